"""How often the stated interval holds the true value.

For each seed, every instrument's error is drawn evenly from within its data sheet's limit, each
path's error from a normal distribution, and every reflection is given a random phase.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.figure import Figure
from benchmarks.truths import Truth
from pytest_fmradio import Measurement, open_bench
from pytest_fmradio.simulation.configs import config_file

SEEDS = 200

BENCH = """extends = '{rack}'
[simulation.instruments]
smb = {{ level_error = "{0} dB", modulation_error = "{1} %" }}
marconi = {{ level_error = "{2} dB", modulation_error = "{3} %" }}
hp8901 = {{ deviation_error = "{4} %" }}
e4418 = {{ power_error = "{5} %" }}
[simulation.extra_loss]
generator_a = "{6} dB"
generator_b = "{7} dB"
power_meter = "{8} dB"
"""
# The limits that the drivers state, in the order above.
LIMITS = np.array([0.8, 3, 1.0, 5, 2, 3])
# For each path above: the reflections of the radio and of the instrument, and the loss in dB.
PATHS = ((0.2, 1 / 3, 29.9), (0.2, 1 / 3, 19.8), (0.5, 1 / 11, 30.0))
PAD_REFLECTION = 1 / 11
PATH_DEVIATION_DB = 0.05


def _mismatch_db(rng, radio: float, instrument: float, loss_db: float) -> float:
    """The exact further loss of a two-port between two reflections, by its flow graph."""
    sizes = radio, PAD_REFLECTION, 10 ** (-loss_db / 10), PAD_REFLECTION, instrument
    near, s11, s21_s12, s22, far = sizes * np.exp(2j * np.pi * rng.random(len(sizes)))
    return 20 * np.log10(abs((1 - near * s11) * (1 - far * s22) - near * far * s21_s12))


def _errors(rng) -> list[float]:
    paths = (rng.normal(0, PATH_DEVIATION_DB) + _mismatch_db(rng, *path) for path in PATHS)
    return [*rng.uniform(-LIMITS, LIMITS), *paths]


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
        job = bench.job("vhf", "eia")
        with job.radio.keyed():
            # The radio warms as it sends, so its power is taken as a share of the truth just then.
            found = job.power_meter.power()
            true_w = bench.simulation.world.radio.emission().power_mw / 1e3
        yield Measurement(100 * found.value / true_w, "%", 100 * found.uncertainty / true_w)


def _figures(unit: str, folder: str) -> Iterator[Figure]:
    rng, truth = np.random.default_rng(3), Truth(unit)
    truths = {"sensitivity": truth.sensitivity_dbm()}
    truths["selectivity"] = truth.selectivity_db(truths["sensitivity"])
    truths |= {"squelch": truth.squelch_dbm(), "deviation": truth.peak_deviation_hz()}
    truths["power"] = 100.0
    trials = [list(_measure(unit, folder, _errors(rng), seed)) for seed in range(SEEDS)]
    for index, (name, value) in enumerate(truths.items()):
        held = fmean(abs(t[index].value - value) <= t[index].uncertainty for t in trials)
        yield Figure(f"{unit}, {name}: intervals that hold the truth", 100 * held, "%", at_least=93)
        stated, scale = fmean(t[index].uncertainty for t in trials), trials[0][index].unit
        yield Figure(f"{unit}, {name}: stated uncertainty", stated, scale.replace("dBm", "dB"))
    no_errors = np.zeros(len(LIMITS) + len(PATHS))
    ideal = (next(_measure(unit, folder, no_errors, 1000 + seed)) for seed in range(SEEDS))
    bias_db = fmean(found.value for found in ideal) - truths["sensitivity"]
    yield Figure(f"{unit}, sensitivity: bias", bias_db, "dB", at_least=-0.1, at_most=0.1)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for unit in ("good", "handheld"):
            yield from _figures(unit, folder)
