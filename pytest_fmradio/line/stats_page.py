"""Production statistics as text, as JSON data and as a page with plots."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from pytest_fmradio.line.capability import Series
from pytest_fmradio.line.yields import Summary, Yield
from pytest_fmradio.results import wording
from pytest_fmradio.results.views.terminal import aligned


class _Table(NamedTuple):
    title: str
    rows: list[tuple[str, ...]]
    numbers: Sequence[int]


def as_text(summaries: Sequence[Summary]) -> str:
    lines = []
    for summary in summaries:
        lines += [f"== {_heading(summary)} ==", *_facts(summary), ""]
        for table in _tables(summary):
            rows = [[printable(cell) for cell in row] for row in table.rows]
            lines += [table.title, *aligned(rows, table.numbers), ""]
    return "\n".join(lines)


def as_data(summaries: Sequence[Summary], damaged: Sequence[str]) -> dict[str, Any]:
    data: dict[str, Any] = {"real": None, "simulated": None, "damaged": list(damaged)}
    for summary in summaries:
        data["simulated" if summary.simulated else "real"] = {
            "records": summary.records,
            "copies": summary.copies,
            "golden": summary.golden,
            "verdicts": summary.verdicts,
            "no_serial": summary.no_serial,
            "undecided_units": summary.undecided_units,
            **_yield_data(summary.overall),
            "stations": {name: _yield_data(counts) for name, counts in summary.stations.items()},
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
            "heading": _heading(s),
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


def _heading(summary: Summary) -> str:
    return wording.SIMULATED if summary.simulated else "Real benches"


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
    stations: list[tuple[str, ...]] = [("station", "first pass", "final")]
    for name, y in summary.stations.items():
        stations.append((name, _share(y.first_pass, y.units), _share(y.final_pass, y.units)))
    pareto: list[tuple[str, ...]] = [("cause", "units", "share", "cumulative")]
    total, so_far = sum(units for _, units in summary.pareto), 0
    for cause, units in summary.pareto:
        so_far += units
        pareto.append((cause, str(units), _percent(units, total), _percent(so_far, total)))
    capability = [("quantity", "n", "mean", "sd", "min limit", "max limit", "Cpk", "")]
    tables = [
        _Table("Yield by station", stations if len(summary.stations) > 1 else [], (1, 2)),
        _Table("Pareto of failures", pareto, (1, 2, 3)),
        _Table(
            "Capability, from first attempts",
            [*capability, *map(_capability_row, summary.series)],
            range(1, 7),
        ),
    ]
    return [table for table in tables if len(table.rows) > 1]


def _capability_row(series: Series) -> tuple[str, ...]:
    def show(value: float | None, unit: str = series.of.unit) -> str:
        return "-" if value is None else wording.show(value, unit)

    return (
        series.name,
        str(series.values.size),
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
    names = ("mean", "deviation", "lower", "upper", "cpk", "left_out", "limits_varied")
    figures = {name: getattr(series, name) for name in names}
    return series.of._asdict() | {"n": series.values.size} | figures
