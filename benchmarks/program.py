"""GNU Radio as the receiver. It needs Debian's `gnuradio`, and an otherwise idle machine."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from pytest_fmradio import open_bench

_UNIT = Path(__file__).parents[1] / "example_suites" / "dsp_in_the_loop" / "gnu_radio" / "unit.toml"
_ROUNDS = 8


def _processor_s() -> float:
    """Of this process, and of the programs that have ended."""
    return sum(os.times()[:4])


def measure() -> Iterator[Figure]:
    """Bench time over real time, in searches. The program's two starts are counted."""
    bench = open_bench(f"sim:{_UNIT}")
    began, processor_s = time.perf_counter(), _processor_s()
    with bench:
        for _ in range(_ROUNDS):
            receiver = bench.receiver("vhf", "eia")
            receiver.usable_sensitivity()
            receiver.modulation_acceptance()
            receiver.selectivity()
        bench_s = bench.clock.now()
    speed = bench_s / (time.perf_counter() - began)
    yield Figure("GNU Radio receiver in the loop", speed, "× real time", at_least=20)
    yield Figure(
        "the same by processor time", bench_s / (_processor_s() - processor_s), "× real time"
    )
