"""What a procedure or a meter returns."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

Bound = Literal["at least", "at most"]

COVERAGE = 2.0
"""Standard deviations in an expanded uncertainty, for about 95 %."""


@dataclass(frozen=True)
class Point:
    """One of several values, all of which must meet the limit."""

    x: float
    value: float
    label: str = ""
    bound: Bound | None = None
    limited_by: str | None = None


@dataclass(frozen=True)
class Curve:
    """Readings worth plotting. `target` is the height whose crossing was sought."""

    x_label: str
    y_label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Literal["line", "log", "dots", "stems"] = "line"
    target: float | None = None
    x_is_value: bool = False
    limit_at: tuple[float, ...] = ()
    """The only places on the x axis where the limit holds."""
    band: tuple[float, float] | None = None
    """A stretch of the x axis to mark, where the value is not a height on this curve."""


@dataclass(frozen=True)
class Adjustment:
    """A trim that was set before a measurement, with the quantity as it was read then."""

    trim: str
    as_found: int
    as_left: int
    reading_as_found: float | None
    readings: int


@dataclass(frozen=True)
class Measurement:
    """A value with its unit, and all that is known about how far to trust it."""

    value: float
    unit: str
    uncertainty: float = 0.0
    """Expanded, in `unit`."""
    scatter: float = 0.0
    """The standard deviation expected on repeating this on the same bench."""
    bound: Bound | None = None
    """Set when the radio's value lies beyond `value`."""
    limited_by: str | None = None
    """What on the bench made this a bound."""
    doubt: str | None = None
    """Why a failure would be inconclusive: a bench effect may make the radio look worse."""
    gap: str | None = None
    """Why a pass would be inconclusive: the bench could not cover a part of the method."""
    void: str | None = None
    """Why either would be inconclusive: the value says nothing about the radio."""
    reference_dbm: float | None = None
    """For a ratio, the carrier or wanted signal to which it refers."""
    points: tuple[Point, ...] = ()
    """Values judged one by one against a mask or limit; `curve` then only labels the plot."""
    curve: Curve | None = None
    notes: tuple[str, ...] = ()
    readings: int | None = None
    """The readings that the value rests on, where a search counted them."""
    partial: str | None = None
    """What the clause asks that this measurement did not cover, such as "no duty cycle"."""
    also: tuple[Point, ...] = ()
    """Further readings that must meet the limit. One is reported only if it does not."""
    adjustment: Adjustment | None = None
    quantity: str | None = field(default=None, compare=False)
    """The shipped quantity that a procedure measured. No other one's limit may judge it."""

    def __repr__(self) -> str:
        """Short enough to read in a failed `assert`."""
        return f"<{self.bound + ' ' if self.bound else ''}{self.value:.6g} {self.unit}>"

    def noting(self, *notes: str) -> "Measurement":
        return replace(self, notes=(*self.notes, *notes))


@dataclass
class Step:
    """A step of a procedure, as a report shows it."""

    title: str
    seconds: float = 0.0
    completed: bool = False
    steps: list["Step"] = field(default_factory=list)


def combined(*uncertainties: float) -> float:
    """Independent uncertainties, added in quadrature."""
    return math.hypot(*uncertainties)


def ratio_db(top: Measurement, bottom: Measurement) -> Measurement:
    """Two voltages or deviations read on one meter, whose scale error therefore cancels."""
    if top.value <= 0 or bottom.value <= 0:
        return Measurement(math.nan, "dB", void="a reading was zero, so there is no ratio")
    scatter = 20 / math.log(10) * combined(top.scatter / top.value, bottom.scatter / bottom.value)
    return Measurement(
        20 * math.log10(top.value / bottom.value),
        "dB",
        uncertainty=combined(COVERAGE * scatter, _LINEARITY_DB),
        scatter=scatter,
        bound="at least" if bottom.bound == "at most" else None,
        limited_by=bottom.limited_by,
        void=top.void or bottom.void or (top.limited_by and f"{top.limited_by} hides the signal"),
    )


_LINEARITY_DB = 0.1
