import math

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_WEIGHTINGS = {"NONE": "flat", "CCITT": "psophometric", "C": "c-message"}
_SWITCHES = ("output", "auto_range", "auto_tune", "low_edge_on", "high_edge_on", "averaging")
# Near threshold: the scatter of one short acquisition, and that which the box's reading has anyway.
_SINGLE_DB, _BOX_DB = 2.9, 1.0
_THRESHOLD_DB = 20.0


class _Meter:
    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.edges = panel["low_edge"], panel["high_edge"]

    def split(self, message: str) -> list[str]:
        header, _, value = message.partition(" ")
        # The fundamental is the last frequency that was set, for the analyser or for the source.
        if header == ":OUTP:FREQ" and value.replace(".", "", 1).isdecimal():
            self.panel["fundamental"] = float(value)
        return [message]

    def changed(self) -> None:
        panel = self.panel
        if panel["low_edge"] >= panel["high_edge"]:
            panel["low_edge"], panel["high_edge"] = self.edges
            panel.refuse()
        self.edges = panel["low_edge"], panel["high_edge"]
        panel["amplitude"] = round(panel["amplitude"] / panel["step"]) * panel["step"]
        self.box.speak(panel.is_on("output"), panel["tone"], panel["amplitude"])

    def read(self) -> float:
        panel = self.panel
        low = panel["low_edge"] if panel.is_on("low_edge_on") else 0.0
        high = panel["high_edge"] if panel.is_on("high_edge_on") else math.inf
        filtered = (low, high) != (0.0, math.inf) and panel["edges_reach_level"]
        sinad_db, panel["rms"] = self.box.sinad(
            panel["fundamental"], _WEIGHTINGS[panel["filter"]], (low, high) if filtered else None
        )
        count = panel["averages"] if panel.is_on("averaging") else 1
        if sinad_db < _THRESHOLD_DB and (variance := _SINGLE_DB**2 / count - _BOX_DB**2) > 0:
            sinad_db += float(self.box.world.rng.normal(0, math.sqrt(variance)))
        return sinad_db if (panel["function"], panel["type"]) == ("DIST", "SINAD") else 9.9e37


def attach(panel: Panel, box: Box) -> None:
    meter = _Meter(panel, box)
    panel.split, panel.changed = meter.split, meter.changed
    panel.compute("reading", meter.read)
    panel.survives_reset("edges_reach_level", "step")
    panel.reads_back_as_digit(*_SWITCHES)
