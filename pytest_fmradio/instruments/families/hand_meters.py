"""Meters that a person reads."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from pytest_fmradio.errors import BenchError, InputError, NoReadingError, UnequippedError
from pytest_fmradio.inputs.figures import Figure, parse, show_hz, watts_to_dbm
from pytest_fmradio.instruments.driver import Driver
from pytest_fmradio.instruments.prompts import Prompt, Task
from pytest_fmradio.instruments.roles import AudioReading, Demodulation, Detector
from pytest_fmradio.standards.conditions import Weighting

_NONE = "none"
_MOST_TRIES = 8
_DETECTORS = {"peak+": "positive peak", "peak-": "negative peak", "rms": "RMS"}
_FIGURE = re.compile(r"[-+−–]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d\d?)?\s*[^\d\s,;+−–.-]+\s*[,;]?")
_LAST_DIGIT = re.compile(r"(?:[.,](\d+))?(?:[eE]([-+]?\d+))?\s*[^\d.,]*$")


@dataclass(frozen=True)
class Scale:
    """One figure of a reading."""

    units: str
    """As the operator is told them."""
    value: Callable[[Figure], float]
    """Raises `InputError` for the wrong kind of unit."""
    likely: tuple[float, float]
    """A value outside this has to be typed twice."""
    accuracy: Callable[[float], float]
    """As declared. The last digit typed may not be coarser than that."""

    def read(self, text: str) -> float:
        figure = parse(text)
        if figure.value < 0 and figure.unit != "dBm":
            raise InputError(f"{text!r} cannot be negative.")
        try:
            value = self.value(figure)
            rounded = self.value(replace(figure, value=figure.value + _half_a_digit(text)))
        except InputError:
            raise InputError(f"{text!r} is not in {self.units}.") from None
        if abs(rounded - value) > self.accuracy(value) * (1 + 1e-6):
            raise InputError(
                f"{text!r} is coarser than the meter's declared accuracy. "
                "Type every digit that it shows, with any zeros at the end."
            )
        return value

    def believes(self, value: float, doubted: float) -> bool:
        is_likely = self.likely[0] <= value <= self.likely[1]
        return is_likely or abs(value - doubted) <= self.accuracy(value)


class HandMeters(Driver):
    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        return self._read("read the audio level", [self._volts], "level")[0]

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        accuracy_db = self.context.specs.sinad_uncertainty_db
        sinad = Scale("dB (or % of distortion)", _sinad_db, (0, 80), lambda db: accuracy_db)
        through = "no" if weighting == "flat" else f"the {weighting}"
        what = f"read SINAD at {show_hz(tone_hz)} with {through} filter, and the audio level"
        return AudioReading(*self._read(what, [sinad, self._volts], "sinad", tone_hz, weighting))

    def read_power(self, carrier_hz: float) -> float:
        specs = self.context.specs
        accuracy_db = 10 * math.log10(1 + specs.power_uncertainty_percent / 100)
        scale = Scale("W, mW or dBm", self._dbm, (-70, specs.max_input_dbm), lambda _: accuracy_db)
        return self._read(f"read the power at {show_hz(carrier_hz)}", [scale], "power")[0]

    def read_frequency(self, expected_hz: float) -> float:
        likely = 0.999 * expected_hz, 1.001 * expected_hz
        scale = Scale("MHz", _hertz, likely, lambda hz: self.context.specs.count_uncertainty_hz)
        return self._read("read the carrier's frequency", [scale], "frequency")[0]

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        specs = self.context.specs
        share, step_hz = specs.deviation_uncertainty_percent / 100, specs.deviation_resolution_hz
        # A peak of a few hertz is more often a slip for kilohertz.
        likely = 0 if detector == "rms" else 10, 30e3
        scale = Scale("kHz or Hz", _hertz, likely, lambda hz: share * hz + step_hz)
        high, low = filters.high_pass_hz, filters.low_pass_hz
        what = (
            f"read the {_DETECTORS[detector]} deviation at {show_hz(carrier_hz)} (high-pass "
            f"{show_hz(high) if high else 'off'}, low-pass {show_hz(low) if low else 'off'}, "
            f"de-emphasis {'750 µs' if filters.deemphasis else 'off'})"
        )
        chosen = high, low, filters.deemphasis
        return self._read(what, [scale], "deviation", carrier_hz, detector, chosen)[0]

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        raise self._undeclared("the transmitter's distortion")

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        raise self._undeclared("a tone's frequency")

    @property
    def _volts(self) -> Scale:
        specs = self.context.specs
        share, floor_v = specs.audio_uncertainty_percent / 100, specs.audio_floor_v
        return Scale("V or mV", lambda it: it.to("V"), (0, 30), lambda v: share * v + floor_v)

    def _dbm(self, figure: Figure) -> float:
        if figure.unit == "W" and not figure.value:
            raise self._nothing()
        return figure.value if figure.unit == "dBm" else watts_to_dbm(figure.to("W"))

    def _read(self, what: str, scales: list[Scale], action: str, *values: Any) -> list[float]:
        name, complaint, doubted = self.context.name, "", [math.nan] * len(scales)
        units = ", then ".join(scale.units for scale in scales)
        question = f"On {name}, {what}. Type it with its unit: {units}; or {_NONE}."
        for _ in range(_MOST_TRIES):
            task = Task(name, action, values)
            typed = self.context.ask(Prompt.of(complaint + question, task=task, typed=True))
            if typed is None:
                raise BenchError(
                    f"{name} is read by hand, and no reading can be typed here. Use a terminal."
                )
            self.context.log("<", typed := typed.strip())
            if typed.lower() == _NONE:
                raise self._nothing()
            try:
                found = _figures(typed, scales)
            except InputError as error:
                complaint = f"{error} "
                continue
            if all(map(Scale.believes, scales, found, doubted)):
                return found
            complaint, doubted = f"{typed!r} is unlikely. If it is right, type it again. ", found
        raise BenchError(f"{name}: no usable reading in {_MOST_TRIES} tries. {complaint}".strip())

    def _nothing(self) -> NoReadingError:
        return NoReadingError(f"{self.context.name}: the operator saw no reading.")

    def _undeclared(self, what: str) -> UnequippedError:
        return UnequippedError(
            f"{self.context.name}: {what} is not read by hand, as no key of the bench file "
            "declares its accuracy. Use a meter with a driver, or leave the test out."
        )


def _figures(typed: str, scales: list[Scale]) -> list[float]:
    texts = [text.strip(" ,;") for text in _FIGURE.findall(typed)]
    if len(texts) != len(scales) or _FIGURE.sub("", typed).strip():
        wanted = "a number with its unit" if len(scales) == 1 else "two numbers with their units"
        raise InputError(f"{typed[:40]!r} is not {wanted}.")
    return [scale.read(text) for scale, text in zip(scales, texts, strict=True)]


def _half_a_digit(text: str) -> float:
    """Half of the last digit that was typed, in the figure's base unit."""
    found, unit = _LAST_DIGIT.search(text), re.split(r"[\d.,]", text)[-1]
    assert found
    half = Decimal(5).scaleb(int(found[2] or 0) - len(found[1] or "") - 1)
    return parse(f"{half:e} {unit}").value - parse(f"0 {unit}").value


def _hertz(figure: Figure) -> float:
    return figure.to("Hz")


def _sinad_db(figure: Figure) -> float:
    if figure.unit == "%" and 0 < figure.value <= 101:
        return -20 * math.log10(figure.value / 100)
    return figure.to("dB")
