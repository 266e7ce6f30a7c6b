"""Wall time and memory. Run it on an otherwise idle machine."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.curves import simulated
from benchmarks.figure import Figure
from benchmarks.runs import SUITE
from pytest_fmradio.simulation.configs import config_file


def _suite(folder: str, *options: str) -> tuple[float, float]:
    """Seconds and peak megabytes of a run in a process of its own."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "pytest", *SUITE, "--fm-bench=sim", *options]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _radio_with(channels: int, folder: str) -> Path:
    text = config_file("radios", "ht-100").read_text("utf-8").partition("[[channels]]")[0]
    for number in range(channels):
        mhz = (39.5, 155.025, 460.025)[number % 3] + 0.1 * (number // 3)
        text += f'[[channels]]\nname = "c{number}"\nfrequency = "{mhz:.3f} MHz"\n'
        text += 'spacing = "25 kHz"\nmax_deviation = "5 kHz"\n'
    path = Path(folder, f"radio-{channels}.toml")
    path.write_text(text, "utf-8")
    return path


def measure() -> Iterator[Figure]:
    read = simulated("good", 3000, 0.5)
    read(-120)
    began = time.perf_counter()
    for _ in range(2000):
        read(-120)
    speed = 2000 * 0.25 / (time.perf_counter() - began)
    yield Figure("simulated receiver with its SINAD meter", speed, "× real time", at_least=200)

    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = _suite(folder)
        yield Figure("default suite on three bands", seconds, "s", at_most=15)
        yield Figure("its peak memory", megabytes, "MB", at_most=400)
        few, many = (_suite(folder, f"--fm-radio={_radio_with(n, folder)}")[0] for n in (3, 30))
        yield Figure("30 channels over 3", many / few, "× the time", at_most=10)
