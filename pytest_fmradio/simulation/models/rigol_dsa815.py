from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.instruments.swept import Sweeper


def attach(panel: Panel, box: Box) -> None:
    def text(level_dbm: Real) -> str:
        block = ",".join(f" {dbm:.6e}" for dbm in level_dbm.tolist())
        return f"#9{len(block):09d}{block}"

    sweeper = Sweeper(panel, box, 1.5e9, text, blocks=False)
    panel.compute("condition", lambda: 8 if sweeper.sweeping else 0)
