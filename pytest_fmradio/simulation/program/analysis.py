"""A stretch of a program's output, resampled or taken apart into tones."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft

from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.simulation.program.formats import Samples

MARGIN_S = 0.02
"""What `resampled` needs at each end, and takes off."""
CELL_HZ = 20.0

# This window leaks under -120 dB, beyond a main lobe of this many bins on each side.
_KAISER, _LOBE = 16.0, 6
_MOST_PEAKS = 48
_BANDS_PER_OCTAVE = 6
_FAINTEST = 1e-13


def resampled(
    samples: Real, rate_hz: float, to_hz: float, gain: Callable[[Real], Samples] | None = None
) -> Real:
    """The samples at another rate and through a filter, without their margins."""
    margin, unit = (
        round(MARGIN_S * rate_hz),
        round(rate_hz) // math.gcd(round(rate_hz), round(to_hz)),
    )
    mean = float(np.mean(samples))
    faded, fade = samples - mean, np.sin(np.linspace(0, np.pi / 2, margin // 2)) ** 2
    faded[: len(fade)] *= fade
    faded[-len(fade) :] *= fade[::-1]
    count = unit * fft.next_fast_len(-(-len(samples) // unit))
    hz, made = fft.rfftfreq(count, 1 / rate_hz), round(count * to_hz / rate_hz)
    # A sheer edge would ring for longer than the margins.
    shape: Samples = np.sin(np.pi / 2 * np.clip((min(rate_hz, to_hz) / 2 - hz) / 400, 0, 1)) ** 2
    if gain:
        shape = shape * gain(hz)
    result = fft.irfft(fft.rfft(faded, count) * shape, made) * (made / count) + mean * shape[0].real
    start = round(MARGIN_S * to_hz)
    return np.asarray(result[start : start + round((len(samples) - 2 * margin) * to_hz / rate_hz)])


def tones(samples: Real, rate_hz: float) -> tuple[float, Real, Complex]:
    """The mean, and the frequencies and peak amplitudes of tones that hold all the rest.

    The strongest come first, each with its phase. Noise becomes a tone in each narrow band.
    """
    count, window = len(samples), _window(len(samples))
    mean = float(np.average(samples, weights=window))
    spectrum = fft.rfft((samples - mean) * window)
    bins = np.arange(len(spectrum))
    # Referred to the window's middle, the phase is the same all across a main lobe.
    phase = np.angle(spectrum) + np.pi * bins * (count - 1) / count
    power = np.abs(spectrum) ** 2 * (4 / count**2)
    found: list[tuple[float, complex]] = []

    def take(low: int, high: int) -> None:
        part = power[low:high]
        if (total := float(part.sum())) > 0:
            hz = float(part @ bins[low:high]) / total * rate_hz / count
            found.append((hz, math.sqrt(total) * np.exp(1j * phase[low + np.argmax(part)])))
            part[:] = 0

    for _ in range(_MOST_PEAKS):
        top = int(np.argmax(power))
        take(max(top - _LOBE, 0), top + _LOBE + 1)
    low = 1
    while low < len(power):
        take(low, high := math.ceil(low * 2 ** (1 / _BANDS_PER_OCTAVE)))
        low = high
    return mean, np.array([hz for hz, _ in found]), np.array([a for _, a in found], complex)


def lines(iq: Complex, rate_hz: float) -> tuple[Real, Real]:
    """The offset of each narrow cell of the spectrum, and its share of the power."""
    power = np.abs(fft.fft(iq * _window(len(iq)))) ** 2
    power /= power.sum()
    hz = fft.fftfreq(len(iq), 1 / rate_hz)
    cells = ((hz + rate_hz / 2) / CELL_HZ).astype(int)
    shares, moments = np.bincount(cells, power), np.bincount(cells, power * hz)
    present = shares > _FAINTEST
    return moments[present] / shares[present], np.asarray(shares[present], float)


@lru_cache(maxsize=8)
def _window(count: int) -> Real:
    window = np.kaiser(count, _KAISER)
    return np.asarray(window / math.sqrt(np.mean(window**2)))
