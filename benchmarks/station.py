"""The station's overhead: from one unit's last test to the next unit's first.

Where workers are not forked, as on Windows and macOS, each must load while the one before it tests.
Simulated tests end sooner than that, so those figures have no target.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.stats import EXAMPLE
from pytest_fmradio.line.station.process import FORKS

_UNITS = 12
_CHANGE_S = 2.0
_STATION = """
import sys
from pytest_fmradio.cli import main
from pytest_fmradio.line.station import process

process.FORKS = {}
sys.exit(main(["station", "--bench=sim:line", "--simulated"]))
"""
_STOPWATCH = """

import time

class Stopwatch:
    times = []

    def pytest_runtest_logstart(self):
        self.times.append(time.time())

    def pytest_runtest_logfinish(self):
        self.times.append(time.time())

    def pytest_unconfigure(self):
        if self.times:
            with open("times", "a") as file:
                print(self.times[0], self.times[-1], file=file)

def pytest_configure(config):
    config.pluginmanager.register(Stopwatch())
"""


def measure() -> Iterator[Figure]:
    pauses_s = {f"less {_CHANGE_S:g} s to change units": _CHANGE_S, "no pause": 0.0}
    for forks in dict.fromkeys((FORKS, False)):
        for title, pause_s in pauses_s.items():
            name = f"between units ({title}{', not forked' * (not forks)})"
            gaps_s = _gaps_s(pause_s, forks)
            yield Figure(f"{name}, median", statistics.median(gaps_s), "s", 0.5 if forks else None)
            yield Figure(f"{name}, worst", max(gaps_s), "s", 1 if forks else None)


def _gaps_s(pause_s: float, forks: bool) -> list[float]:
    command = [sys.executable, "-P", "-c", _STATION.format(forks)]
    with tempfile.TemporaryDirectory() as name:
        project = shutil.copytree(EXAMPLE, Path(name, "line"))
        with (project / "conftest.py").open("a", encoding="utf-8") as conftest:
            conftest.write(_STOPWATCH)
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=project, stdin=pipe, stdout=pipe, bufsize=0) as station:
            assert station.stdin is not None
            assert station.stdout is not None
            for number in range(_UNITS):
                time.sleep(pause_s)
                station.stdin.write(f"HT{number:06d}\n".encode())
                next(line for line in station.stdout if line.startswith(b"Saved"))
            station.communicate()
        assert station.returncode == 0
        times = [float(word) for word in (project / "times").read_text().split()]
    return [start - end - pause_s for end, start in zip(times[1::2], times[2::2], strict=False)]
