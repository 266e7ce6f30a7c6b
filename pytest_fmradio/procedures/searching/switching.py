"""Finding the level at which something with only two states, such as a squelch, changes over.

Noise moves that level from one trial to the next. So a bisection is followed by trials on both
sides of its answer, and a normal curve is fitted to them all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.procedures.searching.crossing import bisect

_STEP = 0.5
FIRST_STRIDE = 6.0
_NEAREST_CHECK, _FURTHEST_CHECK = 0.6, 1.0
_MOST_PAIRS = 8
_SPREADS = np.geomspace(0.1, 4, 14)
_LAPSES = 0.005

Trials = list[tuple[float, bool]]


@dataclass(frozen=True)
class Switching:
    at: float
    deviation: float
    """How far `at` wanders between trials, with what is unknown of its mean."""
    beyond: Literal["above", "below"] | None = None
    """Set where it does not change over within the span; `at` is then that end."""


def find_switching(
    is_on: Callable[[float], bool],
    span: tuple[float, float],
    likely: float,
    *,
    stride: float = FIRST_STRIDE,
    least_pairs: int = 2,
) -> Switching:
    """Where `is_on` turns true, on a scale like decibels. It is never called outside `span`."""
    trials: Trials = []

    def within(level: float) -> float:
        return min(max(level, span[0]), span[1])

    def trial(level: float) -> bool:
        trials.append((level, is_on(level)))
        return trials[-1][1]

    level = within(likely)
    first = trial(level)
    end = span[0] if first else span[1]
    while trials[-1][1] == first:
        if level == end:
            return Switching(end, 0.0, "below" if first else "above")
        before, level = level, within(level + (-stride if first else stride))
        if abs(end - level) < stride / 4:
            level = end
        trial(level)
        stride *= 2
    bisect(trial, (min(before, level), max(before, level)), _STEP)
    for pairs in range(_MOST_PAIRS):
        if pairs >= least_pairs and _agree(trials):
            break
        for level in _checks(trials, span):
            trial(within(round(level, 2)))
    return _fit(trials, span)


def _checks(trials: Trials, span: tuple[float, float]) -> tuple[float, float]:
    """The next two levels to try, one on each side of the answer so far."""
    fitted = _fit(trials, span)
    at, reach = fitted.at, max(fitted.deviation, _NEAREST_CHECK)
    if _agree(trials):
        # While one side rests on a single trial, the fit spreads over the whole span. A second
        # trial close by settles that, where one far away would show nothing.
        at, reach = sum(_bracket(trials)) / 2, min(reach, _FURTHEST_CHECK)
    return at - reach, at + reach


def _bracket(trials: Trials) -> tuple[float, float]:
    return max(x for x, on in trials if not on), min(x for x, on in trials if on)


def _agree(trials: Trials) -> bool:
    highest_off, lowest_on = _bracket(trials)
    return highest_off < lowest_on


def _fit(trials: Trials, span: tuple[float, float]) -> Switching:
    places = np.arange(span[0], span[1] + 0.05, 0.1)
    odds = np.ones((len(places), len(_SPREADS)))
    for level, on in trials:
        chance = scipy.special.ndtr(np.outer(level - places, 1 / _SPREADS) * (1 if on else -1))
        odds *= _LAPSES + (1 - 2 * _LAPSES) * chance
    odds /= odds.sum()
    # Quantiles, since a few trials always leave a faint chance of a very wide curve.
    low, at, high = _quantiles(places, odds.sum(axis=1), (0.16, 0.5, 0.84))
    (spread,) = _quantiles(_SPREADS, odds.sum(axis=0), (0.6,))
    return Switching(at, math.hypot((high - low) / 2, spread))


def _quantiles(values: Real, odds: Real, shares: tuple[float, ...]) -> list[float]:
    return [float(np.interp(share, np.cumsum(odds) - odds / 2, values)) for share in shares]
