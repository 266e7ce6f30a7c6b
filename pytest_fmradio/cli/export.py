"""`fmradio export`."""

import io
import json
import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.cli.project import records_folder
from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import OPENHTF_SUFFIX, Archive, refuse_to_overwrite_a_record
from pytest_fmradio.results.store import write_atomically
from pytest_fmradio.results.views.openhtf import to_openhtf
from pytest_fmradio.results.views.spreadsheet import write_csv


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="*", type=Path, help="records, or their folders (default: the project's)"
    )
    parser.add_argument(
        "--format", choices=("csv", "openhtf"), help="default: csv, or openhtf for -o FILE.json"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        help="a file, or for several OpenHTF records a folder (default: standard output)",
    )
    parser.add_argument(
        "--decimal-comma", action="store_true", help="write CSV with decimal commas, as 1,5;2,5"
    )


def run(arguments: Namespace) -> int:
    archive, output = Archive(arguments.records or [records_folder()]), arguments.output
    to_json = output is not None and output.suffix.lower() == ".json"
    if output is not None:
        refuse_to_overwrite_a_record(output)
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    if (arguments.format or ("openhtf" if to_json else "csv")) == "csv":
        count = _csv(archive, output, arguments.decimal_comma)
    elif output is None or to_json:
        count = _one_openhtf(archive, output)
    else:
        count = _many_openhtf(archive, output)
    for message in archive.damaged:
        print(f"fmradio: left out {message}", file=sys.stderr)
    if not count:
        raise InputError("No record could be read, so nothing was exported.")
    if output is not None:
        print(f"Exported {count} record{'s' * (count != 1)} to {output}")
    return 1 if archive.damaged else 0


def _csv(archive: Archive, output: Path | None, decimal_comma: bool) -> int:
    if output is None:
        return write_csv(archive, sys.stdout, decimal_comma=decimal_comma)
    if output.is_dir():
        raise InputError(f"{output}: is a folder. Name a file, such as {output / 'results.csv'}.")
    output.parent.mkdir(parents=True, exist_ok=True)
    draft = output.with_name(f".{output.name}.{os.getpid()}.tmp")
    try:
        # Without the byte-order mark Excel reads the file in the local code page.
        with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
            count = write_csv(archive, file, decimal_comma=decimal_comma)
        if count:
            draft.replace(output)
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written: {error.strerror}. "
            "Close it if it is open, or choose another --output."
        ) from None
    finally:
        draft.unlink(missing_ok=True)
    return count


def _one_openhtf(archive: Archive, output: Path | None) -> int:
    if len(archive.files) > 1:
        raise InputError(
            f"An OpenHTF file holds one record, and there are {len(archive.files)}. "
            "Name a folder with --output."
        )
    for _, record in archive:
        text = json.dumps(to_openhtf(record), indent=2) + "\n"
        if output is None:
            sys.stdout.write(text)
        else:
            write_atomically(output, text)
        return 1
    return 0


def _many_openhtf(archive: Archive, folder: Path) -> int:
    taken: set[str] = set()
    for path, record in archive:
        stem = path.stem
        while stem.casefold() in taken:
            stem += f"-{len(taken)}"
        taken.add(stem.casefold())
        text = json.dumps(to_openhtf(record), indent=2) + "\n"
        write_atomically(folder / f"{stem}{OPENHTF_SUFFIX}", text)
    return len(taken)
