"""The `limit` fixture."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import TracebackType
from typing import Self

from pytest_fmradio.errors import InconclusiveError, InputError, LimitError
from pytest_fmradio.plugin.cases import Case
from pytest_fmradio.plugin.run import Attempt, Run
from pytest_fmradio.results import sweeps
from pytest_fmradio.results.entries import function_name
from pytest_fmradio.results.judge import judge, require_complete
from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.results.record import Result
from pytest_fmradio.results.wording import describe
from pytest_fmradio.runs.written import as_measurement, channel_for, limit_for, written_rule
from pytest_fmradio.standards.conditions import show_condition
from pytest_fmradio.standards.limits import Limit

Side = str | float | None


def raise_unless_passed(result: Result) -> None:
    __tracebackhide__ = True
    if result.outcome not in ("pass", "recorded"):
        raise (LimitError if result.outcome == "fail" else InconclusiveError)(describe(result))


def raise_unless_all_checked(attempt: Attempt, case: Case | None) -> None:
    """A test that ends well must have used every limit that it stated."""
    __tracebackhide__ = True
    if attempt.owed:
        raise InputError(attempt.owed[0])
    for limit in case.limits if case else ():
        wanted = ("pass",) if limit.judges else ("pass", "recorded")
        if any(r.quantity == limit.quantity and r.outcome in wanted for r in attempt.results):
            continue
        if not attempt.results:
            raise InputError("The test has an fm_limit but checked nothing. Call limit.check().")
        raise InputError(
            f"The test has an fm_limit for {limit.quantity} but did not check it. "
            f"Call limit.check(..., name={limit.quantity!r})."
        )


class LimitCheck:
    """Judges a test's measurements, and enters them in the record."""

    def __init__(self, run: Run, case: Case) -> None:
        self._run, self._case = run, case

    def check(
        self,
        measurement: Measurement | float,
        unit: str = "",
        *,
        name: str | None = None,
        min: Side = None,
        max: Side = None,
    ) -> Result:
        """Judge a measurement, or a number in `unit`, and record it. Raises unless it passes.

        `name` is the quantity, by default that of the test's marker. `min` and `max` hold
        beside any limit that a marker or the standard has for it.
        """
        __tracebackhide__ = True
        stated = min is not None or max is not None
        with self._remembering_errors(stated or name is not None):
            if name is None and not (stated or self._case.rules):
                raise InputError(
                    'The test has no limit. Mark it with @pytest.mark.fm_limit("name"), give '
                    "min or max, or keep the value with limit.record()."
                )
            limit = self._limit(self._name(name, measurement), min, max, "limit.check")
            if not (limit.edges or limit.quantity in self._case.marked):
                raise InputError(
                    f"{limit.quantity} has no limit in {self._case.standard.id} or in the test. "
                    "Give min or max, or keep the value with limit.record()."
                )
            result = self._judge(measurement, unit, limit)
        return self._enter(result, measurement)

    def record(
        self, measurement: Measurement | float, unit: str = "", *, name: str | None = None
    ) -> Result:
        """Keep a measurement, or a number in `unit`, with no limit. It never makes a pass."""
        __tracebackhide__ = True
        if name is None and isinstance(measurement, Measurement):
            name = measurement.quantity
        limit = self._limit(self._own_name() if name is None else name, None, None, "limit.record")
        return self._enter(self._judge(measurement, unit, replace(limit, edges=())), measurement)

    def sweep(self, name: str | None = None, *, min: Side = None, max: Side = None) -> "Sweep":
        """Open a `with` block, whose points are judged and plotted as one result at its end."""
        __tracebackhide__ = True
        with self._remembering_errors():
            return Sweep(self, self._limit(self._name(name, None), min, max, "limit.sweep"))

    def _name(self, name: str | None, measurement: object) -> str:
        marked = self._case.marked
        if name is not None:
            return name
        if len(marked) < 2:
            return marked[0] if marked else self._own_name()
        if isinstance(measurement, Measurement) and measurement.quantity in marked:
            return str(measurement.quantity)
        raise InputError(
            f"The test has limits for {', '.join(marked)}. Say which is meant, as in "
            f"name={marked[0]!r}."
        )

    def _own_name(self) -> str:
        return function_name(self._run.attempt.id).removeprefix("test_")

    def _limit(self, name: str, low: Side, high: Side, call: str) -> Limit:
        case = self._case
        rule = written_rule(name, {"min": low, "max": high}, self._run.attempt.id, call)
        channel = channel_for(rule.quantity, case.channel, case.transmits)
        radio = self._run.bench.radio
        return limit_for(rule.quantity, [*case.rules, rule], case.standard, radio, channel)

    @contextmanager
    def _remembering_errors(self, wanted: bool = True) -> Iterator[None]:
        """Remember any error here, or a test that caught it could pass with no limit checked."""
        try:
            yield
        except InputError as error:
            self._run.attempt.owed += [str(error)] * wanted
            raise

    def _judge(self, given: object, unit: str, limit: Limit) -> Result:
        run = self._run
        measurement = as_measurement(given, unit, limit)
        if run.bench.key:
            run.bench.key.check()
        result = judge(measurement, limit, self._case.standard.id, run.options.decision)
        if run.options.require_complete:
            require_complete(result)
        return result

    def _enter(self, result: Result, given: object = None, *, quietly: bool = False) -> Result:
        __tracebackhide__ = True
        run = self._run
        attempt, now_s, readings = run.attempt, run.bench.booked_s(), run.bench.journal.readings
        result.test, result.parameters = attempt.id, dict(attempt.parameters)
        result.bench_seconds = round(now_s - attempt.checked_s, 3)
        result.all_readings = readings - attempt.checked_readings
        result.shared = (
            attempt.job is not None and attempt.job.memo is not None and not result.all_readings
        )
        counted = given.readings if isinstance(given, Measurement) else None
        result.readings = min(readings if counted is None else counted, result.all_readings)
        if attempt.job:
            result.conditions = {
                k: show_condition(k, v) for k, v in attempt.job.watched.read.items()
            }
        attempt.checked_s, attempt.checked_readings = now_s, readings
        attempt.results.append(result)
        run.on_judged(None)
        if not quietly:
            raise_unless_passed(result)
        return result


