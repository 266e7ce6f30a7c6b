"""Level, SINAD and distortion of sampled audio."""

import math
from functools import lru_cache

import numpy as np

from pytest_fmradio.dsp import filters
from pytest_fmradio.dsp.types import Real

Band = tuple[float, float]


def level(
    samples: Real,
    rate_hz: float,
    band: Band | None = None,
    weighting: str = "flat",
    window: Real | None = None,
) -> float:
    """The RMS value without DC, within `band` and after weighting.

    Samples that are not whole periods need a `window`, or strong hum leaks past the filter.
    """
    if window is not None:
        samples = (samples - np.average(samples, weights=window**2)) * window
    if band is None and weighting == "flat":
        return float(np.std(samples, dtype=np.float64))
    gain = _gain(len(samples), rate_hz, band, weighting)
    return math.sqrt(2 * np.sum(np.abs(np.fft.rfft(samples) * gain) ** 2)) / len(samples)


def taper(count: int) -> Real:
    """A window of unit power that is flat but for an eighth at each end."""
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    window = np.sin(np.pi / 2 * np.minimum(8 * from_end / count, 1)) ** 2
    return np.asarray(window / math.sqrt(np.mean(window**2)))


def fit_tone(
    samples: Real, rate_hz: float, tone_hz: float, window: Real | None = None
) -> tuple[float, Real]:
    """The peak amplitude of the tone, by least squares, and what is left without it or DC."""
    basis, inverse = _basis(len(samples), tone_hz / rate_hz)
    if window is not None:
        weighted = basis * window**2
        inverse = np.linalg.pinv(weighted @ basis.T) @ weighted
    weights = inverse @ samples
    return math.hypot(weights[0], weights[1]), samples - weights @ basis


def sinad_db(
    samples: Real,
    rate_hz: float,
    tone_hz: float,
    band: Band | None = None,
    weighting: str = "flat",
    window: Real | None = None,
) -> float:
    """(S+N+D)/(N+D), the radio definition, for a tone at exactly `tone_hz`."""
    amplitude, rest = fit_tone(samples, rate_hz, tone_hz, window)
    tone = (amplitude * filters.weighting(weighting, np.array([tone_hz]))[0]) ** 2 / 2
    noise = level(rest, rate_hz, band, weighting, window) ** 2
    return 10 * math.log10(1 + tone / max(noise, tone * 1e-20)) if tone else 0.0


def distortion_percent(sinad: float) -> float:
    """What a notch-type distortion meter shows at this SINAD in dB."""
    return 100 * 10 ** (-sinad / 20)


@lru_cache(maxsize=8)
def _basis(count: int, cycles_per_sample: float) -> tuple[Real, Real]:
    phase = 2 * np.pi * cycles_per_sample * np.arange(count)
    basis = np.stack([np.cos(phase), np.sin(phase), np.ones(count)])
    return basis, np.linalg.pinv(basis @ basis.T) @ basis


@lru_cache(maxsize=32)
def _gain(count: int, rate_hz: float, band: Band | None, weighting: str) -> Real:
    hz = np.fft.rfftfreq(count, 1 / rate_hz)
    low, high = band or (0, math.inf)
    gain = filters.weighting(weighting, hz) * ((hz > 0) & (hz >= low) & (hz <= high))
    if count % 2 == 0:
        gain[-1] /= math.sqrt(2)  # The Nyquist bin has no mirror image.
    return np.asarray(gain)
