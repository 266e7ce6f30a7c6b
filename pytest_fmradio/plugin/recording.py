"""Building each record from the tests' reports, saving it as it grows, and the exit status."""

from collections.abc import Generator
from datetime import UTC, datetime
from functools import partial
from typing import Any, cast

import pytest
from _pytest.junitxml import xml_key

from pytest_fmradio.errors import InputError
from pytest_fmradio.plugin.allure import AllureView
from pytest_fmradio.plugin.items import STATION
from pytest_fmradio.plugin.parallel import workers
from pytest_fmradio.plugin.resuming.sittings import Sittings
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.plugin.station import Station
from pytest_fmradio.results import unchecked
from pytest_fmradio.results.entries import function_name
from pytest_fmradio.results.record import CaseEntry, Record, Result, Unchecked
from pytest_fmradio.results.store import why_unwritable
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.results.views import terminal
from pytest_fmradio.results.views.durations import durations
from pytest_fmradio.results.views.junit import suite_properties
from pytest_fmradio.results.wording import SIMULATED
from pytest_fmradio.runs.baseline import Baseline
from pytest_fmradio.runs.header import add_cautions
from pytest_fmradio.runs.sheet import Sheet

_VERDICT = "fmradio::verdict"
_COLOURS = {"pass": "green"} | dict.fromkeys(("qualified", "inconclusive", "incomplete"), "yellow")


