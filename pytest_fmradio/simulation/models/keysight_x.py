from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.instruments.swept import Sweeper


def attach(panel: Panel, box: Box) -> None:
    def text(level_dbm: Real) -> str:
        return ",".join(f"{dbm:.9E}" for dbm in level_dbm.tolist())

    def reset() -> None:
        mode = panel["mode"]
        panel.reset()
        panel["mode"] = mode

    Sweeper(panel, box, 13.6e9, text, blocks=True)
    panel.on("*RST", reset)
