"""The samples that a program is given. Every phase runs on from one block to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft

from pytest_fmradio.dsp import fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments.roles import GENERATORS, Tone
from pytest_fmradio.simulation.program.formats import Samples, is_iq
from pytest_fmradio.simulation.program.tables import ReceiverProgram, TransmitterProgram
from pytest_fmradio.simulation.radio import front_end
from pytest_fmradio.simulation.radio.if_stage import if_gain
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.signals import (
    THERMAL_MW_PER_HZ,
    Carrier,
    Wave,
    milliwatts,
    with_waves,
)

# No two generators are locked in phase, or a result would depend on how they happened to start.
_DETUNED_HZ = dict(zip(GENERATORS, (1.3, -3.4, 5.9), strict=True))
# The simulated analyser's notch lies on this grid. CTCSS tones stay exact.
_GRID_HZ = 4.0
_SUB_AUDIBLE_HZ = 300.0
_LEAST_IF_RATE_HZ = 96_000
_NOISE_COUNTS = 25
_HEADROOM = 0.9


@dataclass(frozen=True)
class Heard:
    carriers: tuple[Carrier, ...]
    tuned_hz: float


def if_rate_hz(table: ReceiverProgram) -> float:
    """The rate of the IQ: the program's own, or that of the IF before a discriminator."""
    return table.iq_rate or table.input_rate * math.ceil(_LEAST_IF_RATE_HZ / table.input_rate)


def fits(table: ReceiverProgram, offset_hz: float, tones: Sequence[Tone] = ()) -> bool:
    """Whether the IQ holds a carrier this far from the channel, by Carson's rule."""
    reach_hz = sum(d for _, d in tones) + max((hz for hz, _ in tones), default=0)
    return abs(offset_hz + table.offset) + reach_hz < if_rate_hz(table) / 2


class _Oscillator:
    def __init__(self, turns: float = 0.0) -> None:
        self.turns = turns

    def radians(self, cycles_per_sample: float, count: int) -> Real:
        """The phase at each of the next samples, and at one more."""
        turns = self.turns + cycles_per_sample * np.arange(count + 1)
        turns -= np.floor(turns)
        self.turns = float(turns[-1])
        return np.asarray(turns.astype(np.float32) * np.float32(2 * np.pi))


@dataclass
class _Generator:
    carrier: _Oscillator
    tones: dict[int, _Oscillator] = field(default_factory=dict)
    wave: Wave | None = None
    wave_s: float = 0.0

    def swing(self, wave: Wave, rate_hz: float, count: int) -> Real:
        """The phase that a waveform adds. It starts when the program first hears it."""
        if wave != self.wave:
            self.wave, self.wave_s = wave, wave.loop.since_s
        turns = np.cumsum(wave.deviation_hz(self.wave_s + np.arange(count) / rate_hz)) / rate_hz
        self.wave_s += count / rate_hz
        self.carrier.turns += float(turns[-1])
        return np.asarray(2 * np.pi * turns, np.float32)

    def radians(self, hz: float, tones: Sequence[Tone], rate_hz: float, count: int) -> Real:
        phase = self.carrier.radians(hz / rate_hz, count)
        for index, (tone_hz, deviation_hz) in enumerate(tones):
            if tone_hz >= _SUB_AUDIBLE_HZ:
                tone_hz = round(tone_hz / _GRID_HZ) * _GRID_HZ
            tone = self.tones.setdefault(index, _Oscillator())
            swing = np.sin(tone.radians(tone_hz / rate_hz, count)) * (deviation_hz / tone_hz)
            swing -= swing[0]
            self.carrier.turns += float(swing[-1]) / (2 * np.pi)
            phase += swing
        return phase[:-1]


class _Filter:
    def __init__(self, taps: Samples) -> None:
        self._taps, self._past = taps, np.zeros(len(taps) - 1, np.float32)

    def __call__(self, samples: Samples) -> Samples:
        joined = np.concatenate([self._past, samples])
        self._past = joined[len(samples) :]
        size = fft.next_fast_len(len(joined))
        result = fft.ifft(fft.fft(joined, size) * fft.fft(self._taps, size))
        return np.asarray(result[len(self._past) : len(joined)])


