"""A limit as a file states it (`Rule`), and as it applies to one channel (`Limit`)."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from pydantic import Field, model_validator

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.fields import AnyFigure, Name, SignedHertz
from pytest_fmradio.inputs.figures import Figure
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.standards.ceilings import ceiling_in
from pytest_fmradio.standards.forms import Form, Rating, Where
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.scope import Scope

Confidence = Literal["confirmed", "reconstructed", "unverified"]
Side = Literal["min", "max"]
SIDES: tuple[Side, ...] = ("min", "max")
OWN_CLAUSE = "the test's own"
_WEAKEST_FIRST: tuple[Confidence, ...] = ("unverified", "reconstructed", "confirmed")


class Segment(Table):
    """A stretch of a mask. For offsets from the carrier it holds on both sides."""

    start: SignedHertz = Field(0.0, alias="from")
    above: SignedHertz | None = None
    to: SignedHertz = math.inf
    min: Form | None = None
    max: Form | None = None
    unlimited: bool = Field(False, description="A stretch left without a limit on purpose")

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.unlimited == bool(self.min or self.max):
            raise ValueError("give min, max or both, or else unlimited = true.")
        if self.above is not None and "start" in self.model_fields_set:
            raise ValueError("`from` includes the lower edge and `above` excludes it. Give one.")
        if min(self.lowest, self.to) < 0:
            raise ValueError("a mask holds on both sides of the carrier. Drop the minus sign.")
        if self.lowest >= self.to:
            raise ValueError("the segment runs backwards. `to` must be its higher frequency.")
        return self

    @property
    def lowest(self) -> float:
        return self.start if self.above is None else self.above

    def holds(self, x_hz: float | None) -> bool:
        if x_hz is None:
            return self.start == 0 and self.above is None and self.to == math.inf
        return self.start <= x_hz <= self.to and (self.above is None or x_hz > self.above)


class Rule(Scope):
    """One `[[limits]]` table. With no figures of its own it restates an inherited limit."""

    quantity: Name
    min: Form | None = None
    max: Form | None = None
    mask: tuple[Segment, ...] = ()
    record: bool = Field(False, description="Measure and keep it, even where it has no limit")
    clause: Name | None = None
    confidence: Confidence = "confirmed"
    max_uncertainty: AnyFigure | None = Field(None, description="Over it, a pass is inconclusive")

    @model_validator(mode="after")
    def _ceiling_suits(self) -> Self:
        if self.max_uncertainty and self.max_uncertainty.value <= 0:
            raise ValueError("max_uncertainty: no measurement could meet it. Give more than zero.")
        if self.max_uncertainty and self.quantity in QUANTITIES:
            try:
                ceiling_in(self.max_uncertainty, QUANTITIES[self.quantity].unit, 1.0, 1.0)
            except InputError as error:
                raise ValueError(str(error)) from None
        return self

    @property
    def forms(self) -> list[Form]:
        """The rule's own forms. There is none if it only restates an inherited limit."""
        masked = (form for segment in self.mask for form in (segment.min, segment.max))
        return [form for form in (self.min, self.max, *masked) if form]

    def segments(self, side: Side) -> tuple[Segment, ...]:
        whole = (Segment(min=self.min, max=self.max),) if getattr(self, side) else ()
        limited = whole + tuple(segment for segment in self.mask if getattr(segment, side))
        return limited and limited + tuple(segment for segment in self.mask if segment.unlimited)

    def undeclared(self, radio: RadioFile, channel: Channel) -> Rating | None:
        return next(filter(None, (form.undeclared(radio, channel) for form in self.forms)), None)

    def applies(self, radio: RadioFile, channel: Channel) -> bool:
        return not (self.excludes(radio, channel) or self.undeclared(radio, channel))


@dataclass(frozen=True)
class Edge:
    """One side of one rule. With no segments, it only asks for the value to be recorded."""

    side: Side
    segments: tuple[Segment, ...]
    clause: str
    confidence: Confidence
    ceilings: tuple[tuple[Figure, Confidence], ...] = ()


