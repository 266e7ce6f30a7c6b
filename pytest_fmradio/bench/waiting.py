"""Waiting for what a radio does in its own time, by watching for it."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from pytest_fmradio.bench.bench import BaseBench

T = TypeVar("T")

_LEAST_GAP_S = 0.1


def looks(bench: BaseBench, patience_s: float) -> Iterator[float]:
    """The seconds gone by at each moment to take a reading. The last is at `patience_s` or later.

    The gaps grow, so that a slow drift shows from one reading to the next.
    """
    bench.settle()
    began_s, gone_s = bench.clock.now(), 0.0
    while True:
        yield gone_s
        if gone_s >= patience_s:
            return
        due_s = min(max(gone_s + _LEAST_GAP_S, 1.5 * gone_s), patience_s)
        bench.wait(began_s + due_s - bench.clock.now())
        gone_s = max(bench.clock.now() - began_s, due_s)


def steady(
    bench: BaseBench, read: Callable[[], T], agree: Callable[[T, T], bool], patience_s: float
) -> T:
    """The first reading that agrees with the one before, or the last when the time is up."""
    readings: list[T] = []
    for _ in looks(bench, patience_s):
        readings.append(read())
        if len(readings) > 1 and agree(*readings[-2:]):
            break
    return readings[-1]
