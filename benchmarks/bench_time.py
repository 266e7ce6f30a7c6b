"""Modelled bench time and readings."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.figure import Figure
from benchmarks.runs import run_suite

SIX = (
    "test_carrier_power or test_frequency_error or test_modulation_limiting or "
    "test_usable_sensitivity or test_audio_power or (test_distortion and fm_tx)"
)
LINE = """extends = "pinheiro-1972"
[[limits]]
quantity = "tx.frequency_error"
min = "-2.5 ppm"
max = "2.5 ppm"
[[limits]]
quantity = "rx.audio_power"
min = "0.5 W"
"""


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        line = Path(folder, "line.toml")
        line.write_text(LINE, "utf-8")
        quick = ("--fm-bench=sim", "--fm-plan=quick", f"--fm-standard={line}", "-k", SIX)
        for name, options, target in (
            ("quick plan", (), 15),
            ("with go/no-go", ("--fm-go-no-go",), None),
        ):
            records = [run_suite(*quick, *options, f"--fm-seed={seed}") for seed in range(20)]
            assert all(len(r.measurements) == 18 and r.verdict == "pass" for r in records)
            seconds = [record.bench_seconds / 3 for record in records]
            yield Figure(f"{name}: six tests on a channel", fmean(seconds), "s", at_most=target)
            yield Figure(f"{name}: slowest of 20 seeds", max(seconds), "s")

    def readings(record) -> int:
        return sum(result.all_readings for result in record.measurements)

    together = run_suite("--fm-bench=sim", "--fm-standard=all")
    alone = sum(
        readings(run_suite("--fm-bench=sim", f"--fm-standard={id}")) for id in together.standards
    )
    yield Figure("readings, each standard alone", alone)
    yield Figure("readings, all together", readings(together), at_most=alone / 2)

    options = ("--fm-bench=sim", "--fm-channel=vhf", "-k", "spurious_response", "--fm-full-sweep")
    yield Figure("full spurious sweep to 1 GHz", run_suite(*options).bench_seconds / 60, "min")
