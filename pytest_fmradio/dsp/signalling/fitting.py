"""Finding where, in a few slow samples, a known waveform is present."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from pytest_fmradio.dsp.iq import quick_factor, soft_edge
from pytest_fmradio.dsp.types import Real

_PADDING_S = 0.05


def slowed(samples: Real, rate_hz: float, flat_to_hz: float, skirt_hz: float) -> tuple[Real, float]:
    """Low-passed with no delay and less their mean, and their new rate, which may be lower."""
    factor = quick_factor(rate_hz / max(2000.0, 2.1 * (flat_to_hz + skirt_hz)))
    count = len(samples) // factor
    size = int(scipy.fft.next_fast_len(count + math.ceil(_PADDING_S * rate_hz / factor), real=True))
    spectrum = scipy.fft.rfft((samples - samples.mean()).astype(np.float32), size * factor)
    gain = soft_edge(scipy.fft.rfftfreq(size, factor / rate_hz), flat_to_hz, skirt_hz)
    slow = scipy.fft.irfft(spectrum[: len(gain)] * gain, size)[:count] / factor
    return np.asarray(slow, np.float64), rate_hz / factor


def subaudible(samples: Real, rate_hz: float) -> tuple[Real, float]:
    """What lies under the voice band, and its rate."""
    return slowed(samples, rate_hz, 265.0, 55.0)


def span(samples: Real, model: Real, share: float = 0.5) -> slice:
    """The stretch in which the samples hold more than this share of the model."""
    score = np.concatenate([[0], np.cumsum(samples * model - share * model**2)])
    stop = int(np.argmax(score - np.minimum.accumulate(score)))
    return slice(int(np.argmin(score[: stop + 1])), stop)


def line(samples: Real, rate_hz: float, low_hz: float, high_hz: float) -> tuple[float, float]:
    """The frequency and peak amplitude of the highest point of the spectrum in a band."""
    size, window = (
        int(scipy.fft.next_fast_len(16 * len(samples), real=True)),
        np.hanning(len(samples)),
    )
    spectrum = np.abs(scipy.fft.rfft(samples * window, size)) * 2 / window.sum()
    first, last = max(1, int(low_hz * size / rate_hz)), math.ceil(high_hz * size / rate_hz)
    top = first + int(np.argmax(spectrum[first : last + 1]))
    before, at, after = map(float, spectrum[top - 1 : top + 2])
    shift = (after - before) / (4 * at - 2 * before - 2 * after) if before < at > after else 0.0
    return (top + shift) * rate_hz / size, at


class Sine(NamedTuple):
    """A tone fitted to the samples `where`. Its phase is that of a cosine at sample 0."""

    frequency_hz: float
    phasor: complex
    where: slice
    purity: float
    """Its share of the power there."""
    wave: Real
    """The tone, carried on through all of the samples."""


def sine(samples: Real, rate_hz: float, frequency_hz: float, where: slice) -> Sine:
    """The least-squares tone of this frequency."""
    angle = 2 * np.pi * frequency_hz / rate_hz * np.arange(len(samples))
    basis = np.stack([np.cos(angle), -np.sin(angle), np.ones(len(samples))], axis=1)
    real, imaginary, _ = np.linalg.lstsq(basis[where], samples[where], rcond=None)[0]
    wave = real * basis[:, 0] + imaginary * basis[:, 1]
    purity = 1 - np.var((samples - wave)[where]) / (np.var(samples[where]) + 1e-30)
    return Sine(frequency_hz, complex(real, imaginary), where, float(purity), wave)


def burst(samples: Real, rate_hz: float, about_hz: float, start: int) -> Sine | None:
    """The tone near a frequency that begins near sample `start`, for as long as it lasts."""
    where, least = slice(start, min(len(samples), start + round(0.06 * rate_hz))), 0.025 * rate_hz
    for _ in range(4):
        if where.stop - where.start < least:
            return None
        hz, _ = line(samples[where], rate_hz, about_hz - 20, about_hz + 20)
        where = span(samples, sine(samples, rate_hz, hz, where).wave)
    return sine(samples, rate_hz, hz, where) if where.stop - where.start >= least else None