class Recorder:
    def __init__(self, run: Run, allure: AllureView | None) -> None:
        self._run, self._allure = run, allure
        self._station = cast(Station | None, run.config.pluginmanager.get_plugin(STATION))
        path = run.options.baseline
        try:
            self._baseline = Baseline(path, run.options) if path else None
        except InputError as error:
            raise pytest.UsageError(str(error)) from None
        alone = not (self._station or workers(run.config))
        self.sittings = Sittings(run, self._baseline) if alone else None
        self._sheets: dict[int, Sheet] = {}
        self._errors: list[str] = []
        self._interrupted = self._any_failed = self._a_test_failed = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> None:
        self._session = session
        config, options = self._run.config, self._run.options
        if problem := why_unwritable(options.records):
            raise pytest.UsageError(
                f"{options.records}: records cannot be saved there: {problem}. "
                "Free some space, or choose another folder with --fm-records."
            )
        if workers(config) > len(options.benches) and not self._run.bench.simulation:
            raise pytest.UsageError(
                f"{workers(config)} workers cannot share one real bench. "
                "Give an --fm-bench for each, or drop -n."
            )

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        if session.items and not workers(session.config):
            if self.sittings and self.sittings.shut_out:
                return
            sheet = self._sheet(0, self._run.header.model_dump())
            if not self._run.options.resume:  # That waits until the bench is seen to be the same.
                sheet.save()

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self._any_failed = True
            self._errors.append(f"{report.nodeid} could not be collected")

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        # pytest also ends a run this way after a collection error, or with -x under pytest-xdist.
        self._interrupted |= excinfo.type in (KeyboardInterrupt, pytest.exit.Exception)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        data: dict[str, Any] = getattr(report, "fmradio", {})
        self._any_failed |= report.failed
        self._a_test_failed |= report.failed and report.nodeid != _VERDICT
        self._interrupted |= data.get("aborted", False)
        if self.sittings and self.sittings.shut_out:
            return
        if report.failed and "test" not in data and "kept" not in data:
            self._errors.append(f"{report.nodeid} failed")
            if self.sittings and report.when == "call" and data.get("aborted") is False:
                self.sittings.other_test_failed(self._errors[-1])
        if "slot" not in data:
            return
        sheet = self._sheet(data["slot"], data.get("header"))
        add_cautions(sheet.record, data["cautions"])
        if "test" in data:
            results = [Result.model_validate(result) for result in data["results"]]
            test = CaseEntry.model_validate(data["test"])
            sheet.add(test, results)
            if self.sittings:
                self.sittings.reported(test, results, ended=report.when == "teardown")
            if "skip" in data:
                self._note_skip(sheet, test, data["skip"])
            if report.when == "teardown" and not sheet.save():
                self._session.shouldfail = "the record cannot be saved"

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        codes = pytest.ExitCode
        self._interrupted |= self._run.interrupts.received is not None
        if exitstatus == codes.USAGE_ERROR:
            return
        if self.sittings and self.sittings.shut_out:
            if self.sittings.refused or exitstatus == codes.OK:
                session.exitstatus = codes.USAGE_ERROR
            return
        if exitstatus == codes.INTERNAL_ERROR or (
            exitstatus == codes.TESTS_FAILED and not self._any_failed
        ):
            self._errors.append("pytest itself failed")
        if not self._sheets and "selection" in vars(self._run):
            self._sheet(0, self._run.header.model_dump())
        for sheet in self._sheets.values():
            self._finish(sheet)
        self._tell_junit(session.config)
        verdicts = [sheet.record.verdict for sheet in self._sheets.values()]
        if verdicts != ["pass"] * len(self._run.options.benches):
            self._fail_visibly(session)
            if self._interrupted:
                session.exitstatus = codes.INTERRUPTED
            elif exitstatus == codes.OK or (
                exitstatus == codes.INTERRUPTED and session.testscollected
            ):
                session.exitstatus = codes.TESTS_FAILED

    @pytest.hookimpl(wrapper=True, tryfirst=True, specname="pytest_sessionfinish")
    def pytest_sessionfinish_at_a_station(
        self, session: pytest.Session
    ) -> Generator[None, Any, Any]:
        """Keep the saved record as aborted until every plugin has had its say on the exit code."""
        if not self._station:
            return (yield)
        with self._run.interrupts.deferred(then_raise=False):
            result = yield
            for sheet in self._sheets.values():
                if sheet.record.finished:
                    exit_code = int(session.exitstatus)
                    sheet.record.errors += self._station.objections(sheet.record, exit_code)
                    self._publish(sheet)
        return result

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self.sittings and self.sittings.shut_out:
            terminalreporter.write_line("This sitting did not start. The record can be resumed.")
        for _, sheet in sorted(self._sheets.items()):
            if sheet.record.finished:
                _write_summary(terminalreporter, sheet, self._run.options.durations)

    def _sheet(self, slot: int, header: dict[str, Any] | None) -> Sheet:
        if header is not None:
            record = Record.model_validate(header)
            if slot not in self._sheets and self.sittings:
                self._sheets[slot] = self.sittings.sheet(record)
            elif slot not in self._sheets:
                self._sheets[slot] = Sheet(record, self._run.options.records)
            elif record.instruments:
                self._sheets[slot].describe_opened(record)
        return self._sheets[slot]

    def _note_skip(self, sheet: Sheet, test: CaseEntry, skip: dict[str, Any]) -> None:
        """Note the user's own limits that go unchecked because their test skipped itself."""
        run, unequipped = self._run, skip["unequipped"]
        if unequipped:
            sheet.leave_out(test)
        limits = [Unchecked.model_validate(limit) for limit in skip["own_limits"]]
        waivers = run.options.waivers
        if unequipped and run.at_station:
            # The unit itself may be at fault, so no waiver covers it.
            name, waivers = skip["quantity"] or function_name(test.id), []
            limits = limits or [
                Unchecked(quantity=name, channel=skip["channel"] or "", source="the plan")
            ]
        unchecked.enter(sheet.record, limits, waivers, required=unequipped or run.at_station)

    def _finish(self, sheet: Sheet) -> None:
        record = sheet.record
        record.errors += self._errors
        record.finished = datetime.now(UTC)
        if "selection" in vars(self._run):
            add_cautions(record, self._run.bench.cautions)
        sheet.put_in_order()
        if self._baseline:
            self._baseline.apply(record, self._filtered_channels(record))
        if self.sittings:
            self.sittings.finish(record)
        self._decide(record)
        if not self._station:
            self._publish(sheet)

    def _filtered_channels(self, record: Record) -> set[str]:
        """The channels that --fm-channel or --fm-band left out."""
        options = self._run.options
        if not (options.channels or options.bands):
            return set()
        return {channel.name for channel in self._run.bench.radio.channels} - {*record.channels}

    def _decide(self, record: Record) -> None:
        record.verdict, record.reason = decide(record, interrupted=self._interrupted)
        if self.sittings:
            self.sittings.decided(record)

    def _publish(self, sheet: Sheet) -> None:
        """Save the verdict, then tell the hook. Only the hook's own failure can change it now."""
        record, station = sheet.record, self._station

        def conclude() -> bool:
            self._decide(record)
            return sheet.save()

        saved = conclude()
        if saved and station and (problems := station.saved(record, sheet.path)):
            record.errors += problems
            saved = conclude()
        if not saved and station:
            station.lost(sheet.problem)
        if saved:
            try:
                self._run.interrupts.acknowledge()
                with self._run.interrupts.allowed():
                    self._run.config.hook.pytest_fmradio_record(
                        record=record.model_copy(deep=True), path=sheet.path
                    )
            except BaseException as error:
                self._interrupted |= isinstance(error, KeyboardInterrupt)
                record.errors.append(f"the pytest_fmradio_record hook failed: {error!r}")
            else:
                if station:
                    station.handed_over()
        if record.errors:
            conclude()
        if self._allure:
            self._allure.conclude(record, len(self._run.options.benches) > 1, self._a_test_failed)

    def _tell_junit(self, config: pytest.Config) -> None:
        if xml := config.stash.get(xml_key, None):
            records = [sheet.record for _, sheet in sorted(self._sheets.items())]
            for name, value in suite_properties(records):
                xml.add_global_property(name, value)

    def _fail_visibly(self, session: pytest.Session) -> None:
        """Where no test failed, add one that does: JUnit and the last line must not be green."""
        if self._any_failed or not session.testscollected:
            return
        records = [
            sheet.record for sheet in self._sheets.values() if sheet.record.verdict != "pass"
        ]
        lines = (line for r in records for line in (f"{r.verdict}: {r.reason}", *r.regressions))
        text = "\n".join(lines) or "a bench gave no record"
        test = partial(pytest.TestReport, _VERDICT, ("fmradio", None, "verdict"), {})
        for report in (test("failed", text, "call"), test("passed", None, "teardown")):
            session.config.hook.pytest_runtest_logreport(report=report)


def _write_summary(reporter: pytest.TerminalReporter, sheet: Sheet, profile: bool) -> None:
    def colour(outcome: str) -> dict[str, bool]:
        return {} if outcome in ("", "recorded") else {_COLOURS.get(outcome, "red"): True}

    record = sheet.record
    reporter.write_sep("=", terminal.heading(record))
    if record.simulated:
        reporter.write_line(SIMULATED, bold=True, yellow=True)
    for line, outcome in terminal.table(record):
        reporter.write_line(line, **colour(outcome))
    for line in terminal.remarks(record) + (durations(record) if profile else []):
        reporter.write_line(line)
    reporter.write_line(f"Record: {sheet.path}")
    reporter.write_line(terminal.verdict_line(record), bold=True, **colour(record.verdict))
