"""Saving what a later sitting would need, and taking up what an earlier one saved."""

import hashlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path

import pytest

from pytest_fmradio.errors import FmRadioError, InputError
from pytest_fmradio.plugin.aligning import aligns
from pytest_fmradio.plugin.items import id_of, is_radio_test, leaves_the_radio_alone
from pytest_fmradio.plugin.resuming.kept import KeptTest
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.procedures.steps.stages import STAGES, Stages
from pytest_fmradio.results.record import CaseEntry, Progress, Record, Result, Stage
from pytest_fmradio.results.wording import counted, describe
from pytest_fmradio.runs import resume, sameness
from pytest_fmradio.runs.baseline import Baseline
from pytest_fmradio.runs.header import add_cautions
from pytest_fmradio.runs.sheet import Sheet


class Sittings:
    """Saves a run's progress, and each failure at once. Tests and record must share a process."""

    def __init__(self, run: Run, baseline: Baseline | None) -> None:
        self._run, self._baseline = run, baseline
        self.progress = Progress(
            options=sameness.unrecorded(run.options, baseline.sha256 if baseline else None)
        )
        self.earlier: resume.Interrupted | None = None
        self.refused = False
        self._planned = False
        self._sheet: Sheet | None = None
        self._since: dict[pytest.Item, str] = {}
        if run.options.resume:
            stack = ExitStack()
            run.config.add_cleanup(stack.close)
            try:
                self.earlier = resume.Interrupted(
                    Path(run.options.resume), run.options.records, stack
                )
            except FmRadioError as error:
                raise pytest.UsageError(f"--fm-resume: {error}") from None
        self._stages = Stages(self.earlier.progress.stages if self.earlier else (), self._staged)
        run.on_opened, run.on_judged = self._opened, self._judged

    @property
    def shut_out(self) -> bool:
        """Whether the record must stay as it is, since this sitting is not known to match it."""
        return self.earlier is not None and (self._run.failed_to_open or not self._planned)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, items: list[pytest.Item]
    ) -> Generator[None, None, None]:
        """Once the plan is complete, replace the tests that an earlier sitting decided."""
        yield
        run, since = self._run, ""
        for item in items:
            since = self._since[item] = since if leaves_the_radio_alone(item) else id_of(item)
        tests = {id_of(item): item for item in items if is_radio_test(item)}
        files = {resume.file_of(name): item.path for name, item in tests.items()}
        self.progress.planned = list(tests)
        self.progress.test_files = {name: _sha256(path) for name, path in files.items()}
        STAGES[run.bench] = self._stages
        if self.earlier:
            try:
                self.earlier.require_same_plan(run.header, self.progress)
                self._require_aligned(self.earlier, items)
            except InputError as error:
                items.clear()
                raise pytest.UsageError(str(error)) from None
            run.header.simulated |= self.earlier.record.simulated
            # The kept tests come first, so that the last real one takes the fixtures down.
            kept = {
                tests[name]: entry for name, entry in self.earlier.kept.items() if name in tests
            }
            stand_ins = [_stand_in(*pair, self.earlier.results) for pair in kept.items()]
            items[:] = [*stand_ins, *(item for item in items if item not in kept)]
        self._planned = True

    def pytest_report_collectionfinish(self) -> list[str]:
        if not self.earlier or self.shut_out:
            return []
        return [
            f"Resuming {self.earlier.path}, with {counted(len(self.earlier.kept), 'test')} kept"
        ]

    def pytest_runtest_protocol(self, item: pytest.Item) -> None:
        self._stages.new_test(self._since.get(item, id_of(item)))

    def sheet(self, header: Record) -> Sheet:
        if self.earlier:
            self._sheet = self.earlier.carry_on(header, self.progress, self._baseline)
        else:
            self._sheet = Sheet(header, self._run.options.records)
        self._sheet.record.progress = self.progress
        self._keep_notes()
        return self._sheet

    def reported(self, test: CaseEntry, results: list[Result], *, ended: bool) -> None:
        """The recorder has taken these into the record."""
        self.progress.unreported = []
        self._note_failures(test.id, results, test.message if test.status == "fail" else None)
        if ended and test.id not in self.progress.finished:
            self.progress.finished.append(test.id)

    def other_test_failed(self, error: str) -> None:
        """Keep the failure of a test that is no radio test.

        It stands even if a later try passes.
        """
        self.progress.errors.append(error)
        self._save()

    def finish(self, record: Record) -> None:
        """Give the verdict what earlier sittings found outside the tests that are kept."""
        record.errors += [it for it in self.progress.errors if it not in record.errors]
        record.regressions = list(dict.fromkeys(record.regressions + self.progress.regressions))
        if record.sittings:
            resume.close_sitting(record, self.progress)

    def decided(self, record: Record) -> None:
        record.progress = self.progress if resume.is_unfinished(record) else None

    def _require_aligned(self, earlier: resume.Interrupted, items: list[pytest.Item]) -> None:
        """Every result must be of the radio with its trims as they are left."""
        aligning = [id_of(item) for item in items if aligns(item)]
        if not (aligning and earlier.record.instruments):
            return
        if undone := [name for name in aligning if name not in earlier.kept]:
            why = (
                f"{sameness.some(undone)} did not finish. To set a trim now would outdate the "
                "results that are kept, and its value as found may be lost"
            )
        elif self._run.bench.simulation:
            why = "the simulated unit has lost the trims that the run set"
        else:
            return
        raise InputError(f"--fm-resume: {earlier.path}: {why}. Start a new run.")

    def _opened(self) -> None:
        header = self._run.header
        if self.earlier:
            self.refused = True
            self.earlier.require_same_bench(header)
            self.refused = False
        if self._sheet:
            self._sheet.describe_opened(header.model_copy(deep=True))
            self._keep_notes()
            if self.earlier:
                self._sheet.record.sittings[-1].conditions = dict(header.conditions)
                self._sheet.save()

    def _judged(self, failure: str | None) -> None:
        """Save a failure before the test goes on. Against a baseline, any result may be one."""
        attempt = self._run.attempt
        if self._stages.reused and attempt.results[attempt.reported :]:
            titles, self._stages.reused = "; ".join(self._stages.reused), []
            attempt.results[-1].notes.append(f"Kept from an earlier sitting: {titles}.")
        if attempt.id not in self.progress.planned:
            return
        results = [*attempt.results[attempt.reported :], *attempt.failed_points]
        self._note_failures(attempt.id, results, failure)
        if self._baseline or attempt.id in self.progress.failures:
            self.progress.unreported = results
            self._save()

    def _note_failures(self, test: str, results: list[Result], failure: str | None) -> None:
        failure = next((describe(it) for it in results if it.outcome == "fail"), failure)
        if failure is not None:
            self.progress.failures.setdefault(test, failure)

    def _staged(self, stage: Stage) -> None:
        self.progress.stages.append(stage)
        if self._run.attempt.id not in self.progress.staged:
            self.progress.staged.append(self._run.attempt.id)
        self._save()

    def _keep_notes(self) -> None:
        """Save the notes on the plan and the bench. A later sitting writes the other notes anew."""
        earlier = self.earlier.progress.notes if self.earlier else []
        self.progress.notes = list(dict.fromkeys([*earlier, *self._run.header.notes]))

    def _save(self) -> None:
        if self._sheet and not self.shut_out:
            self._run.note_cautions()
            add_cautions(self._sheet.record, self._run.header.cautions)
            with self._run.interrupts.deferred():
                self._sheet.save()


def _stand_in(test: pytest.Item, entry: CaseEntry, results: list[Result]) -> KeptTest:
    return KeptTest.from_parent(
        test.session,
        name=test.name,
        nodeid=test.nodeid,
        path=test.path,
        test=test,
        entry=entry,
        results=[result for result in results if result.test == entry.id],
    )


def _sha256(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""
