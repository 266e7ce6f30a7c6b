"""Deciding at the limit: radios 3 to 10 dB from it, half of them at exactly 3 dB."""

from collections.abc import Iterator

import numpy as np

from benchmarks.curves import Read, all_curves
from benchmarks.figure import Figure
from pytest_fmradio.procedures.searching.crossing import find_crossing
from pytest_fmradio.procedures.searching.go_no_go import is_above

TRIALS = 10_000


def _decide(read: Read, limit: float) -> tuple[bool, int]:
    count = 0

    def counted(level: float) -> float:
        nonlocal count
        count += 1
        return read(level)

    passed = is_above(lambda: counted(limit), 12)
    if passed is None:
        passed = find_crossing(counted, 12, guess=limit, span=(limit - 30, limit + 100)).at <= limit
    return passed, count


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(2)
    for curve, read in all_curves().items():
        margins = np.where(rng.random(TRIALS) < 0.5, 3, rng.uniform(3, 10, TRIALS))
        margins *= rng.choice([-1, 1], TRIALS)
        passed, counts = np.array([_decide(read, margin) for margin in margins]).T
        yield Figure(f"{curve}: wrong verdicts", int(np.sum(passed != (margins > 0))), at_most=0)
        yield Figure(f"{curve}: readings", counts.mean(), at_most=3)
        yield Figure(f"{curve}: readings at exactly 3 dB", counts[np.abs(margins) == 3].mean())
