"""`fmradio certificate`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.cli.project import records_folder
from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import Archive, refuse_to_overwrite_a_record
from pytest_fmradio.results.store import write_atomically
from pytest_fmradio.results.views.certificate import certificate


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="*", type=Path, help="records, or their folders (default: the project's)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, help="FILE.html or a folder (default: beside each record)"
    )
    parser.add_argument("--plots", action="store_true", help="add the measured curves")
    parser.add_argument("--company", metavar="NAME", help="the name at the head of the page")
    parser.add_argument(
        "--logo", type=Path, metavar="FILE", help="a PNG, JPEG or SVG for the head of the page"
    )


def run(arguments: Namespace) -> int:
    archive, output = Archive(arguments.records or [records_folder()]), arguments.output
    one_file = output is not None and bool(output.suffix) and not output.is_dir()
    if one_file and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{output}: a certificate is HTML. Name it .html; a browser prints it to PDF."
        )
    if one_file and len(archive.files) > 1:
        raise InputError(
            f"{output}: one file cannot hold {len(archive.files)} certificates. Name a folder."
        )
    written: set[Path] = set()
    for path, record in archive:
        page = output if one_file else (output or path.parent) / f"{path.stem}.html"
        while page in written:
            page = page.with_stem(f"{page.stem}-{len(written)}")
        refuse_to_overwrite_a_record(page)
        html = certificate(
            record, path.name, plots=arguments.plots, company=arguments.company, logo=arguments.logo
        )
        write_atomically(page, html)
        written.add(page)
        print(f"Certificate: {page}")
    for message in archive.damaged:
        print(f"fmradio: {message}", file=sys.stderr)
    return 2 if not written else 1 if archive.damaged else 0
