"""The runs for a report: from a server, from a folder's index, or from the files themselves."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from pytest_fmradio.errors import FmRadioError
from pytest_fmradio.line.database.folder import INDEX_NAME, Folder
from pytest_fmradio.line.digest import Run, digest
from pytest_fmradio.results.archive import Archive

WORTH_AN_INDEX = 20_000
"""Fewer records are read in a few seconds, so a report leaves their folder as it is."""
_Found = tuple[list[Run], list[str]]


def from_server(url: str) -> list[Run]:
    from pytest_fmradio.line.database.connection import Database
    from pytest_fmradio.line.database.index import all_runs

    with closing(Database(url)) as database:
        return all_runs(database)


def from_files(places: Sequence[Path], say: Callable[[str], None]) -> _Found:
    """A run for each record, and a message for each damaged file. An index only saves time."""
    if len(places) == 1 and (places[0] / INDEX_NAME).exists():
        # The usual case, and this listing is several times quicker than an archive's.
        folder = Folder(places[0])
        if (names := folder.new_names()) and folder.all_listed:
            return _from_index(places[0], names, say) or _read(Archive(places))
    archive, runs = Archive(places), list[Run]()
    for place in places:
        top = f"{place}{os.sep}"
        names = [f[len(top) :].replace(os.sep, "/") for f in archive.files if f.startswith(top)]
        indexed = (place / INDEX_NAME).exists()
        if not names or not (indexed or len(names) >= WORTH_AN_INDEX):
            continue
        if not indexed:
            say(f"indexing {len(names)} records in {place / INDEX_NAME}, to be quick next time.")
        if found := _from_index(place, names, say):
            runs += found[0]
            archive.damaged += found[1]
            archive.files = [file for file in archive.files if not file.startswith(top)]
    return runs + _read(archive)[0], archive.damaged


def _read(archive: Archive) -> _Found:
    return [digest(record) for _, record in archive], archive.damaged


def _from_index(place: Path, names: list[str], say: Callable[[str], None]) -> _Found | None:
    from pytest_fmradio.line.database.index import Index

    index = Index(place)
    try:
        with closing(index.database):
            return index.runs(names), list(index.damaged.values())
    except FmRadioError as error:
        say(f"reading every record, since the index cannot be used: {error}")
        return None
