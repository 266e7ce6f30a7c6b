"""The station's overhead: from one unit's last test to the next unit's first.

Each serial is scanned the moment that it is asked for, which is the worst case.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.stats import EXAMPLE

_UNITS = 20
_STOPWATCH = """

import time

TIMES = []

def pytest_runtest_logstart():
    TIMES.append(time.time())

def pytest_runtest_logfinish():
    TIMES.append(time.time())

def pytest_unconfigure():
    if TIMES:
        with open("times", "a") as file:
            print(TIMES[0], TIMES[-1], file=file)
"""


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        project = shutil.copytree(EXAMPLE, Path(name, "line"))
        with (project / "conftest.py").open("a", encoding="utf-8") as conftest:
            conftest.write(_STOPWATCH)
        subprocess.run(
            [sys.executable, "-m", "pytest_fmradio", "station", "--bench=sim", "--simulated"],
            cwd=project,
            input="".join(f"HT{number:06d}\n" for number in range(_UNITS)).encode(),
            stdout=subprocess.DEVNULL,
            check=True,
        )
        times = [float(word) for word in (project / "times").read_text().split()]
    starts, ends = times[::2], times[1::2]
    gaps_s = [start - end for end, start in zip(ends, starts[1:], strict=False)]
    yield Figure("overhead between units, median", statistics.median(gaps_s), "s", at_most=1)
    yield Figure("overhead between units, worst", max(gaps_s), "s", at_most=1)
    tests_s = [end - start for start, end in zip(starts, ends, strict=True)]
    yield Figure("simulated tests of one unit, median", statistics.median(tests_s), "s")
