"""A channel cut out of a whole capture, with every sample left at its own time."""

import numpy as np
import scipy

from pytest_fmradio.dsp import gaps, iq
from pytest_fmradio.dsp.types import Complex, Real

FLAT_HZ = 45e3
"""To each side of the channel."""

_SKIRT_HZ = 12e3
_LEAST_RATE_HZ = 120e3
_MARGIN_S = 0.001
_STEADY_S = 0.02


def centred(samples: Complex, rate_hz: float, offset_hz: float) -> tuple[Complex, float]:
    """The channel that lies `offset_hz` from the centre, at 0 Hz, and its lower rate."""
    factor = iq.quick_factor(rate_hz / _LEAST_RATE_HZ + 0.01)
    turns = offset_hz / rate_hz * np.arange(len(samples))
    angle = ((turns - np.floor(turns)) * (-2 * np.pi)).astype(np.float32)
    mixed = (samples - samples.mean()) * (np.cos(angle) + 1j * np.sin(angle))
    margin = round(_MARGIN_S * rate_hz / factor)
    # Turned about each end, a carrier runs on in phase, and so the filter does not ring there.
    reach = margin * factor
    before, after = (
        np.conj(part) * np.exp(2j * np.angle(end))
        for part, end in ((mixed[reach:0:-1], mixed[0]), (mixed[-2 : -reach - 2 : -1], mixed[-1]))
    )
    mixed = np.concatenate([before, mixed, after], dtype=np.complex64)
    size = int(scipy.fft.next_fast_len(len(mixed) // factor + 1))
    bins = np.rint(scipy.fft.fftfreq(size) * size).astype(int)
    gain = iq.soft_edge(bins * (rate_hz / factor / size), FLAT_HZ, _SKIRT_HZ)
    narrow = scipy.fft.ifft(scipy.fft.fft(mixed, size * factor)[bins] * gain) / factor
    return np.asarray(narrow[margin : margin + len(samples) // factor]), rate_hz / factor


def has_gap(samples: Complex, rate_hz: float) -> bool:
    """Whether the phase of a steady carrier jumps, as it does where samples were lost."""
    size = round(_MARGIN_S * rate_hz)
    moments = np.abs(samples[: len(samples) // size * size]).reshape(-1, size)
    level = moments.mean(axis=1)
    steady = (level > 0.7 * level.max()) & (moments.std(axis=1) < 0.25 * level)
    steady = scipy.ndimage.binary_erosion(steady, iterations=2, border_value=1)
    edges = np.flatnonzero(np.diff(steady, prepend=False, append=False)).reshape(-1, 2) * size
    return any(
        gaps.find(iq.Channel(samples[start:stop], rate_hz, 0.0, FLAT_HZ))
        for start, stop in edges
        if stop - start > _STEADY_S * rate_hz
    )


def looped(samples: Real, count: int) -> Real:
    """Resample one period of a repeating waveform to `count` samples."""
    return np.asarray(scipy.fft.irfft(scipy.fft.rfft(samples), count) * (count / len(samples)))
