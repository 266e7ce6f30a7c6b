"""Many records, in files and folders."""

import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import load_record

DEFAULT_FOLDER = Path("fm-records")
OPENHTF_SUFFIX = ".openhtf.json"
_NOT_RECORDS = (OPENHTF_SUFFIX, ".calibration.json")


class Archive:
    """Records are read one at a time, and a damaged file stops none of the others."""

    def __init__(self, places: Sequence[Path]) -> None:
        self.damaged: list[str] = []
        """A message for each file or folder that could not be read."""
        found: dict[str, str] = {}
        for place in places:
            if not place.exists():
                raise InputError(f"{place}: there is no such file or folder. Check the path.")
            for name in self._walk(place) if place.is_dir() else [str(place)]:
                found.setdefault(os.path.abspath(name), name)  # noqa: PTH100
        if not found:
            raise InputError(
                f"{', '.join(map(str, places))}: holds no records. "
                "Name the folder that --fm-records wrote to."
            )
        self.files = list(found.values())

    def __iter__(self) -> Iterator[tuple[Path, Record]]:
        for path in map(Path, self.files):
            try:
                record = load_record(path)
            except InputError as error:
                self.damaged.append(str(error))
            else:
                yield path, record

    def _walk(self, top: Path) -> Iterator[str]:
        def unreadable(error: OSError) -> None:
            self.damaged.append(f"{error.filename}: cannot be read: {error.strerror}.")

        seen = set()
        # Stations' folders are often links to network shares, and a link may lead back up.
        for folder, inner, names in os.walk(top, onerror=unreadable, followlinks=True):
            if (real := os.path.realpath(folder)) in seen:
                inner.clear()
                continue
            seen.add(real)
            inner[:] = sorted(name for name in inner if not name.startswith("."))
            for name in sorted(names):
                is_json = name.lower().endswith(".json") and not name.startswith(".")
                if is_json and not name.endswith(_NOT_RECORDS):
                    yield f"{folder}{os.sep}{name}"


def one_record(place: Path) -> Path:
    """The one record that `place` names, either as a file or as the folder that holds it."""
    files = Archive([place]).files
    if len(files) > 1:
        raise InputError(f"{place}: holds {len(files)} records. Name one of them.")
    return Path(files[0])


def in_utc(moment: datetime) -> datetime:
    """A time with no zone is taken as UTC, whatever machine reads it."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def refuse_to_overwrite_a_record(path: Path) -> None:
    """A mistake in `--output` must not destroy a record."""
    try:
        if not path.is_file():
            return
        load_record(path)
    except InputError:
        return
    raise InputError(f"{path}: is a record, and would be lost. Choose another --output.")
