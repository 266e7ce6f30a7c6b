"""`--fm-resume`: an interrupted run goes on in its own record, so there is only ever one."""

import hashlib
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from pytest_fmradio.bench.safety.locks import lock_address
from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import in_utc, one_record
from pytest_fmradio.results.record import CaseEntry, Progress, Record, Sitting
from pytest_fmradio.results.store import file_stem, load_record, why_unwritable, write_atomically
from pytest_fmradio.results.wording import counted
from pytest_fmradio.runs import sameness
from pytest_fmradio.runs.baseline import Baseline
from pytest_fmradio.runs.header import add_cautions
from pytest_fmradio.runs.sheet import Sheet

_DECIDED = ("pass", "fail", "inconclusive")
_NO_SERIAL = "The run has no serial number, so nothing shows that each sitting had the same unit."


def is_unfinished(record: Record) -> bool:
    return record.verdict == "aborted" or any(
        test.status in ("not run", "error") for test in record.tests
    )


def file_of(test_id: str) -> str:
    return test_id.partition("::")[0]


def kept_tests(record: Record, progress: Progress) -> dict[str, CaseEntry]:
    """The tests that are over: those that ran to a decision, or failed before being cut short."""
    finished, kept = set(progress.finished), {}
    for test in record.tests:
        if test.id in finished and test.status == "fail":
            kept[test.id] = test
        elif test.id in progress.failures:
            failure = {"status": "fail", "message": progress.failures[test.id]}
            kept[test.id] = test.model_copy(update=failure)
        elif test.id in finished and test.status in _DECIDED:
            kept[test.id] = test
    return kept


def close_sitting(record: Record, progress: Progress) -> None:
    """Sum the last sitting up."""
    *before, last = record.sittings
    earlier = {test for sitting in before for test in sitting.tests}
    last.tests = [test for test in kept_tests(record, progress) if test not in earlier]
    last.cut_short = [test for test in record.tests if test.status in ("error", "aborted")]
    last.finished, last.errors = record.finished, list(record.errors)