class Air:
    """The simulated front end's output: IQ, or for a program that takes audio a discriminator's."""

    def __init__(
        self, table: ReceiverProgram, parts: ReceiverParts, radio: RadioFile, seed: int
    ) -> None:
        self._table, self._parts, self._radio = table, parts, radio
        self._rng = np.random.default_rng(seed)
        self._rate_hz = rate_hz = if_rate_hz(table)
        self._generators: dict[str | int, _Generator] = {}
        self._factor = round(rate_hz / table.input_rate)
        if not is_iq(table.input):
            count = 2 * round(rate_hz * 2e-3) + 1
            taps = np.fft.ifft(if_gain(parts, np.fft.fftfreq(count, 1 / rate_hz)))
            self._if = _Filter(np.fft.fftshift(taps) * np.kaiser(count, 6))
            edge = 0.94 / self._factor
            taps = edge * np.sinc(edge * (np.arange(count) - count // 2))
            self._audio = _Filter(taps * np.kaiser(count, 8))
            self._last: Samples = np.zeros(1, np.complex64)

    def __call__(self, heard: Heard, count: int) -> Samples:
        iq = self._iq(heard, count * self._factor)
        if is_iq(self._table.input):
            return iq
        iq = np.concatenate([self._last, self._if(iq)])
        self._last = iq[-1:]
        hz = self._audio(fm.discriminate(iq, self._rate_hz)).real[:: self._factor]
        return np.asarray(hz / (self._table.full_scale or 1.0))

    def _iq(self, heard: Heard, count: int) -> Complex:
        detuned = [
            replace(c, frequency_hz=c.frequency_hz + _DETUNED_HZ.get(c.source, 0.0))
            for c in heard.carriers
        ]
        sources = {c.frequency_hz - heard.tuned_hz: c.source for c in detuned}
        at_if = front_end.convert(detuned, heard.tuned_hz, self._parts, self._radio)
        carriers = [c for c in at_if.carriers if fits(self._table, c.frequency_hz, c.tones)]
        carriers = with_waves(carriers, detuned, heard.tuned_hz)
        noise = math.sqrt(at_if.noise_mw_per_hz * self._rate_hz / 2)
        gain = self._gain(4 * noise + sum(math.sqrt(c.power_mw) for c in carriers))
        # Box and Muller's Gaussian noise takes a third of the time of NumPy's own.
        size, turns = self._rng.random((2, count), np.float32)
        size, phase = np.sqrt(-2 * np.log(1 - size)) * (noise * gain), turns * (2 * np.pi)
        i, q = size * np.cos(phase), size * np.sin(phase)
        for carrier in carriers:
            name = sources.get(carrier.frequency_hz) or round(carrier.frequency_hz)
            if name not in self._generators:
                self._generators[name] = _Generator(_Oscillator(self._rng.random()))
            hz = carrier.frequency_hz + self._table.offset
            phase = self._generators[name].radians(hz, carrier.tones, self._rate_hz, count)
            if carrier.wave:
                phase += self._generators[name].swing(carrier.wave, self._rate_hz, count)
            amplitude = math.sqrt(carrier.power_mw) * gain
            i += amplitude * np.cos(phase)
            q += amplitude * np.sin(phase)
        return np.asarray(np.stack([i, q], axis=1).view(np.complex64).ravel())

    def _gain(self, peak: float) -> float:
        """The input's gain: as stated, or else one that lifts the noise over the steps.

        It is never so high that the signal clips.
        """
        table = self._table
        if is_iq(table.input) and table.full_scale is not None:
            return 1 / math.sqrt(milliwatts(table.full_scale))
        noise_mw = THERMAL_MW_PER_HZ * milliwatts(self._parts.noise_figure) * self._rate_hz
        step = 2**-7 if table.input == "cu8" else 2**-15
        return min(_NOISE_COUNTS * step / math.sqrt(noise_mw / 2), _HEADROOM / peak)


class Microphone:
    """A tone, given as its frequency and RMS voltage."""

    def __init__(self, table: TransmitterProgram) -> None:
        self._table, self._tone = table, _Oscillator()

    def __call__(self, tone: tuple[float, float], count: int) -> Samples:
        (hz, volts), table = tone, self._table
        phase = self._tone.radians(hz / table.input_rate, count)[:-1]
        # The converter's filter stops what it could not carry.
        return np.sin(phase) * (volts / table.input_full_scale * (hz < table.input_rate / 2))
