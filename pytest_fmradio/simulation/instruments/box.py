"""The insides of one simulated instrument. A model connects its front panel to these."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pytest_fmradio.dsp import audio, filters, fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.instruments.roles import (
    GENERATORS,
    AudioReading,
    Demodulation,
    Detector,
    Tone,
    Trace,
    TraceDetector,
)
from pytest_fmradio.simulation.flaws import Flaws
from pytest_fmradio.simulation.instruments.analyser import sweep
from pytest_fmradio.simulation.radio.receiver import AUDIO_RATE_HZ
from pytest_fmradio.simulation.signals import Carrier, Emission, Impulses, milliwatts
from pytest_fmradio.simulation.world import Output, World

AUDIO_READING_S = 0.25
METER_READING_S = 0.1
DEMOD_VOLTS_PER_HZ = 1e-3

_DEMOD_RATE_HZ = 96_000
_WIDEST_HZ = 40e3
_LEAST_INPUT_MW = milliwatts(-35)
_CAPTURE_HZ = 200e3


class Box:
    """An instrument's physics. A reading takes time on the clock, and is None with no signal."""

    def __init__(self, world: World, roles: Sequence[str], flaws: Flaws, boxes: list["Box"]):
        self.world, self.roles, self.flaws = world, roles, flaws
        self._boxes = boxes
        self._demodulating = (0.0, Demodulation())
        self.output_gain: Callable[[Real], float] = lambda hz: DEMOD_VOLTS_PER_HZ
        """Volts for each Hz at a deviation meter's demodulated output, given that signal."""
        boxes.append(self)

    def generate(
        self,
        on: bool,
        frequency_hz: float,
        level_dbm: float,
        tones: Sequence[Tone],
        hz_per_volt: float = 0.0,
    ) -> None:
        flaws, outputs = self.flaws, self.world.outputs
        carrier = Carrier(
            frequency_hz * (1 + flaws.reference_error / 1e6),
            milliwatts(level_dbm + flaws.level_error),
            tuple(Tone(hz, d * (1 + flaws.modulation_error / 100)) for hz, d in tones if d),
            milliwatts(flaws.sideband_noise),
        )
        for role in (role for role in GENERATORS if role in self.roles):
            if not on:
                outputs.pop(role, None)
            elif role not in outputs or outputs[role].carrier != carrier:
                outputs[role] = Output(carrier, flaws, self.world.now())
            if on:
                sensitivity = hz_per_volt * (1 + flaws.modulation_error / 100)
                outputs[role] = replace(outputs[role], hz_per_volt=sensitivity)
        self.world.outputs = dict(sorted(outputs.items()))

    def pulse(self, on: bool, dbuv_per_mhz: float, rate_hz: float) -> None:
        self.world.impulses = (
            Impulses(dbuv_per_mhz + self.flaws.level_error, rate_hz) if on else None
        )

    def speak(self, on: bool, frequency_hz: float, volts: float) -> None:
        if "audio_source" in self.roles:
            volts *= (1 + self.flaws.audio_error / 100) * 10 ** (-self.flaws.microphone_pad / 20)
            self.world.radio.microphone = (frequency_hz, volts) if on else None

    def sinad(
        self, tone_hz: float, weighting: str = "flat", band: audio.Band | None = None
    ) -> AudioReading:
        samples, rate_hz = self._audio_input()
        tone_hz = round(tone_hz * AUDIO_READING_S) / AUDIO_READING_S
        return AudioReading(
            audio.sinad_db(samples, rate_hz, tone_hz, band, weighting),
            audio.level(samples, rate_hz, band),
        )

    def deviation(
        self, carrier_hz: float, detector: Detector, chosen: Demodulation
    ) -> float | None:
        hz = self._demodulate(carrier_hz, chosen, METER_READING_S)
        if hz is None:
            return None
        if detector == "rms":
            return audio.level(hz, _DEMOD_RATE_HZ) * (1 + self.flaws.rms_error / 100)
        return fm.peak(hz if detector == "peak+" else -hz)

    def distortion(self, carrier_hz: float, chosen: Demodulation) -> float | None:
        hz = self._demodulate(carrier_hz, chosen, AUDIO_READING_S)
        if hz is None:
            return None
        return audio.distortion_percent(audio.sinad_db(hz, _DEMOD_RATE_HZ, 1000.0))

    def tone(self, carrier_hz: float) -> float | None:
        """An audio counter follows the strongest tone."""
        self.world.sleep(5 * METER_READING_S)
        emission = self._tuned_to("deviation_meter", carrier_hz)
        if emission is None:
            return None
        hz, deviation = emission.components()
        return float(hz[np.argmax(np.abs(deviation))] + self.world.rng.normal(0, 0.005))

    def power_dbm(self) -> float:
        self.world.sleep(METER_READING_S)
        emission = self.world.arriving("power_meter")
        power_mw = emission.power_mw + sum(mw for _, mw in emission.spurs) if emission else 0.0
        power_mw *= 1 + self.flaws.power_error / 100 + self.world.rng.normal(0, 0.002)
        return 10 * math.log10(power_mw + milliwatts(-65))

    def frequency(self, gate_s: float = METER_READING_S) -> float | None:
        self.world.sleep(gate_s)
        role = "counter" if "counter" in self.roles else "deviation_meter"
        emission = self.world.arriving(role)
        if emission is None or emission.power_mw < _LEAST_INPUT_MW:
            return None
        shown_hz = emission.frequency_hz / (1 + self.flaws.reference_error / 1e6)
        return shown_hz + float(self.world.rng.normal(0, 0.5))

    def trace(
        self,
        span_hz: tuple[float, float],
        points: int,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        self.world.sleep(self.sweep_s(span_hz[1] - span_hz[0], resolution_hz))
        emission = self.world.arriving("spectrum_analyzer")
        hz = np.linspace(*span_hz, points)
        return sweep(
            emission, hz, resolution_hz, reference_dbm, detector, self.flaws, self.world.rng
        )

    @staticmethod
    def sweep_s(span_hz: float, resolution_hz: float) -> float:
        """Swept, or by FFT where that is quicker."""
        return 0.05 + min(2.5 * span_hz / resolution_hz**2, 0.002 * span_hz / resolution_hz)

    def current_a(self) -> float:
        self.world.sleep(METER_READING_S)
        amps = self.world.radio.current_a(self.world.loudspeaker(METER_READING_S))
        return amps + float(self.world.rng.normal(0, 2e-4))

    def _audio_input(self) -> tuple[Real, float]:
        samples: Real | None = None
        if "demod_voltmeter" in self.roles:
            rate_hz = _DEMOD_RATE_HZ
            for meter in (box for box in self._boxes if "deviation_meter" in box.roles):
                samples = meter._demodulate(*meter._demodulating, AUDIO_READING_S)
                if samples is not None:
                    samples = samples * meter.output_gain(samples)
            if samples is None:
                samples = np.zeros(round(rate_hz * AUDIO_READING_S))
        else:
            samples, rate_hz = self.world.loudspeaker(AUDIO_READING_S), AUDIO_RATE_HZ
            self.world.sleep(AUDIO_READING_S)
        floor = self.world.rng.standard_normal(len(samples), np.float32) * self.flaws.audio_floor
        return samples * (1 + self.flaws.audio_error / 100) + floor, rate_hz

    def _tuned_to(self, role: str, carrier_hz: float) -> Emission | None:
        emission = self.world.arriving(role)
        if emission is None or abs(emission.frequency_hz - carrier_hz) > _CAPTURE_HZ:
            return None
        return emission if emission.power_mw >= _LEAST_INPUT_MW else None

    def _demodulate(self, carrier_hz: float, chosen: Demodulation, seconds: float) -> Real | None:
        """The discriminator's output in Hz, after the chosen filters."""
        self._demodulating = carrier_hz, chosen
        self.world.sleep(seconds)
        emission = self._tuned_to("deviation_meter", carrier_hz)
        if emission is None:
            return None
        count = round(seconds * _DEMOD_RATE_HZ)
        density = emission.noise_density + self.flaws.residual_deviation**2 / 3000
        noise = self.world.rng.standard_normal(count + 2, np.float32).view(np.complex64)
        spectrum = noise * math.sqrt(density / seconds)
        # The tone goes to the nearest bin before its harmonics do, or they would slip in phase.
        tone_hz = max(round(emission.tone_hz * seconds), 1) / seconds
        hz, deviation = replace(emission, tone_hz=tone_hz).components()
        audible = hz < _WIDEST_HZ
        np.add.at(spectrum, np.round(hz[audible] * seconds).astype(int), deviation[audible])
        gain = (1 + self.flaws.deviation_error / 100) * count / 2
        return np.fft.irfft(spectrum * _response(chosen, count) * gain, count)


class PeakHold:
    """A deviation meter's held peak."""

    def __init__(self, box: Box) -> None:
        self._world = box.world
        self.empty()

    def empty(self) -> None:
        self._held_hz, self._input = 0.0, self._world.radio.microphone

    def keep(self, steady_hz: float, detector: Detector) -> float:
        """The greatest peak since it was emptied, with that of any step in the input."""
        radio = self._world.radio
        if radio.microphone != self._input:
            steady_hz *= radio.overshoot(positive=detector != "peak-")
        self._held_hz = max(self._held_hz, steady_hz)
        return self._held_hz


@lru_cache(maxsize=32)
def _response(chosen: Demodulation, count: int) -> Complex:
    hz = np.fft.rfftfreq(count, 1 / _DEMOD_RATE_HZ)
    gain = filters.deviation_meter(hz, chosen.high_pass_hz, chosen.low_pass_hz, chosen.deemphasis)
    gain[0] = 0
    return gain
