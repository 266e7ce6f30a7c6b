"""The Pareto chart, and each quantity's drift with its histogram."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates, ticker

from pytest_fmradio.line.capability import Series
from pytest_fmradio.results.views.plots import GREY, INK, LIMIT, new_axes, render
from pytest_fmradio.standards.quantities import title_of

_COLOURS = (INK, "#e08a00", "#2e8b57", "#8e5bb5", "#17a2b8", "#8c564b", "#d66ba0", GREY)
_MOST_BARS = 15
_MEDIANS = 40
_LEAST_FOR_A_MEDIAN = 10
# Further from the values than this many times their range, a limit would squash them to a line.
_NEAR = 3


def pareto(causes: Sequence[tuple[str, int]], simulated: bool) -> bytes:
    bars = [(title_of(cause), units) for cause, units in causes[:_MOST_BARS]]
    if rest := causes[_MOST_BARS:]:
        bars.append((f"{len(rest)} others", sum(units for _, units in rest)))
    counts = np.array([units for _, units in bars])
    axes = new_axes("Failures, with the cumulative share", simulated)
    axes.figure.set_figheight(height := 1.3 + 0.28 * len(bars))
    axes.figure.subplots_adjust(left=0.3, bottom=0.55 / height, top=1 - 0.4 / height)
    shares = 100 * counts.cumsum() / counts.sum()
    drawn = axes.barh(range(len(bars)), counts, color=INK)
    labels = [f"{count} ({share:.0f} %)" for count, share in zip(counts, shares, strict=True)]
    axes.bar_label(drawn, labels, padding=3, fontsize=8)
    names = [name if len(name) <= 32 else f"{name[:31]}…" for name, _ in bars]
    axes.set_yticks(range(len(bars)), names, fontsize=8, parse_math=False)
    axes.invert_yaxis()
    axes.set_xlim(0, counts.max() * 1.2)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set_xlabel("Units")
    return _render(axes)


def spread(series: Series, simulated: bool) -> bytes:
    """Values against time, and beside them their histogram on the same scale."""
    cpk = "" if series.cpk is None else f", Cpk {series.cpk:.2f}"
    title = f"{series.name}: n = {series.values.size}{cpk}" + " (LOW)" * series.low_cpk
    drift = new_axes("", simulated)
    style = {"color": LIMIT} if series.low_cpk else {}
    drift.set_title(textwrap.fill(title, 58), loc="left", fontsize=10, parse_math=False, **style)
    drift.set_position((0.12, 0.2, 0.66, 0.68))
    histogram = drift.figure.add_axes((0.8, 0.2, 0.18, 0.68), sharey=drift)
    bins = int(np.clip(np.sqrt(series.values.size) * 1.5, 15, 60))
    counts, edges = np.histogram(series.values, bins if series.deviation else 1)
    histogram.stairs(counts, edges, orientation="horizontal", fill=True, color=INK, alpha=0.8)
    histogram.tick_params(labelleft=False, labelsize=8)
    histogram.xaxis.set_major_locator(ticker.MaxNLocator(3, integer=True))
    histogram.spines[["top", "right"]].set_visible(False)
    histogram.set_xlabel("Units", fontsize=8)
    key = _draw_values(drift, series)
    for line, text in draw_limits(drift, series, edges[0], edges[-1]):
        key.append((line, text))
        for level in line.get_ydata()[:1]:
            histogram.axhline(level, color=LIMIT)
    drift.set_ylabel(series.of.unit, parse_math=False)
    drift.ticklabel_format(axis="y", useOffset=False)
    drift.tick_params(labelsize=8)
    drift.xaxis.get_offset_text().set_fontsize(8)
    return finish(drift, key)


def draw_limits(axes: Any, series: Series, low: float, high: float) -> list[tuple[Any, str]]:
    """Draw the limits that lie near the values from `low` to `high`.

    Returns the legend's entries.
    """
    key, span = [], max(high - low, 1e-12)
    for side, limit in (("min", series.lower), ("max", series.upper)):
        if limit is not None:
            near = low - _NEAR * span <= limit <= high + _NEAR * span
            line = axes.axhline(limit, color=LIMIT) if near else axes.plot([], [], " ")[0]
            doubt = f", {series.of.confidence}" * (series.of.confidence != "confirmed")
            key.append((line, f"{side} {limit:.5g}{doubt}" + " (off scale)" * (not near)))
    return key


def draw_failures(axes: Any, x: Any, series: Series) -> list[tuple[Any, str]]:
    if not (count := int(series.failed.sum())):
        return []
    style = {"color": LIMIT, "ms": 8 if count < 300 else 4, "mec": "white", "mew": 0.4, "zorder": 4}
    crosses = axes.plot(x[series.failed], series.values[series.failed], "X", **style)
    return [(crosses[0], f"failed ({count})")]


def finish(axes: Any, key: Sequence[tuple[Any, str]]) -> bytes:
    legend = axes.figure.legend(
        *zip(*key, strict=True), loc="lower left", ncols=7, fontsize=7, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return _render(axes)


def _draw_values(axes: Any, series: Series) -> list[tuple[Any, str]]:
    """A dot for each unit, and for each station a line through the medians of its batches."""
    x = series.times_s / 86400
    if np.isfinite(x).all() and np.ptp(x) > 0:
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.set_xlabel("Time (UTC)", fontsize=8)
    else:
        x = np.arange(1.0, x.size + 1)
        axes.set_xlabel("Unit", fontsize=8)
    present = np.unique(series.stations)
    groups = [(series.station_names[n], series.stations == n) for n in present]
    if len(groups) > len(_COLOURS):
        groups = [(f"{len(groups)} stations", np.full(x.size, True))]
    size, alpha = (4, 0.8) if x.size < 300 else (2.5, 0.35) if x.size < 5000 else (1.5, 0.25)
    key = []
    for colour, (name, mine) in zip(_COLOURS, groups, strict=False):
        axes.plot(x[mine], series.values[mine], "o", color=colour, ms=size, mew=0, alpha=alpha)
        batches = min(_MEDIANS, int(mine.sum()) // _LEAST_FOR_A_MEDIAN)
        if batches > 1:
            points = np.array_split(np.column_stack((x[mine], series.values[mine])), batches)
            medians = np.array([np.median(batch, axis=0) for batch in points])
            axes.plot(*medians.T, color=colour, linewidth=1.8, zorder=3)
        key.append((axes.plot([], [], "o", color=colour, ms=4)[0], name[:24] or "unnamed"))
    return key + draw_failures(axes, x, series)


def _render(axes: Any) -> bytes:
    # A name in a script that the font lacks is still legible in the page's tables.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        return render(axes)
