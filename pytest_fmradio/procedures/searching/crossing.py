"""Finding where a noisy reading crosses a target, in few readings.

The search keeps a posterior over the crossing, the slope and the scatter of a generic S-curve, and
takes each reading at the median. Errors are heavy-tailed, so an outlier costs a reading rather than
the answer, and the curve is trusted less the further a reading is from the crossing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

_GRID = 0.1
_BEYOND = 10.0
_SLOPES = np.geomspace(0.4, 10, 13, dtype=np.float32)
_SCATTERS = np.array([0.35, 0.6, 0.9, 1.3, 2.0, 3.0], np.float32)
_DEGREES_OF_FREEDOM = 8
_HEADROOM = 12.0
_CURVE_ERROR = 0.25
_NEGLIGIBLE = 1e-12
# Readings go this far to either side of a start, which is given up if it is further astray.
_ASIDE, _ASTRAY = 0.35, 1.3
_CERTAIN = 0.999
# Noise alone scatters a quarter-second reading this much at most; any more is the meter's own.
_MOST_FROM_NOISE = 1.3


@dataclass(frozen=True)
class Goal:
    """When to stop. Figures are standard deviations of the crossing.

    The search stops at `wanted`. From `usual` readings on it settles for `tolerated`, since on a
    soft curve each further reading buys little. It never takes more than `most`.
    `from_a_start` takes the place of `usual` where an earlier search has shown where to begin.
    """

    wanted: float = 0.09
    tolerated: float = 0.35
    least: int = 6
    usual: int = 11
    most: int = 40
    from_a_start: int = 10


FINE = Goal()
ROUTINE = Goal(tolerated=0.4, from_a_start=7)
"""For a search that a station has made on unit after unit. It is good to 0.15 dB."""
COARSE = Goal(wanted=0.2, tolerated=0.45, least=5, usual=9, from_a_start=6)


@dataclass(frozen=True)
class Crossing:
    at: float
    deviation: float
    """The posterior standard deviation of `at`."""
    beyond: Literal["above", "below"] | None
    """Set where the crossing lies outside the span; `at` is then that end."""
    found: bool
    """False where the readings never fell on both sides of the target, nor settled a bound."""
    x: tuple[float, ...]
    y: tuple[float, ...]
    in_power: float = 0.0
    """How far `at` moves if the readings are signal-to-noise ratios, and their noise is averaged
    as a power. A mean of decibels flatters such a ratio.
    """
    slope: float = math.inf
    """Of the readings at the crossing, without its sign."""


def find_crossing(
    read: Callable[[float], float],
    target: float,
    *,
    guess: float,
    span: tuple[float, float],
    rising: bool = True,
    floor: float = 0.0,
    ceiling: float = math.inf,
    scatter: float = 1.0,
    spread: float = 7.0,
    goal: Goal = FINE,
    first: float | None = None,
) -> Crossing:
    """Where `read` crosses `target`. It is never called outside `span`.

    Both axes are in units like decibels, with a slope of about 0.5 to 10. Readings level off at
    `floor` and `ceiling`. `scatter` is their likely standard deviation; `spread` is the guess's.
    `first` is where to begin reading. It is no part of the belief, so it pulls nothing.
    """
    low, high = span
    room = min(target - floor, _HEADROOM), min(ceiling - target, _HEADROOM)
    belief = _Belief(span, guess, spread, scatter, rising, room)
    xs: list[float] = []
    ys: list[float] = []
    while True:
        mean, deviation, median = belief.summary()
        passed = [(y > target) == rising for y in ys]
        for end, side in ((high, False), (low, True)):
            at_end = [p for x, p in zip(xs, passed, strict=True) if x == end]
            certain = belief.share_beyond(end, above=not side) > _CERTAIN
            if at_end.count(side) >= 2 and (
                certain or (at_end[-4:] == [side] * 4 and (not side) not in passed)
            ):
                return Crossing(end, 0.0, "below" if side else "above", True, tuple(xs), tuple(ys))
        bracketed = True in passed and False in passed
        # A good start saves the readings that a search spends on finding the neighbourhood.
        usual = goal.usual if first is None else goal.from_a_start + max(len(set(xs)) - 2, 0)
        enough = goal.tolerated if len(xs) >= min(usual, goal.usual) else goal.wanted
        # Plateaus and outliers can make the model sure of a place that no reading has confirmed.
        confirmed = sum(abs(x - mean) < 1.0 for x in xs) >= goal.least / 2
        if (bracketed and confirmed and len(xs) >= goal.least and deviation <= enough) or len(
            xs
        ) >= goal.most:
            found = bracketed and confirmed
            return Crossing(
                mean,
                deviation,
                None,
                found,
                tuple(xs),
                tuple(ys),
                belief.in_power(),
                belief.slope(),
            )

        x = min(max(round(median, 2), low), high)
        # On a plateau near the target the median only creeps, so the least step grows.
        least_step = 0.3 * 2 ** max(0, len(xs) - 4)
        if first is not None and (planned := _straddling(xs, first, median, goal)) is not None:
            x = min(max(round(planned, 2), low), high)
        elif xs and not bracketed and abs(x - xs[-1]) < least_step:
            x = min(max(xs[-1] + (-least_step if passed[-1] else least_step), low), high)
        elif xs and abs(x - xs[-1]) < min(deviation, 0.3) and x not in span:
            x = xs[-1]  # So small a step would cost settling time and tell no more.
        y = read(x)
        if not math.isfinite(y):
            return Crossing(math.nan, math.nan, None, False, tuple(xs), tuple(ys))
        xs.append(x)
        ys.append(y)
        belief.update(x, y - target)


def _straddling(xs: list[float], first: float, median: float, goal: Goal) -> float | None:
    """The next level to read, in a search that has a good start.

    Half of the readings are taken just under the start, and the rest past the crossing that those
    show.

    Two levels show the slope, and cost the instruments only two settlings. None once those readings
    are taken, or if the start turns out to be a poor one.
    """
    if not xs:
        return first - _ASIDE
    half = (goal.from_a_start + 1) // 2
    if len(xs) >= goal.from_a_start or len(set(xs[:half])) > 1:
        return None
    if len(xs) > half:
        return xs[-1] if abs(median - xs[-1]) < 2 * _ASTRAY and len(set(xs)) == 2 else None
    away = median - xs[0]
    if abs(away) > _ASTRAY * (1 + 1 / len(xs)):
        return None
    return (
        xs[0] if len(xs) < half else xs[0] + math.copysign(max(1.2 * abs(away), 2 * _ASIDE), away)
    )


class _Belief:
    def __init__(
        self,
        span: tuple[float, float],
        guess: float,
        spread: float,
        scatter: float,
        rising: bool,
        room: tuple[float, float],
    ) -> None:
        self._crossings = np.arange(span[0] - _BEYOND, span[1] + _BEYOND, _GRID)
        self._sign = 1 if rising else -1
        self._legroom, self._headroom = room
        self._variances = (scatter * _SCATTERS) ** 2
        near = np.exp(-0.5 * ((self._crossings - min(max(guess, span[0]), span[1])) / spread) ** 2)
        places = 0.9 * near / near.sum() + 0.1 / len(near)
        slopes = np.exp(-0.5 * (np.log(_SLOPES / 2.2) / 0.6) ** 2)
        scatters = np.exp(-0.5 * (np.log(_SCATTERS) / 0.6) ** 2)
        self._odds = np.einsum("c,s,n->csn", places, slopes, scatters).astype(np.float32)
        self._places = places

    def update(self, x: float, excess: float) -> None:
        line = np.outer((self._sign * (x - self._crossings)).astype(np.float32), _SLOPES)
        room = np.where(line < 0, np.float32(self._legroom), np.float32(self._headroom))
        expected = (room * np.tanh(line / room))[..., None]
        variance = self._variances + (_CURVE_ERROR * expected) ** 2
        miss = (min(max(excess, -self._legroom), self._headroom) - expected) ** 2 / variance
        tail = (1 + miss / _DEGREES_OF_FREEDOM) ** (_DEGREES_OF_FREEDOM + 1)
        odds = self._odds / np.sqrt(tail * variance)
        places = odds.sum(axis=(1, 2), dtype=np.float64)
        total = places.sum()
        alive = np.flatnonzero(places > _NEGLIGIBLE * total)
        keep = slice(alive[0], alive[-1] + 1)
        self._odds = odds[keep] / np.float32(total) + np.float32(1e-30)
        self._crossings, self._places = self._crossings[keep], places[keep] / total

    def summary(self) -> tuple[float, float, float]:
        """The crossing's mean, standard deviation and median."""
        mean = float(self._places @ self._crossings)
        variance = float(self._places @ (self._crossings - mean) ** 2) + _GRID**2 / 12
        median = np.interp(0.5, np.cumsum(self._places) - self._places / 2, self._crossings)
        return mean, math.sqrt(variance), float(median)

    def in_power(self) -> float:
        variances = np.minimum(self._variances, _MOST_FROM_NOISE**2)
        shifts = np.outer(1 / _SLOPES, variances) * math.log(10) / 20
        return self._sign * float(np.sum(self._odds.sum(axis=0) * shifts) / self._odds.sum())

    def slope(self) -> float:
        return float(np.exp(np.average(np.log(_SLOPES), weights=self._odds.sum(axis=(0, 2)))))

    def share_beyond(self, x: float, *, above: bool) -> float:
        return float(self._places[(self._crossings > x) == above].sum())


def bisect(
    holds: Callable[[float], bool], span: tuple[float, float], step: float
) -> tuple[float, float]:
    """The last place where `holds` is false and the first where it is true, `step` apart at most.

    For a switch, such as a squelch, that has no reading between its two states. The caller knows
    that it is false at the low end and true at the high end.
    """
    low, high = span
    while high - low > step * 1.001:
        middle = low + step * max(1, round((high - low) / step / 2))
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high
