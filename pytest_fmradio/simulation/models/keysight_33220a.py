import math

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_PEAK_TO_PEAK = 2 * math.sqrt(2)
_OPEN_CIRCUIT_V = (0.02 / _PEAK_TO_PEAK, 20 / _PEAK_TO_PEAK)


def attach(panel: Panel, box: Box) -> None:
    def scale() -> float:
        """The open-circuit RMS volts for each volt shown."""
        loaded = 1 if panel["load"] == "INF" else 2
        return loaded / (1 if panel["unit"] == "VRMS" else _PEAK_TO_PEAK)

    def changed() -> None:
        wanted_v = panel["amplitude"] * scale()
        volts = min(max(wanted_v, _OPEN_CIRCUIT_V[0]), _OPEN_CIRCUIT_V[1])
        if volts != wanted_v and not math.isclose(volts, wanted_v):
            panel["amplitude"] = volts / scale()
            panel.refuse()
        padded_v = volts * 10 ** (box.flaws.level_error / 20)
        box.speak(panel.is_on("output"), panel["frequency"], padded_v)

    panel.changed = changed
    panel.compute("load", lambda: 9.9e37 if panel["load"] == "INF" else float(panel["load"]))
    panel.reads_back_as_digit("output")
