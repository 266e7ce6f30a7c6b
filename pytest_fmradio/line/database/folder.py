"""The record files in a folder, by their names within it."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import OPENHTF_SUFFIX

INDEX_NAME = "results.sqlite"
_NOT_RECORDS = (OPENHTF_SUFFIX, ".calibration.json")
# Some file systems keep times to two seconds, so a change may not show in a time that is newer.
_SETTLED_NS = 3_000_000_000


class _Listing(NamedTuple):
    changed_ns: int | None
    names: set[str]
    folders: list[str]


class Folder:
    """Finds what `Archive` would, but lists again only the folders that have changed."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.unreadable: list[str] = []
        self._top = f"{self.path}{os.sep}"
        self._listings: dict[str, _Listing] = {}

    def require(self) -> None:
        if not self.path.is_dir():
            raise InputError(f"{self.path}: the records folder has gone. Put it back.")

    def forget(self) -> None:
        self._listings.clear()
        self.unreadable.clear()

    def new_names(self) -> list[str]:
        """The records that have appeared since the last call, or since `forget`."""
        self.require()
        return list(self._walk("", set()))

    def stamp(self, name: str) -> str | None:
        """Changes whenever the file is written. None if it has gone."""
        try:
            found = os.stat(os.path.join(self._top, name))  # noqa: PTH116, PTH118
        except OSError:
            return None
        # A record is replaced, not edited: its inode shows a change within one tick of the clock.
        return f"{found.st_size} {found.st_mtime_ns} {found.st_ino}"

    def _walk(self, prefix: str, seen: set[str]) -> Iterator[str]:
        place = self._top + prefix
        if (real := os.path.realpath(place)) in seen:
            return
        seen.add(real)
        listing = self._listings.get(prefix, _Listing(None, set(), []))
        try:
            changed_ns = Path(place).stat().st_mtime_ns
            if changed_ns != listing.changed_ns:
                settled = time.time_ns() - changed_ns > _SETTLED_NS
                with os.scandir(place) as entries:
                    new = [entry for entry in entries if entry.name not in listing.names]
                for entry in new:
                    listing.names.add(name := entry.name)
                    if name.startswith(".") or name.endswith(_NOT_RECORDS):
                        continue
                    if entry.is_dir():
                        listing.folders.append(name)
                    elif name.lower().endswith(".json"):
                        yield prefix + name
                self._listings[prefix] = listing._replace(
                    changed_ns=changed_ns if settled else None
                )
        except OSError as error:
            if (message := f"{place}: cannot be read: {error.strerror}.") not in self.unreadable:
                self.unreadable.append(message)
        for name in sorted(listing.folders):
            yield from self._walk(f"{prefix}{name}/", seen)
