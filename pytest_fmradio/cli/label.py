"""`fmradio label`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.cli.project import records_folder
from pytest_fmradio.line.label import why_no_label, write_labels
from pytest_fmradio.results.archive import Archive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="*", type=Path, help="records, or their folders (default: the project's)"
    )


def run(arguments: Namespace) -> int:
    archive, labelled = Archive(arguments.records or [records_folder()]), 0
    for path, record in archive:
        if labels := write_labels(record, path):
            labelled += 1
            print(*(f"Label: {label}" for label in labels), sep="\n")
        else:
            print(f"fmradio: {path}: no label, since {why_no_label(record)}.", file=sys.stderr)
    for message in archive.damaged:
        print(f"fmradio: {message}", file=sys.stderr)
    return 2 if len(archive.damaged) == len(archive.files) else int(labelled < len(archive.files))
