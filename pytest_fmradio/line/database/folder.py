"""The record files in a folder, by their names within it."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import OPENHTF_SUFFIX

INDEX_NAME = "results.sqlite"
_NOT_RECORDS = (OPENHTF_SUFFIX, ".calibration.json", ".html", ".log", ".svg", ".zpl")
# Some file systems keep times to two seconds, so a change may not show in a time that is newer.
_SETTLED_NS = 3_000_000_000


class _Listing(NamedTuple):
    real_path: str
    changed_ns: int | None
    names: set[str]
    folders: list[str]


class Folder:
    """Finds what `Archive` would, but lists again only the folders that have changed."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._top = f"{self.path}{os.sep}"
        self.all_listed = True
        """False once a folder could not be read."""
        self._listings: dict[str, _Listing] = {}

    def require(self) -> None:
        if not self.path.is_dir():
            raise InputError(f"{self.path}: the records folder has gone. Put it back.")

    def forget(self) -> None:
        self._listings.clear()

    def new_names(self) -> list[str]:
        """The records that have appeared since the last call, or since `forget`."""
        self.require()
        return list(self._walk("", set()))

    def stamp(self, name: str) -> str | None:
        """Changes whenever the file is written. None if it has gone."""
        try:
            found = os.stat(self._top + name)  # noqa: PTH116
        except OSError:
            return None
        return f"{found.st_size} {found.st_mtime_ns}"

    def _walk(self, prefix: str, seen: set[str]) -> Iterator[str]:
        place = self._top + prefix
        listing = self._listings.get(prefix) or _Listing(os.path.realpath(place), None, set(), [])
        if listing.real_path in seen:
            return
        seen.add(listing.real_path)
        try:
            changed_ns = os.stat(place).st_mtime_ns  # noqa: PTH116
            if changed_ns != listing.changed_ns:
                settled = time.time_ns() - changed_ns > _SETTLED_NS
                for name in sorted(set(os.listdir(place)) - listing.names):  # noqa: PTH208
                    listing.names.add(name)
                    if name.startswith(".") or name.endswith(_NOT_RECORDS):
                        continue
                    if name.lower().endswith(".json"):
                        yield prefix + name
                    elif Path(place, name).is_dir():
                        listing.folders.append(name)
                self._listings[prefix] = listing._replace(
                    changed_ns=changed_ns if settled else None
                )
        except OSError:
            self._listings.pop(prefix, None)
            self.all_listed = False
        for name in sorted(listing.folders):
            yield from self._walk(f"{prefix}{name}/", seen)
