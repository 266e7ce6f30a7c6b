"""`fmradio dossier`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import one_record, refuse_to_overwrite_a_record
from pytest_fmradio.results.store import load_record, write_atomically
from pytest_fmradio.results.views.dossier.page import dossier


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("record", type=Path, help="a record, or a folder that holds only one")
    parser.add_argument(
        "-o", "--output", type=Path, help="FILE.html or a folder (default: beside the record)"
    )
    parser.add_argument("--company", metavar="NAME", help="the name at the head of the page")
    parser.add_argument("--logo", type=Path, metavar="FILE", help="a PNG, JPEG or SVG beside it")


def run(arguments: Namespace) -> int:
    path = one_record(arguments.record)
    page = arguments.output or path.parent
    if page.is_dir() or not page.suffix:
        page /= f"{path.stem}.dossier.html"
    elif page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page}: a dossier is HTML. Name it .html; a browser prints it to PDF.")
    refuse_to_overwrite_a_record(page)
    html = dossier(load_record(path), path.name, company=arguments.company, logo=arguments.logo)
    write_atomically(page, html)
    print(f"Dossier: {page}")
    return 0
