"""Signalling in the voice band: DTMF, and the 1750 Hz burst that opens a repeater."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from pytest_fmradio.dsp.signalling import fitting
from pytest_fmradio.dsp.types import Real

LOW_HZ = (697.0, 770.0, 852.0, 941.0)
HIGH_HZ = (1209.0, 1336.0, 1477.0, 1633.0)
KEYS = "123A456B789C*0#D"
"""The keypad, row by row."""
BURST_HZ = 1750.0

_DIGIT_REACH, _BURST_REACH = 0.035, 0.025
_SHORTEST_DIGIT_S, _SHORTEST_BURST_S = 0.03, 0.1
_GREATEST_TWIST = 10 ** (13 / 20)
_FRAME_S, _HOP_S = 0.024, 0.004
_VOICE_HZ = (280.0, 3400.0)
_LEAST_RATE_HZ = 4000.0
# Of the voice band's power: in one frame, and over the whole tone.
_FRAME_SHARE, _WHOLE_SHARE = 0.6, 0.75
_OTHER = 10 ** (-15 / 20)
_RAMP_S = 0.001


class Digit(NamedTuple):
    """One key as it was received, with each tone's measured frequency and peak deviation."""

    key: str
    start_s: float
    seconds: float
    low_hz: float
    high_hz: float
    low_deviation_hz: float
    high_deviation_hz: float

    @property
    def twist_db(self) -> float:
        """The high tone over the low one. Pre-emphasis is not taken out."""
        return 20 * math.log10(self.high_deviation_hz / self.low_deviation_hz)

    @property
    def deviation_hz(self) -> float:
        """The peak of the two tones together."""
        return self.low_deviation_hz + self.high_deviation_hz


class Burst(NamedTuple):
    start_s: float
    seconds: float
    frequency_hz: float
    deviation_hz: float


def tones_hz(key: str) -> tuple[float, float]:
    """A key's low and high tones."""
    if len(key) != 1 or key.upper() not in KEYS:
        raise ValueError(f"{key!r} is not a DTMF key. The keys are 0 to 9, A to D, * and #.")
    row, column = divmod(KEYS.index(key.upper()), 4)
    return LOW_HZ[row], HIGH_HZ[column]


def waveform(
    keys: str,
    rate_hz: float,
    deviation_hz: float = 1.0,
    *,
    digit_s: float = 0.1,
    pause_s: float = 0.1,
    twist_db: float = 0.0,
    error: float = 0.0,
) -> Real:
    """The tones of each key, each followed by a pause.

    `deviation_hz` is the peak of the two tones together.

    `twist_db` raises the high tone over the low. An `error` of 0.01 makes both 1 % high.
    """
    low = deviation_hz / (1 + 10 ** (twist_db / 20))
    pieces: list[Real] = [np.zeros(0)]
    for key in keys:
        low_hz, high_hz = (hz * (1 + error) for hz in tones_hz(key))
        pair = burst_waveform(rate_hz, digit_s, low, frequency_hz=low_hz)
        pair += burst_waveform(rate_hz, digit_s, deviation_hz - low, frequency_hz=high_hz)
        pieces += [pair, np.zeros(round(pause_s * rate_hz))]
    return np.concatenate(pieces)


def burst_waveform(
    rate_hz: float, seconds: float, deviation_hz: float = 1.0, *, frequency_hz: float = BURST_HZ
) -> Real:
    """A tone that rises and falls in 1 ms, so that it does not click.

    Lengths are measured at half height, so this one reads 1 ms less than `seconds`.
    """
    at_s = np.arange(round(seconds * rate_hz)) / rate_hz
    ramp = np.minimum(np.minimum(at_s, seconds - at_s) / _RAMP_S, 1)
    return np.asarray(deviation_hz * ramp * np.sin(2 * np.pi * frequency_hz * at_s))


def decode(samples: Real, rate_hz: float) -> list[Digit]:
    """The digits in order. Each lasts 30 ms or more, with tones within 3.5 % and 12 dB of twist.

    The two tones must hold three quarters of the voice band's power, and any other line must be
    15 dB under the stronger one. That keeps speech out.
    """
    return listen(samples, rate_hz)[0]


def bursts(samples: Real, rate_hz: float) -> list[Burst]:
    """The lone tones within 2.5 % of 1750 Hz that last 0.1 s or more, in order."""
    return listen(samples, rate_hz)[1]


def listen(samples: Real, rate_hz: float) -> tuple[list[Digit], list[Burst]]:
    """`decode` and `bursts` together, for the cost of one."""
    if rate_hz < _LEAST_RATE_HZ or len(samples) < _SHORTEST_DIGIT_S * rate_hz:
        return [], []
    frames = _Frames(samples, rate_hz)
    digits = [
        Digit(KEYS[key], start_s, seconds, low[0], high[0], low[1], high[1])
        for key, start_s, seconds, (low, high) in frames.find((LOW_HZ, HIGH_HZ), _DIGIT_REACH)
        if seconds >= _SHORTEST_DIGIT_S
    ]
    return digits, [
        Burst(start_s, seconds, *tone)
        for _, start_s, seconds, (tone,) in frames.find(((BURST_HZ,),), _BURST_REACH)
        if seconds >= _SHORTEST_BURST_S
    ]


