"""How often the stated interval holds the true value.

For each seed, every instrument's error is drawn afresh from what its specification allows.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.figure import Figure
from benchmarks.truths import Truth
from pytest_fmradio import open_bench
from pytest_fmradio.simulation.configs import config_file

SEEDS = 200

BENCH = """extends = '{rack}'
[simulation.instruments]
smb = {{ level_error = "{0} dB", modulation_error = "{1} %" }}
marconi = {{ level_error = "{2} dB", modulation_error = "{3} %" }}
hp8901 = {{ deviation_error = "{4} %" }}
[simulation.extra_loss]
generator_a = "{5} dB"
generator_b = "{6} dB"
"""
# The expanded uncertainties that the drivers and the bench file state, in the order above.
STATED = np.array([0.8, 3, 1.0, 5, 2, 0.1, 0.1])


def _measure(unit: str, folder: str, errors, seed: int):
    path = Path(folder, "bench.toml")
    figures = (f"{error:.4f}" for error in errors)
    path.write_text(BENCH.format(*figures, rack=config_file("benches", "rack")), "utf-8")
    with open_bench(f"sim:{unit}@{path}", seed=seed) as bench:
        receiver = bench.receiver("vhf", "eia")
        yield receiver.usable_sensitivity()
        yield receiver.selectivity()
        yield receiver.squelch_threshold()
        yield bench.transmitter("vhf", "eia").modulation_limiting()


def _figures(unit: str, folder: str) -> Iterator[Figure]:
    rng, truth = np.random.default_rng(3), Truth(unit)
    truths = {"sensitivity": truth.sensitivity_dbm()}
    truths["selectivity"] = truth.selectivity_db(truths["sensitivity"])
    truths |= {"squelch": truth.squelch_dbm(), "deviation": truth.peak_deviation_hz()}
    errors = rng.normal(0, STATED / 2, (SEEDS, len(STATED)))
    trials = [list(_measure(unit, folder, errors[seed], seed)) for seed in range(SEEDS)]
    for index, (name, value) in enumerate(truths.items()):
        held = fmean(abs(t[index].value - value) <= t[index].uncertainty for t in trials)
        yield Figure(f"{unit}, {name}: intervals that hold the truth", 100 * held, "%", at_least=93)
        stated, scale = fmean(t[index].uncertainty for t in trials), trials[0][index].unit
        yield Figure(f"{unit}, {name}: stated uncertainty", stated, scale.replace("dBm", "dB"))
    ideal = (next(_measure(unit, folder, 0 * STATED, 1000 + seed)) for seed in range(SEEDS))
    bias_db = fmean(found.value for found in ideal) - truths["sensitivity"]
    yield Figure(f"{unit}, sensitivity: bias", bias_db, "dB", at_least=-0.1, at_most=0.1)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for unit in ("good", "handheld"):
            yield from _figures(unit, folder)
