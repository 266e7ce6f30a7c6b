"""A result's plot, redrawn where a test report shows it in another way."""

import base64

from pytest_fmradio.results import wording
from pytest_fmradio.results.record import Result
from pytest_fmradio.results.views.dossier import tables
from pytest_fmradio.results.views.plots import new_axes, plot_result, render
from pytest_fmradio.standards.quantities import title_of


def figure(result: Result, simulated: bool) -> str | None:
    """A data URL. It is SVG, which stays sharp on paper."""
    if result.plot is None or not result.plot.x:
        return None
    if result.quantity == "rx.conducted_emissions" and len(result.plot.bounds) == len(
        result.plot.x
    ):
        return None  # Nothing was found, and the table gives the floor.
    if tones := tables.limiting_rows(result):
        image = _limiting_curves(result, tones, simulated)
    else:
        image = plot_result(_as_reported(result), simulated, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(image).decode()


def _as_reported(result: Result) -> Result:
    if result.quantity == "tx.spurious_emissions" and (levels := tables.in_dbm(result)):
        return result.model_copy(update={"plot": levels, "lower": None, "upper": None})
    if tables.corners(result) and result.upper is not None:
        return result.model_copy(update={"lower": -result.upper})
    return result


def _limiting_curves(result: Result, tones: dict[str, list[int]], simulated: bool) -> bytes:
    """A line for each tone, told apart by its marker on a printer without colour."""
    assert result.plot is not None
    title = wording.labelled(title_of(result.quantity), result)
    axes = new_axes(f"{title}: {result.channel}, {result.standard}", simulated)
    for number, (tone, row) in enumerate(tones.items()):
        axes.plot(tables.LEVELS_DB, row, marker="os^Dv"[number % 5], markersize=4, label=tone)
    axes.set_xlabel(result.plot.x_label, parse_math=False)
    axes.set_ylabel(result.plot.y_label, parse_math=False)
    axes.legend(fontsize=8, framealpha=0.9)
    return render(axes, "svg")
