"""A result's curve, with its limit or mask drawn."""

import io
import math
from itertools import pairwise
from typing import Any, Literal

from pytest_fmradio.results import wording
from pytest_fmradio.results.record import Plot, Result
from pytest_fmradio.standards.quantities import title_of

INK, LIMIT, GREY = "#1f5fa8", "#c62828", "#666666"
_DENSE = 60
_EDGE_PIXELS = 4
_MOST_NAMES = 10
_AUDIO_TICKS = (100, 200, 300, 500, 1000, 2000, 3000, 5000, 10000, 20000)


def new_axes(title: str, simulated: bool) -> Any:
    """Axes on a figure of their own. pyplot is avoided: it is slow to load, and keeps state."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 3.8), dpi=100)
    figure.subplots_adjust(left=0.11, right=0.97, top=0.9, bottom=0.14)
    axes = figure.add_subplot()
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    if simulated:
        axes.set_title("SIMULATED", loc="right", fontsize=9, color=LIMIT, fontweight="bold")
    axes.grid(color="#e4e4e4")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def render(axes: Any, form: Literal["png", "svg"] = "png") -> bytes:
    _make_room_for_y_labels(axes.figure)
    image = io.BytesIO()
    axes.figure.savefig(image, format=form, metadata={"Date": None} if form == "svg" else None)
    return image.getvalue()


def _make_room_for_y_labels(figure: Any) -> None:
    """Long ticks push a y label off the picture. This is quicker than a layout engine."""
    boxes = [axes.yaxis.get_tightbbox() for axes in figure.axes]
    lost = (_EDGE_PIXELS - min((box.x0 for box in boxes if box), default=0)) / figure.bbox.width
    leftmost = min(axes.get_position().x0 for axes in figure.axes)
    for axes in figure.axes:
        place = axes.get_position()
        if place.x0 == leftmost and 0 < lost < place.width / 2:
            axes.set_position((place.x0 + lost, place.y0, place.width - lost, place.height))


def plot_result(result: Result, simulated: bool, form: Literal["png", "svg"] = "png") -> bytes:
    plot = result.plot
    assert plot is not None
    title = wording.labelled(title_of(result.quantity), result)
    axes = new_axes(f"{title}: {result.channel}, {result.standard}", simulated)
    scale, x_label = _scaled(plot)
    x, y = [value / scale for value in plot.x], _gaps(plot.y)
    if plot.style == "dots":
        axes.plot(x, y, "o", color=INK, markersize=4, alpha=0.8, label="readings")
    elif plot.style == "stems":
        axes.plot(x, y, "o", color=INK, markersize=4, label="measured")
    else:
        axes.plot(x, y, "o-" if len(x) < _DENSE else "-", color=INK, markersize=3, label="measured")
    if plot.bounds and len(x) < _DENSE:
        label = "only a bound" if plot.labels else "at least this good"
        hidden = [x[index] for index in plot.bounds], [y[index] for index in plot.bounds]
        axes.plot(*hidden, "o", color=INK, mfc="white", markersize=5, label=label)
    if plot.style == "named":
        every = math.ceil(len(x) / _MOST_NAMES)
        axes.set_xticks(x[::every], plot.labels[::every], parse_math=False, fontsize=8)
    if plot.labels and result.outcome != "recorded" and result.value in plot.y:
        at = plot.y.index(result.value)
        label = f"worst, at {plot.labels[at]}".replace("$", r"\$")
        axes.plot(x[at], y[at], "o", color=INK, mfc="none", markersize=11, label=label)
    if plot.y_label.startswith("Shut") and not plot.labels:
        axes.set(ylim=(-0.2, 1.2), yticks=(0, 1))
    if plot.target is not None:
        axes.axhline(plot.target, color=GREY, linestyle=":", label=f"target, {plot.target:g}")
    if plot.band is None:
        _draw_limit(axes, result, plot, x)
    else:
        label = f"{wording.value_text(result)}; limit {wording.limit_text(result)}"
        axes.axvspan(*(edge / scale for edge in plot.band), color=LIMIT, alpha=0.12, label=label)
    if plot.style == "log":
        axes.set_xscale("log")
        ticks = [tick for tick in _AUDIO_TICKS if min(x) * 0.9 <= tick <= max(x) * 1.1]
        axes.set_xticks(ticks, map(str, ticks))
        axes.minorticks_off()
    if plot.y_label.startswith("Below") and not plot.labels:
        axes.invert_yaxis()
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(plot.y_label, parse_math=False)
    axes.legend(fontsize=8, framealpha=0.9)
    return render(axes, form)


def _draw_limit(axes: Any, result: Result, plot: Plot, x: list[float]) -> None:
    label = "limit" + f" ({result.confidence})" * (result.confidence != "confirmed")
    edges = [edge for edge in (plot.lower, plot.upper) if any(v is not None for v in edge)]
    for edge in edges:
        joined = any(None not in pair for pair in pairwise(edge))
        axes.plot(x, _gaps(edge), "-" if joined else "_", color=LIMIT, ms=16, mew=2, label=label)
        label = "_"
    if edges:
        return
    # Where the value lies on the x axis, so does its limit. A ratio's limit lies over its
    # reference.
    for limit in (result.lower, result.upper):
        if limit is not None and plot.x_is_value:
            axes.axvline(limit, color=LIMIT, label=label)
        elif limit is not None and plot.target is None:
            axes.axhline(limit, color=LIMIT, label=label)
        label = "_" if limit is not None else label
    if plot.x_is_value and result.value is not None:
        axes.axvline(result.value, color=INK, linestyle="--", label=wording.value_text(result))


def _scaled(plot: Plot) -> tuple[float, str]:
    if plot.style == "log" or plot.x_is_value or not plot.x_label.endswith("(Hz)"):
        return 1, plot.x_label
    scale, prefix = (1e6, "M") if max(map(abs, plot.x), default=0) > 2e6 else (1e3, "k")
    return scale, plot.x_label.replace("(Hz)", f"({prefix}Hz)")


def _gaps(values: list[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in values]
