"""The summary by clause."""

import math
from collections import defaultdict
from dataclasses import dataclass

from pytest_fmradio.results.judge import WORST_FIRST, extremity
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.views.dossier.exhibits import Exhibit
from pytest_fmradio.standards.quantities import title_of


@dataclass(frozen=True)
class Line:
    exhibit: str
    clause: str
    quantity: str
    channels: list[str]
    status: str = "not tested"
    worst: Result | None = None
    marks: tuple[str, ...] = ()


def summary(record: Record, exhibits: list[Exhibit]) -> list[Line]:
    """A line for each clause of each quantity, and one for each that an exhibit lacks."""
    lines = []
    for exhibit in exhibits:
        groups = defaultdict(list)
        for r in exhibit.results:
            groups[r.quantity, r.standard, r.clause].append(r)
        for (quantity, standard, clause), results in groups.items():
            worst = min(results, key=_badness)
            lines.append(
                Line(
                    exhibit.label,
                    clause if clause and len(record.standards) < 2 else f"{standard} {clause}",
                    quantity,
                    list(dict.fromkeys(r.channel for r in results)),
                    _status(record, worst, results),
                    worst,
                    tuple(dict.fromkeys(mark for r in results for mark in marks(r))),
                )
            )
        lines += [
            Line(exhibit.label, f"47 CFR {exhibit.kind.rule}", quantity, channels)
            for quantity, channels in exhibit.missing.items()
        ]
    return lines


def marks(result: Result) -> list[str]:
    """A word for each thing that qualifies the outcome."""
    shown = {"marginal": result.marginal, "partial": result.partial, "bound": result.bound}
    unsure = [result.confidence] * (result.confidence != "confirmed")
    return [*(mark for mark, applies in shown.items() if applies), *unsure]


def _badness(result: Result) -> tuple[int, float]:
    rank = WORST_FIRST.index(result.outcome)
    if result.outcome == "recorded" and result.value is not None:
        return rank, -extremity(result.quantity, result.value)
    return rank, math.inf if result.margin is None else result.margin


def _status(record: Record, worst: Result, results: list[Result]) -> str:
    """A reading inside its limit does not clear a test that then broke off."""
    if worst.outcome in ("fail", "inconclusive"):
        return worst.outcome
    tests = {r.test for r in results}
    ended = {test.status for test in record.tests if test.id in tests}
    return next((status for status in ("aborted", "error") if status in ended), worst.outcome)


def conditions(results: list[Result]) -> list[str]:
    """The standard's settings that the procedures read, said once for channels that share them."""
    channels: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for r in results:
        settings = "; ".join(
            name.replace("_", " ") + f" {value}" * (value != "true")
            for name, value in r.conditions.items()
            if value not in ("none", "false")
        )
        if settings:
            channels[r.quantity, settings.replace("degC", "°C")][r.channel] = None
    return [
        f"{title_of(quantity)} on {', '.join(names)}: {settings}."
        for (quantity, settings), names in channels.items()
    ]
