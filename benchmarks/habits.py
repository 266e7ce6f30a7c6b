"""The thesis's suite on a radio with ordinary habits, with no timing declared."""

from collections.abc import Iterator

from benchmarks.figure import Figure
from benchmarks.runs import run_suite

SEEDS = 20


def measure() -> Iterator[Figure]:
    records = [run_suite("--fm-bench=sim:handheld", f"--fm-seed={seed}") for seed in range(SEEDS)]
    passes = sum(record.verdict == "pass" for record in records)
    yield Figure(f"passes on three bands, of {SEEDS} seeds", passes, at_least=SEEDS)
