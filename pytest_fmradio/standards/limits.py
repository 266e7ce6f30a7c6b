"""A limit as a file states it (`Rule`), and as it applies to one channel (`Limit`)."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from pydantic import Field, model_validator

from pytest_fmradio.inputs.fields import Name, SignedHertz
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.standards.forms import Form, Where
from pytest_fmradio.standards.scope import Scope

Confidence = Literal["confirmed", "reconstructed", "unverified"]
Side = Literal["min", "max"]
_WEAKEST_FIRST: tuple[Confidence, ...] = ("unverified", "reconstructed", "confirmed")


class Segment(Table):
    """A stretch of a mask. For offsets from the carrier it holds on both sides."""

    start: SignedHertz = Field(0.0, alias="from")
    above: SignedHertz | None = None
    to: SignedHertz = math.inf
    min: Form | None = None
    max: Form | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("limits nothing. Give min, max or both.")
        if max(self.start, self.above or 0) >= self.to:
            raise ValueError("the segment runs backwards. `to` must be its higher frequency.")
        return self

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
    clause: Name | None = None
    confidence: Confidence = "confirmed"

    def segments(self, side: Side) -> tuple[Segment, ...]:
        whole = (Segment(min=self.min, max=self.max),) if getattr(self, side) else ()
        return whole + tuple(segment for segment in self.mask if getattr(segment, side))

    def applies(self, radio: RadioFile, channel: Channel) -> bool:
        forms = (form for form in (self.min, self.max) if form is not None)
        return self.excludes(radio, channel) is None and all(
            form.is_declared(radio, channel) for form in forms
        )


@dataclass(frozen=True)
class Edge:
    """One side of one rule."""

    side: Side
    segments: tuple[Segment, ...]
    clause: str
    confidence: Confidence


@dataclass(frozen=True)
class Limit:
    """What a standard asks of one quantity on one channel. Where rules meet, the stricter holds."""

    quantity: str
    edges: tuple[Edge, ...]
    radio: RadioFile
    channel: Channel

    @property
    def clause(self) -> str:
        return "; ".join(dict.fromkeys(edge.clause for edge in self.edges))

    @property
    def confidence(self) -> Confidence:
        return min((edge.confidence for edge in self.edges), key=_WEAKEST_FIRST.index)

    def at(
        self, unit: str, x_hz: float | None = None, reference_dbm: float | None = None
    ) -> tuple[float | None, float | None]:
        """The lower and upper limit in `unit`, at `x_hz` where the limit is a mask."""
        x_hz = None if x_hz is None else abs(x_hz)
        where = Where(self.radio, self.channel, unit, x_hz, reference_dbm)
        found: dict[Side, list[float]] = {"min": [], "max": []}
        for edge in self.edges:
            for segment in edge.segments:
                if segment.holds(x_hz):
                    found[edge.side].append(getattr(segment, edge.side).at(where))
        return max(found["min"], default=None), min(found["max"], default=None)

    def overlaid(self, rules: list[Rule], source: str) -> "Limit":
        """This limit after a further file's rules, each replacing only the side that it states."""
        sides: tuple[Side, ...] = ("min", "max")
        new = [
            Edge(side, segments, rule.clause or source, rule.confidence)
            for rule in rules
            for side in sides
            if (segments := rule.segments(side))
        ]
        kept = [edge for edge in self.edges if all(edge.side != other.side for other in new)]
        for rule in rules:
            if not (rule.min or rule.max or rule.mask):
                kept = [
                    replace(edge, clause=rule.clause or edge.clause, confidence=rule.confidence)
                    for edge in kept
                ]
        return replace(self, edges=(*kept, *new))
