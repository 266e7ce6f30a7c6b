"""Running each test: the safe state after it, interruptions, and what is never a pass."""

from collections.abc import Generator
from contextlib import ExitStack, suppress
from typing import Any

import pytest

from pytest_fmradio.errors import (
    AbortedError,
    BenchError,
    FmRadioError,
    InputError,
    SafetyError,
    UnequippedError,
)
from pytest_fmradio.plugin.allure import AllureView
from pytest_fmradio.plugin.cases import case_of, late_limit
from pytest_fmradio.plugin.checking import raise_unless_all_checked, raise_unless_passed
from pytest_fmradio.plugin.collection import group_of
from pytest_fmradio.plugin.items import (
    id_of,
    is_foreign,
    is_radio_test,
    leaves_the_radio_alone,
    parameters_of,
)
from pytest_fmradio.plugin.own_limits import own_limits
from pytest_fmradio.plugin.parallel import follow_controller
from pytest_fmradio.plugin.resuming.kept import KeptTest
from pytest_fmradio.plugin.run import Attempt, Run
from pytest_fmradio.plugin.statuses import failure_behind, message_of, status_of
from pytest_fmradio.procedures.steps.sharing import Memo
from pytest_fmradio.results.record import CaseEntry, Result, Spending
from pytest_fmradio.results.verdict import worse
from pytest_fmradio.results.views.junit import properties
from pytest_fmradio.runs import starts

Wrapper = Generator[None, Any, Any]


