"""Yield and failures over many records. A unit is a model and a serial."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import astuple, dataclass

from pytest_fmradio.line.capability import Series, gather
from pytest_fmradio.line.digest import LEAST_TRUSTED_LAST, Run, digest, distinct
from pytest_fmradio.line.selection import Selection, natural_order
from pytest_fmradio.results.record import Record

_Tries = list[Run]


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
    kinds = ([run for run in runs if run.simulated == simulated] for simulated in (False, True))
    return [_summary(kind, selection) for kind in kinds if selection.within(kind)]


def _summary(copies: list[Run], selection: Selection) -> Summary:
    every = distinct(copies)
    attempts: defaultdict[Hashable, _Tries] = defaultdict(list)
    for run in every:
        if run.verdict in ("pass", "fail") and not run.golden:
            attempts[(run.model, run.serial_key) if run.serial_key else run.id].append(run)
    # A unit belongs to the period of its first attempt, or a retest would count as a first pass.
    chosen = [t for t in attempts.values() if selection.is_endless or selection.holds(t[0])]
    units = [tries for tries in chosen if tries[0].serial_key]
    records, unique = selection.within(copies), selection.within(every)
    runs = [run for run in unique if not run.golden]
    verdicts = Counter([run.verdict for run in runs])
    troubled = [tries for tries in chosen if len(tries) > 1 or tries[0].verdict == "fail"]
    causes = Counter(cause for tries in troubled for cause in _causes(tries))
    starts = [run.started_s for run in unique if run.started_s is not None]
    undecided = (run for run in runs if run.verdict not in ("pass", "fail") and run.serial_key)
    stations = _grouped(units, lambda run: run.station)
    return Summary(
        simulated=copies[0].simulated,
        models=sorted({run.model for run in unique} - {""}),
        span_s=(starts[0], starts[-1]) if starts else None,
        records=len(records),
        copies=len(records) - len(unique),
        golden=len(unique) - len(runs),
        verdicts={verdict: verdicts[verdict] for verdict in LEAST_TRUSTED_LAST},
        no_serial=sum([run.serial_key is None for run in runs]),
        undecided_units=sum(
            unit not in attempts for unit in {(run.model, run.serial_key) for run in undecided}
        ),
        overall=Yield(*map(sum, zip((0, 0, 0, 0), *map(astuple, stations.values()), strict=True))),
        stations=stations,
        by=selection.by or ["station"],
        groups=_grouped(units, selection.group) if selection.by else stations,
        failing=[(t[-1], _causes(t)) for t in troubled if t[0].serial_key and not _is_cleared(t)],
        pareto=sorted(causes.items(), key=lambda item: (-item[1], item[0])),
        series=gather([tries[0] for tries in chosen]),
    )


def _grouped(units: list[_Tries], name_of: Callable[[Run], str]) -> dict[str, Yield]:
    groups = defaultdict(list)
    for tries in units:
        groups[name_of(tries[0])].append(tries)
    return {name: _yield(groups[name]) for name in sorted(groups, key=natural_order)}


def _yield(units: list[_Tries]) -> Yield:
    first_pass = final_pass = retested = 0
    for tries in units:
        passed = tries[0].verdict == "pass"
        first_pass += passed
        if len(tries) > 1:
            retested += 1
            final_pass += _is_cleared(tries)
        else:
            final_pass += passed and not tries[0].shape.failed
    return Yield(len(units), first_pass, final_pass, retested)


def _is_cleared(tries: _Tries) -> bool:
    """A retest that leaves out what failed clears nothing."""
    failing: frozenset[str] = frozenset()
    for run in tries:
        failing = (failing - run.shape.passed) | run.shape.failed
    return tries[-1].verdict == "pass" and not failing


def _causes(tries: _Tries) -> list[str]:
    return sorted({cause for run in tries for cause in run.shape.causes})