class Interrupted:
    """The record to be carried on. No other run can resume it until `stack` closes."""

    def __init__(self, place: Path, folder: Path, stack: ExitStack) -> None:
        self.path = path = one_record(place).resolve()
        lock_address(stack, "the record", str(path), None)
        self.record = record = load_record(path)
        if record.finished and not is_unfinished(record):
            raise InputError(
                f"{path}: the run reached its end, with the verdict {record.verdict}, so there is "
                "nothing to resume. To test the unit again, start a new run."
            )
        if record.progress is None or record.started is None:
            raise InputError(
                f"{path}: a run at a station, under pytest-xdist or of an older release does not "
                "save each failure at once, and so cannot be resumed. Start a new run."
            )
        if problem := why_unwritable(path.parent):
            raise InputError(f"{path}: cannot be saved again: {problem}. Move it, or free space.")
        self.progress = record.progress
        self.kept = kept_tests(record, self.progress)
        self.results = [*record.measurements, *self.progress.unreported]
        self.written = False
        """Whether this sitting has saved the record yet."""
        run = f"{record.started.isoformat()} {record.serial!r} {record.bench!r}"
        name = f".{hashlib.sha256(run.encode()).hexdigest()[:20]}.sittings"
        self._tallies = {folder / name, path.parent / name}
        self._refuse_a_copy(folder)

    def require_same_plan(self, header: Record, progress: Progress) -> None:
        found = list(sameness.plan_differences(self.record, self.progress, header, progress))
        # A test's file may hold its limits. One from which nothing is kept may be mended.
        sources = {*self.kept, *self.progress.staged}
        found += [
            f"{file} has changed, and the record keeps results of its tests"
            for file in sorted(set(map(file_of, sources)) & set(progress.test_files))
            if progress.test_files[file] != self.progress.test_files.get(file)
        ]
        self._refuse(found)

    def require_same_bench(self, header: Record) -> None:
        """The instruments are ours by now, so no other run is still writing this record."""
        if not self.written and load_record(self.path) != self.record:
            raise InputError(
                f"--fm-resume: {self.path}: another run has just written to it. "
                "Wait for that run to end."
            )
        if self.record.instruments:
            self._refuse(sameness.bench_differences(self.record, header))

    def carry_on(self, header: Record, progress: Progress, baseline: Baseline | None) -> Sheet:
        """The new sitting's header, with all that stands of the earlier ones."""
        old, then, kept = self.record.model_copy(deep=True), self.progress, self.kept
        old.sittings = old.sittings or [_sitting(old)]
        close_sitting(old, then)
        record = header.model_copy(deep=True)
        record.sittings = [*old.sittings, _sitting(header)]
        record.started, record.station, record.operator = old.started, old.station, old.operator
        record.notes = list(dict.fromkeys([*record.notes, *then.notes]))
        add_cautions(record, old.cautions)
        progress.finished, progress.failures = list(kept), dict(then.failures)
        progress.stages, progress.staged = list(then.stages), list(then.staged)
        progress.errors, progress.regressions = list(then.errors), list(then.regressions)
        if baseline:
            old.measurements = self.results
            progress.regressions += baseline.regressions(old, but_for=kept)
        sheet = _CarriedOn(record, self)
        if old.instruments:
            opened = old.model_copy(update={"notes": []})
            sheet.describe_opened(opened)
        for test in kept.values():
            sheet.add(test, [result for result in self.results if result.test == test.id])
        _tell_of_sittings(record)
        return sheet

    def tally(self, sittings: int) -> None:
        """Leave a mark by which an older copy of the record is known."""
        self.written = True
        for tally in self._tallies:
            with suppress(OSError):
                write_atomically(tally, str(sittings))

    def _refuse_a_copy(self, folder: Path) -> None:
        """Refuse an older copy of the record, since it may be from before a failure."""
        record = self.record
        for other in folder.glob(f"{file_stem(record).rpartition('-')[0]}-??????.json"):
            is_original = False
            with suppress(InputError, OSError):
                is_original = load_record(other).started == record.started
            if is_original and not other.samefile(self.path):
                raise InputError(f"{self.path}: is a copy of {other}. Resume that one.")
        for tally in self._tallies:
            sittings = 0
            with suppress(OSError, ValueError):
                sittings = int(tally.read_text("utf-8"))
            if sittings > len(record.sittings):
                raise InputError(
                    f"{self.path}: is an older copy of a run that has been resumed since. "
                    "Resume its latest record, or start a new run."
                )

    def _refuse(self, differences: Iterable[str]) -> None:
        if lines := "".join(f"  {difference}\n" for difference in differences):
            raise InputError(
                f"--fm-resume: {self.path} is of another run:\n{lines}"
                "Repeat the first command on the same bench and files, or start a new run."
            )


class _CarriedOn(Sheet):
    def __init__(self, record: Record, earlier: Interrupted) -> None:
        super().__init__(record, earlier.path.parent)
        self.path, self._earlier = earlier.path, earlier

    def save(self) -> bool:
        saved = super().save()
        if saved and not self._earlier.written:
            self._earlier.tally(len(self.record.sittings))
        return saved


def _sitting(record: Record) -> Sitting:
    return Sitting(
        started=record.started,
        station=record.station,
        operator=record.operator,
        conditions=record.conditions,
    )


def _tell_of_sittings(record: Record) -> None:
    """Describe each sitting in the record's notes, which every report shows."""
    for number, sitting in enumerate(record.sittings, 1):
        note = f"Sitting {number} of this resumed run began"
        note += f" at {in_utc(sitting.started):%Y-%m-%d %H:%M} UTC" if sitting.started else ""
        note += f", under {sitting.operator}" * bool(sitting.operator)
        if number < len(record.sittings):
            note += f", and decided {counted(len(sitting.tests), 'test')}"
        record.notes.append(f"{note}.")
        if errors := [test.id for test in sitting.cut_short if test.status == "error"]:
            caution = f"In sitting {number}, {sameness.some(errors)} ended in an error."
            add_cautions(record, [caution])
    if record.serial is None and not record.simulated:
        add_cautions(record, [_NO_SERIAL])
