"""The arguments and output that `stats` and `trend` share."""

import atexit
import gc
import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pytest_fmradio.cli.project import records_folder
from pytest_fmradio.errors import InputError
from pytest_fmradio.line.digest import Run
from pytest_fmradio.line.sources import from_files, from_server
from pytest_fmradio.line.stats_page import printable
from pytest_fmradio.results.store import write_atomically

_Part = TypeVar("_Part", contravariant=True)


class _Views(Protocol[_Part]):
    def as_text(self, parts: Sequence[_Part], /) -> str: ...
    def as_data(self, parts: Sequence[_Part], damaged: Sequence[str], /) -> dict[str, Any]: ...
    def as_page(self, parts: Sequence[_Part], damaged: Sequence[str], /) -> str: ...


def add_report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="*", help="records, or their folders (default: the project's)"
    )
    parser.add_argument("--database", metavar="URL", help="read a PostgreSQL server instead")
    parser.add_argument("--since", metavar="DATE", help="such as 2026-03-02 or 2026-03-02T06:00")
    parser.add_argument("--until", metavar="DATE", help="a date alone takes in all of that day")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.html", help="also write a page with the plots"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def folders(written: Sequence[str]) -> list[Path]:
    """The folders named.

    A URL given in a folder's place is not quoted, as it may hold a password.
    """
    if any("://" in text for text in written):
        raise InputError("A URL stands where a folder should. Put --database before it.")
    return list(map(Path, written)) or [records_folder()]


def page_from(arguments: Namespace, default_name: str) -> Path | None:
    page: Path | None = arguments.output
    if page and (page.is_dir() or not page.suffix):
        page /= default_name
    if page and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page}: the page is HTML. Name it .html, or print JSON with --json.")
    return page


@contextmanager
def runs_from(arguments: Namespace) -> Iterator[tuple[list[Run], list[str]]]:
    """The runs, and a message for each damaged file."""
    if arguments.database and arguments.records:
        raise InputError("--database reads every station's records. Name no folder with it.")
    # The collector would search a million live objects again and again, and free none.
    thresholds = gc.get_threshold()
    gc.set_threshold(2_000_000)
    atexit.register(gc.freeze)
    try:
        if arguments.database:
            runs, damaged = from_server(arguments.database), list[str]()
        else:
            runs, damaged = from_files(folders(arguments.records), say)
        for message in damaged:
            say(f"not counted: {message}")
        if not runs:
            raise InputError("No record could be read, so there is nothing to count.")
        yield runs, damaged
    finally:
        # These two move what is live to the oldest generation without a search.
        gc.freeze()
        gc.unfreeze()
        gc.set_threshold(*thresholds)


def show(
    views: _Views[_Part],
    parts: Sequence[_Part],
    damaged: list[str],
    as_json: bool,
    page: Path | None,
) -> None:
    if as_json:
        print(json.dumps(views.as_data(parts, damaged), indent=2))
    else:
        print(views.as_text(parts))
        if damaged:
            print(f"Damaged files, not counted: {len(damaged)}")
    if page:
        write_atomically(page, views.as_page(parts, damaged))
        print(f"Plots: {page}", file=sys.stderr if as_json else sys.stdout)


def say(message: str) -> None:
    print(f"fmradio: {printable(message)}", file=sys.stderr)
