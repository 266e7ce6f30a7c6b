"""What the station learns from checking its plan, and says before the first scan."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.station.rules import readable
from pytest_fmradio.line.station.runs import Ended
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import why_unwritable
from pytest_fmradio.results.wording import CAUTION, counted

_NO_TESTS = 5
# Other stations may have filled a shared folder since this one stopped.
_MOST_RECORDS = 2000


@dataclass(frozen=True)
class Plan:
    header: Record
    folder: Path
    banner: list[str]
    identity: tuple[int, int]
    """Of the folder. A share that drops may leave an empty folder in its place."""

    def folder_problem(self) -> str | None:
        """Why a unit tested now would have no record, or one apart from the others."""
        same = _identity(self.folder) == self.identity
        why = why_unwritable(self.folder) if same else "the folder has gone"
        return why and f"records cannot be saved in {self.folder}: {why}. Call an engineer."


def read_plan(ended: Ended) -> Plan:
    if ended.exit_code == _NO_TESTS:
        raise InputError(
            "The plan has no tests. Start in the project's folder, or give pytest's arguments "
            "after --, such as: -- --pyargs pytest_fmradio.suite --fm-standard=eia"
        )
    if ended.exit_code or "header" not in ended.receipt:
        detail = ended.log.partition("= ERRORS =")[2].lstrip("=").rstrip()
        raise InputError(f"The plan cannot be run, for the reason that pytest gives.{detail}")
    folder = Path(ended.receipt["folder"])
    if problem := why_unwritable(folder):
        raise InputError(f"{folder}: {problem}. Choose another --records.")
    header = Record.model_validate(ended.receipt["header"])
    cautions = [line for line in ended.log.splitlines() if line.startswith(CAUTION)]
    cautions += [CAUTION + line for line in header.cautions]
    banner = [
        f"Product: {header.model}, on {', '.join(header.channels)}",
        *(f"Limits: {line}" for line in ended.receipt["limits"]),
        f"Plan: {header.plan}, {counted(len(header.tests), 'test')} for each unit",
        *dict.fromkeys(cautions),
    ]
    return Plan(header, folder, banner, _identity(folder))


def interrupted_unit(plan: Plan) -> str | None:
    """The serial that this station last tested on this bench, if that attempt was cut short."""

    def fixture(record: Record) -> object:
        files = [file.path for file in record.inputs[:1]]
        return record.station, record.bench, record.simulated, files

    # A record's name starts with the second in which its run began.
    newest = sorted(plan.folder.glob("[0-9]*.json"), reverse=True)[:_MOST_RECORDS]
    for _, paths in groupby(newest, lambda path: path.name.partition("-")[0]):
        ours = [
            (in_utc(record.started), record)
            for record in filter(None, map(readable, paths))
            if record.started and fixture(record) == fixture(plan.header)
        ]
        if ours:
            _, last = max(ours, key=lambda pair: pair[0])
            return last.serial if last.verdict == "aborted" else None
    return None


def _identity(folder: Path) -> tuple[int, int]:
    try:
        found = folder.stat()
    except OSError:
        return -1, -1
    return found.st_dev, found.st_ino
