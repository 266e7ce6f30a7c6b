"""An SDR as deviation meter, counter, close-in spectrum analyser and timed capture."""

import math
from typing import Any

import numpy as np

from pytest_fmradio.dsp import audio, baseband, iq, tones
from pytest_fmradio.dsp.demodulation import MARGIN_S
from pytest_fmradio.dsp.live import Look
from pytest_fmradio.dsp.types import Complex
from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.driver import Context, Driver
from pytest_fmradio.instruments.readings import BadInputError
from pytest_fmradio.instruments.roles import Captured, Demodulation, Detector, Trace, TraceDetector
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.instruments.streams.holding import Holding
from pytest_fmradio.instruments.streams.iq_sources import CaptureProgram, IqSource, Tuning
from pytest_fmradio.instruments.streams.rtl_tcp import RtlTcp
from pytest_fmradio.instruments.streams.sdr_options import SdrOptions, objection
from pytest_fmradio.instruments.streams.stand_in import stand_in
from pytest_fmradio.instruments.streams.tape import LOST

# The SDR is tuned this far below the carrier, to keep its DC spike and mirror image out of view.
_OFF_CENTRE_HZ = 200e3
_WIDEST_SPAN_HZ = 300e3
_RESOLUTIONS_HZ = (30.0, 100e3)
_TRIES = 3
# Beyond both of these, what another signal adds to a peak is too much to call it a reading.
_INTERFERENCE_HZ, _INTERFERENCE_SHARE = 100.0, 0.05
# Weaker than this, an 8-bit converter's noise is more than the declared residual deviation.
_WEAKEST_DBFS = -25.0
_READING_S = 0.1
_DISTORTION_S = 0.25
_TONE_S = 0.5
_CLOCK_TOLERANCE = 0.01
_KEEP_OUT = "Shield the SDR, and switch off other transmitters."


