"""Steps and drift in one quantity over builds.

A least-squares fit to the builds' means gains a step, a pair of steps or a slope for as long as an
F test finds it significant, allowing for the number of places that were tried.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

LEAST_BUILDS = 5
_MOST_TERMS = 12
_WIDEST_PAIR = 60
_SLOPE = 0

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]


class Changes(NamedTuple):
    steps: dict[int, float]
    """By the first build at the new level: how far the value moved."""
    drift: float | None
    """From the first build to the last, where the value moves steadily."""


def find_changes(
    values: _Floats, builds: _Indices, units: _Indices, scatter: float, risk: float
) -> Changes:
    """`builds` numbers them from 0 with no gap. `risk` is the chance of a finding in mere noise."""
    count = int(builds.max()) + 1
    if count < LEAST_BUILDS:
        return Changes({}, None)
    fit = _Fit(values, builds, units, scatter)
    singles = [(term,) for term in range(1, count)]
    # A fault that a later build mends hides from the test for a single step.
    pairs = [(a, b) for a, b in combinations(range(1, count), 2) if b - a <= _WIDEST_PAIR]
    kinds = [(np.array(singles), 0.7), (np.array([(_SLOPE,)]), 0.1), (np.array(pairs), 0.2)]
    terms: list[int] = []
    for _ in range(_MOST_TERMS):
        found = []
        for options, share in kinds:
            chance, best = fit.best(terms, options)
            found.append((chance * len(options) / share, best))
        chance, best = min(found)
        if chance > risk:
            break
        terms += best
        # What was found first may sit beside its place, or only have stood in for the rest.
        for term in list(terms):
            others = [other for other in terms if other != term]
            chance, best = fit.best(others, np.arange(count)[:, None])
            terms = others if others and chance * count > risk else others + best
    sizes = dict(zip(terms, fit.sizes(terms), strict=True))
    drift = sizes.pop(_SLOPE, None)
    return Changes(dict(sorted(sizes.items())), drift)


class _Fit:
    """Term 0 is a slope, and term k a step at build k."""

    def __init__(self, values: _Floats, builds: _Indices, units: _Indices, scatter: float) -> None:
        count = int(builds.max()) + 1
        least_variance = max(scatter**2, _resolution(values) ** 2 / 12)
        cells, cell_of = np.unique(units * count + builds, return_inverse=True)
        y = np.bincount(cell_of, values - values[0]) / np.bincount(cell_of)
        unit, build = np.divmod(cells, count)
        # A unit that is seen in several builds is held against itself, and the rest as one lot.
        unit = np.where(np.bincount(unit)[unit] > 1, unit, -1)
        group = np.unique(unit, return_inverse=True)[1]
        seen = np.zeros((group.max() + 1, count))
        np.add.at(seen, (group, build), 1)
        n = seen.sum(axis=0)
        y -= (np.bincount(group, y) / np.bincount(group))[group]
        means = np.bincount(build, y) / n
        x = np.tri(count)
        x[:, _SLOPE] = np.linspace(0, 1, count)
        x -= (seen / n).T @ (seen / seen.sum(axis=1, keepdims=True)) @ x
        # The units of one build share a day and a bench, so ten are not worth ten builds.
        within = ((y - means[build]) ** 2).sum() / max(y.size - count, 1)
        overall = (np.median(np.abs(np.diff(means))) / 0.954) ** 2
        between = max(overall - np.median(within / n), within / n.max())
        variance = between + within / n + least_variance
        weight = np.sqrt(variance.min() / variance)
        self._level, self._x, self._y = weight[:, None], x * weight[:, None], means * weight
        self._free = count - 1
        self._least_variance = least_variance / n.max()

    def sizes(self, terms: list[int]) -> list[float]:
        return [float(size) for size in np.linalg.lstsq(self._basis(terms), self._y, None)[0][1:]]

    def best(self, terms: list[int], options: _Indices) -> tuple[float, list[int]]:
        """The option that adds most to `terms`, and the chance that noise would add as much."""
        basis = np.linalg.qr(self._basis(terms))[0]
        x, y = (part - basis @ (basis.T @ part) for part in (self._x, self._y))
        gram = (x.T @ x)[options[:, :, None], options[:, None, :]]
        usable = np.linalg.det(gram) > 1e-9
        added = options.shape[1]
        free = self._free - len(terms) - added
        if free < 2 or not usable.any():
            return 1.0, []
        along = (x.T @ y)[options[usable]][..., None]
        gains = (along * np.linalg.solve(gram[usable], along)).sum(axis=(1, 2))
        variance = max((y @ y - gains.max()) / free, self._least_variance)
        chance = fdtrc(added, free, max(gains.max(), 0) / added / variance)
        return float(chance), [int(term) for term in options[usable][gains.argmax()]]

    def _basis(self, terms: list[int]) -> _Floats:
        return np.hstack([self._level, self._x[:, terms]])


def _resolution(values: _Floats) -> float:
    """The last digit of readings that were rounded. A flicker in it is no step."""
    for digits in range(7):
        if np.allclose(values, values.round(digits), rtol=1e-13, atol=1e-13):
            return math.pow(10, -digits)
    return 1e-7 * float(np.abs(values).max())
