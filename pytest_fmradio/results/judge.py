"""Judging a measurement against a limit."""

import hashlib
import math
from dataclasses import dataclass

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import dbm_to_emf, show_hz
from pytest_fmradio.results.measurement import OVERRANGE, Measurement, Point
from pytest_fmradio.results.record import (
    AdjustmentEntry,
    BudgetEntry,
    DecisionRule,
    Outcome,
    Plot,
    Result,
)
from pytest_fmradio.standards.ceilings import ceiling_in
from pytest_fmradio.standards.limits import Limit
from pytest_fmradio.standards.quantities import QUANTITIES, is_input_level

_ROUNDING = 1e-9
WORST_FIRST: tuple[Outcome, ...] = ("fail", "inconclusive", "pass", "recorded")
_MAX_PLOT_POINTS = 400


@dataclass(frozen=True)
class _Judged:
    point: Point
    lower: float | None
    upper: float | None
    outcome: Outcome
    margin: float | None = None
    reason: str | None = None


def judge(
    measurement: Measurement, limit: Limit, standard: str = "", rule: DecisionRule = "simple"
) -> Result:
    """Judge every point, and report the worst."""
    m = measurement
    if limit.quantity in QUANTITIES and m.quantity not in (None, limit.quantity):
        raise InputError(
            f"The measurement is of {m.quantity}, and the limit is for {limit.quantity}. "
            f"Measure {limit.quantity}, or name the limit {m.quantity}."
        )
    points = m.points or (Point(math.nan, m.value, "", m.bound, m.limited_by),)
    try:
        judged = [_judge_point(point, m, limit, rule) for point in points]
    except InputError as error:
        raise InputError(f"The limit of {limit.quantity} cannot judge {m}: {error}") from None
    limited = [j for j in judged if j.lower is not None or j.upper is not None]
    worst = min(
        limited or judged,
        key=lambda j: (WORST_FIRST.index(j.outcome), -math.inf if j.margin is None else j.margin),
    )
    if worst.outcome == "recorded":
        worst = max(judged, key=lambda j: extremity(limit.quantity, j.point.value))
    if worst.outcome == "pass":
        others = (_judge_point(point, m, limit, rule) for point in m.also)
        worst = next((j for j in others if j.outcome != "pass"), worst)
    point = worst.point
    usable = _is_number(point.value)
    is_level = m.unit == "dBm" and is_input_level(limit.quantity) and usable
    uncertainty = m.uncertainty if _is_number(m.uncertainty) else 0.0
    # A go/no-go bound sits on the limit by construction, which says nothing of the true margin.
    margin_is_known = point.bound is None or point.limited_by is not None
    return Result(
        quantity=limit.quantity,
        channel=limit.channel.name,
        frequency=limit.channel.frequency_hz,
        standard=standard,
        value=_tidy(point.value),
        unit=m.unit,
        lower=_tidy(worst.lower),
        upper=_tidy(worst.upper),
        uncertainty=_tidy(uncertainty, 3) or 0.0,
        outcome=worst.outcome,
        readings=m.readings or 0,
        margin=_tidy(worst.margin)
        if margin_is_known or abs(worst.margin or 0) > _ROUNDING
        else None,
        marginal=worst.outcome == "pass" and margin_is_known and (worst.margin or 0) < uncertainty,
        scatter=_tidy(m.scatter, 3) or 0.0,
        bound=point.bound,
        limited_by=point.limited_by or (m.void if usable else None),
        reason=worst.reason,
        where=(point.label or show_hz(point.x)) if m.points else point.label or None,
        mask_id=_mask_id(limit, m.unit) if m.points else None,
        emf_uv=_tidy(dbm_to_emf(point.value, limit.radio.antenna_ohms) * 1e6, 4)
        if is_level and abs(point.value) < 400
        else None,
        reference_dbm=_tidy(m.reference_dbm, 6),
        in_ppm=m.unit == "Hz" and _in_ppm(limit, worst),
        clause=limit.clause,
        confidence=limit.confidence,
        notes=[*m.notes, *_reservations(m, worst.outcome)],
        plot=_plot(m, judged),
        partial=m.partial or None,
        adjustment=AdjustmentEntry(**vars(m.adjustment)) if m.adjustment else None,
        budget=[
            BudgetEntry(
                name=t.name, distribution=t.distribution, standard=_tidy(t.standard, 4) or 0
            )
            for t in (m.budget if uncertainty else ())
        ],
    )


def extremity(quantity: str, value: float) -> float:
    """Ranks points that have no limit. The one that ranks highest is reported."""
    better = QUANTITIES[quantity].better if quantity in QUANTITIES else "lower"
    return {"lower": value, "higher": -value, "centred": abs(value)}[better]


def _reservations(m: Measurement, outcome: Outcome) -> list[str]:
    """Notes for a recorded value, on whatever would have made a judgement inconclusive."""
    return [f"Caution: {why}." for why in (m.doubt, m.gap) if why and outcome == "recorded"]


def _in_ppm(limit: Limit, worst: _Judged) -> bool:
    figures = (form.value for form in limit.forms if form.value)
    hz = [f.value * limit.channel.frequency_hz / 1e6 for f in figures if f.unit == "ppm"]
    sides = [side for side in (worst.lower, worst.upper) if side is not None]
    return bool(sides) and all(side in hz for side in sides)


