"""An unchanged build over the whole default suite, and one 2 dB deafer than its baseline."""

import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.runs import run_suite
from pytest_fmradio.results.compare import compare

SEEDS = 100


def measure() -> Iterator[Figure]:
    # Each good run is the baseline of the next, so no one lucky baseline decides the figures.
    good = [run_suite("--fm-bench=sim", f"--fm-seed={seed}") for seed in range(SEEDS + 1)]
    yield Figure("good runs that did not pass", sum(r.verdict != "pass" for r in good), at_most=0)
    alarms = [compare(old, new, {}).in_state("worse") for old, new in pairwise(good)]
    yield Figure(f"false alarms in {SEEDS} comparisons", sum(map(bool, alarms)), at_most=1)

    caught = 0
    with tempfile.TemporaryDirectory() as folder:
        unit = Path(folder, "unit.toml")
        unit.write_text('extends = "good"\nreceiver.noise_figure = "9 dB"', "utf-8")
        for seed in range(SEEDS):
            options = "--fm-channel=vhf", "-k", "usable_sensitivity", f"--fm-seed={1000 + seed}"
            worse = run_suite(f"--fm-bench=sim:{unit}", *options)
            caught += worse.verdict == "pass" and bool(
                compare(good[seed], worse, {}).in_state("worse")
            )
    yield Figure(f"2 dB losses caught in {SEEDS}, on one channel alone", caught, at_least=99)
