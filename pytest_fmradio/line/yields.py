"""Yield and failures over many records. A unit is a model and a serial."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pytest_fmradio.line.capability import Characteristic, Series, gather, readings
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.entries import function_name, unexplained
from pytest_fmradio.results.record import Record, Verdict

_LEAST_TRUSTED_LAST: tuple[Verdict, ...] = ("pass", "fail", "incomplete", "aborted", "error")


class _Run(NamedTuple):
    """The little that is kept of a record, so that 100,000 of them fit in memory."""

    started_s: float
    completeness: tuple[bool, int, int]
    verdict: Verdict
    golden: bool
    unit: tuple[str, str] | None
    station: str
    causes: tuple[str, ...]
    passed: frozenset[str]
    failed: frozenset[str]
    readings: "array[float]"


@dataclass(frozen=True)
class Yield:
    """Counts of the units that have at least one pass or fail."""

    units: int
    first_pass: int
    final_pass: int
    retested: int


@dataclass(frozen=True)
class Summary:
    simulated: bool
    records: int
    copies: int
    golden: int
    verdicts: dict[str, int]
    no_serial: int
    undecided_units: int
    overall: Yield
    stations: dict[str, Yield]
    """By the station of each unit's first attempt."""
    pareto: list[tuple[str, int]]
    series: list[Series]


def summarise(records: Iterable[Record]) -> list[Summary]:
    """A summary of the real records and one of the simulated ones, where there are any."""
    tallies = {False: _Tally(), True: _Tally()}
    for record in records:
        tallies[record.simulated].add(record)
    return [tally.summary(simulated) for simulated, tally in tallies.items() if tally.runs]


class _Tally:
    def __init__(self) -> None:
        self.runs: dict[Hashable, _Run] = {}
        self._records = 0
        self._sets: dict[frozenset[str], frozenset[str]] = {}
        self._characteristics: dict[Characteristic, int] = {}

    def add(self, record: Record) -> None:
        self._records += 1
        started = in_utc(record.started) if record.started else None
        run = _Run(
            started.timestamp() if started else -math.inf,
            (
                record.finished is not None,
                len(record.measurements),
                _LEAST_TRUSTED_LAST.index(record.verdict),
            ),
            record.verdict,
            record.golden,
            (record.model, record.serial) if record.serial else None,
            record.station or record.bench,
            _causes(record) if record.verdict == "fail" else (),
            self._with_outcome(record, "pass"),
            self._with_outcome(record, "fail"),
            readings(record, self._characteristics),
        )
        when = started or hash(record.model_dump_json())
        identity = (when, run.unit, run.station, record.bench, record.seed)
        # A copy taken while the run was under way gives way to the finished record.
        if run.completeness > self.runs.setdefault(identity, run).completeness:
            self.runs[identity] = run

    def _with_outcome(self, record: Record, outcome: str) -> frozenset[str]:
        """Each quantity on its channel, and each test that has none. Equal sets are kept once."""
        measuring = {result.test for result in record.measurements}
        names = frozenset(
            [f"{r.quantity} {r.channel}" for r in record.measurements if r.outcome == outcome]
            + [t.id for t in record.tests if t.status == outcome and t.id not in measuring]
        )
        return self._sets.setdefault(names, names)

    def summary(self, simulated: bool) -> Summary:
        runs = sorted((r for r in self.runs.values() if not r.golden), key=lambda r: r.started_s)
        attempts: defaultdict[Hashable, list[_Run]] = defaultdict(list)
        for number, run in enumerate(runs):
            if run.verdict in ("pass", "fail"):
                attempts[run.unit or number].append(run)
        units = [tries for tries in attempts.values() if tries[0].unit]
        stations = defaultdict(list)
        for tries in units:
            stations[tries[0].station].append(tries)
        causes = Counter(
            cause for tries in attempts.values() for cause in {c for r in tries for c in r.causes}
        )
        firsts = [tries[0] for tries in attempts.values()]
        return Summary(
            simulated=simulated,
            records=self._records,
            copies=self._records - len(self.runs),
            golden=len(self.runs) - len(runs),
            verdicts={v: sum(run.verdict == v for run in runs) for v in _LEAST_TRUSTED_LAST},
            no_serial=sum(run.unit is None for run in runs),
            undecided_units=len({run.unit for run in runs if run.unit}) - len(units),
            overall=_yield(units),
            stations={name: _yield(stations[name]) for name in sorted(stations)},
            pareto=sorted(causes.items(), key=lambda item: (-item[1], item[0])),
            series=gather(
                [(run.started_s, run.station, run.readings) for run in firsts],
                list(self._characteristics),
            ),
        )


def _yield(units: list[list[_Run]]) -> Yield:
    return Yield(
        units=len(units),
        first_pass=sum(tries[0].verdict == "pass" for tries in units),
        final_pass=sum(map(_is_cleared, units)),
        retested=sum(len(tries) > 1 for tries in units),
    )


def _is_cleared(tries: list[_Run]) -> bool:
    """A retest that leaves out what failed clears nothing."""
    failing: frozenset[str] = frozenset()
    for run in tries:
        failing = (failing - run.passed) | run.failed
    return tries[-1].verdict == "pass" and not failing


def _causes(record: Record) -> tuple[str, ...]:
    causes = {result.quantity for result in record.measurements if result.outcome == "fail"}
    causes |= {function_name(test.id) for test in unexplained(record) if test.status == "fail"}
    return tuple(causes) or (record.reason or "no reason recorded",)
