"""Running the shipped suite for a benchmark."""

import contextlib
import io
import tempfile
from pathlib import Path

import pytest

from pytest_fmradio import Record, load_record

SUITE = (
    "--pyargs",
    "pytest_fmradio.suite",
    "-q",
    "-p",
    "no:cacheprovider",
    "-p",
    "no:hypothesispytest",
)


def run_suite(*options: str) -> Record:
    """In this process, from an empty folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            pytest.main([*SUITE, *options])
        (path,) = Path("fm-records").glob("*.json")
        return load_record(path)
