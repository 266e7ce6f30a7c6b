"""Production statistics as text, as JSON data and as a page with plots."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from pytest_fmradio.line.capability import CAPABLE, Series
from pytest_fmradio.line.digest import Characteristic
from pytest_fmradio.line.selection import local_time
from pytest_fmradio.line.yields import Summary, Yield
from pytest_fmradio.results import wording
from pytest_fmradio.results.views.terminal import aligned
from pytest_fmradio.standards.quantities import title_of

_MOST_FAILING = 20


class _Table(NamedTuple):
    title: str
    rows: list[tuple[str, ...]]
    numbers: Sequence[int]
    alarming: Sequence[tuple[int, int]] = ()
    """The row and column of each cell that must stand out."""


def as_text(summaries: Sequence[Summary]) -> str:
    lines = []
    for summary in summaries:
        lines += [
            f"== {heading(summary.simulated, summary.models, summary.span_s)} ==",
            *_facts(summary),
            "",
        ]
        for table in _tables(summary):
            rows = [[printable(cell) for cell in row] for row in table.rows]
            lines += [table.title, *aligned(rows, table.numbers), ""]
    return "\n".join(lines)


def as_data(summaries: Sequence[Summary], damaged: Sequence[str]) -> dict[str, Any]:
    data: dict[str, Any] = {"real": None, "simulated": None, "damaged": list(damaged)}
    for summary in summaries:
        data["simulated" if summary.simulated else "real"] = {
            "models": summary.models,
            "records": summary.records,
            "copies": summary.copies,
            "golden": summary.golden,
            "verdicts": summary.verdicts,
            "no_serial": summary.no_serial,
            "undecided_units": summary.undecided_units,
            **_yield_data(summary.overall),
            "stations": {name: _yield_data(counts) for name, counts in summary.stations.items()},
            "by": list(summary.by),
            "groups": {name: _yield_data(counts) for name, counts in summary.groups.items()},
            "failing": [
                {"model": run.model, "serial": run.serial, "causes": causes}
                for run, causes in summary.failing
            ],
            "pareto": [{"cause": cause, "units": units} for cause, units in summary.pareto],
            "capability": [_series_data(series) for series in summary.series],
        }
    return data


def as_page(summaries: Sequence[Summary], damaged: Sequence[str]) -> str:
    from pytest_fmradio.line import stats_plots as plots
    from pytest_fmradio.results.views.pages import template

    sections = [
        {
            "simulated": s.simulated,
            "heading": heading(s.simulated, s.models, s.span_s),
            "facts": _facts(s),
            "tables": _tables(s),
            "plots": ([("Pareto", plots.pareto(s.pareto, s.simulated))] if s.pareto else [])
            + [(one.name, plots.spread(one, s.simulated)) for one in s.series if one.values.size],
        }
        for s in summaries
    ]
    return template("stats.html").render(sections=sections, damaged=damaged)


def printable(text: str) -> str:
    """Text from a file or a scanner, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def heading(simulated: bool, models: Sequence[str], span_s: tuple[float, float] | None) -> str:
    parts = [printable(", ".join(models))] if models else []
    if span_s:
        parts.append(" to ".join(dict.fromkeys(f"{local_time(s):%Y-%m-%d}" for s in span_s)))
    kind = wording.SIMULATED if simulated else "Real benches"
    return f"{kind}. {', '.join(parts)}" if parts else kind


def characteristic_data(of: Characteristic) -> dict[str, Any]:
    return of._asdict() | {"parameters": dict(of.parameters)}


def _facts(summary: Summary) -> list[str]:
    counts = summary.overall
    verdicts = ", ".join(f"{count} {name}" for name, count in summary.verdicts.items() if count)
    apart = {
        "copies of a record": summary.copies,
        "golden-unit runs": summary.golden,
        "runs with no serial": summary.no_serial,
        "units with no pass or fail yet": summary.undecided_units,
    }
    outside = "; ".join(f"{name}: {count}" for name, count in apart.items() if count)
    return [
        f"Records: {summary.records}",
        f"Attempts: {verdicts or 'none'}",
        f"Units: {counts.units} ({counts.retested} retested)",
        f"First-pass yield: {_share(counts.first_pass, counts.units)}",
        f"Final yield: {_share(counts.final_pass, counts.units)}",
        *[f"Not in the yield ({outside})"] * bool(outside),
    ]


