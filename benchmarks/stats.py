"""`fmradio stats` over 10,000 record files with no index. `database` measures it with one."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from benchmarks.figure import Figure

EXAMPLE = Path(__file__).parents[1] / "example_suites" / "end_of_line"
_STATIONS = 4


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = model_record(folder / "model")
        yield Figure("size of a record", len(json.dumps(model, separators=(",", ":"))) / 1e3, "kB")
        yield Figure("measurements in a record", len(model["measurements"]))
        records = folder / "records"
        passes = write_records(model, records, range(10_000))
        yield from timed_stats("10,000 records", 10, (10_000, passes), str(records))
        page = "-o", str(folder / "stats.html")
        yield from timed_stats(
            "10,000 records, with plots", 10, (10_000, passes), str(records), *page
        )


def write_records(model: dict[str, Any], folder: Path, numbers: range) -> int:
    """The model's values with noise, a unit a minute. Returns how many passed."""
    chance, passes = random.Random(numbers.start), 0
    for station in range(_STATIONS):
        (folder / f"line-{station}").mkdir(parents=True, exist_ok=True)
    for number in numbers:
        results = []
        for result in model["measurements"]:
            value = result["value"] + chance.gauss(0, result["margin"] / 3)
            lower, upper = result["lower"], result["upper"]
            met = (lower is None or value >= lower) and (upper is None or value <= upper)
            results.append(result | {"value": value, "outcome": "pass" if met else "fail"})
        passed = all(result["outcome"] == "pass" for result in results)
        passes += passed
        started = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=number)
        record = model | {
            "serial": f"HT{number:06d}",
            "station": f"line-{number % _STATIONS}",
            "verdict": "pass" if passed else "fail",
            "started": started.isoformat(),
            "finished": (started + timedelta(seconds=50)).isoformat(),
            "measurements": results,
        }
        text = json.dumps(record, separators=(",", ":"))
        (folder / record["station"] / f"{number}.json").write_text(text, "utf-8")
    return passes


def model_record(folder: Path) -> dict[str, Any]:
    """What the end-of-line example writes, curves and all."""
    options = [
        "--fm-bench=sim:line",
        "--fm-golden",
        f"--fm-records={folder}",
        "-p",
        "no:cacheprovider",
    ]
    command = [sys.executable, "-B", "-m", "pytest", *options]
    subprocess.run(command, cwd=EXAMPLE, check=True, capture_output=True)
    return dict(json.loads(next(folder.glob("*.json")).read_bytes()), golden=False)


def timed_stats(
    name: str, at_most_s: float, units_and_passes: tuple[int, int], *arguments: str
) -> Iterator[Figure]:
    command = [sys.executable, "-m", "pytest_fmradio", "stats", "--json", *arguments]
    began, usage = time.perf_counter(), None
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        found = json.load(process.stdout)["simulated"]
        if sys.platform == "linux":
            usage = os.wait4(process.pid, 0)[2]
    assert (found["units"], found["first_pass"]) == units_and_passes
    yield Figure(name, time.perf_counter() - began, "s", at_most=at_most_s)
    if usage:
        yield Figure(f"{name}, CPU", usage.ru_utime + usage.ru_stime, "s")
        yield Figure(f"{name}, peak memory", usage.ru_maxrss * 1024 / 1e6, "MB", at_most=1000)
