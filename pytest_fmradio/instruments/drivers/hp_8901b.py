"""HP 8901B and 8902A modulation analysers."""

import contextlib
from typing import ClassVar

from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.instruments.families.hp_codes import HpCodeDriver
from pytest_fmradio.instruments.roles import Demodulation, Detector, Side
from pytest_fmradio.instruments.specs import Specs

_DETECTORS = {"peak+": "D1", "peak-": "D2", "rms": "D8"}
_HIGH_PASS = {None: "H0", 50: "H1", 300: "H2"}
_LOW_PASS = {3000: "L1", 15000: "L2", None: "L3"}
# Special function 2 is the modulation range. That 2.2 is 40 kHz is unverified; any fixed range
# gives true ratios, or else an overload error.
_AUTOMATIC_RANGE, _FIXED_RANGE = "2.0SP", "2.2SP"
_TEN_HERTZ_COUNTS = "7.1SP"


class Hp8901b(HpCodeDriver):
    kinds = ("deviation_meter", "counter")
    defaults = Specs.of(
        max_input="1 W",
        timeout="10 s",
        frequency_range=["150 kHz", "1300 MHz"],
        deviation_uncertainty="2 %",
        residual_deviation="2 Hz",
        residual_per_ghz="6.5 Hz",
        residual_bandwidth="3 kHz",
        rms_uncertainty="3 %",
        count_uncertainty="30 Hz",
        peak_hold=True,
    )
    reply_form = r"[+-]\d{10}E[+-]\d\d"
    error_texts: ClassVar = {
        1: "input level too high",
        2: "input level too low",
        5: "overload",
        7: "the deviation is over its range",
        24: "unknown program code",
        96: "no signal",
    }
    no_signal_errors = (1, 2, 5, 96)

    def identify(self) -> str:
        # It cannot name itself, so the form of a reply has to do.
        self.link.clear()
        with contextlib.suppress(NoReadingError):
            self.measure({"preset": "IP", "measurement": "M5"})
        return "HP 8901B or 8902A (recognised by the form of its replies)"

    def error_code(self, value: float) -> int:
        return round((value - 9e10) / 1000)

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        return abs(self.measure(_codes(carrier_hz, filters, "M2", _DETECTORS[detector])))

    def fix_output(self, carrier_hz: float, filters: Demodulation) -> None:
        # The gain of MODULATION OUTPUT falls by 20 dB with each range.
        self.measure(_codes(carrier_hz, filters, "M2", "D8") | {"range": _FIXED_RANGE})

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        return self.measure(_codes(carrier_hz, filters, "M2D5S2", "D8"))

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        return self.measure(_codes(carrier_hz, filters, "M2S1", "D8"))

    def hold_peak(self, carrier_hz: float, filters: Demodulation) -> None:
        self._hold(carrier_hz, "peak+", filters)

    def hold_negative_peak(self, carrier_hz: float, filters: Demodulation) -> None:
        self._hold(carrier_hz, "peak-", filters)

    def read_held_peak(self) -> float:
        return abs(self.measure({}, trigger="T2"))

    def read_frequency(self, expected_hz: float) -> float:
        codes = {"tuning": _tuning(expected_hz), "counts": _TEN_HERTZ_COUNTS, "measurement": "M5"}
        return self.measure(codes)

    def _hold(self, carrier_hz: float, side: Side, filters: Demodulation) -> None:
        # Coming from a peak detector empties the hold, and chooses its side. A change of range
        # during the step would lose the peak.
        self.measure(_codes(carrier_hz, filters, "M2", _DETECTORS[side]) | {"range": _FIXED_RANGE})
        self.measure({"detector": "D3"}, trigger="T0")


def _tuning(carrier_hz: float) -> str:
    """A number has eight digits at most."""
    return f"{round(carrier_hz / 1e6, 5):.8g}MZ"


def _codes(
    carrier_hz: float, filters: Demodulation, measurement: str, detector: str
) -> dict[str, str]:
    return {
        "tuning": _tuning(carrier_hz),
        "range": _AUTOMATIC_RANGE,
        "measurement": measurement,
        "detector": detector,
        "high-pass": _HIGH_PASS[filters.high_pass_hz],
        "low-pass": _LOW_PASS[filters.low_pass_hz],
        # Without P1 the de-emphasis reaches the audio output but not the reading.
        "de-emphasis": "P1P5" if filters.deemphasis else "P0",
    }


DRIVER = Hp8901b
