"""`fmradio stats`."""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.line import stats_page as production
from pytest_fmradio.line.yields import summarise
from pytest_fmradio.results.archive import DEFAULT_FOLDER, Archive
from pytest_fmradio.results.store import write_atomically


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="*", type=Path, default=[DEFAULT_FOLDER], help="records, or their folders"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.html", help="also write a page with the plots"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def run(arguments: Namespace) -> int:
    archive, page = Archive(arguments.records), arguments.output
    if page and (page.is_dir() or not page.suffix):
        page /= "stats.html"
    if page and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page}: the page is HTML. Name it .html, or print JSON with --json.")
    summaries = summarise(record for _, record in archive)
    for message in archive.damaged:
        print(f"fmradio: not counted: {production.printable(message)}", file=sys.stderr)
    if not summaries:
        raise InputError("No record could be read, so there is nothing to count.")
    if arguments.json:
        print(json.dumps(production.as_data(summaries, archive.damaged), indent=2))
    else:
        print(production.as_text(summaries))
        if archive.damaged:
            print(f"Damaged files, not counted: {len(archive.damaged)}")
    if page:
        write_atomically(page, production.as_page(summaries, archive.damaged))
        print(f"Plots: {page}", file=sys.stderr if arguments.json else sys.stdout)
    return 0
