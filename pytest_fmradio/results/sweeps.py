"""The judged points of a test's own sweep, as one result with a plot."""

import math
from collections.abc import Sequence

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import EMF, parse, parse_number
from pytest_fmradio.results.judge import WORST_FIRST, extremity
from pytest_fmradio.results.record import Plot, Result
from pytest_fmradio.results.wording import counted
from pytest_fmradio.standards.quantities import title_of

_MOST_NAMED = 8


def summary(points: Sequence[tuple[str, Result]], unfinished: str | None = None) -> Result:
    """The sweep's result, which is its worst point. `unfinished` says why it stopped early."""
    label, worst = min(points, key=lambda point: _rank(point[1]))
    results = [result for _, result in points]
    result = worst.model_copy(deep=True)
    result.where = ", ".join(filter(None, (label, worst.where)))
    result.marginal = worst.outcome == "pass" and any(r.marginal for r in results)
    result.partial = "; ".join(dict.fromkeys(r.partial for r in results if r.partial)) or None
    result.notes.append(_account(points))
    result.plot = _plot(points, worst)
    if unfinished and worst.outcome == "fail":
        result.notes.append(f"{unfinished[0].upper()}{unfinished[1:]}.")
    elif unfinished:
        result.outcome, result.reason, result.marginal = "inconclusive", unfinished, False
    return result


def _rank(result: Result) -> tuple[int, float]:
    if result.outcome == "recorded":
        return WORST_FIRST.index("recorded"), -extremity(result.quantity, result.value or 0)
    return WORST_FIRST.index(result.outcome), math.inf if result.margin is None else result.margin


def _account(points: Sequence[tuple[str, Result]]) -> str:
    parts = [f"Swept over {counted(len(points), 'point')}"]
    for outcome, words in (("fail", "outside the limit"), ("inconclusive", "inconclusive")):
        if labels := [label for label, result in points if result.outcome == outcome]:
            more = f" and {len(labels) - _MOST_NAMED} more" * (len(labels) > _MOST_NAMED)
            parts.append(f"{words} at {', '.join(labels[:_MOST_NAMED])}{more}")
    return "; ".join(parts) + "."


def _plot(points: Sequence[tuple[str, Result]], worst: Result) -> Plot:
    labels, results = [label for label, _ in points], [result for _, result in points]
    x, unit = _axis(labels)
    return Plot(
        x_label=f"Setting ({unit})" if unit else "Setting",
        y_label=title_of(worst.quantity) + f" ({worst.unit})" * bool(worst.unit),
        style="named" if x is None else "line",
        x=x or list(map(float, range(len(points)))),
        y=[r.value for r in results],
        lower=[r.lower for r in results],
        upper=[r.upper for r in results],
        bounds=[index for index, r in enumerate(results) if r.bound],
        labels=labels,
    )


def _axis(labels: Sequence[str]) -> tuple[list[float] | None, str]:
    """Each point's place on the x axis, if every label is a number or a figure in one unit."""
    try:
        return [parse_number(label) for label in labels], ""
    except InputError:
        pass
    try:
        figures = [parse(label) for label in labels]
    except InputError:
        return None, ""
    if any(figure.unit != figures[0].unit or figure.unit == EMF for figure in figures):
        return None, ""
    return [figure.value for figure in figures], figures[0].unit
