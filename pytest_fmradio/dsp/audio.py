"""Level, SINAD and distortion of sampled audio."""

import math
from functools import lru_cache

import numpy as np

from pytest_fmradio.dsp import filters
from pytest_fmradio.dsp.types import Real

Band = tuple[float, float]


def level(
    samples: Real, rate_hz: float, band: Band | None = None, weighting: str = "flat"
) -> float:
    """The RMS value without DC, within `band` and after weighting."""
    if band is None and weighting == "flat":
        return float(np.std(samples, dtype=np.float64))
    gain = _gain(len(samples), rate_hz, band, weighting)
    return math.sqrt(2 * np.sum(np.abs(np.fft.rfft(samples) * gain) ** 2)) / len(samples)


def fit_tone(samples: Real, rate_hz: float, tone_hz: float) -> tuple[float, Real]:
    """The peak amplitude of the tone, by least squares, and what is left without it or DC."""
    basis, inverse = _basis(len(samples), tone_hz / rate_hz)
    weights = inverse @ samples
    return math.hypot(weights[0], weights[1]), samples - weights @ basis


def sinad_db(
    samples: Real,
    rate_hz: float,
    tone_hz: float,
    band: Band | None = None,
    weighting: str = "flat",
) -> float:
    """(S+N+D)/(N+D), the radio definition, for a tone at exactly `tone_hz`."""
    amplitude, rest = fit_tone(samples, rate_hz, tone_hz)
    tone = (amplitude * filters.weighting(weighting, np.array([tone_hz]))[0]) ** 2 / 2
    noise = level(rest, rate_hz, band, weighting) ** 2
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
