"""Where a run's bench time went, test by test."""

from collections import defaultdict
from collections.abc import Sequence
from typing import get_args

from pytest_fmradio.results.entries import function_name
from pytest_fmradio.results.record import CaseEntry, Record, Result, Spending
from pytest_fmradio.results.views.terminal import aligned

_KINDS = get_args(Spending)


def floor_s(test: CaseEntry, results: Sequence[Result]) -> float:
    """The share of a test's reading time that went on readings that its results rest on."""
    taken = sum(result.all_readings for result in results)
    used = sum(result.readings for result in results)
    return test.profile.get("readings", 0.0) * used / taken if taken else 0.0


def durations(record: Record) -> list[str]:
    """Seconds for each test function, over all its channels and standards, the slowest first."""
    results: defaultdict[str, list[Result]] = defaultdict(list)
    for result in record.measurements:
        results[result.test].append(result)
    cases: defaultdict[str, list[list[float]]] = defaultdict(list)
    for test in record.tests:
        parts = [test.profile.get(kind, 0.0) for kind in _KINDS]
        other_s = max(test.bench_seconds - sum(parts), 0.0)
        row = [test.bench_seconds, *parts, other_s, floor_s(test, results[test.id])]
        measured = {result.quantity for result in results[test.id]}
        name = measured.pop() if len(measured) == 1 else function_name(test.id)
        cases[name].append(row)
    cases["all"] = [row for rows in cases.values() for row in rows]
    sums = {name: list(map(sum, zip(*rows, strict=True))) for name, rows in cases.items() if rows}
    order = sorted(sums, key=lambda name: (name == "all", -sums[name][0]))
    rows = [("seconds", "total", *_KINDS, "other", "floor")]
    rows += [(name, *(f"{seconds:.1f}" for seconds in sums[name])) for name in order]
    return aligned(rows, right=range(1, len(rows[0])))
