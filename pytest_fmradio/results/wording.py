"""A result in words, the same in every view."""

import math
from collections.abc import Iterable, Mapping

from pytest_fmradio.results.record import Result
from pytest_fmradio.standards.quantities import title_of

CAUTION = "Caution: "
SIMULATED = "SIMULATED: no real radio was measured"

_SYMBOLS = {"dBuV/MHz": "dBµV/MHz", "degC": "°C"}


def show(value: float, unit: str, *, sign: bool = False, step: float | None = None) -> str:
    """A value with as many digits as suit its unit, and none finer than `step`."""
    if unit == "s" and 0 < abs(value) < 1:
        value, unit, step = value * 1e3, "ms", step and step * 1e3
    if unit.startswith("dB") or unit in ("%", "ppm"):
        decimals = 2
    elif unit == "counts" and float(value).is_integer():
        decimals = 0
    elif unit == "Hz":
        decimals = 0 if abs(value) >= 100 else 2 if abs(value) < 10 else 1
    else:
        decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    if step:
        decimals = min(decimals, max(0, -round(math.log10(step))))
    return f"{value:{'+' * sign}.{min(decimals, 9)}f} {_SYMBOLS.get(unit, unit)}".rstrip()


def difference_unit(unit: str) -> str:
    """The unit of a margin or an uncertainty."""
    return "dB" if unit.startswith("dB") else unit


def parameters_text(parameters: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in parameters.items())


def labelled(name: str, result: Result) -> str:
    """A quantity's name or title, with the test's parameters if it has any."""
    return name + f" ({parameters_text(result.parameters)})" * bool(result.parameters)


def adjustment_text(result: Result) -> str:
    """The trim as found and as left. Empty if no trim was set."""
    trim = result.adjustment
    if trim is None:
        return ""
    was = "" if trim.reading_as_found is None else f" ({show(trim.reading_as_found, result.unit)})"
    return f"trim {trim.trim}: as found {trim.as_found}{was}, as left {trim.as_left}"


def value_text(result: Result, *, emf: bool = True, step: float | None = None) -> str:
    if result.value is None:
        return "no reading"
    text = show(result.value, result.unit, step=step)
    if emf and result.emf_uv is not None:
        text += f" ({show(result.emf_uv, 'µV EMF')})"
    return f"{result.bound} {text}" if result.bound else text


def limit_text(result: Result) -> str:
    lower, upper, unit = result.lower, result.upper, result.unit
    if lower is not None and upper is not None:
        low, high = show(lower, unit), show(upper, unit)
        number, _, symbol = low.partition(" ")
        return f"{number if high.endswith(f' {symbol}') or not lower else low} to {high}"
    if lower is not None:
        return f"min {show(lower, unit)}"
    return "none" if upper is None else f"max {show(upper, unit)}"


def margin_text(result: Result, *, step: float | None = None) -> str:
    if result.margin is None:
        return "-"
    return show(result.margin, difference_unit(result.unit), sign=True, step=step)


def uncertainty_text(result: Result) -> str:
    return f"±{show(result.uncertainty, difference_unit(result.unit))}"


def budget_rows(result: Result) -> list[tuple[str, str, str, str]]:
    """Each term's name, distribution, standard uncertainty and share of the variance."""
    unit, whole = difference_unit(result.unit), sum(term.standard**2 for term in result.budget)
    return [
        (t.name, t.distribution, show(t.standard, unit), f"{100 * t.standard**2 / whole:.0f} %")
        for t in result.budget
        if t.standard**2 > whole * 1e-6
    ]


def clause_text(result: Result) -> str:
    label = "" if result.confidence == "confirmed" else f" [{result.confidence} limit]"
    return f"{result.clause}{label}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + "s" * (number != 1)


def is_partial_pass(result: Result) -> bool:
    return result.outcome == "pass" and bool(result.partial)


def partial_passes(results: Iterable[Result]) -> str:
    """The count of partial passes in words, to stand beside a verdict. Empty if there is none."""
    number = sum(map(is_partial_pass, results))
    return f"{number} {'pass is' if number == 1 else 'passes are'} partial" if number else ""


def flags(result: Result) -> list[str]:
    """What a reader must know beside the outcome."""
    marks = {
        "marginal": result.marginal,
        "limited by the bench": result.limited_by,
        f"{result.confidence} limit": result.confidence != "confirmed",
        f"partial: {result.partial}": result.partial,
        adjustment_text(result): result.adjustment,
    }
    return [mark for mark, shown in marks.items() if shown]


def describe(result: Result) -> str:
    """Value, limit, margin and clause: what an engineer needs in order to act."""
    where = f" at {result.where}" if result.where else ""
    finding = (
        f"{value_text(result)}{where}; limit {limit_text(result)}, margin {margin_text(result)} "
        f"(uncertainty {uncertainty_text(result)})"
    )
    if result.bound and result.margin is None and result.outcome != "inconclusive":
        side = "inside" if result.outcome == "pass" else "outside"
        finding = f"{side} its limit of {limit_text(result)}, by go/no-go"
    elif result.lower is None and result.upper is None:
        finding = f"{value_text(result)}{where}"
        finding += "; recorded with no limit" * (result.outcome == "recorded")
    lines = [f"{labelled(title_of(result.quantity), result)} on {result.channel} is {finding}."]
    if result.clause:
        lines.append(f"Clause: {clause_text(result)}")
    if result.adjustment:
        lines.append(f"Adjusted {adjustment_text(result)}.")
    if result.reason:
        lines.append(f"{result.outcome.capitalize()}: {result.reason}.")
    elif result.limited_by:
        lines.append(f"Limited by the bench: {result.limited_by}.")
    if result.partial:
        lines.append(f"Partial: {result.partial}.")
    return "\n".join([*lines, *result.notes])
