"""Finding a tone whose frequency is not known exactly."""

import math
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np
import scipy

from pytest_fmradio.dsp import audio
from pytest_fmradio.dsp.types import Real

VOICE_FROM_HZ = 270.0
"""Between the highest CTCSS tone and the lowest voice frequency."""

_FEWEST_CYCLES = 3
# One bin of noise in a thousand million stands this far above the median of its neighbours.
_CLEAR = 5.5
_NEIGHBOURS = 32
_CANDIDATES = 6
_MAINS_HZ = (50.0, 60.0)
_HUM_REACH_HZ = 620.0
_UNDER_HUM = 10 ** (-50 / 20)
_UNDER_A_LOW_TONE = 10 ** (-20 / 20)


class Line(NamedTuple):
    frequency_hz: float
    amplitude: float


class Lines:
    """The spectrum of real samples under a Hann window, in peak amplitudes."""

    def __init__(self, samples: Real, rate_hz: float) -> None:
        window = hann(len(samples))
        centred = (samples - np.average(samples, weights=window)).astype(np.float32)
        self.amplitudes: Real = np.abs(scipy.fft.rfft(centred * window)) * (4 / len(samples))
        self.step_hz = rate_hz / len(samples)

    def strongest(self, low_hz: float = 0.0, high_hz: float = math.inf) -> Line | None:
        """The strongest line in a band, of those that stand clear of the noise."""
        return next(self._clear(low_hz, high_hz, _CANDIDATES), None)

    def several(self, low_hz: float, high_hz: float, most: int, least: float) -> list[Line]:
        """The clear lines of more than this amplitude, strongest first."""
        lines = self._clear(low_hz, high_hz, _CANDIDATES + most)
        return list(islice(takewhile(lambda line: line.amplitude > least, lines), most))

    def rms(self, low_hz: float, high_hz: float) -> float:
        inside = self.amplitudes[slice(*self._bins(low_hz, high_hz))]
        # A Hann window's noise bandwidth is 1.5 bins.
        return math.sqrt(np.sum(inside**2, dtype=np.float64) / 2 / 1.5)

    def test_tone(self) -> Line | None:
        """The tone that a tester means: one in the voice band, even under stronger hum."""
        low = self.strongest(20.0, VOICE_FROM_HZ)
        tone = self.strongest(VOICE_FROM_HZ)
        if low is None or tone is None:
            return tone or low
        if not is_mains(low.frequency_hz):
            return tone if tone.amplitude > _UNDER_A_LOW_TONE * low.amplitude else low
        # Hum's harmonics fall with their order; a line that breaks that rule is something else.
        harmonic = self.strongest(90.0, VOICE_FROM_HZ)
        if harmonic and tone.amplitude < harmonic.amplitude and is_mains(tone.frequency_hz):
            tone = self.strongest(_HUM_REACH_HZ)
        return tone if tone and tone.amplitude > _UNDER_HUM * low.amplitude else low

    def _clear(self, low_hz: float, high_hz: float, candidates: int) -> Iterator[Line]:
        a = self.amplitudes
        bins = np.arange(*self._bins(low_hz, high_hz))
        tops = bins[(a[bins] > a[bins - 1]) & (a[bins] >= a[bins + 1])]
        for top in tops[np.argsort(-a[tops])[:candidates]]:
            sides = a[max(top - 2 - _NEIGHBOURS, 0) : top - 2], a[top + 3 :][:_NEIGHBOURS]
            floors = [np.median(side) for side in sides if len(side) >= _NEIGHBOURS // 4]
            if floors and a[top] > _CLEAR * max(floors):
                yield self._line(int(top))

    def _bins(self, low_hz: float, high_hz: float) -> tuple[int, int]:
        last = min(high_hz / self.step_hz, len(self.amplitudes) - 2)
        return max(round(low_hz / self.step_hz), _FEWEST_CYCLES), round(last) + 1

    def _line(self, top: int) -> Line:
        """The line at this peak, interpolated between bins by the shape of the window's lobe."""
        before, at, after = map(float, self.amplitudes[top - 1 : top + 2])
        shift = 2 * (after - before) / (before + 2 * at + after)
        return Line((top + shift) * self.step_hz, at * (1 - shift**2) / float(np.sinc(shift)))


def is_mains(frequency_hz: float) -> bool:
    """Whether this could be hum or one of its lower harmonics."""
    return frequency_hz < _HUM_REACH_HZ and any(
        abs(math.remainder(frequency_hz, mains_hz)) < 0.01 * frequency_hz for mains_hz in _MAINS_HZ
    )


def hann(count: int) -> Real:
    return np.asarray(np.sin(np.arange(count, dtype=np.float32) * np.float32(np.pi / count)) ** 2)


def exact_frequency(samples: Real, rate_hz: float, about_hz: float) -> float:
    """The least-squares frequency of a tone that is within a fraction of a bin of `about_hz`."""
    window, tone_hz = audio.taper(len(samples)), about_hz
    seconds = (np.arange(len(samples)) - len(samples) / 2) / rate_hz
    reach_hz = rate_hz / len(samples) / 2
    for _ in range(2):
        cos, sin = np.cos(2 * np.pi * tone_hz * seconds), np.sin(2 * np.pi * tone_hz * seconds)
        basis = np.stack([cos, sin, seconds * cos, seconds * sin, np.ones_like(cos)]) * window
        # Not `@`: BLAS would start threads, which cost more than they save on a busy machine.
        inverse = np.linalg.pinv(np.einsum("in,jn->ij", basis, basis))
        a, b, da, db, _ = inverse @ np.einsum("in,n->i", basis, samples * window)
        if a or b:
            step_hz = (b * da - a * db) / (a * a + b * b) / (2 * np.pi)
            tone_hz += float(np.clip(step_hz, -reach_hz, reach_hz))
    return tone_hz


def tone_near(samples: Real, rate_hz: float, expected_hz: float, share: float) -> float | None:
    """The frequency of the tone within `share` of the one expected, if there is one."""
    lines = Lines(samples, rate_hz)
    reach_hz = max(expected_hz * share, lines.step_hz)
    line = lines.strongest(expected_hz - reach_hz, expected_hz + reach_hz)
    return exact_frequency(samples, rate_hz, line.frequency_hz) if line else None


def sinad_db(
    samples: Real,
    rate_hz: float,
    tone_hz: float,
    band: audio.Band | None = None,
    weighting: str = "flat",
) -> float:
    """The SINAD of samples that are not whole periods.

    The taper hides clicks, so it is used only where a filter needs it.
    """
    window = None if band is None and weighting == "flat" else audio.taper(len(samples))
    return audio.sinad_db(samples, rate_hz, tone_hz, band, weighting, window)
