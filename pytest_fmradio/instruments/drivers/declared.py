"""Any instrument whose commands the bench file declares. They are as good as that file."""

from collections.abc import Sequence

import numpy as np

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.families.declared_radio import DeclaredRadio
from pytest_fmradio.instruments.families.templates import ACTIONS, Declaration
from pytest_fmradio.instruments.roles import (
    AudioReading,
    Demodulation,
    Detector,
    Tone,
    Trace,
    TraceDetector,
)
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Weighting

_DETECTORS = {"peak+": "read_peak_plus", "peak-": "read_peak_minus", "rms": "read_rms"}
_LEAST_TRACE_POINTS = 50


class Declared(DeclaredRadio):
    kinds = tuple(ACTIONS)
    defaults = Specs()
    Options = Declaration

    def set_carrier(self, frequency_hz: float) -> None:
        self._set("carrier", "set_carrier", frequency_hz=frequency_hz)

    def set_level(self, level_dbm: float) -> None:
        self._set("level", "set_level", level_dbm=level_dbm)

    def set_fm(self, tones: Sequence[Tone]) -> None:
        if not tones:
            return self._set("fm", "fm_off")
        (tone,) = tones
        return self._set("fm", "fm_on", deviation_hz=tone.deviation_hz, tone_hz=tone.frequency_hz)

    def set_external_fm(self, hz_per_volt: float) -> None:
        if hz_per_volt:
            self._set("external", "external_fm_on", hz_per_volt=hz_per_volt)
        elif "external_fm_off" in self._declared.commands:
            self._set("external", "external_fm_off")

    def set_rf(self, on: bool) -> None:
        self._set("rf", "rf_on" if on else "rf_off")

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        return self._number("read_level")

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        if weighting != "flat":
            raise BenchError(f"{self.link.name}: a declared analyser has no weighting filter.")
        return AudioReading(self._number("read_sinad", tone_hz=tone_hz), self.read_level())

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        self._set("audio", "set_audio", volts=volts, frequency_hz=frequency_hz)

    def audio_off(self) -> None:
        self._set("audio", "audio_off")

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        return abs(self._demodulated(_DETECTORS[detector], carrier_hz, filters))

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        return self._demodulated("read_distortion", carrier_hz, filters)

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        return self._demodulated("read_tone", carrier_hz, filters)

    def read_power(self, carrier_hz: float) -> float:
        return self._number("read_power", carrier_hz=carrier_hz)

    def read_frequency(self, expected_hz: float) -> float:
        return self._number("read_frequency", carrier_hz=expected_hz)

    def read_trace(
        self,
        start_hz: float,
        stop_hz: float,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        self._set("detector", f"detector_{detector}")
        query, reply = self._ask(
            "read_trace",
            start_hz=start_hz,
            stop_hz=stop_hz,
            resolution_hz=resolution_hz,
            reference_dbm=reference_dbm,
        )
        levels = np.array([self.link.parse(field, query) for field in reply.strip(",").split(",")])
        if len(levels) < _LEAST_TRACE_POINTS:
            raise self.link.garbled(query, reply)
        return Trace(np.linspace(start_hz, stop_hz, len(levels)), levels, resolution_hz)

    def set_impulses(self, level_dbuv_per_mhz: float, rate_hz: float) -> None:
        self._set("pulse", "set_impulses", level_dbuv_per_mhz=level_dbuv_per_mhz, rate_hz=rate_hz)

    def impulses_off(self) -> None:
        self._set("pulse", "impulses_off")

    def set_pad(self, inserted: bool) -> None:
        self._set("pad", "pad_in" if inserted else "pad_out")

    def set_voltage(self, volts: float) -> None:
        self._set("voltage", "set_voltage", volts=volts)

    def set_output(self, on: bool) -> None:
        self._set("output", "output_on" if on else "output_off")

    def read_voltage(self) -> float:
        return self._number("read_voltage")

    def read_current(self) -> float:
        return self._number("read_current")

    def set_temperature(self, celsius: float) -> None:
        self._set("temperature", "set_temperature", celsius=celsius)

    def read_temperature(self) -> float:
        return self._number("read_temperature")

    def _demodulated(self, action: str, carrier_hz: float, filters: Demodulation) -> float:
        if filters.deemphasis or "deemphasis_on" in self._declared.commands:
            self._set("deemphasis", "deemphasis_on" if filters.deemphasis else "deemphasis_off")
        high_pass_hz, low_pass_hz = filters.high_pass_hz or 0, filters.low_pass_hz or 0
        return self._number(
            action, carrier_hz=carrier_hz, high_pass_hz=high_pass_hz, low_pass_hz=low_pass_hz
        )


DRIVER = Declared
