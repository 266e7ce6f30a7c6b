"""Figures read from a power spectrum."""

import numpy as np

from pytest_fmradio.dsp.types import Real

GAUSSIAN_NOISE_BANDWIDTH = 1.0645
"""The noise bandwidth of a Gaussian resolution filter, over its 3 dB width."""


def occupied_band(hz: Real, power: Real, share: float = 0.99) -> tuple[float, float]:
    """The edges that leave half of the remaining power on each side. `power` is linear."""
    total = np.cumsum(power, dtype=np.float64) - power / 2
    outside = (1 - share) / 2
    low, high = np.interp(np.array([outside, 1 - outside]) * np.sum(power), total, hz)
    return float(low), float(high)


def band_power(hz: Real, power: Real, resolution_hz: float, low_hz: float, high_hz: float) -> float:
    """The power between two frequencies, from a trace made with a Gaussian resolution filter."""
    inside = (hz >= low_hz) & (hz <= high_hz)
    step = (hz[-1] - hz[0]) / (len(hz) - 1)
    return float(np.sum(power[inside]) * step / (GAUSSIAN_NOISE_BANDWIDTH * resolution_hz))