def require_complete(result: Result) -> None:
    """Make a partial pass inconclusive. A failure stands, however little was covered."""
    if result.outcome == "pass" and result.partial:
        result.outcome, result.marginal = "inconclusive", False
        result.reason = "inside the limit, but --fm-require-complete accepts no partial measurement"


def _judge_point(point: Point, m: Measurement, limit: Limit, rule: DecisionRule) -> _Judged:
    lower, upper = limit.at(m.unit, point.x if m.points else None, m.reference_dbm)
    reason: str | None
    if m.void:
        return _Judged(point, lower, upper, "inconclusive", reason=m.void)
    if not (_is_number(point.value) and _is_number(m.uncertainty)):
        reason = f"{point.value:g} ± {m.uncertainty:g} is not a reading"
        return _Judged(point, lower, upper, "inconclusive", reason=reason)
    if not limit.judges:
        return _Judged(point, None, None, "recorded")
    if lower is None and upper is None:
        return _Judged(
            point,
            None,
            None,
            "inconclusive",
            reason="the limit applies to none of the points that were measured",
        )

    above = math.inf if lower is None else point.value - lower
    below = math.inf if upper is None else upper - point.value
    margin = min(above, below)
    guard = m.uncertainty if rule == "guard-band" else 0.0
    outcome: Outcome = "pass" if margin >= guard - _ROUNDING else "fail"
    reason = None
    if point.bound:
        # A bound can break the limit on its open side, but can never show that limit to be met.
        open_side = below if point.bound == "at least" else above
        if open_side <= _ROUNDING:
            outcome = "fail"
        elif outcome == "fail" or open_side != math.inf:
            outcome = "inconclusive"
            reason = f"{point.limited_by or 'the search'} ends the measurement short of the limit"
    elif outcome == "fail" and margin >= 0:
        reason = "inside the limit, but by less than the guard band"
    if outcome == "fail" and m.doubt:
        outcome, reason = "inconclusive", m.doubt
    elif outcome == "pass" and m.gap:
        outcome, reason = "inconclusive", m.gap
    too_coarse = upper is not None and m.uncertainty >= upper - _ROUNDING > 0
    by_counter = limit.quantity in QUANTITIES and QUANTITIES[limit.quantity].by_counter
    if by_counter and too_coarse and margin > -m.uncertainty:
        outcome = "inconclusive"
        reason = "the counter's uncertainty is as large as the limit. Use a better reference"
    if outcome == "pass" and (over := _over_ceiling(m, limit)):
        outcome, reason = "inconclusive", over
    return _Judged(point, lower, upper, outcome, margin, reason)


def _over_ceiling(m: Measurement, limit: Limit) -> str | None:
    """Why the standard accepts no pass from a measurement as uncertain as this."""
    for figure, confidence in limit.ceilings:
        most = ceiling_in(figure, m.unit, m.value, limit.channel.frequency_hz)
        if m.uncertainty > most * (1 + _ROUNDING):
            ours = f"{m.uncertainty / most * figure.value:.3g} {figure.unit}" if most else "more"
            mark = f" ({confidence})" * (confidence != "confirmed")
            greatest = m.budget[0]
            return (
                f"the standard allows an uncertainty of {figure}{mark}, and this one is {ours}. "
                f"Its greatest term is: {greatest.name}. {greatest.cure or 'Measure more closely'}"
            )
    return None


def _mask_id(limit: Limit, unit: str) -> str:
    """A fingerprint of the limit, from its figures at its corners at one reference level."""
    figures = (figure for hz in limit.corners_hz for figure in (hz, *limit.at(unit, hz, 0.0)))
    text = " ".join("-" if figure is None else f"{figure:.6g}" for figure in figures)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _is_number(value: float) -> bool:
    return math.isfinite(value) and abs(value) < OVERRANGE


def _tidy(value: float | None, digits: int = 10) -> float | None:
    return float(f"{value:.{digits}g}") if value is not None and _is_number(value) else None


def _plot(m: Measurement, judged: list[_Judged]) -> Plot | None:
    curve = m.curve
    if curve is None:
        return None
    plot = Plot(
        x_label=curve.x_label,
        y_label=curve.y_label,
        style=curve.style,
        x=[round(x, 3) for x in curve.x],
        y=[_tidy(y, 5) for y in curve.y],
        target=curve.target,
        x_is_value=curve.x_is_value,
        band=curve.band,
    )
    if m.points and not curve.x:
        ordered = sorted(judged, key=lambda j: j.point.x)
        size = math.ceil(len(ordered) / _MAX_PLOT_POINTS)
        kept = [
            min(ordered[i : i + size], key=lambda j: (j.margin or 0, j.point.value))
            for i in range(0, len(ordered), size)
        ]
        plot.x = [round(j.point.x, 3) for j in kept]
        plot.y = [_tidy(j.point.value, 5) for j in kept]
        plot.lower = [_tidy(j.lower, 5) for j in kept]
        plot.upper = [_tidy(j.upper, 5) for j in kept]
        plot.bounds = [index for index, j in enumerate(kept) if j.point.bound]
    elif curve.limit_at:
        plot.lower = [_tidy(judged[0].lower, 5) if x in curve.limit_at else None for x in curve.x]
    return plot