class Sdr(Driver):
    kinds = ("deviation_meter", "counter", "spectrum_analyzer", "iq_capture")
    Options = SdrOptions
    # An RTL2832 dongle with a plain crystal.
    defaults = Specs.of(
        max_input="0 dBm",
        settling="200 ms",
        frequency_range=["25 MHz", "1700 MHz"],
        reference="100 ppm",
        deviation_uncertainty="2 %",
        residual_deviation="10 Hz",
        amplitude_uncertainty="3 dB",
        dynamic_range="50 dB",
        sideband_noise="-95 dBc/Hz",
        max_span="300 kHz",
    )
    unproved = "An SDR confirms no setting, so only a carrier can prove its tuning and gain."
    source: IqSource | None = None

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.options: SdrOptions = context.options
        self._scale = 1 + self.options.correction_ppm / 1e6
        self._rate_hz = round(self.options.rate_hz) * self._scale
        self._holding, self._offset_hz = Holding(context), 0.0

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        return objection(roles, options)

    def open(self) -> str:
        context, served = self.context, stand_in(self.context).address
        form = iq.SampleFormat.named(self.options.format)
        self.close()
        try:
            if self.options.command and not served:
                assert form is not None
                self.source = CaptureProgram(self.options.command, form, context.specs.timeout_s)
            else:
                form = iq.SampleFormat.named("cu8")
                self.source = RtlTcp(served or context.address, context.specs.timeout_s)
        except OSError as error:
            raise BenchError(f"{context.name}: {error}") from None
        assert form is not None
        self._form = form
        # This finds a fault before anything is keyed, and sets the rate for later captures.
        middle_hz = math.sqrt(math.prod(context.specs.frequency_range_hz))
        if context.roles == ("iq_capture",):
            self.hold_iq(middle_hz, _READING_S / 10)
            self._holding.finish()
        else:
            self._capture(middle_hz, _READING_S)
        return self.source.identity

    def close(self) -> None:
        self._holding.drop()
        if self.source:
            self.source.close()

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        *spoiled, look = self._looks(carrier_hz, _READING_S)
        signal, chosen = look.signal, _arguments(filters)
        if signal.separated.overlaps:
            raise self._no_reading(f"the signal reaches into a neighbour. {_KEEP_OUT}")
        if detector == "rms":
            hz = signal.audio(*chosen)
            return self._shown(audio.level(hz, signal.rate_hz, window=audio.taper(len(hz))), "Hz")
        sign = 1 if detector == "peak+" else -1
        # A peak that was really sent counts, even in a capture that had to be taken again.
        peak_hz = max([look.peak(sign, *chosen), *(s.least_peak(sign, *chosen) for s in spoiled)])
        added_hz = math.sqrt(2) * signal.interference_hz(*chosen)
        if added_hz > max(_INTERFERENCE_HZ, _INTERFERENCE_SHARE * peak_hz):
            raise self._no_reading(
                f"noise or another signal adds {added_hz:.0f} Hz or more to the peak. {_KEEP_OUT}"
            )
        return self._shown(peak_hz, "Hz")

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        signal = self._looks(carrier_hz, _DISTORTION_S)[-1].signal
        hz = signal.audio(*_arguments(filters))
        tone_hz = tones.tone_near(hz, signal.rate_hz, 1000.0, _CLOCK_TOLERANCE) or 1000.0
        sinad_db = tones.sinad_db(hz, signal.rate_hz, tone_hz)
        return self._shown(audio.distortion_percent(sinad_db), "%")

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        signal = self._looks(carrier_hz, _TONE_S)[-1].signal
        line = tones.Lines(signal.audio(*_arguments(filters)), signal.rate_hz).strongest()
        if line is None:
            raise self._no_reading("the carrier has no tone. Check what should modulate it.")
        return self._shown(line.frequency_hz, "Hz")

    def hold_peak(self, carrier_hz: float, filters: Demodulation) -> None:
        raise BenchError(f"{self.context.name}: an SDR cannot hold a peak. Remove `peak_hold`.")

    def read_held_peak(self) -> float:
        raise BenchError(f"{self.context.name}: an SDR cannot hold a peak. Remove `peak_hold`.")

    def read_frequency(self, expected_hz: float) -> float:
        return self._shown(self._looks(expected_hz, _READING_S)[-1].frequency_hz, "Hz")

    def read_trace(
        self,
        start_hz: float,
        stop_hz: float,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        if not 0 < stop_hz - start_hz <= _WIDEST_SPAN_HZ + 1:
            raise self._no_reading(
                f"cannot span {show_hz(stop_hz - start_hz)}. Keep to {show_hz(_WIDEST_SPAN_HZ)}."
            )
        resolution_hz = float(np.clip(resolution_hz, *_RESOLUTIONS_HZ))
        seconds = min(max(16 * iq.trace_window_s(resolution_hz), 0.02), 0.4)
        middle_hz = (start_hz + stop_hz) / 2
        # A gap splashes over the whole trace, and would be taken for the radio's sidebands.
        for _ in range(_TRIES):
            samples, centre_hz = self._unclipped(middle_hz, seconds)
            if not Look(samples, self._rate_hz, centre_hz, middle_hz).has_gap:
                break
        else:
            raise self._losing()
        samples = samples - samples.mean()
        hz, power = iq.trace(samples, self._rate_hz, resolution_hz, hold_peak=detector == "peak")
        points = max(401, math.ceil(6 * (stop_hz - start_hz) / resolution_hz))
        shown_hz = np.linspace(start_hz, stop_hz, points)
        level_dbfs = np.interp(shown_hz, centre_hz + hz, 10 * np.log10(power + 1e-20))
        assert self.options.full_scale_dbm is not None
        return Trace(shown_hz, level_dbfs + self.options.full_scale_dbm, resolution_hz)

    def hold_iq(self, carrier_hz: float, seconds: float) -> None:
        source, tuning = self.source, self._tuning(carrier_hz, f"{seconds:.2f} s, timed,")
        assert source is not None
        self._offset_hz = carrier_hz - tuning.frequency_hz * self._scale
        self._holding.begin(lambda: source.hold(tuning, round(seconds * tuning.rate_hz)), seconds)

    def read_held_iq(self) -> Captured:
        data, start_s, latency_s = self._holding.finish()
        samples = self._decoded(data)
        self._refuse_clipping(samples)
        samples, rate_hz = baseband.centred(samples, self._rate_hz, self._offset_hz)
        if baseband.has_gap(samples, rate_hz):
            raise BenchError(f"{self.context.name}: the phase jumps: {LOST}")
        return Captured(samples, rate_hz, start_s, latency_s)

    def drop_iq(self) -> None:
        self._holding.drop()

    def _looks(self, carrier_hz: float, seconds: float) -> list[Look]:
        """Captures until one is whole and settled. That one is the last."""
        looks: list[Look] = []
        for _ in range(_TRIES):
            samples, centre_hz = self._unclipped(carrier_hz, seconds + 2 * MARGIN_S)
            look = Look(samples, self._rate_hz, centre_hz, carrier_hz)
            if not look.is_steady:
                raise self._no_reading(
                    f"no steady carrier near {show_hz(carrier_hz)}. Check its cable, and that the "
                    "radio transmits."
                )
            if look.level_dbfs < _WEAKEST_DBFS:
                raise self._no_reading(
                    f"the carrier is at {look.level_dbfs:.0f} dBFS, too weak to read. Raise its "
                    "`gain`, or take out attenuation, until it is near -6 dBFS."
                )
            looks.append(look)
            if not (look.has_gap or look.is_settling):
                return looks
            self.context.log("<", "samples were lost" if look.has_gap else "the carrier is moving")
        # A carrier that never settles is the radio's own doing, and is read as it is.
        looks.sort(key=lambda each: not each.has_gap)
        if looks[-1].has_gap:
            raise self._losing()
        return looks

    def _losing(self) -> BenchError:
        return BenchError(
            f"{self.context.name}: the phase jumps in each of {_TRIES} captures, as it does when "
            "samples are lost. Close other programs, lower its `rate`, or try another USB port."
        )

    def _unclipped(self, wanted_hz: float, seconds: float) -> tuple[Complex, float]:
        samples, centre_hz = self._capture(wanted_hz, seconds)
        self._refuse_clipping(samples)
        return samples, centre_hz

    def _refuse_clipping(self, samples: Complex) -> None:
        if iq.clipped_share(samples, self._form.rail):
            raise BadInputError(
                f"{self.context.name}: its input clips. Lower its `gain`, or add attenuation."
            )

    def _tuning(self, wanted_hz: float, length: str) -> Tuning:
        context, options = self.context, self.options
        low_hz, high_hz = context.specs.frequency_range_hz
        if not low_hz <= wanted_hz <= high_hz:
            raise BadInputError(
                f"{context.name}: {show_hz(wanted_hz)} is outside its frequency_range of "
                f"{show_hz(low_hz)} to {show_hz(high_hz)}. Use another instrument."
            )
        if self._holding.is_under_way:
            raise BenchError(f"{context.name}: is recording. Take this reading before or after.")
        tuned_hz = round((wanted_hz - min(_OFF_CENTRE_HZ, options.rate_hz / 4)) / self._scale)
        context.log(">", f"capture {length} at {tuned_hz} Hz, gain {options.gain_db:g} dB")
        return Tuning(tuned_hz, round(options.rate_hz), options.gain_db)

    def _capture(self, wanted_hz: float, seconds: float) -> tuple[Complex, float]:
        """Fresh samples, and the frequency at their centre."""
        context, tuning = self.context, self._tuning(wanted_hz, f"{seconds:.2f} s")
        stale, count = (round(s * tuning.rate_hz) for s in (context.specs.settling_s, seconds))
        done_s = context.clock.now() + (stale + count) / tuning.rate_hz
        assert self.source is not None
        try:
            data = self.source.capture(tuning, stale + count)
        except OSError as error:
            raise BenchError(f"{context.name}: {error}") from None
        # A simulated SDR answers at once.
        context.clock.sleep(max(0.0, done_s - context.clock.now()))
        samples = self._decoded(memoryview(data)[stale * self._form.size :])
        return samples, tuning.frequency_hz * self._scale

    def _decoded(self, data: bytes | memoryview) -> Complex:
        samples, name = self._form.decode(data), self.context.name
        if not np.isfinite(samples).all():
            raise BenchError(f"{name}: sends values that are not samples. Check `format`.")
        return samples

    def _shown(self, value: float, unit: str) -> float:
        self.context.log("<", f"{value:.3f} {unit}")
        return value

    def _no_reading(self, why: str) -> NoReadingError:
        return NoReadingError(f"{self.context.name}: {why}")


def _arguments(filters: Demodulation) -> tuple[float | None, float | None, bool]:
    return filters.high_pass_hz, filters.low_pass_hz, filters.deemphasis


DRIVER = Sdr
