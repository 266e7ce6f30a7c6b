"""The instruments that read the transmitter, referred to the antenna port."""

import math
from dataclasses import replace

import numpy as np

from pytest_fmradio.bench.port.audio import CLEAR_OF_FLOOR, AudioAnalyzer, distortion
from pytest_fmradio.bench.port.instrument import OnChannel, PortInstrument
from pytest_fmradio.bench.port.mismatch import Port
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.figures import dbm_to_watts, in_unit
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.roles import Demodulation, Detector, Side, Trace, TraceDetector
from pytest_fmradio.results.budget import POWER_PER_DB, normal, repeatability, specified
from pytest_fmradio.results.measurement import Measurement, combined

WIDE = Demodulation(None, 15000)
VOICE = Demodulation(50, 3000)
STANDARD_RECEIVER = Demodulation(50, 15000, deemphasis=True)

_SMALL_HZ = 100.0
_AGREEMENT = 0.25
_UNFILTERED_HZ = 100e3
_HOLDS: dict[Side, str] = {"peak+": "hold_peak", "peak-": "hold_negative_peak"}
METER_NOISE = "the deviation meter's own noise"


class DeviationMeter(PortInstrument[roles.FullDeviationMeter]):
    """The calibration is applied to every reading."""

    def __init__(self, where: OnChannel, role: str) -> None:
        super().__init__(where, role)
        self._voltmeter = AudioAnalyzer(where, "demod_voltmeter")

    def peak(self, filters: Demodulation = WIDE) -> Measurement:
        """The greater of the positive and the negative peak, in Hz."""
        return max((self.read(side, filters) for side in ("peak+", "peak-")), key=lambda m: m.value)

    def rms(self, filters: Demodulation = VOICE) -> Measurement:
        """The RMS deviation in Hz. A calibrated external voltmeter reads the smallest values."""
        reading = self.read("rms", filters)
        calibration = self._bench.corrections.calibration
        scale = calibration and self._bench.has("demod_voltmeter") and calibration.volts_per_hz
        if not scale or reading.value > _SMALL_HZ or filters.deemphasis:
            return reading
        hz = self._voltmeter.level().value / scale
        # A scale that was found on another of the meter's ranges is ten times out.
        if abs(hz - reading.value) > _AGREEMENT * reading.value + self._resolution_hz:
            return reading.noting(
                f"The demod_voltmeter gave {hz:.3g} Hz and was not believed. "
                "Check its cable, and run `fmradio calibrate` again."
            )
        return self._measurement(hz, "rms", filters, on_voltmeter=True).noting(
            "Read on the external voltmeter."
        )

    def read(self, detector: Detector, filters: Demodulation = WIDE) -> Measurement:
        shown = self._driver.read_deviation(self._channel.frequency_hz, detector, filters)
        hz = shown * self._bench.corrections.ratio(self.role)
        return self._measurement(hz, detector, filters)

    def output(
        self, filters: Demodulation, band_hz: tuple[float, float] | None = None
    ) -> Measurement:
        """The demodulated audio on an arbitrary scale, for ratios.

        The external voltmeter gives finer steps, and keeps to `band_hz` if it is selective.
        """
        carrier_hz, step_hz = self._channel.frequency_hz, self._resolution_hz
        if self._bench.has("demod_voltmeter"):
            if hasattr(self._kind, "fix_output"):
                self._driver.fix_output(carrier_hz, filters)
            else:
                self._driver.read_deviation(carrier_hz, "rms", filters)
            return self._voltmeter.level(band_hz if self._voltmeter.specs.selective else None)
        shown = self._driver.read_deviation(carrier_hz, "rms", filters)
        if shown < CLEAR_OF_FLOOR * step_hz:
            limit = "the deviation meter's resolution"
            return Measurement(shown + step_hz / 2, "Hz", bound="at most", limited_by=limit)
        return Measurement(shown, "Hz", scatter=0.3 * step_hz)

    def distortion(self) -> Measurement:
        """The distortion of a 1 kHz tone in per cent, after de-emphasis."""
        carrier_hz = self._channel.frequency_hz
        return distortion(self._driver.read_distortion(carrier_hz, STANDARD_RECEIVER))

    def tone(self) -> Measurement:
        """The modulating frequency in Hz."""
        hz = self._driver.read_tone(self._channel.frequency_hz, Demodulation(None, 3000))
        return Measurement(hz, "Hz", combined(0.02, 1e-4 * hz), 0.01)

    @property
    def held_sides(self) -> tuple[Side, ...]:
        """The peaks that the meter can hold, one at a time."""
        if not self.specs.peak_hold:
            return ()
        return tuple(side for side, method in _HOLDS.items() if hasattr(self._kind, method))

    def hold_peak(self, side: Side = "peak+") -> None:
        """Empty the hold, and keep the greatest deviation on this side from now on."""
        if side != "peak+" and side not in self.held_sides:
            raise BenchError(f"{self.role}: cannot hold {side!r}. Use one of its `held_sides`.")
        if caution := getattr(self._kind, "hold_caution", None):
            self._bench.caution(caution)
        hold = self._driver.hold_peak if side == "peak+" else self._driver.hold_negative_peak
        hold(self._channel.frequency_hz, WIDE)

    def held_peak(self) -> Measurement:
        hz = self._driver.read_held_peak() * self._bench.corrections.ratio(self.role)
        return self._measurement(hz, "peak+", WIDE)

    @property
    def residual_hz(self) -> float:
        """The meter's own RMS noise: as calibrated, or else as declared."""
        calibration = self._bench.corrections.calibration
        if calibration and calibration.residual_deviation_hz is not None:
            return calibration.residual_deviation_hz
        specs, declared = self.specs, self._bench.layout.roles[self.role].declared
        # A figure of the user's own overrides the whole of the driver's.
        if "residual_deviation_hz" in declared and "residual_per_ghz_hz" not in declared:
            return specs.residual_deviation_hz
        at_carrier_hz = (specs.residual_per_ghz_hz or 0) * self._channel.frequency_hz / 1e9
        return max(specs.residual_deviation_hz, at_carrier_hz)

    @property
    def _kind(self) -> type:
        return self._bench.layout.roles[self.role].driver

    @property
    def _resolution_hz(self) -> float:
        return self.specs.deviation_resolution_hz

    def _measurement(
        self, hz: float, detector: Detector, filters: Demodulation, *, on_voltmeter: bool = False
    ) -> Measurement:
        stated = self.specs.deviation_uncertainty_percent
        percent = self._deviation_percent("deviation_uncertainty", stated)
        if detector == "rms" and not on_voltmeter and self.specs.rms_uncertainty_percent:
            # A data sheet adds the detector's limit to the meter's, so they are one term.
            limit = self._bench.corrections.uncertainty_percent(self.role, stated)
            limit += self.specs.rms_uncertainty_percent
            percent = specified(self.role, "rms_uncertainty", limit)
        resolution_hz = 0.0 if on_voltmeter else self._resolution_hz
        # Noise rides on a peak reading at some three times its RMS value.
        noise_hz = self.residual_hz * (1 if detector == "rms" else 3)
        if (stated_in_hz := self.specs.residual_bandwidth_hz) and not filters.deemphasis:
            noise_hz *= math.sqrt(max(1, (filters.low_pass_hz or _UNFILTERED_HZ) / stated_in_hz))
        scatter = combined(0.001 * hz, 0.3 * resolution_hz, 0.2 * noise_hz)
        own_noise = normal(f"{self.role} noise", noise_hz, "Use a quieter meter")
        uncertainty = combined(percent * abs(hz) / 100, repeatability(scatter), own_noise)
        reading = Measurement(hz, "Hz", uncertainty, scatter)
        if hz < CLEAR_OF_FLOOR * noise_hz:
            return replace(reading, bound="at most", limited_by=METER_NOISE)
        if detector != "rms" and noise_hz > 0.02 * hz:
            return replace(reading, doubt=f"{METER_NOISE} adds to the peak. Use a quieter meter")
        return reading


