"""Whether a unit may be tested again."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.digest import serial_key
from pytest_fmradio.line.station.settings import Settings
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import file_stem, load_record
from pytest_fmradio.results.wording import counted


class Earlier(Protocol):
    """An attempt, from the database or from its record."""

    @property
    def verdict(self) -> str: ...
    @property
    def started(self) -> datetime | None: ...
    @property
    def station(self) -> str | None: ...


@dataclass(frozen=True)
class Ruling:
    barred: list[str]
    """What only an engineer can override."""
    unrepaired: str | None
    """The failure for which a repair note is due."""
    cautions: list[str]


def rule(serial: str, earlier: Sequence[Earlier], settings: Settings) -> Ruling:
    """Apply the retest rules. Every attempt counts, or stopping a bad test would evade them."""
    barred: list[str] = []
    cautions: list[str] = []
    decided = [attempt for attempt in earlier if attempt.verdict in ("pass", "fail")]
    if decided and decided[-1].verdict == "pass":
        passed = f"{serial} already passed {_when_and_where(decided[-1])}."
        (cautions if settings.retest_passed else barred).append(passed)
    if settings.max_attempts and len(earlier) >= settings.max_attempts:
        barred.append(
            f"{serial} has had {counted(len(earlier), 'attempt')}, "
            f"and the limit is {settings.max_attempts}."
        )
    unrepaired = None
    if settings.repair_note and earlier and earlier[-1].verdict == "fail":
        unrepaired = f"{serial} failed {_when_and_where(earlier[-1])}, and needs a repair note."
    return Ruling(barred, unrepaired, cautions)


def in_folder(folder: Path, serial: str, simulated: bool) -> list[Record]:
    """The attempts that can be known with no database, oldest first."""
    sample = Record(schema_version=1, verdict="aborted", simulated=simulated, measurements=[])
    stem = file_stem(sample.model_copy(update={"serial": serial})).lower()
    middle = stem[stem.index("-") : stem.rindex("-") + 1]
    named = (path for path in folder.glob("[0-9]*.json") if middle in path.name.lower())
    found = [
        (in_utc(record.started), record)
        for record in filter(None, map(readable, named))
        if record.started
        and serial_key(record.serial or "") == serial_key(serial)
        and record.simulated == simulated
        and not record.golden
    ]
    return [record for _, record in sorted(found, key=lambda pair: pair[0])]


def readable(path: Path) -> Record | None:
    try:
        return load_record(path)
    except InputError:
        return None


def _when_and_where(attempt: Earlier) -> str:
    when = "earlier"
    if attempt.started:
        local = in_utc(attempt.started).astimezone()
        today = local.date() == datetime.now().date()
        when = f"at {local:%H:%M}" + f" ({local:%Y-%m-%d})" * (not today)
    return when + f" on {attempt.station}" * bool(attempt.station)