@dataclass(frozen=True)
class Limit:
    """What a standard asks of one quantity on one channel. Where rules meet, the stricter holds."""

    quantity: str
    edges: tuple[Edge, ...]
    radio: RadioFile
    channel: Channel

    @property
    def judges(self) -> bool:
        """False where the value is only recorded."""
        return any(edge.segments for edge in self.edges)

    @property
    def clause(self) -> str:
        return "; ".join(dict.fromkeys(edge.clause for edge in self._in_force))

    @property
    def confidence(self) -> Confidence:
        return min(
            (edge.confidence for edge in self._in_force),
            key=_WEAKEST_FIRST.index,
            default="confirmed",
        )

    @property
    def ceilings(self) -> tuple[tuple[Figure, Confidence], ...]:
        """The greatest uncertainties with which a pass counts. All of them hold."""
        return tuple(dict.fromkeys(ceiling for edge in self.edges for ceiling in edge.ceilings))

    @property
    def _in_force(self) -> list[Edge]:
        return [edge for edge in self.edges if edge.segments or not self.judges]

    @property
    def forms(self) -> list[Form]:
        """Every form on either side, and every form inside those."""
        stated = (getattr(s, edge.side) for edge in self.edges for s in edge.segments)
        return [part for form in stated if form for part in form.parts()]

    @property
    def corners_hz(self) -> list[float]:
        """Both ends of every stretch of the mask, each taken from just inside."""
        segments = (segment for edge in self.edges for segment in edge.segments)
        ends = ((s.lowest + 1e-6, min(s.to, 1e12)) for s in segments)
        return sorted({hz for pair in ends for hz in pair})

    def at(
        self, unit: str, x_hz: float | None = None, reference_dbm: float | None = None
    ) -> tuple[float | None, float | None]:
        """The lower and upper limit in `unit`, at `x_hz` where the limit is a mask."""
        x_hz = None if x_hz is None else abs(x_hz)
        where = Where(self.radio, self.channel, unit, x_hz, reference_dbm)
        found: dict[Side, list[float]] = {"min": [], "max": []}
        for edge in self.edges:
            for segment in edge.segments:
                if segment.holds(x_hz) and not segment.unlimited:
                    found[edge.side].append(getattr(segment, edge.side).at(where))
        return max(found["min"], default=None), min(found["max"], default=None)

    def overlaid(self, rules: list[Rule], source: str) -> "Limit":
        """This limit after a further file's rules, each replacing only the side that it states."""
        new = [
            Edge(side, segments, rule.clause or source, rule.confidence)
            for rule in rules
            for side in SIDES
            if (segments := rule.segments(side))
        ]
        kept = [edge for edge in self.edges if all(edge.side != other.side for other in new)]
        for rule in rules:
            if not (rule.forms or rule.record):
                # Citing a clause does not confirm a figure. Only what the file states is changed.
                kept = [_restated(edge, rule) for edge in kept]
        asked = [
            Edge("min", (), rule.clause or source, rule.confidence) for rule in rules if rule.record
        ]
        figures = [edge for edge in (*kept, *new) if edge.segments]
        # A file that changes a limit keeps its ceiling, unless it states another.
        stated = tuple((r.max_uncertainty, r.confidence) for r in rules if r.max_uncertainty)
        ceilings = stated or self.ceilings
        edges = (replace(edge, ceilings=ceilings) for edge in figures or asked or kept)
        return replace(self, edges=tuple(edges))


def _restated(edge: Edge, rule: Rule) -> Edge:
    """Restate a limit. Unless the rule gives a confidence, the old clause is cited too."""
    if "confidence" in rule.model_fields_set:
        return replace(edge, clause=rule.clause or edge.clause, confidence=rule.confidence)
    if rule.clause is None:
        return edge
    return replace(edge, clause=f"{rule.clause} (figure inherited from {edge.clause})")
