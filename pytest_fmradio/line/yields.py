"""Yield and failures over many records. A unit is a model and a serial."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import astuple, dataclass
from operator import attrgetter

from pytest_fmradio.line.capability import Series, gather
from pytest_fmradio.line.digest import LEAST_TRUSTED_LAST, Run, digest, distinct
from pytest_fmradio.line.selection import Selection, natural_order
from pytest_fmradio.results.record import Record

_Tries = list[Run]
_Outcome = tuple[int, int, int, int]
"""What one unit adds to each count of a `Yield`."""
_Units = list[tuple[Run, _Outcome]]
_PLAIN = 1, 1, 1, 0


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
    models: list[str]
    span_s: tuple[float, float] | None
    """The first and the last start."""
    records: int
    copies: int
    golden: int
    verdicts: dict[str, int]
    no_serial: int
    undecided_units: int
    overall: Yield
    stations: dict[str, Yield]
    """By the station of each unit's first attempt."""
    by: Sequence[str]
    groups: dict[str, Yield]
    """Likewise, by what was asked for."""
    failing: list[tuple[Run, list[str]]]
    """Each unit that is not cleared: its last attempt, and all that it has failed."""
    pareto: list[tuple[str, int]]
    series: list[Series]


def summarise(records: Iterable[Record]) -> list[Summary]:
    return summarise_runs(list(map(digest, records)), Selection())


def summarise_runs(runs: Sequence[Run], selection: Selection) -> list[Summary]:
    """A summary of the real runs and one of the simulated ones, where the period has any."""
    real, simulated = kinds = list[Run](), list[Run]()
    for run in runs:
        (simulated if run.simulated else real).append(run)
    return [_summary(kind, selection) for kind in kinds if selection.within(kind)]


def _summary(copies: list[Run], selection: Selection) -> Summary:
    """Summarise in few passes over the runs, since each pass is slow when there are 100,000."""
    every = distinct(copies)
    attempts: defaultdict[Hashable, _Tries] = defaultdict(list)
    for run in every:
        if run.verdict in ("pass", "fail") and not run.golden:
            attempts[(run.model, run.serial_key) if run.serial_key else run.id].append(run)
    firsts, troubled, units = list[Run](), list[_Tries](), _Units()
    for tries in attempts.values():
        first = tries[0]
        # A unit belongs to the period of its first attempt, or a retest would be a first pass.
        if selection.is_endless or selection.holds(first):
            firsts.append(first)
            is_plain = len(tries) == 1 and first.verdict == "pass" and not first.shape.failed
            if not is_plain:
                troubled.append(tries)
            if first.serial_key:
                units.append((first, _PLAIN if is_plain else _outcome(tries)))
    records, unique = selection.within(copies), selection.within(every)
    kinds = Counter([(r.model, r.golden, r.verdict, r.serial_key is None) for r in unique])
    verdicts, golden, no_serial = Counter[str](), 0, 0
    for (_, is_golden, verdict, lacks_serial), count in kinds.items():
        golden += count * is_golden
        verdicts[verdict] += count * (not is_golden)
        no_serial += count * (lacks_serial and not is_golden)
    undecided = {
        (run.model, run.serial_key)
        for run in unique
        if run.verdict not in ("pass", "fail") and run.serial_key and not run.golden
    }
    causes = Counter(cause for tries in troubled for cause in _causes(tries))
    start = next((run.started_s for run in unique if run.started_s is not None), None)
    end = unique[-1].started_s if unique else None
    stations = _grouped(units, attrgetter("station"))
    return Summary(
        simulated=copies[0].simulated,
        models=sorted({kind[0] for kind in kinds} - {""}),
        span_s=None if start is None or end is None else (start, end),
        records=len(records),
        copies=len(records) - len(unique),
        golden=golden,
        verdicts={verdict: verdicts[verdict] for verdict in LEAST_TRUSTED_LAST},
        no_serial=no_serial,
        undecided_units=sum(unit not in attempts for unit in undecided),
        overall=Yield(*map(sum, zip((0, 0, 0, 0), *map(astuple, stations.values()), strict=True))),
        stations=stations,
        by=selection.by or ["station"],
        groups=_grouped(units, selection.group) if selection.by else stations,
        failing=[(t[-1], _causes(t)) for t in troubled if t[0].serial_key and not _is_cleared(t)],
        pareto=sorted(causes.items(), key=lambda item: (-item[1], item[0])),
        series=gather(firsts),
    )


def _outcome(tries: _Tries) -> _Outcome:
    return 1, tries[0].verdict == "pass", _is_cleared(tries), len(tries) > 1


def _grouped(units: _Units, name_of: Callable[[Run], str]) -> dict[str, Yield]:
    groups: defaultdict[str, list[_Outcome]] = defaultdict(list)
    for first, outcome in units:
        groups[name_of(first)].append(outcome)
    names = sorted(groups, key=natural_order)
    return {name: Yield(*map(sum, zip(*groups[name], strict=True))) for name in names}


def _is_cleared(tries: _Tries) -> bool:
    """Whether the unit has since passed all that it failed.

    A retest that omits it clears nothing.
    """
    failing: frozenset[str] = frozenset()
    for run in tries:
        failing = (failing - run.shape.passed) | run.shape.failed
    return tries[-1].verdict == "pass" and not failing


def _causes(tries: _Tries) -> list[str]:
    return sorted({cause for run in tries for cause in run.shape.causes})
