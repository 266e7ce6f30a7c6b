from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.instruments.swept import Sweeper


def attach(panel: Panel, box: Box) -> None:
    def text(level_dbm: Real) -> str:
        return "".join(f"{dbm:.6e}," for dbm in level_dbm.tolist())

    panel.survives_reset("answers_errors")
    panel.split = lambda message: [message] * (message != ":SYST:ERR?" or panel["answers_errors"])
    Sweeper(panel, box, 3.2e9, text, blocks=False)
