import math

from pytest_fmradio.simulation.binding import Panel
from pytest_fmradio.simulation.box import Box

_WEIGHTINGS = {"NONE": "flat", "CCITT": "psophometric", "C": "c-message"}


def attach(panel: Panel, box: Box) -> None:
    def read() -> float:
        low = panel["low_edge"] if panel.is_on("low_edge_on") else 0.0
        high = panel["high_edge"] if panel.is_on("high_edge_on") else math.inf
        band = None if (low, high) == (0.0, math.inf) else (low, high)
        sinad_db, panel["rms"] = box.sinad(panel["fundamental"], _WEIGHTINGS[panel["filter"]], band)
        return sinad_db if (panel["function"], panel["type"]) == ("DIST", "SINAD") else 9.9e37

    panel.compute("reading", read)
    panel.changed = lambda: box.speak(panel.is_on("output"), panel["tone"], panel["amplitude"])
    panel.reads_back_as_digit("output", "auto_range", "auto_tune", "low_edge_on", "high_edge_on")
