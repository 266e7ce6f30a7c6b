"""What a procedure or a meter returns."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Literal

from pytest_fmradio.errors import InconclusiveError, InputError
from pytest_fmradio.inputs.figures import parse
from pytest_fmradio.results.budget import COVERAGE as COVERAGE
from pytest_fmradio.results.budget import Term, Uncertainty, rectangular, repeatability, terms_of
from pytest_fmradio.results.budget import combined as combined

Bound = Literal["at least", "at most"]

OVERRANGE = 9e9
"""SCPI's overrange is 9.9E37, and the HP 890x's error codes start at 9E9."""

_CURE = "Judge it with limit.check(measurement, min=..., max=...)."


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
    """Set when `value` is only a bound: the radio's true value is at least or at most that."""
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
    """The shipped quantity that was measured. Another shipped quantity's limit cannot judge it."""
    budget: tuple[Term, ...] = field(default=(), compare=False)
    """The terms of `uncertainty`, greatest first. They are taken from it, and add up to it."""

    def __post_init__(self) -> None:
        given = self.uncertainty
        if isinstance(given, Uncertainty):
            object.__setattr__(self, "budget", given.terms)
            object.__setattr__(self, "uncertainty", float(given))
        elif isinstance(given, Real) and not math.isclose(self.itemised, given):
            object.__setattr__(self, "budget", terms_of(given))

    @property
    def itemised(self) -> Uncertainty:
        """The uncertainty with its terms, for `combined` to build on."""
        return Uncertainty.of(self.budget)

    def __repr__(self) -> str:
        """Short enough to read in a failed `assert`."""
        return f"<{self.bound + ' ' if self.bound else ''}{self.value:.6g} {self.unit}>"

    def __str__(self) -> str:
        return format(self)

    def __format__(self, spec: str) -> str:
        """`f"{m:.1f}"` is "12.3 dB". The text also says if it is only a bound, or meaningless."""
        is_layout = bool(spec) and spec[-1].isdigit() and "." not in spec
        number = format(self.value, ".6g" if is_layout or not spec else spec)
        text = " ".join(filter(None, (self.bound, number, self.unit)))
        text += f" (void: {self.void})" * bool(self.void)
        return format(text, spec) if is_layout else text

    def __float__(self) -> float:
        self._require_meaning()
        if self.bound:
            raise InconclusiveError(f"{self} is only a bound, and not a number. {_CURE}")
        return float(self.value)

    def __abs__(self) -> "Measurement":
        return replace(self, value=abs(float(self)), quantity=None)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Measurement):
            names = [it.name for it in fields(self) if it.compare]
            return [getattr(self, n) for n in names] == [getattr(other, n) for n in names]
        if isinstance(other, Real) or type(other).__name__ == "ApproxScalar":
            return bool(float(self) == other)
        return NotImplemented

    def __lt__(self, other: "float | str | Measurement") -> bool:
        return self._compare(operator.lt, other)

    def __le__(self, other: "float | str | Measurement") -> bool:
        return self._compare(operator.le, other)

    def __gt__(self, other: "float | str | Measurement") -> bool:
        return self._compare(operator.gt, other)

    def __ge__(self, other: "float | str | Measurement") -> bool:
        return self._compare(operator.ge, other)

    def _compare(self, holds: Callable[[float, float], bool], other: object) -> bool:
        """Compare, but only if the answer is the same for every value that the radio may have."""
        __tracebackhide__ = True
        self._require_meaning()
        if isinstance(other, Measurement) and other.unit == self.unit:
            other._require_meaning()
            theirs = other._ends()
        elif isinstance(other, str):
            theirs = (parse(other, self.unit).to(self.unit),)
        elif isinstance(other, Real) and not math.isnan(other):
            theirs = (float(other),)
        else:
            raise InputError(
                f"{self} cannot be compared with {other!r}. Compare it with a number in "
                f'{self.unit or "its unit"}, or with a figure such as "10 {self.unit}".'
            )
        answers = {bool(holds(mine, end)) for mine in self._ends() for end in theirs}
        if len(answers) > 1:
            raise InconclusiveError(
                f"{self} cannot be compared with {other}, because a bound leaves the answer open. "
                f"{_CURE}"
            )
        return answers.pop()

    def _ends(self) -> tuple[float, ...]:
        beyond = {None: self.value, "at least": math.inf, "at most": -math.inf}
        return self.value, beyond[self.bound]

    def _require_meaning(self) -> None:
        __tracebackhide__ = True
        unread = None if abs(self.value) < OVERRANGE else "it is not a reading"
        if why := self.void or unread or self.gap or self.doubt:
            raise InconclusiveError(f"{self!r} cannot be used as a plain number: {why}. {_CURE}")
        if self.points or self.also:
            raise InputError(f"{self} is only one of several points that were measured. {_CURE}")

    def noting(self, *notes: str) -> "Measurement":
        return replace(self, notes=(*self.notes, *notes))


@dataclass
class Step:
    """A step of a procedure, as a report shows it."""

    title: str
    seconds: float = 0.0
    completed: bool = False
    steps: list["Step"] = field(default_factory=list)


def ratio_db(top: Measurement, bottom: Measurement) -> Measurement:
    """The ratio of two voltages or deviations read on one meter, whose scale error cancels."""
    if top.value <= 0 or bottom.value <= 0:
        return Measurement(math.nan, "dB", void="a reading was zero, so there is no ratio")
    scatter = 20 / math.log(10) * combined(top.scatter / top.value, bottom.scatter / bottom.value)
    return Measurement(
        20 * math.log10(top.value / bottom.value),
        "dB",
        uncertainty=combined(repeatability(scatter), rectangular("meter linearity", _LINEARITY_DB)),
        scatter=scatter,
        bound="at least" if bottom.bound == "at most" else None,
        limited_by=bottom.limited_by,
        void=top.void or bottom.void or (top.limited_by and f"{top.limited_by} hides the signal"),
    )


_LINEARITY_DB = 0.1
