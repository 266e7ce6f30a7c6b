"""A carrier that is still on its way to its frequency after key-up, or leaves it at key-down."""

from typing import NamedTuple

import numpy as np

from pytest_fmradio.dsp.tones import hann
from pytest_fmradio.dsp.types import Real

_LEAST_HZ = 20.0
_BEGINS_WITHIN_S = 0.02
_ONE_SIDED = 0.8


class Settling(NamedTuple):
    greatest_hz: float
    seconds: float
    swing_hz: Real
    """What to take from the deviation. All zero if it swings both ways, as modulation does."""


def steady_hz(slow_hz: Real) -> float:
    """Where the carrier lies once it has settled."""
    middle = _middle(slow_hz)
    return float(np.average(middle, weights=hann(len(middle)).astype(np.float64)))


def at_start(slow_hz: Real, rate_hz: float) -> Settling | None:
    """`slow_hz` is the deviation below the voice band. Speech and test tones are not in it.

    Only what exceeds the steady CTCSS and hum counts, and only if it is there from the start.
    """
    slow_hz = slow_hz - steady_hz(slow_hz)
    usual_hz = float(np.abs(_middle(slow_hz)).max())
    excess = slow_hz - np.clip(slow_hz, -usual_hz, usual_hz)
    excess[2 * len(excess) // 5 :] = 0
    beyond = np.flatnonzero(np.abs(excess) > _LEAST_HZ + 0.05 * usual_hz)
    if not len(beyond) or beyond[0] > _BEGINS_WITHIN_S * rate_hz:
        return None
    # A later swing, after the carrier has settled once, is modulation.
    pauses = np.flatnonzero(np.diff(beyond) > _BEGINS_WITHIN_S * rate_hz)
    last = int(beyond[pauses[0]] if len(pauses) else beyond[-1])
    excess[last + round(_BEGINS_WITHIN_S * rate_hz) :] = 0
    one_sided = abs(excess.sum()) > _ONE_SIDED * np.abs(excess).sum()
    return Settling(float(excess[np.argmax(np.abs(excess))]), last / rate_hz, excess * one_sided)


def _middle(values: Real) -> Real:
    return values[2 * len(values) // 5 : 3 * len(values) // 4]
