"""Clipping ahead of the recorder, which leaves flat tops below full scale."""

import numpy as np

from pytest_fmradio.dsp.types import Complex, Real

# How level a top is, and how far the wave then falls beside it: without noise, and with some.
_TOPS = ((0.003, 0.04), (0.015, 0.18))
_SIDE = 0.02
_FEWEST_IN_TOP = 3
_FEWEST_TOPS = 3
_ENOUGH = 1 << 15


def flat_share(samples: Real, step: float) -> float:
    """The share of audio samples in flat tops. `step` is about the converter's least step."""
    return max(_flat_share(samples, step, *top) for top in _TOPS)


def _flat_share(samples: Real, step: float, flat: float, corner: float) -> float:
    reach = float(np.ptp(samples)) / 2
    count = 0
    for side in (samples, -samples):
        depth = side.max() - side
        edges = np.flatnonzero(np.diff(depth <= flat * reach, prepend=False, append=False))
        first, stop = edges[::2], edges[1::2]
        length = stop - first
        # Twice as far from its crest, a sine wave has fallen only four times as much.
        before = depth.take(first - length // 2, mode="clip")
        after = depth.take(stop - 1 + length // 2, mode="clip")
        sharp = np.maximum(before, after) > max(corner * reach, 8 * step)
        tops = length[sharp & (length >= _FEWEST_IN_TOP)]
        count += int(tops.sum()) if len(tops) >= _FEWEST_TOPS else 0
    return count / len(samples)


def squared_share(samples: Complex, step: float) -> float:
    """The share of I and Q values on the sides of a square, where FM would draw a circle."""
    samples = samples[:_ENOUGH]
    parts = np.stack([samples.real, -samples.real, samples.imag, -samples.imag])
    sides = parts.max(axis=1, keepdims=True)
    side = float(sides.max())
    if side < 20 * step or sides.min() < 0.98 * side or np.abs(samples).max() < 1.06 * side:
        return 0.0
    share = 2 * float(np.mean(parts >= sides * (1 - _SIDE)))
    # A circle has an eighth of its values there.
    return share if share > 0.25 else 0.0
