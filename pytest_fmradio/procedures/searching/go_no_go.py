"""A sequential test of whether a reading is above or below its target."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pytest_fmradio.results.measurement import Bound

# Wald's bound for a wrong decision is exp(-2 m h / s²). With the poorest bench on record, a mean
# excess m of 4.8 dB and a scatter s of 3 dB, this threshold h keeps it near one in 100,000.
_THRESHOLD_DB = 10.5
# No one reading may decide, since it could be an outlier.
_MOST_FROM_ONE_DB = 9.0
_MOST_READINGS = 8


class Gate(NamedTuple):
    """A limit as a level at the antenna port."""

    limit_dbm: float
    pass_dbm: float
    """The limit, less any guard band."""
    passing: Bound


def decide(
    read_at: Callable[[float], float],
    target: float,
    gate: Gate,
    span: tuple[float, float],
    rising: bool,
) -> tuple[float, Bound] | None:
    """A bound on the crossing that settles the limit, or None if it must be measured."""
    for level_dbm in dict.fromkeys((gate.pass_dbm, gate.limit_dbm)):
        in_reach = span[0] <= level_dbm <= span[1]
        if not in_reach or (above := is_above(partial(read_at, level_dbm), target)) is None:
            break
        bound: Bound = "at most" if above == rising else "at least"
        if level_dbm == (gate.pass_dbm if bound == gate.passing else gate.limit_dbm):
            return level_dbm, bound
    return None


def is_above(read: Callable[[], float], target: float, floor: float = 0.0) -> bool | None:
    """Whether the readings are above the target, or None if they are too near it to say."""
    # Readings cannot go under the floor, so those below the target count for more.
    weight = max(1.0, _MOST_FROM_ONE_DB / (target - floor))
    total = 0.0
    for count in range(1, _MOST_READINGS + 1):
        excess = read() - target
        if not math.isfinite(excess):
            return None
        total += min(
            max(excess * (weight if excess < 0 else 1), -_MOST_FROM_ONE_DB), _MOST_FROM_ONE_DB
        )
        if abs(total) >= _THRESHOLD_DB:
            return total > 0
        if count >= 4 and abs(total) < count:
            return None
    return None
