"""The trend over builds as text, as JSON data and as a page with plots."""

import textwrap
from collections.abc import Sequence
from typing import Any

from pytest_fmradio.line.stats_page import characteristic_data, heading, printable
from pytest_fmradio.line.steps import LEAST_BUILDS
from pytest_fmradio.line.trend import Course, Trend
from pytest_fmradio.results import wording
from pytest_fmradio.results.views.terminal import aligned

_MOST_TICKS = 30
_STEP = "#e08a00"


def as_text(trends: Sequence[Trend]) -> str:
    lines = []
    for trend in trends:
        rows = [[printable(cell) for cell in row] for row in _rows(trend)]
        lines += [f"== {_heading(trend)} ==", *map(printable, _facts(trend) + _findings(trend)), ""]
        lines += [*aligned(rows, (1, 2, 3)), ""]
    return "\n".join(lines)


def as_data(trends: Sequence[Trend], damaged: Sequence[str]) -> dict[str, Any]:
    data: dict[str, Any] = {"steps": [], "drifts": [], "series": [], "damaged": list(damaged)}
    for trend in trends:
        for course in trend.courses:
            of = characteristic_data(course.series.of) | {"simulated": trend.simulated}
            for build, size in course.changes.steps.items():
                names = {"firmware": course.builds[build], "previous": course.builds[build - 1]}
                doubt = {"station_changed": course.stations_changed_at(build)}
                data["steps"].append(names | of | {"change": size} | doubt)
            if course.changes.drift is not None:
                data["drifts"].append(of | {"change": course.changes.drift})
            data["series"].append(of | {"builds": course.builds, "means": course.means.tolist()})
    return data


def as_page(trends: Sequence[Trend], damaged: Sequence[str]) -> str:
    from pytest_fmradio.results.views.pages import template

    sections = [
        {
            "simulated": trend.simulated,
            "heading": _heading(trend),
            "facts": _facts(trend),
            "findings": _findings(trend),
            "rows": _rows(trend),
            "plots": [(c.series.name, _plot(c, trend.simulated)) for c in trend.courses],
        }
        for trend in trends
    ]
    return template("trend.html").render(sections=sections, damaged=damaged)


def _heading(trend: Trend) -> str:
    return heading(trend.simulated, [trend.model] if trend.model else [], trend.span_s)


def _facts(trend: Trend) -> list[str]:
    order = "by version" if trend.by_version else "in the order in which they were first tested"
    ends = " to ".join(dict.fromkeys([trend.builds[0], trend.builds[-1]]))
    facts = [f"{wording.counted(len(trend.builds), 'build')}, {ends}, {order}."]
    if all(len(course.builds) < LEAST_BUILDS for course in trend.courses):
        facts.append(
            f"A step cannot be told from scatter with values from fewer than {LEAST_BUILDS} "
            "builds. For two records, use fmradio compare."
        )
    elif not _findings(trend):
        facts.append("No step or drift was found.")
    return facts


def _findings(trend: Trend) -> list[str]:
    found = []
    for course in trend.courses:
        name, builds = course.series.name, course.builds
        for build, size in course.changes.steps.items():
            doubt = " The station changed too, which may explain it."
            found.append(
                f"{name} stepped by {_change(course, size)} at {builds[build]}, "
                f"after {builds[build - 1]}.{doubt * course.stations_changed_at(build)}"
            )
        if (drift := course.changes.drift) is not None:
            found.append(
                f"{name} drifted by {_change(course, drift)} from {builds[0]} to {builds[-1]}."
            )
    return found


def _change(course: Course, size: float) -> str:
    return wording.show(size, wording.difference_unit(course.series.of.unit), sign=True)


def _rows(trend: Trend) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("quantity", "builds", "first", "last", "")]
    for course in trend.courses:
        series, changes = course.series, course.changes
        marks = {
            f"STEP at {', '.join(course.builds[build] for build in changes.steps)}": changes.steps,
            "DRIFT": changes.drift is not None,
            f"{series.failures} failed": series.failures,
            f"{series.left_out} left out (bound or inconclusive)": series.left_out,
            "too few builds": len(course.builds) < LEAST_BUILDS,
        }
        ends = (wording.show(mean, series.of.unit) for mean in course.means[[0, -1]])
        notes = "; ".join(mark for mark, shown in marks.items() if shown)
        rows.append((series.name, str(len(course.builds)), *ends, notes))
    return rows


def _plot(course: Course, simulated: bool) -> bytes:
    from pytest_fmradio.line.stats_plots import draw_failures, draw_limits, finish
    from pytest_fmradio.results.views.plots import GREY, INK, new_axes

    series, x = course.series, course.build_of_value
    axes = new_axes(textwrap.fill(series.name, 70), simulated)
    axes.set_position((0.12, 0.27, 0.85, 0.62))
    key = [(axes.plot(course.means, "o-", color=INK, ms=4, zorder=3)[0], "mean of a build")]
    if x.size > len(course.builds):
        key.append((axes.plot(x, series.values, "o", color=GREY, ms=3, mew=0, alpha=0.5)[0], "run"))
    key += draw_failures(axes, x, series)
    key += draw_limits(axes, series, series.values.min(), series.values.max())
    names = [name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}" for name in course.builds]
    for build, size in course.changes.steps.items():
        line = axes.axvline(build - 0.5, color=_STEP, linestyle="--")
        key.append((line, f"{_change(course, size)} at {printable(names[build])}"))
    ticks = range(0, len(names), -(-len(names) // _MOST_TICKS))
    labels = [printable(names[tick]) for tick in ticks]
    axes.set_xticks(
        ticks, labels, rotation=50, ha="right", rotation_mode="anchor", parse_math=False
    )
    axes.set_ylabel(series.of.unit, parse_math=False)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.tick_params(labelsize=7.5)
    return finish(axes, key)