class Execution:
    """Runs each test. Its report carries `fmradio`, the data from which the record is built."""

    def __init__(self, run: Run, allure: AllureView | None) -> None:
        self._run, self._allure = run, allure
        self._signals = ExitStack()
        self._header_sent: bool | None = None
        self._seconds = 0.0
        self._profile: dict[Spending, float] = {}
        self._aborted: str | None = None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Wrapper:
        # The handlers stay until the reports are written.
        self._run.interrupts.install(self._signals)
        follow_controller(session.config, self._signals)
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Wrapper:
        """Defer signals between a test's phases, or reports would show the test as passed."""
        run = self._run
        with run.interrupts.deferred(then_raise=False):
            result = yield
        if run.interrupts.received:
            item.session.shouldstop = f"{run.interrupts.received} received"
        return result

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Wrapper:
        run = self._run
        run.attempt, self._seconds = Attempt(id_of(item), parameters_of(item)), 0.0
        self._profile = {}
        run.operator.new_test()
        run.bench.journal.restart()
        if run.bench.simulation and is_radio_test(item):
            run.bench.simulation.world.start_afresh(group_of(item))
        if not leaves_the_radio_alone(item):
            self._distrust()
        if run.is_open:
            run.start_clock()
        try:
            if self._aborted:  # A plugin that reruns failures may ask again.
                raise AbortedError(self._aborted)
            result = yield from self._if_equipped(item)
            if run.is_open and run.bench.key:
                run.bench.key.check_held()
        except BaseException:
            # At once, since a debugger may stop here with other fixtures still in place.
            self._make_safe(item, trusting=False)
            raise
        finally:
            if run.failed_to_open:
                item.session.shouldfail = "the bench could not be opened"
        return result

    def pytest_fixture_post_finalizer(self, fixturedef: "pytest.FixtureDef[Any]") -> None:
        self._distrust_after(fixturedef)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: "pytest.FixtureDef[Any]") -> Wrapper:
        try:
            return (yield)
        finally:
            self._distrust_after(fixturedef)

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Wrapper:
        __tracebackhide__ = True
        attempt, went_well = self._run.attempt, False
        try:
            result = yield from self._if_equipped(item)
            went_well = True
        except pytest.skip.Exception:
            for checked in attempt.results:
                raise_unless_passed(checked)
            raise
        except BaseException as error:
            if not isinstance(item, KeptTest) and (failure := failure_behind(error)) is not None:
                self._run.on_judged(failure)
            raise
        finally:
            self._make_safe(item, trusting=went_well and leaves_the_radio_alone(item))
        for checked in attempt.results:
            raise_unless_passed(checked)
        if problem := late_limit(item):
            raise InputError(problem)
        raise_unless_all_checked(attempt, case_of(item))
        return result

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Wrapper:
        """A fixture's teardown may use the bench too. An earlier signal does not cut it short."""
        run, went_well = self._run, False
        try:
            self._make_safe(item, trusting=True)
        finally:
            try:
                run.interrupts.acknowledge()
                result = yield from self._interruptible(item, again=not run.interrupts.received)
                went_well = True
            finally:
                self._make_safe(item, trusting=went_well and leaves_the_radio_alone(item))
                if not leaves_the_radio_alone(item):
                    self._distrust()
        for checked in run.attempt.results[run.attempt.reported :]:
            raise_unless_passed(checked)
        if run.attempt.status == "pass" and run.attempt.owed:
            raise InputError(run.attempt.owed[0])
        return result

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> Wrapper:
        report: pytest.TestReport = yield
        run, attempt = self._run, self._run.attempt
        error = call.excinfo.value if call.excinfo else None
        radio_test = is_radio_test(item) or attempt.job is not None
        if isinstance(error, FmRadioError):
            # No xfail marker can make a bench error or a radio's failure expected.
            report.outcome, report.longrepr = "failed", str(error)
            vars(report).pop("wasxfail", None)
        data: dict[str, Any] = {"slot": run.slot, "aborted": isinstance(error, AbortedError)}
        data["cautions"] = list(run.bench.cautions)
        if self._header_sent != (state := bool(run.header.instruments)):
            self._header_sent, data["header"] = state, run.header.model_dump(mode="json")
        if isinstance(item, KeptTest):
            data["kept"] = True
            if call.when == "teardown":
                attempt.parameters = parameters_of(item.test)
                self._describe(item.test, report, item.entry, item.results)
        elif radio_test:
            status = status_of(report, error)
            if worse(status, attempt.status):
                attempt.status, attempt.message = status, message_of(report, error)
            fresh, attempt.reported = attempt.results[attempt.reported :], len(attempt.results)
            entry = CaseEntry(
                id=attempt.id,
                status=attempt.status,
                message=attempt.message,
                bench_seconds=round(self._seconds, 3),
                profile={kind: round(s, 3) for kind, s in self._profile.items() if round(s, 3)},
            )
            data |= {"test": entry.model_dump(), "results": [r.model_dump() for r in fresh]}
            if call.when == "teardown":
                run.note_cautions()
                if attempt.status == "skipped":
                    data["skip"] = _skip(item, attempt)
                self._describe(item, report, entry, attempt.results)
        report.fmradio = data  # type: ignore[attr-defined]
        return report

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_sessionfinish(self, exitstatus: int) -> Wrapper:
        run = self._run
        with run.interrupts.deferred(then_raise=False):
            if run.is_open:
                with suppress(SafetyError):  # The operator has been told, and the run has failed.
                    run.bench.make_safe()
            if run.at_station and exitstatus == pytest.ExitCode.OK and "selection" in vars(run):
                starts.keep(run.options.records, run.bench)
            return (yield)

    def pytest_unconfigure(self) -> None:
        self._signals.close()

    def _describe(
        self, item: pytest.Item, report: pytest.TestReport, entry: CaseEntry, results: list[Result]
    ) -> None:
        report.user_properties += properties(results, self._run.header)
        if self._allure:
            self._allure.describe(item, case_of(item), entry, results, self._run)

    def _if_equipped(self, item: pytest.Item) -> Wrapper:
        """Apply --fm-skip-unequipped to a lack that shows only once the radio is open."""
        __tracebackhide__ = True
        run = self._run
        try:
            return (yield from self._interruptible(item))
        except UnequippedError as error:
            if not (run.options.skip_unequipped and run.is_open):
                raise
            run.attempt.unequipped = True
            pytest.skip(str(error).rstrip("."))

    def _interruptible(self, item: pytest.Item, *, again: bool = True) -> Wrapper:
        """An interruption becomes an ordinary error, which every report shows as one.

        `again` raises it once more where the test has swallowed it.
        """
        __tracebackhide__ = True
        interrupts = self._run.interrupts
        try:
            with interrupts.allowed():
                result = yield
            if again and interrupts.received:
                raise KeyboardInterrupt(interrupts.received)
        except (KeyboardInterrupt, pytest.exit.Exception) as error:
            cause = interrupts.received or str(error) or "Ctrl-C"
            item.session.shouldstop = f"interrupted ({cause})"
            self._aborted = f"The run was interrupted ({cause})."
            raise AbortedError(self._aborted) from None
        return result

    def _make_safe(self, item: pytest.Item, *, trusting: bool) -> None:
        run = self._run
        if not run.is_open:
            return
        try:
            run.bench.make_safe(trusting=trusting)
        except SafetyError:
            item.session.shouldfail = "the bench could not be made safe"
            raise
        finally:
            with suppress(BenchError):
                self._seconds = run.bench.booked_s() - (run.attempt.began_s or 0.0)
                self._profile = dict(run.bench.profile.seconds)

    def _distrust_after(self, fixture: "pytest.FixtureDef[Any]") -> None:
        """A fixture of function scope is allowed for with its test."""
        if fixture.scope != "function" and is_foreign(fixture):
            self._distrust()

    def _distrust(self) -> None:
        """Forget all results and settings: a test may have flashed the radio or turned a knob."""
        self._run.memo = Memo()
        if self._run.is_open:
            self._run.bench.forget()


def _skip(item: pytest.Item, attempt: Attempt) -> dict[str, Any]:
    """What the recorder must know of a test that was skipped, perhaps with its work undone."""
    case = case_of(item)
    judged = {r.quantity for r in attempt.results if r.outcome != "recorded"}
    lost = [it for it in own_limits(case) if attempt.unequipped or it.quantity not in judged]
    return {
        "unequipped": attempt.unequipped,
        "own_limits": [limit.model_dump() for limit in lost],
        "quantity": case and case.quantity,
        "channel": case and case.channel.name,
    }
