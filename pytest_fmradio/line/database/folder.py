"""The record files in a folder, by their names within it."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.database.arrivals import Arrivals
from pytest_fmradio.results.archive import OPENHTF_SUFFIX

INDEX_NAME = "results.sqlite"
_NOT_RECORDS = (OPENHTF_SUFFIX, ".calibration.json", ".html", ".log", ".svg", ".zpl")
# Some file systems keep times to two seconds, so a change may not show in a time that is newer.
_SETTLED_NS = 3_000_000_000


@dataclass
class _Listing:
    real_path: str
    identity: tuple[int, int]
    changed_ns: int | None = None
    watch: int | None = None
    names: set[str] = field(default_factory=set)
    folders: set[str] = field(default_factory=set)


class Folder:
    """Finds what `Archive` would, but lists again only the folders that have changed."""

    def __init__(self, path: Path, arrivals: Arrivals | None = None) -> None:
        """With `arrivals`, a folder that can be watched is listed only once."""
        self._arrivals = arrivals
        self.path = path.absolute()
        self.top = f"{self.path}{os.sep}"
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
        if self._arrivals:
            self._arrivals.collect()
        return list(self._walk("", set()))

    def _walk(self, prefix: str, seen: set[str]) -> Iterator[str]:
        place = self.top + prefix
        try:
            found = os.stat(place)  # noqa: PTH116
            listing, identity = self._listings.get(prefix), (found.st_dev, found.st_ino)
            if listing is None or listing.identity != identity:
                listing = self._listings[prefix] = _Listing(os.path.realpath(place), identity)
            if listing.real_path in seen:
                return
            seen.add(listing.real_path)
            for name in sorted(self._new_in(place, listing, found.st_mtime_ns)):
                if name.startswith(".") or name.endswith(_NOT_RECORDS):
                    continue
                if name.lower().endswith(".json"):
                    yield prefix + name
                elif Path(place, name).is_dir():
                    listing.folders.add(name)
        except OSError:
            self._listings.pop(prefix, None)
            self.all_listed = False
            return
        for name in sorted(listing.folders):
            yield from self._walk(f"{prefix}{name}/", seen)

    def _new_in(self, place: str, listing: _Listing, changed_ns: int) -> set[str]:
        if self._arrivals and (arrived := self._arrivals.take(listing.watch)) is not None:
            return arrived
        if changed_ns == listing.changed_ns:
            return set()
        settled = time.time_ns() - changed_ns > _SETTLED_NS
        listing.watch = self._arrivals.watch(place) if self._arrivals else None
        before, names = listing.names, set(os.listdir(place))  # noqa: PTH208
        if listing.watch is None:
            listing.names, listing.changed_ns = names, changed_ns if settled else None
        else:  # Should the watch fail, every name is new again.
            listing.names, listing.changed_ns = set(), None
        return names - before
