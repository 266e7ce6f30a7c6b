"""The threshold search against stepping and bisection, on the same curves in the same run."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from benchmarks.curves import Read, all_curves, simulated, true_crossing
from benchmarks.figure import Figure
from pytest_fmradio import open_bench
from pytest_fmradio.procedures.receiver.sensitivity import FIRST_GUESS_DBM
from pytest_fmradio.procedures.searching.crossing import find_crossing

TRIALS = 500


def stepping(read: Read, guess: float) -> tuple[float, int]:
    """Down in 1 dB steps from 10 dB over the guess, interpolating the last step."""
    level, above, count = guess + 10, None, 1
    while (sinad := read(level)) > 12:
        level, above, count = level - 1, sinad, count + 1
    return level + ((12 - sinad) / (above - sinad) if above else 0), count


def bisection(read: Read, guess: float, averaged: int = 1) -> tuple[float, int]:
    """40 dB down to 0.1 dB."""
    low, high = guess - 20, guess + 20
    for _ in range(9):
        middle = (low + high) / 2
        sinad = fmean(read(middle) for _ in range(averaged))
        low, high = (low, middle) if sinad > 12 else (middle, high)
    return (low + high) / 2, 9 * averaged


def posterior(read: Read, guess: float) -> tuple[float, int]:
    crossing = find_crossing(read, 12, guess=guess, span=(guess - 30, guess + 100))
    return crossing.at, len(crossing.x)


def _rms(errors) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    baselines = {
        "stepping": stepping,
        "bisection": bisection,
        "averaged bisection": lambda read, guess: bisection(read, guess, 4),
    }
    for curve, read in all_curves().items():
        guesses = rng.uniform(-10, 10, TRIALS)
        for name, method in baselines.items():
            errors, counts = zip(*(method(read, guess) for guess in guesses), strict=True)
            yield Figure(f"{curve}: {name}, {fmean(counts):.0f} readings", _rms(errors), "dB RMS")
        to_beat = _rms(errors)
        errors, counts = zip(*(posterior(read, guess) for guess in guesses), strict=True)
        yield Figure(f"{curve}: this search", _rms(errors), "dB RMS", at_most=to_beat)
        yield Figure(
            f"{curve}: its readings", fmean(counts), at_most=None if "3 dB" in curve else 12
        )
    yield from _whole_procedure(rng)


def _whole_procedure(rng) -> Iterator[Figure]:
    """Through drivers and settling, with an unknown loss moving the answer about the guess."""
    errors, readings, checks = [], [], []
    with open_bench("sim") as bench:
        volume = bench.receiver("vhf").set_volume(100)
        truth = true_crossing(simulated("good", 3000 * 0.995, volume), 12, -120)
        level_error_db, losses = 0.1, bench.simulation.world.extra_loss_db
        for _ in range(TRIALS):
            expected = FIRST_GUESS_DBM + rng.uniform(-10, 10)
            losses["generator_a"] = expected - truth + level_error_db
            bench.forget()
            before = bench.journal.readings
            found = bench.receiver("vhf").usable_sensitivity()
            errors.append(found.value - expected)
            readings.append(found.readings)
            checks.append(bench.journal.readings - before - found.readings)
    yield Figure("usable sensitivity on the simulated radio", _rms(errors), "dB RMS", at_most=0.15)
    yield Figure("its SINAD readings", fmean(readings), at_most=12)
    yield Figure("further readings, for volume and leakage", fmean(checks))
