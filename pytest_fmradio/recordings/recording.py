"""An open recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_fmradio.dsp import iq
from pytest_fmradio.errors import InputError

Samples = NDArray[Any]

_GREATEST = 1e12
_GLANCES = 128
# Clipping I and Q squares the circle, whose corners then reach beyond full scale.
_CORNER = 1.015


@dataclass(frozen=True)
class Recording:
    """Samples are complex for IQ and real for audio, with full scale at 1."""

    path: Path
    is_iq: bool
    rate_hz: float
    count: int
    rail: float
    """The least value that counts as full scale."""
    source: Callable[[int, int], Samples]
    floats: bool
    centre_hz: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return self.count / self.rate_hz

    def read(self, start: int, stop: int) -> Samples:
        stop = min(stop, self.count)
        samples = self.source(start, stop - start)
        if len(samples) < stop - start:
            raise InputError(
                f"{self.path}: truncated: it ends before sample {stop} of {self.count}. "
                "Copy or record it again."
            )
        parts = samples.view(samples.real.dtype)
        if self.floats and not -_GREATEST < parts.min() <= parts.max() < _GREATEST:
            raise InputError(
                f"{self.path}: holds values that are not samples (NaN or huge) after "
                f"{start / self.rate_hz:.1f} s. Check that its format is the one named."
            )
        return samples

    def clipped_share(self, samples: Samples) -> float:
        """The share of values that are clipped. Merely touching full scale does not count."""
        if not (share := iq.clipped_share(samples, self.rail)):
            return 0.0
        if self.is_iq:
            return share if np.abs(samples).max() > _CORNER else 0.0
        flat = (np.abs(samples[1:]) >= self.rail) & (samples[1:] == samples[:-1])
        return share if flat.any() or not self.floats else 0.0

    def glances(self, size: int) -> Iterator[Samples]:
        """Short pieces from all over the recording."""
        size = max(1, min(size, self.count))
        for start in np.linspace(0, self.count - size, min(_GLANCES, self.count // size + 1)):
            yield self.read(int(start), int(start) + size)


def blocks(start: int, stop: int, most: int) -> Iterator[tuple[int, int]]:
    """Equal blocks, none longer than `most`."""
    count = -((start - stop) // most)
    return pairwise(start + (stop - start) * index // count for index in range(count + 1))
