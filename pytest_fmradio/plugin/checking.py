"""The `limit` fixture."""

import math
from numbers import Real

from pytest_fmradio.errors import InconclusiveError, InputError, LimitError
from pytest_fmradio.inputs.figures import ANY_UNIT, EMF, Figure, parse
from pytest_fmradio.plugin.cases import Case
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.results.judge import judge, require_complete
from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.results.record import Result
from pytest_fmradio.results.wording import describe
from pytest_fmradio.standards.conditions import show_condition
from pytest_fmradio.standards.limits import Limit
from pytest_fmradio.standards.quantities import QUANTITIES


def raise_unless_passed(result: Result) -> None:
    __tracebackhide__ = True
    if result.outcome != "pass":
        raise (LimitError if result.outcome == "fail" else InconclusiveError)(describe(result))


class LimitCheck:
    def __init__(self, run: Run, case: Case) -> None:
        self._run, self._case = run, case

    def check(self, measurement: Measurement | float, unit: str = "") -> Result:
        """Judge a measurement, or a number in `unit`, and record it. Raises unless it passes."""
        __tracebackhide__ = True
        run, case = self._run, self._case
        if case.limit is None:
            raise InputError('The test has no limit. Mark it with @pytest.mark.fm_limit("name").')
        measurement = self._as_measurement(measurement, unit, _is_bare(case.limit))
        expected = QUANTITIES.get(case.limit.quantity)
        if expected and not measurement.quantity and expected.unit != measurement.unit:
            raise InputError(
                f"{case.limit.quantity} is in {expected.unit}, not {measurement.unit!r}. "
                "Check the measurement that belongs to it."
            )
        if run.bench.key:
            run.bench.key.check()
        result = judge(measurement, case.limit, case.standard.id, run.options.decision)
        if run.options.require_complete:
            require_complete(result)

        attempt, now_s, readings = run.attempt, run.bench.clock.now(), run.bench.journal.readings
        result.test = attempt.id
        result.bench_seconds = round(now_s - attempt.checked_s, 3)
        result.all_readings = readings - attempt.checked_readings
        result.shared = (
            attempt.job is not None and attempt.job.memo is not None and not result.all_readings
        )
        counted = result.all_readings if measurement.readings is None else measurement.readings
        result.readings = min(counted, result.all_readings)
        if attempt.job:
            result.conditions = {
                k: show_condition(k, v) for k, v in attempt.job.watched.read.items()
            }
        attempt.checked_s, attempt.checked_readings = now_s, readings
        attempt.results.append(result)
        raise_unless_passed(result)
        return result

    def _as_measurement(self, given: object, unit: str, bare_limit: bool) -> Measurement:
        if isinstance(given, Measurement):
            if not bare_limit and (base := _base_unit(given.unit)) != given.unit:
                raise InputError(
                    f"A Measurement cannot be in {given.unit}. Give it in {base}, or call "
                    f"limit.check(number, {given.unit!r})."
                )
            return given
        if isinstance(given, bool) or not isinstance(given, Real):
            raise InputError(f"limit.check takes a measurement or a number, not {given!r}.")
        if not unit or not math.isfinite(given):
            return Measurement(float(given), unit)
        figure: Figure = parse(f"{float(given)!r} {unit}")
        if bare_limit and (figure.unit == EMF or parse(f"1 {unit}").value != 1):
            raise InputError(
                f"The test's limit is a bare number, which may or may not be in {unit}. "
                f'Write it with its unit, like "100 {unit}".'
            )
        if figure.unit == EMF:
            return Measurement(figure.to("dBm", self._run.bench.radio.antenna_ohms), "dBm")
        return Measurement(figure.value, figure.unit)


def _is_bare(limit: Limit) -> bool:
    return any(form.value and form.value.unit == ANY_UNIT for form in limit.forms)


def _base_unit(unit: str) -> str:
    try:
        base = parse(f"1 {unit}").unit
    except InputError:
        return unit
    return "dBm" if base == EMF else base
