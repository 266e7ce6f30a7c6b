"""Running the shipped suite for a benchmark."""

import contextlib
import gc
import io
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pytest

from pytest_fmradio import Record, load_record
from pytest_fmradio.results.views.durations import floor_s
from pytest_fmradio.simulation.configs import config_file

SUITE = (
    "--pyargs",
    "pytest_fmradio.suite",
    "-q",
    "-p",
    "no:cacheprovider",
    "-p",
    "no:hypothesispytest",
)


TIMINGS = 'key_up_time = "40 ms"\nopening_time = "50 ms"\nclosing_time = "100 ms"\n'


def run_suite(*options: str, records: Path | None = None, plugins: Sequence[object] = ()) -> Record:
    """In this process, from an empty folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        records = records or Path(folder, "fm-records")
        before = set(records.glob("*.json"))
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            pytest.main([*SUITE, *options, f"--fm-records={records}"], list(plugins))
        # Each run leaves some objects behind, and pytest would walk them all after every later one.
        gc.collect()
        gc.freeze()
        (path,) = set(records.glob("*.json")) - before
        return load_record(path)


def timed_radio(folder: Path) -> Path:
    """The good unit's radio file, with its timings declared."""
    path = folder / "radio.toml"
    path.write_text(TIMINGS + config_file("radios", "ht-100").read_text("utf-8"), "utf-8")
    return path


def floor(record: Record) -> float:
    """The seconds of the readings that the results rest on."""
    return sum(
        floor_s(test, [result for result in record.measurements if result.test == test.id])
        for test in record.tests
    )
