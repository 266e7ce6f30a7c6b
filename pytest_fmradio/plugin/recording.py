"""Building each record from the tests' reports, saving it as it grows, and the exit status."""

from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from pytest_fmradio.plugin.allure import AllureView
from pytest_fmradio.plugin.baseline import Baseline
from pytest_fmradio.plugin.parallel import workers
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.plugin.summary import write_summary
from pytest_fmradio.results.record import CaseEntry, Record, Result
from pytest_fmradio.results.store import file_stem, save_record, why_unwritable
from pytest_fmradio.results.verdict import decide, worse

_OPENED_FIELDS = ("simulated", "instruments", "conditions", "calibration", "inputs", "notes")


class _Sheet:
    """One unit's record. Until the run ends it reads as aborted, and so it stays after a crash."""

    def __init__(self, record: Record, folder: Path) -> None:
        self.record = record
        self.path = folder / f"{file_stem(record)}.json"
        self._places = {test.id: place for place, test in enumerate(record.tests)}

    def add(self, test: CaseEntry, results: list[Result]) -> None:
        tests = self.record.tests
        place = self._places.setdefault(test.id, len(tests))
        if place == len(tests):
            tests.append(test)
        elif not worse(tests[place].status, test.status):
            tests[place] = test
        self.record.measurements += results
        self.record.bench_seconds = round(sum(test.bench_seconds for test in tests), 3)

    def save(self) -> bool:
        try:
            save_record(self.record, self.path)
        except OSError as error:
            problem = f"{self.path}: the record cannot be saved: {error.strerror}"
            self.record.errors += [problem] * (problem not in self.record.errors)
            return False
        return True

    def put_in_order(self) -> None:
        self.record.measurements.sort(key=lambda result: self._places.get(result.test, 0))


class Recorder:
    def __init__(self, run: Run, allure: AllureView | None) -> None:
        self._run, self._allure = run, allure
        path = run.options.baseline
        self._baseline = Baseline(path, run.options) if path else None
        self._sheets: dict[int, _Sheet] = {}
        self._errors: list[str] = []
        self._interrupted = self._any_failed = False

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
            self._sheet(0, self._run.header.model_dump()).save()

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
        self._interrupted |= data.get("aborted", False)
        if report.failed and "test" not in data:
            self._errors.append(f"{report.nodeid} failed")
        if "slot" not in data:
            return
        sheet = self._sheet(data["slot"], data.get("header"))
        if "test" in data:
            results = [Result.model_validate(result) for result in data["results"]]
            sheet.add(CaseEntry.model_validate(data["test"]), results)
            if report.when == "teardown" and not sheet.save():
                self._session.shouldfail = "the record cannot be saved"

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        codes = pytest.ExitCode
        self._interrupted |= self._run.interrupts.received is not None
        if exitstatus == codes.USAGE_ERROR:
            return
        if exitstatus == codes.INTERNAL_ERROR or (
            exitstatus == codes.TESTS_FAILED and not self._any_failed
        ):
            self._errors.append("pytest itself failed")
        if not self._sheets and "selection" in vars(self._run):
            self._sheet(0, self._run.header.model_dump())
        for sheet in self._sheets.values():
            self._finish(sheet)
        verdicts = [sheet.record.verdict for sheet in self._sheets.values()]
        if verdicts != ["pass"] * len(self._run.options.benches):
            self._fail_visibly(session)
            if self._interrupted:
                session.exitstatus = codes.INTERRUPTED
            elif exitstatus == codes.OK or (
                exitstatus == codes.INTERRUPTED and session.testscollected
            ):
                session.exitstatus = codes.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        for _, sheet in sorted(self._sheets.items()):
            if sheet.record.finished:
                write_summary(terminalreporter, sheet.record, sheet.path)

    def _sheet(self, slot: int, header: dict[str, Any] | None) -> _Sheet:
        if header is not None:
            record = Record.model_validate(header)
            if slot not in self._sheets:
                self._sheets[slot] = _Sheet(record, self._run.options.records)
            elif record.instruments:
                for name in _OPENED_FIELDS:
                    setattr(self._sheets[slot].record, name, getattr(record, name))
        return self._sheets[slot]

    def _finish(self, sheet: _Sheet) -> None:
        record = sheet.record

        def conclude() -> bool:
            record.verdict, record.reason = decide(record, interrupted=self._interrupted)
            return sheet.save()

        record.errors += self._errors
        record.finished = datetime.now(UTC)
        sheet.put_in_order()
        if self._baseline:
            self._baseline.apply(record)
        if conclude():
            try:
                self._run.interrupts.acknowledge()
                with self._run.interrupts.allowed():
                    self._run.config.hook.pytest_fmradio_record(
                        record=record.model_copy(deep=True), path=sheet.path
                    )
            except BaseException as error:
                self._interrupted |= isinstance(error, KeyboardInterrupt)
                record.errors.append(f"the pytest_fmradio_record hook failed: {error!r}")
        if record.errors:
            conclude()
        if self._allure:
            self._allure.conclude(record, len(self._run.options.benches) > 1)

    def _fail_visibly(self, session: pytest.Session) -> None:
        """Where no test failed, add one that does: JUnit and the last line must not be green."""
        if self._any_failed or not session.testscollected:
            return
        records = [
            sheet.record for sheet in self._sheets.values() if sheet.record.verdict != "pass"
        ]
        lines = (line for r in records for line in (f"{r.verdict}: {r.reason}", *r.regressions))
        text = "\n".join(lines) or "a bench gave no record"
        test = partial(pytest.TestReport, "fmradio::verdict", ("fmradio", None, "verdict"), {})
        for report in (test("failed", text, "call"), test("passed", None, "teardown")):
            session.config.hook.pytest_runtest_logreport(report=report)
