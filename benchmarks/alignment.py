"""Aligning mistuned units, against bisection of the same trims."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.figure import Figure
from pytest_fmradio import open_bench
from pytest_fmradio.errors import LimitError
from pytest_fmradio.simulation.configs import config_file

UNITS = 200
COUNTS = 256
NAMES = ("frequency", "power", "deviation", "squelch", "rssi")
TRIMS = """
[trims]
frequency = { range = [0, 255] }
power = { range = [0, 255], direction = "rising" }
deviation = { range = [0, 255] }
squelch = { range = [0, 255], target = "-120 dBm" }
rssi = { range = [0, 255] }
"""


def _unit(rng) -> str:
    def sign() -> int:
        return rng.choice((-1, 1))

    return f"""extends = "good"
crystal.offset = "{rng.uniform(-6, 6):.2f} ppm"
transmitter.power = "{5 * 10 ** rng.uniform(-0.2, 0.2):.2f} W"
transmitter.limiter = "{3650 * rng.uniform(0.85, 1.2):.0f} Hz"
receiver.rssi_error = "{rng.uniform(-12, 12):.1f} dB"
[trims]
frequency = "{sign() * rng.uniform(0.07, 0.1):.3f} ppm"
power = "{rng.uniform(0.025, 0.035):.4f} dB"
deviation = "{sign() * rng.uniform(0.22, 0.3):.3f} %"
rssi = "{sign() * rng.uniform(0.2, 0.3):.3f} dB"
bend = "{rng.uniform(-15, 15):.0f} %"
found.squelch = {rng.integers(70, 220)}
"""


def _align(folder: Path, seed: int, readings: dict[str, list[int]]) -> float:
    """The greatest power while its trim was set."""
    with open_bench(f"sim:{folder / 'unit.toml'}@line", folder / "radio.toml", seed=seed) as bench:
        radio = bench.simulation.world.radio
        emission, watts = radio.emission, [0.0]

        def watched():
            if now := emission():
                watts.append(now.power_mw / 1e3)
            return now

        for name in NAMES:
            radio.emission = watched if name == "power" else emission
            try:
                aligned = getattr(bench.alignment("vhf"), name)()
            except LimitError:
                continue
            readings[name].append(aligned.measurement.adjustment.readings)
        return max(watts)


def measure() -> Iterator[Figure]:
    rng, readings, most_w = np.random.default_rng(5), defaultdict(list), 0.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        radio = config_file("radios", "ht-100").read_text("utf-8") + TRIMS
        (folder / "radio.toml").write_text(radio, "utf-8")
        for seed in range(UNITS):
            (folder / "unit.toml").write_text(_unit(rng), "utf-8")
            most_w = max(most_w, _align(folder, seed, readings))
    bisection = math.log2(COUNTS)
    yield Figure("readings that bisection of a trim takes", bisection)
    for name in NAMES:
        yield Figure(f"{name}: units within tolerance", len(readings[name]), at_least=UNITS)
        yield Figure(f"{name}: readings", fmean(readings[name]), at_most=min(5, bisection / 2))
    yield Figure("greatest power on the way to 5 W", most_w, "W", at_most=5.5)