class Sweep:
    """The points of `limit.sweep`. One that is outside the limit does not stop the others."""

    def __init__(self, check: LimitCheck, limit: Limit) -> None:
        self._check, self._limit = check, limit
        self._points: list[tuple[str, Result]] = []
        self._open = False
        self._failed: Result | None = None
        self._attempt = check._run.attempt
        self._unended = (
            f"The sweep {limit.quantity} was not judged. "
            f"Write it as: with limit.sweep({limit.quantity!r}) as sweep:"
        )
        self._attempt.owed.append(self._unended)

    def __enter__(self) -> Self:
        self._open, self._points = True, []
        return self

    def add(self, at: str | float, measurement: Measurement | float, unit: str = "") -> None:
        """Add a measurement, or a number in `unit`. `at` names the point, such as "7.5 V"."""
        __tracebackhide__ = True
        with self._check._remembering_errors():
            if not self._open:
                raise InputError("sweep.add() belongs inside the block: with limit.sweep(...).")
            result = self._check._judge(measurement, unit, self._limit)
            if self._points and (first := self._points[0][1].unit) != result.unit:
                raise InputError(
                    f"The sweep {result.quantity} is in {first!r}, but its point at {at} is in "
                    f"{result.unit!r}. Give each quantity a sweep of its own."
                )
        self._points.append((f"{at:.10g}" if isinstance(at, float) else str(at), result))
        if result.outcome == "fail" and self._failed is None:
            self._failed = sweeps.summary(self._points, "the sweep was cut short")
            self._failed.test = self._attempt.id
            self._failed.parameters = dict(self._attempt.parameters)
            self._attempt.failed_points.append(self._failed)
            self._check._run.on_judged(None)

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        __tracebackhide__ = True
        self._open = False
        why = f"the sweep was cut short by {kind.__name__}" if kind else None
        if self._points:
            result = sweeps.summary(self._points, why)
        else:
            result = judge(
                Measurement(math.nan, "", void=why or "the sweep has no points"),
                replace(self._limit, edges=()),
                self._check._case.standard.id,
            )
        if self._failed:
            self._attempt.failed_points.remove(self._failed)
            self._failed = None
        self._check._enter(result, quietly=True)
        if self._unended in self._attempt.owed:
            self._attempt.owed.remove(self._unended)
        if kind is None:
            raise_unless_passed(result)
