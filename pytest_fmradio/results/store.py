"""Records on disk."""

import json
import os
import re
import secrets
import shutil
import time
from pathlib import Path

from pydantic import ValidationError

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.text import read_text
from pytest_fmradio.results.record import SCHEMA, Record

MAX_RECORD_BYTES = 200_000_000
_LEAST_FREE_BYTES = 5_000_000


def file_stem(record: Record) -> str:
    """A unique name for this run's files, safe on any file system whatever the serial holds."""
    serial = re.sub(r"[^A-Za-z0-9-]+", "_", record.serial or "unit")[:40]
    started = f"{record.started:%Y%m%dT%H%M%SZ}" if record.started else "undated"
    return f"{started}-{serial}-{secrets.token_hex(3)}"


def write_atomically(path: Path, text: str) -> None:
    """After a crash or a power cut the file is either the old one or the new one, whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(text.encode("utf-8"))
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        except OSError:
            pass  # Some network file systems cannot sync a folder; the file itself is synced.
        finally:
            os.close(folder)


def _replace(draft: Path, path: Path) -> None:
    # On Windows a virus scanner or a viewer may hold the old file for a moment.
    for _ in range(20 if os.name == "nt" else 0):
        try:
            draft.replace(path)
        except PermissionError:
            time.sleep(0.05)
        else:
            return
    draft.replace(path)


def why_unwritable(folder: Path) -> str | None:
    """Why records could not be saved in this folder, or None. Ask before testing anything."""
    probe = folder / f".probe-{secrets.token_hex(4)}"
    try:
        write_atomically(probe, " " * 65536)
        probe.unlink()
        if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
            return "the disk is almost full"
    except OSError as error:
        return error.strerror or str(error)
    return None


def save_record(record: Record, path: Path) -> None:
    write_atomically(path, record.model_dump_json() + "\n")


def load_record(path: str | Path) -> Record:
    """Open a record written by this or any earlier release."""
    text, _ = read_text(Path(path), MAX_RECORD_BYTES)
    try:
        return Record.model_validate_json(text)
    except ValidationError as error:
        problem = error.errors()[0]
    if problem["loc"] == ("schema",) and isinstance(problem["input"], int):
        raise InputError(
            f"{path}: schema: version {problem['input']} is not version {SCHEMA}, which this "
            "release reads. Upgrade pytest-fmradio."
        )
    key = ".".join(map(str, problem["loc"]))
    raise InputError(
        f"{path}: not a complete record ({key + ': ' if key else ''}{problem['msg']}). "
        "Use a file from the records folder, as it was written."
    )


def json_schema() -> str:
    """The text of the published `record.schema.json`."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(schema | Record.model_json_schema(), indent=2) + "\n"
