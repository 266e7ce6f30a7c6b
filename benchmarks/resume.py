"""A run that is killed outright at random moments, and resumed, beside an unbroken one."""

import contextlib
import io
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pytest

from benchmarks.figure import Figure
from benchmarks.runs import SUITE
from pytest_fmradio import Record, load_record

KILLS = 20
UNITS = {"good": "pass", "drifting": "fail"}
_PLAN = (
    "--fm-standard=etsi-300-086",
    "--fm-channel=vhf",
    "--fm-serial=A1",
    "-k",
    "usable_sensitivity or frequency_error or frequency_stability or extreme_power",
)
_POLL_S = 0.005
if sys.platform == "win32":
    _PROCESSES = multiprocessing.get_context("spawn")
else:  # Importing the libraries afresh would take longer than the run.
    _PROCESSES = multiprocessing.get_context("forkserver")
    _PROCESSES.set_forkserver_preload(
        [
            "pytest_fmradio.plugin.start",
            "pytest_fmradio.simulation.simulation",
            "allure_pytest.plugin",
        ]
    )


def measure() -> Iterator[Figure]:
    rng = random.Random(0)
    for unit, verdict in UNITS.items():
        with tempfile.TemporaryDirectory() as folder:
            exit_code, span_s = _sit(Path(folder), unit)
            unbroken = _record(Path(folder))
        yield Figure(
            f"{unit}: unbroken runs that {verdict}", unbroken.verdict == verdict, at_least=1
        )
        kills = same = with_stages = 0
        while kills < KILLS:
            with tempfile.TemporaryDirectory() as folder:
                _sit(Path(folder), unit, kill_after_s=rng.uniform(0, span_s))
                if _record(Path(folder)).finished:  # The kill came too late.
                    span_s *= 0.9
                    continue
                resumed_code, _ = _sit(Path(folder), unit)
                resumed = _record(Path(folder))
            kills += 1
            same += (resumed_code, _outcomes(resumed)) == (exit_code, _outcomes(unbroken))
            with_stages += any(
                "earlier sitting" in n for r in resumed.measurements for n in r.notes
            )
        name = f"{unit}: of {KILLS} killed runs, those with its exit code, verdict and outcomes"
        yield Figure(name, same, at_least=KILLS)
        yield Figure(f"{unit}: those that kept a temperature of an unfinished test", with_stages)


def _sit(folder: Path, unit: str, kill_after_s: float | None = None) -> tuple[int | None, float]:
    """The exit code, and the time from the record's first save to its last."""
    resume = [f"--fm-resume={path}" for path in _paths(folder)]
    arguments = [*SUITE, *_PLAN, f"--fm-bench=sim:{unit}", *resume]
    process = _PROCESSES.Process(target=_pytest, args=(folder, arguments))
    process.start()
    while not _paths(folder) and process.is_alive():
        time.sleep(_POLL_S)
    began_s = time.time()
    process.join(kill_after_s)
    process.kill()
    process.join()
    return process.exitcode, _paths(folder)[0].stat().st_mtime - began_s


def _pytest(folder: Path, arguments: list[str]) -> None:
    os.chdir(folder)
    with contextlib.redirect_stdout(io.StringIO()):
        sys.exit(pytest.main(arguments))


def _paths(folder: Path) -> list[Path]:
    return list(folder.glob("fm-records/*.json"))


def _record(folder: Path) -> Record:
    (path,) = _paths(folder)
    return load_record(path)


def _outcomes(record: Record) -> tuple[object, ...]:
    tests = [(test.id, test.status) for test in record.tests]
    return record.verdict, tests, [(it.quantity, it.outcome) for it in record.measurements]