class PowerMeter(PortInstrument[roles.PowerMeter]):
    def power(self) -> Measurement:
        """Watts at the antenna port."""
        carrier_hz = self._channel.frequency_hz
        power_dbm = self._driver.read_power(carrier_hz) + self._loss_db(carrier_hz)
        if (key := self._bench.key) and key.held:
            self._bench.interlock.note_power(key.held, power_dbm, self._bench.supply_v)
        watts = dbm_to_watts(power_dbm)
        own = specified(self.role, "power_uncertainty", self.specs.power_uncertainty_percent / 100)
        share = combined(own, self._path_db("transmitter") * POWER_PER_DB, repeatability(0.003))
        return Measurement(watts, "W", share * watts, watts * 0.003)


class Counter(PortInstrument[roles.Counter]):
    def frequency(self) -> Measurement:
        hz = self._driver.read_frequency(self._channel.frequency_hz)
        own_hz = self.specs.count_uncertainty_hz
        # Such a figure is some three counts, and a reading scatters by a third of one.
        return Measurement(hz, "Hz", self.uncertainty_hz, max(1.0, own_hz / 10))

    @property
    def uncertainty_hz(self) -> float:
        reference_hz = self._channel.frequency_hz * self.specs.reference_ppm / 1e6
        return combined(
            specified(self.role, "reference", reference_hz),
            specified(self.role, "count_uncertainty", self.specs.count_uncertainty_hz),
        )

    def error(self) -> Measurement:
        """The carrier's distance from the channel, in Hz."""
        frequency = self.frequency()
        return replace(frequency, value=frequency.value - self._channel.frequency_hz)


