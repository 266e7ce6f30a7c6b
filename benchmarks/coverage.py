"""How often the stated interval holds the true value.

For each seed, every instrument's error is drawn afresh from what its specification allows.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.figure import Figure
from pytest_fmradio import open_bench
from pytest_fmradio.simulation.configs import config_file
from pytest_fmradio.simulation.transmitter import modulation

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


def _measure(folder: str, errors, seed: int):
    path = Path(folder, "bench.toml")
    figures = (f"{error:.4f}" for error in errors)
    path.write_text(BENCH.format(*figures, rack=config_file("benches", "rack")), "utf-8")
    with open_bench(path, seed=seed) as bench:
        receiver = bench.receiver("vhf", "eia")
        found = receiver.usable_sensitivity(), receiver.selectivity()
        return *found, bench.transmitter("vhf", "eia").modulation_limiting()


def _true_peak_hz(parts) -> float:
    """From the transmitter's own waveform, 20 dB over the input for 3 kHz, with its hum."""
    volts = (
        10
        * parts.microphone_sensitivity
        * 3000
        / abs(modulation(parts, 1000, parts.microphone_sensitivity)[0])
    )
    waves = (
        np.fft.irfft([0, *modulation(parts, hz, volts)], 8192) * 4096
        for hz in (300, 500, 700, 1000, 1500, 2000, 2500, 3000)
    )
    return max(np.abs(wave).max() for wave in waves) + parts.hum


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(3)
    with tempfile.TemporaryDirectory() as folder:
        ideal = [_measure(folder, 0 * STATED, 1000 + seed) for seed in range(60)]
        trials = [_measure(folder, rng.normal(0, STATED / 2), seed) for seed in range(SEEDS)]
    truths = {
        "sensitivity": fmean(trial[0].value for trial in ideal),
        "selectivity": fmean(trial[1].value for trial in ideal),
        "deviation": _true_peak_hz(open_bench("sim").simulation.unit.parts.transmitter),
    }
    for index, (name, truth) in enumerate(truths.items()):
        held = fmean(abs(t[index].value - truth) <= t[index].uncertainty for t in trials)
        yield Figure(f"{name}: intervals that hold the truth", 100 * held, "%", at_least=93)
        unit = trials[0][index].unit.replace("dBm", "dB")
        yield Figure(
            f"{name}: stated uncertainty", fmean(t[index].uncertainty for t in trials), unit
        )
