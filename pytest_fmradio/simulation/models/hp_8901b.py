import re
from typing import Literal

from pytest_fmradio.instruments.roles import Demodulation, Detector
from pytest_fmradio.simulation.binding import Panel
from pytest_fmradio.simulation.box import Box

_HIGH_PASS: dict[int, Literal[50, 300]] = {1: 50, 2: 300}
_LOW_PASS: dict[int, Literal[3000, 15000]] = {1: 3000, 2: 15000}
_DETECTORS: dict[int, Detector] = {2: "peak-", 8: "rms"}
_PEAK_HOLD = 3
_NO_SIGNAL = "+9000009600E+01"


class _Analyser:
    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.held_hz = 0.0
        self.detector: Detector = "peak+"
        self.input_at_hold: tuple[float, float] | None = None

    def reading(self) -> str:
        panel, box = self.panel, self.box
        carrier_hz = panel["tuning"] * 1e6
        deemphasis = panel["deemphasis"] == 5 and panel["predisplay"] == 1
        chosen = Demodulation(
            _HIGH_PASS.get(panel["high_pass"]), _LOW_PASS.get(panel["low_pass"]), deemphasis
        )
        exponent = 0
        match panel["measurement"]:
            case "M5":
                value = box.frequency()
            case "S1":
                value, exponent = box.tone(carrier_hz), -3
            case "S2":
                value, exponent = box.distortion(carrier_hz, chosen), -2
            case _:
                if panel["detector"] != _PEAK_HOLD:
                    self.detector = _DETECTORS.get(panel["detector"], "peak+")
                value = box.deviation(carrier_hz, self.detector, chosen)
                value = None if value is None else self._held(value)
        if value is None:
            return _NO_SIGNAL
        return f"{round(value / 10**exponent):+011d}E{exponent:+03d}"

    def _held(self, hz: float) -> float:
        radio = self.box.world.radio
        if self.panel["detector"] != _PEAK_HOLD:
            self.held_hz, self.input_at_hold = 0.0, radio.microphone
            return hz
        if radio.microphone != self.input_at_hold:
            hz *= radio.overshoot(positive=self.detector != "peak-")
        self.held_hz = max(self.held_hz, hz)
        return self.held_hz


def attach(panel: Panel, box: Box) -> None:
    analyser = _Analyser(panel, box)
    panel.split = lambda message: re.findall(r"[\d.]+MZ|[A-Z][A-Z\d]", message)
    for trigger in ("free_run", "trigger_now", "trigger_settled"):
        panel.compute(trigger, analyser.reading)
    for code in ("M2", "M5", "S1", "S2"):
        panel.on(code, lambda code=code: panel.__setitem__("measurement", code))  # type: ignore[misc]
    panel.on("P1", lambda: panel.__setitem__("predisplay", 1))
    panel.on("P0", lambda: panel.__setitem__("predisplay", 0))
    panel.on("IP", panel.reset)
