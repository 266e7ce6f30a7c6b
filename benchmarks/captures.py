"""`fmradio analyze` on long 8-bit captures at 2.4 MS/s. It needs 3 GB of temporary space."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure

RATE_HZ = 2_400_000
OFFSET_HZ, TONE_HZ, DEVIATION_HZ = 250_450, 1000, 3000

# The command, in a process that reports its own greatest size. Linux carries getrusage's figure
# over from the parent, so there it is read from /proc. Windows has neither.
_CHILD = """
import pathlib, re, sys
from pytest_fmradio.cli import main
code = main(sys.argv[1:])
if sys.platform == "linux":
    status = pathlib.Path("/proc/self/status").read_text()
    size = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", status)[1])
elif sys.platform == "win32":
    size = 0
else:
    import resource
    size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(size, file=sys.stderr)
sys.exit(code)
"""


def measure() -> Iterator[Figure]:
    second = _one_second()
    sizes_mb = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.cu8")
        for seconds in (60, 600):
            with path.open("wb") as file:
                for _ in range(seconds):
                    file.write(second)
            began_s = time.perf_counter()
            arguments = ["analyze", str(path), "--rate", str(RATE_HZ), "--json"]
            done = subprocess.run(
                [sys.executable, "-c", _CHILD, *arguments], capture_output=True, check=True
            )
            speed = seconds / (time.perf_counter() - began_s)
            (segment,) = json.loads(done.stdout)["segments"]
            error = 100 * abs(segment["peak_deviation_hz"] / DEVIATION_HZ - 1)
            yield Figure(f"{seconds} s capture, speed", speed, "times real time", at_least=5)
            yield Figure(f"{seconds} s capture, error of peak deviation", error, "%", at_most=1)
            if size := int(done.stderr.split()[-1]):
                sizes_mb.append(size / 1e6)
                yield Figure(f"{seconds} s capture, memory", sizes_mb[-1], "MB", at_most=500)
    if sizes_mb:
        growth = sizes_mb[1] / sizes_mb[0]
        yield Figure("memory for ten times the length", growth, "times", at_most=1.05)


def _one_second() -> bytes:
    """Whole cycles of everything, so that seconds join without a seam. The carrier is always on."""
    t = np.arange(RATE_HZ) / RATE_HZ
    phase = 2 * np.pi * OFFSET_HZ * t + DEVIATION_HZ / TONE_HZ * np.sin(2 * np.pi * TONE_HZ * t)
    parts = (0.6 * np.exp(1j * phase) + 0.02).view(float)
    parts += np.random.default_rng(0).normal(0, 0.005, len(parts))
    return np.rint(127.5 + 127.5 * parts).astype(np.uint8).tobytes()