class SpectrumAnalyzer(PortInstrument[roles.SpectrumAnalyzer]):
    def trace(
        self,
        start: str | float,
        stop: str | float,
        resolution: str | float,
        detector: TraceDetector = "peak",
        headroom_db: float = 0.0,
    ) -> Trace:
        """One sweep, in dBm at the antenna port.

        Headroom adds input attenuation, up to `spare_headroom_db`.
        """
        start_hz, stop_hz = in_unit(start, "Hz"), in_unit(stop, "Hz")
        low, high = self.specs.frequency_range_hz
        if stop_hz < low or start_hz > high:
            raise self._out_of_range(start_hz)
        reference_dbm = self._greatest_dbm + min(round(headroom_db), self.spare_headroom_db)
        trace = self._driver.read_trace(
            start_hz, stop_hz, in_unit(resolution, "Hz"), reference_dbm, detector
        )
        loss_db = [self._loss_db(hz) for hz in np.clip(trace.frequency_hz, start_hz, stop_hz)]
        return trace._replace(level_dbm=trace.level_dbm + np.array(loss_db))

    @property
    def spare_headroom_db(self) -> float:
        """How far the reference level can go above the strongest carrier expected."""
        top_dbm = self.specs.max_reference_level_dbm
        return math.inf if top_dbm is None else top_dbm - self._greatest_dbm

    @property
    def _greatest_dbm(self) -> float:
        at_port_dbm = self._bench.radio.rated_power_dbm + self._bench.interlock.caps.power_margin
        return round(at_port_dbm - self._loss_db(self._channel.frequency_hz))

    @property
    def uncertainty_db(self) -> float:
        """The uncertainty of an emission's level at the antenna port, away from the carrier."""
        return self.level_uncertainty_db("out of band")

    def level_uncertainty_db(self, *ports: Port) -> float:
        own_db = specified(self.role, "amplitude_uncertainty", self.specs.amplitude_uncertainty_db)
        return combined(own_db, self._path_db(*ports))

    @property
    def linearity_db(self) -> float:
        """Levels in one sweep near one frequency share every error but this."""
        return specified(self.role, "linearity", self.specs.linearity_db)