def _tables(summary: Summary) -> list[_Table]:
    by = " and ".join(summary.by)
    groups: list[tuple[str, ...]] = [(by, "first pass", "final")]
    for name, y in summary.groups.items():
        groups.append((name, _share(y.first_pass, y.units), _share(y.final_pass, y.units)))
    if summary.groups is summary.stations and len(summary.groups) < 2:
        groups.clear()
    zone = f" ({local_time(summary.span_s[1]):%Z})" if summary.span_s else ""
    pareto: list[tuple[str, ...]] = [("cause", "units", "share", "cumulative")]
    total, so_far = sum(units for _, units in summary.pareto), 0
    for cause, units in summary.pareto:
        so_far += units
        shares = _percent(units, total), _percent(so_far, total)
        pareto.append((title_of(cause), str(units), *shares))
    capability = [("quantity", "n", "failed", "mean", "sd", "min limit", "max limit", "Cpk", "")]
    numbered = list(enumerate(summary.series, 1))
    tables = [
        _Table(f"Yield by {by}" + zone * bool({"day", "shift"} & set(summary.by)), groups, (1, 2)),
        _Table("Pareto of failures", pareto, (1, 2, 3)),
        _failing(summary),
        _Table(
            f"Capability, from first attempts. A Cpk under {CAPABLE} is low",
            [*capability, *map(_capability_row, summary.series)],
            range(1, 8),
            [(row, 2) for row, one in numbered if one.failures]
            + [(row, 7) for row, one in numbered if one.low_cpk],
        ),
    ]
    return [table for table in tables if len(table.rows) > 1]


def _failing(summary: Summary) -> _Table:
    latest = sorted(summary.failing, key=lambda unit: -(unit[0].started_s or 0))[:_MOST_FAILING]
    rows: list[tuple[str, ...]] = [("serial", "last tested", "station", "failed")]
    for run, causes in latest:
        when = "-" if run.started_s is None else f"{local_time(run.started_s):%Y-%m-%d %H:%M %Z}"
        serial = f"{run.model} " * (len(summary.models) > 1) + (run.serial or "")
        rows.append((serial, when, run.station, ", ".join(map(title_of, causes))))
    title = f"Units still failing: {len(summary.failing)}"
    title += f", of which the latest {len(latest)}" * (len(latest) < len(summary.failing))
    return _Table(title, rows, (), [(row, 0) for row in range(1, len(rows))])


def _capability_row(series: Series) -> tuple[str, ...]:
    def show(value: float | None, unit: str = series.of.unit) -> str:
        return "-" if value is None else wording.show(value, unit)

    return (
        series.name,
        str(series.values.size),
        str(series.failures),
        show(series.mean),
        show(series.deviation, wording.difference_unit(series.of.unit)),
        show(series.lower),
        show(series.upper),
        "-" if series.cpk is None else f"{series.cpk:.2f}",
        "; ".join(series.cautions),
    )


def _percent(part: int, whole: int) -> str:
    """Rounding never makes a yield with failures in it 100 %."""
    percent = 100 * part / whole
    return f"{percent if percent < 99.9 else math.floor(percent * 10) / 10:.1f} %"


def _share(part: int, whole: int) -> str:
    return f"{_percent(part, whole)} ({part} of {whole})" if whole else "none"


def _yield_data(counts: Yield) -> dict[str, Any]:
    return asdict(counts) | {
        "first_pass_yield": counts.first_pass / counts.units if counts.units else None,
        "final_yield": counts.final_pass / counts.units if counts.units else None,
    }


def _series_data(series: Series) -> dict[str, Any]:
    names = ("mean", "deviation", "lower", "upper", "cpk", "failures", "left_out", "limits_varied")
    figures = {name: getattr(series, name) for name in names}
    return characteristic_data(series.of) | {"n": series.values.size} | figures
