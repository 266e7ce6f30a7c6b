"""One unit's record as it grows."""

from pathlib import Path

from pytest_fmradio.results.record import CaseEntry, LeftOut, Record, Result
from pytest_fmradio.results.store import file_stem, save_record
from pytest_fmradio.results.verdict import worse
from pytest_fmradio.runs.header import add_cautions

_OPENED_FIELDS = ("simulated", "instruments", "conditions", "calibration", "inputs")


class Sheet:
    """One unit's record. Until the run ends it reads as aborted, and so it stays after a crash."""

    def __init__(self, record: Record, folder: Path) -> None:
        self.record = record
        self.path = folder / f"{file_stem(record)}.json"
        self._places = {test.id: place for place, test in enumerate(record.tests)}
        self.problem = ""
        """Why the last save that failed did so."""
        self._left_out: dict[str, str] = {}

    def describe_opened(self, header: Record) -> None:
        """Take in the header of an open bench. No pytest-xdist worker may undo another's notes."""
        for name in _OPENED_FIELDS:
            setattr(self.record, name, getattr(header, name))
        self.record.notes += [note for note in header.notes if note not in self.record.notes]
        add_cautions(self.record, header.cautions)

    def leave_out(self, test: CaseEntry) -> None:
        """List a test as left out, unless it has results or an earlier attempt went worse."""
        measured = any(result.test == test.id for result in self.record.measurements)
        if self.record.tests[self._places[test.id]].status == "skipped" and not measured:
            self._left_out[test.id] = test.message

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
            # A folder that has gone, as when a share drops, must not be made again in its place.
            self.path.parent.stat()
            save_record(self.record, self.path)
        except OSError as error:
            problem = self.problem = f"{self.path}: the record cannot be saved: {error.strerror}"
            self.record.errors += [problem] * (problem not in self.record.errors)
            return False
        return True

    def put_in_order(self) -> None:
        """Put the record's entries in order. Call this once, after the last test."""
        record = self.record
        record.measurements.sort(key=lambda result: self._places.get(result.test, 0))
        record.left_out += [LeftOut(id=id, reason=why) for id, why in self._left_out.items()]
        record.tests = [test for test in record.tests if test.id not in self._left_out]
