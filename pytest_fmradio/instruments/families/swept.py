"""What SCPI spectrum analysers share: one single sweep, with every setting read back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.inputs.fields import Dbm
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.families.traces import parse_trace, within_range
from pytest_fmradio.instruments.roles import Trace, TraceDetector
from pytest_fmradio.instruments.scpi import ScpiDriver

_LEAST_ATTENUATION_DB = 10


def one_three_ten(least_hz: float, most_hz: float) -> tuple[float, ...]:
    steps = (digit * 10.0**power for power in range(8) for digit in (1, 3))
    return tuple(hz for hz in steps if least_hz <= hz <= most_hz)


@dataclass(frozen=True)
class Dialect:
    """The headers and ranges in which one family differs from another."""

    resolution: str
    video: str
    reference: str
    detector: str
    detectors: Mapping[TraceDetector, tuple[str, ...]]
    """The word to send, then the other forms in which it may read back."""
    trace_query: str
    points: int
    resolutions_hz: tuple[float, ...]
    videos_hz: tuple[float, ...]
    attenuations_db: range
    mixer_dbm: float = -10.0
    """The reference level can be no more than this over the attenuation."""


class SweptOptions(Table):
    mixer_level_dbm: Dbm = Field(
        -10.0,
        alias="mixer_level",
        description="The most to reach the mixer. Lower it for less of the analyser's own "
        "harmonics, at the cost of a higher noise floor",
    )


class SweptAnalyzer(ScpiDriver):
    kinds = ("spectrum_analyzer",)
    Options: ClassVar[type[Table]] = SweptOptions
    dialect: ClassVar[Dialect]
    _last_trace = ""

    def prepare(self) -> None:
        self.reset()
        # The radio is keyed before the first sweep is asked for.
        self._attenuate(self.context.specs.max_input_dbm)
        self.set_choice(":UNIT:POW", "DBM")

    def reset(self) -> None:
        """Preset, which clears offsets, averaging and max hold; then choose ASCII traces."""
        raise NotImplementedError

    def await_sweep(self, sweep_s: float, limit_s: float) -> None:
        """Return once the sweep that has just been started is over."""
        self.await_completion(limit_s)

    def await_completion(self, limit_s: float) -> None:
        if (reply := self.link.query("*OPC?", limit_s)).lstrip("+") != "1":
            raise self.link.garbled("*OPC?", reply)

    def read_trace(
        self,
        start_hz: float,
        stop_hz: float,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        dialect = self.dialect
        centre_hz, span_hz = round((start_hz + stop_hz) / 2), round(stop_hz - start_hz)
        resolution_hz = _nearest(dialect.resolutions_hz, resolution_hz)
        self.set_switch(":INIT:CONT", False)
        self._attenuate(reference_dbm)
        self.set_number(dialect.reference, reference_dbm, 1)
        self.set_number(":FREQ:CENT", centre_hz, 0, tolerance=1)
        self.once("span", (centre_hz, span_hz), lambda: self._set_span(centre_hz, span_hz))
        self.set_number(dialect.resolution, resolution_hz, 1)
        # A narrower video filter would average the logarithm, and so read noise too low.
        self.set_number(dialect.video, _nearest(dialect.videos_hz, 3 * resolution_hz), 1)
        self.set_choice(dialect.detector, *dialect.detectors[detector])
        level_dbm = self._sweep()
        hz = np.linspace(centre_hz - span_hz / 2, centre_hz + span_hz / 2, dialect.points)
        return within_range(self.link.name, Trace(hz, level_dbm, resolution_hz), reference_dbm)

    def _attenuate(self, level_dbm: float) -> None:
        steps = self.dialect.attenuations_db
        mixer_dbm = min(self.context.options.mixer_level_dbm, self.dialect.mixer_dbm)
        needed_db = max(level_dbm - mixer_dbm, _LEAST_ATTENUATION_DB)
        chosen_db = next((db for db in steps if db >= needed_db), steps[-1])

        def send() -> None:
            # Less attenuation can pull the reference level down with it.
            self._sent.pop(self.dialect.reference, None)
            self.set_number(":POW:ATT", chosen_db, 0)

        self.once("attenuation", chosen_db, send)

    def _set_span(self, centre_hz: int, span_hz: int) -> None:
        # Near either end of the range a new centre narrows the span, and a new span moves the
        # centre.
        if abs(self.link.number(":FREQ:SPAN?") - span_hz) <= 1:
            return
        self._sent.pop(":FREQ:SPAN", None)
        self.set_number(":FREQ:SPAN", span_hz, 0, tolerance=1)
        if abs((shown_hz := self.link.number(":FREQ:CENT?")) - centre_hz) > 1:
            raise self.ignored(f":FREQ:CENT {centre_hz}", f"{shown_hz:.12g}")

    def _sweep(self) -> Real:
        query, timeout_s = self.dialect.trace_query, self.link.timeout_s
        with self.link.exchange("a sweep"):
            sweep_s = self.link.number(":SWE:TIME?")
            self.link.write(":INIT:IMM")
            # The time stated leaves out band changes and processing.
            self.await_sweep(sweep_s, 2 * sweep_s + timeout_s)
            if errors := self.errors():
                raise self.link.failed(
                    f"reported {'; '.join(errors)} during a sweep. Check the level at its input."
                )
            reply = self.link.query(query)
        try:
            level_dbm = parse_trace(reply, self.dialect.points)
        except ValueError as error:
            raise self.link.failed(
                f"the reply to {query!r} is not a whole trace: {error}. "
                "Check the connection, and that no other program uses the instrument."
            ) from None
        # No two sweeps have the same noise.
        repeated, self._last_trace = reply == self._last_trace, reply
        if repeated or np.ptp(level_dbm) == 0:
            raise self.link.failed(
                "gave an old or blank trace, not a new sweep. Check that it is in single sweep, "
                "and under remote control."
            )
        return level_dbm


def _nearest(steps_hz: tuple[float, ...], wanted_hz: float) -> float:
    return min(steps_hz, key=lambda hz: max(hz / wanted_hz, wanted_hz / hz))
