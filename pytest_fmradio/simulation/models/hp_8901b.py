import re
from typing import Literal

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.roles import Demodulation, Detector
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import DEMOD_VOLTS_PER_HZ, Box, PeakHold

_HIGH_PASS: dict[int, Literal[50, 300]] = {1: 50, 2: 300}
_LOW_PASS: dict[int, Literal[3000, 15000]] = {1: 3000, 2: 15000}
_DETECTORS: dict[int, Detector] = {2: "peak-", 8: "rms"}
_PEAK_HOLD = 3
_NO_SIGNAL, _BAD_ENTRY = "+9000009600E+01", "+9000002400E+01"
_MOST_DIGITS = 8
_RANGES_HZ = (4e3, 40e3)
# By special function 7. What the automatic choice takes is not known, so it is a coarse one.
_COUNT_EXPONENTS = {0: 2, 1: 1, 2: 2, 3: 3}


class _Analyser:
    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.hold = PeakHold(box)
        self.detector: Detector = "peak+"
        self.bad_entry = False

    def reading(self) -> str:
        panel, box = self.panel, self.box
        if self.bad_entry:
            return _BAD_ENTRY
        carrier_hz = panel["tuning"] * 1e6
        deemphasis = panel["deemphasis"] == 5 and panel["predisplay"] == 1
        chosen = Demodulation(
            _HIGH_PASS.get(panel["high_pass"]), _LOW_PASS.get(panel["low_pass"]), deemphasis
        )
        exponent = 0
        match panel["measurement"]:
            case "M5":
                value, exponent = box.frequency(), _COUNT_EXPONENTS[panel["counts"]]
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
        if self.panel["detector"] == _PEAK_HOLD:
            return self.hold.keep(hz, self.detector)
        self.hold.empty()
        return hz

    def output_gain(self, hz: Real) -> float:
        """The demodulated output's volts per hertz, which fall by 20 dB with each range."""
        chosen = self.panel["range"] or 1 + sum(abs(hz).max() >= top for top in _RANGES_HZ)
        return float(DEMOD_VOLTS_PER_HZ / 10 ** (chosen - 1))

    def split(self, message: str) -> list[str]:
        codes = re.findall(r"[\d.]+(?:MZ|SP)|[A-Z][A-Z\d]", message)
        self.bad_entry = any(len(re.findall(r"\d", code)) > _MOST_DIGITS for code in codes)
        return codes


def attach(panel: Panel, box: Box) -> None:
    analyser = _Analyser(panel, box)
    panel.split, box.output_gain = analyser.split, analyser.output_gain
    panel.survives_reset("preset_time")
    panel.holds_bus = lambda message: panel["preset_time"] * message.startswith("IP")
    for trigger in ("free_run", "trigger_now", "trigger_settled"):
        panel.compute(trigger, analyser.reading)
    for code in ("M2", "M5", "S1", "S2"):
        panel.on(code, lambda code=code: panel.__setitem__("measurement", code))  # type: ignore[misc]
    panel.on("P1", lambda: panel.__setitem__("predisplay", 1))
    panel.on("P0", lambda: panel.__setitem__("predisplay", 0))
    panel.on("IP", panel.reset)