class _Frames:
    """Short spectra in peak amplitudes. Each is centred on its own time."""

    def __init__(self, samples: Real, rate_hz: float) -> None:
        self.samples, self.rate_hz = fitting.slowed(samples, rate_hz, _VOICE_HZ[1], 300.0)
        self.hop, half = round(_HOP_S * self.rate_hz), round(_FRAME_S * self.rate_hz / 2)
        window = np.hanning(2 * half + 1).astype(np.float32)
        size = int(scipy.fft.next_fast_len(5 * half, real=True))
        padded = np.pad(self.samples.astype(np.float32), (half, half + self.hop))
        pieces = sliding_window_view(padded, len(window))[:: self.hop]
        self.amplitudes = np.abs(scipy.fft.rfft(pieces * window, size)) * (2 / window.sum())
        self.hz = scipy.fft.rfftfreq(size, 1 / self.rate_hz)
        voice = self.amplitudes[:, slice(*np.searchsorted(self.hz, _VOICE_HZ))]
        # A lone tone gives the square of its amplitude.
        self.power = np.sum(voice**2, axis=1) * window.sum() ** 2 / (size * np.sum(window**2))

    def find(
        self, groups: Sequence[Sequence[float]], reach: float
    ) -> Iterator[tuple[int, float, float, list[tuple[float, float]]]]:
        """Each stretch with one tone of each group: its key, start, length and lines."""
        heights = [np.stack([self._height(hz, reach) for hz in group]) for group in groups]
        shape = [len(group) for group in groups]
        keys = np.ravel_multi_index([each.argmax(axis=0) for each in heights], shape)
        tops = np.stack([each.max(axis=0) for each in heights])
        pure = np.sum(tops**2, axis=0) > _FRAME_SHARE * self.power
        pure &= tops.max(axis=0) < 1.2 * _GREATEST_TWIST * tops.min(axis=0)
        stop, done = 0, 0.0
        for key, run in groupby(np.where(pure, keys, -1).tolist()):
            start, stop = stop, stop + len(list(run))
            if key < 0 or stop - start < 4 or (start + stop) / 2 < done:
                continue
            choice = np.unravel_index(key, shape)
            own = np.stack([each[index] for each, index in zip(heights, choice, strict=True)])
            level = np.min(own / np.median(own[:, start:stop], axis=1, keepdims=True), axis=0)
            first, last = _edges(level, start + int(np.argmax(level[start:stop])))
            nominal = [group[index] for group, index in zip(groups, choice, strict=True)]
            if lines := self._lines(first, last, nominal, reach):
                done, hop_s = last, self.hop / self.rate_hz
                yield key, first * hop_s, (last - first) * hop_s, lines

    def _height(self, hz: float, reach: float) -> Real:
        near = np.abs(self.hz - hz) <= reach * hz + self.hz[1] / 2
        return np.asarray(self.amplitudes[:, near].max(axis=1))

    def _lines(
        self, first: float, last: float, nominal: list[float], reach: float
    ) -> list[tuple[float, float]] | None:
        if last - first < 4:
            return None
        piece = self.samples[round(first * self.hop) : round(last * self.hop)]
        lines = [fitting.line(piece, self.rate_hz, 0.94 * hz, 1.06 * hz) for hz in nominal]
        found_hz, amplitudes = np.transpose(lines)
        frames = slice(math.ceil(first), math.ceil(last))
        power = np.median(self.power[frames])
        apart = np.abs(self.hz[:, None] - found_hz).min(axis=1) > 2 / _FRAME_S
        apart &= (self.hz > _VOICE_HZ[0]) & (self.hz < _VOICE_HZ[1])
        # Two harmonics of a voice may lie on a digit's tones, but then there are others too.
        if np.median(self.amplitudes[frames, apart], axis=0).max() > _OTHER * amplitudes.max():
            return None
        near = np.all(np.abs(found_hz / nominal - 1) < reach)
        even = amplitudes.max() < _GREATEST_TWIST * amplitudes.min()
        return lines if near and even and np.sum(amplitudes**2) > _WHOLE_SHARE * power else None


def _edges(level: Real, inside: int) -> tuple[float, float]:
    """Where the level falls to a half on each side. A frame centred on an edge holds half."""
    reaches = []
    for side in (level[inside::-1], level[inside:]):
        out = int(np.argmax(side < 0.5))
        if out:
            reaches.append(out - float((0.5 - side[out]) / (side[out - 1] - side[out])))
        else:
            reaches.append(len(side) - 1.0 if side[0] >= 0.5 else 0.0)
    return inside - reaches[0], inside + reaches[1]
