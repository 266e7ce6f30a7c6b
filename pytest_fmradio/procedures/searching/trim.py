"""The search for a trim's value, on a control that may rise or fall, in steps and with noise."""

import math
from collections.abc import Callable

_MOST_READINGS = 20
_FIRST_STRIDE = 1 / 6
# Under a ceiling, a step leaves room for the slope to be 1.4 times what it has been. A step
# that is shorter than the stretch over which the slope was seen needs less room.
_OF_THE_ROOM, _WHEN_NEAR = 0.7, 0.85
# Nor is a slope trusted further ahead than this many times the stretch over which it was seen.
_FURTHEST = 4
# Until it has seen a slope there, it allows for a trim that covers this much.
_WIDEST_DB = 40.0

Errors = dict[int, float]
"""The reading less the target, at each value tried."""


def find_trim(
    error_at: Callable[[int], float],
    start: int,
    span: tuple[int, int],
    tolerance: float,
    *,
    rising: bool | None = None,
    ceiling: float = math.inf,
) -> Errors:
    """Try values until one is within half of `tolerance`, or none can be nearer.

    An error may be infinite where only its side is known. With a `ceiling`, in decibels, the search
    starts from the end that gives the least, which `rising` tells, and keeps the error under it.
    """
    errors: Errors = {}
    value = start if math.isinf(ceiling) else span[not rising]
    while value not in errors and len(errors) < _MOST_READINGS:
        errors[value] = error_at(value)
        if abs(errors[value]) <= tolerance / 2:
            break
        value = min(max(round(_next(errors, span, tolerance, rising, ceiling)), span[0]), span[1])
    return errors


def _next(
    errors: Errors, span: tuple[int, int], tolerance: float, rising: bool | None, ceiling: float
) -> float:
    # Of equal readings, as on a plateau, the latest is nearest to the edge.
    latest_first = list(reversed(errors))
    best, *others = sorted(latest_first, key=lambda value: abs(errors[value]))
    error = errors[best]
    room = math.inf if math.isinf(ceiling) else ceiling - error
    stride = max((span[1] - span[0]) * min(_FIRST_STRIDE, room / _WIDEST_DB), 1)
    # Two readings that differ by less than the tolerance may differ by noise alone.
    other = next((v for v in others if abs(errors[v] - error) > tolerance), None)
    across = [v for v in others if (errors[v] > 0) != (error > 0)]
    if other is not None and rising is None:
        rising = (errors[other] > error) == (other > best)
    way = None if rising is None else 1 if rising == (error < 0) else -1
    if other is not None and math.isfinite(errors[other]):
        slope = _slope_ahead(errors, best, other)
        share = _WHEN_NEAR if abs(error) < abs(errors[other] - error) else _OF_THE_ROOM
        wanted = min(-error, share * room) if error < 0 else -error
        reach = math.inf if math.isinf(ceiling) else _FURTHEST * abs(other - best)
        guess = best + (way or 1) * min(max(abs(wanted / slope), 1), reach)
    elif way is not None:
        guess = (max(errors) if way > 0 else min(errors)) + way * stride
    else:
        # Nothing has moved yet, so the search widens on the side with more room.
        up = span[1] - max(errors) >= min(errors) - span[0]
        guess = max(errors) + stride * len(errors) if up else min(errors) - stride * len(errors)
    if not across:
        return guess
    far = min(across, key=lambda value: abs(value - best))
    near = min((v for v in errors if v not in across), key=lambda value: abs(value - far))
    low, high = sorted((near, far))
    return guess if low < round(guess) < high and len(errors) < 6 else (low + high) // 2


def _slope_ahead(errors: Errors, best: int, other: int) -> float:
    """The slope from `best` to the target: the chord to `other`, corrected for the curve's bend."""

    def chord(a: int, b: int) -> float:
        return (errors[a] - errors[b]) / (a - b)

    slope, first = chord(best, other), next(iter(errors))
    if first in (best, other) or not math.isfinite(errors[first]):
        return slope
    bend = (slope - chord(other, first)) / (best - first)
    ahead = best - errors[best] / slope
    return slope * min(max(1 + bend * (ahead - other) / slope, 0.85), 1.3)
