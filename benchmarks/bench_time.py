"""The modelled bench time of the thesis's quick plan, and the readings that sharing saves."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.figure import Figure
from benchmarks.runs import floor, run_suite, timed_radio

SEEDS = 10


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        timed = f"--fm-radio={timed_radio(Path(folder))}"
        for name, options, target in (
            ("plain", (timed, "--fm-plain"), None),
            ("timings declared", (timed,), 110),
            ("none declared", (), None),
        ):
            quick = "--fm-bench=sim", "--fm-plan=quick", "--fm-channel=vhf", *options
            records = [run_suite(*quick, f"--fm-seed={seed}") for seed in range(SEEDS)]
            assert all(record.verdict == "pass" for record in records)
            mean_s = fmean(record.bench_seconds for record in records)
            yield Figure(f"the thesis's quick plan, {name}", mean_s, "s", at_most=target)
            yield Figure("its floor", fmean(map(floor, records)), "s")

    def readings(record) -> int:
        return sum(result.all_readings for result in record.measurements)

    together = run_suite("--fm-bench=sim", "--fm-standard=all")
    alone = sum(
        readings(run_suite("--fm-bench=sim", f"--fm-standard={id}")) for id in together.standards
    )
    yield Figure("readings, each standard alone", alone)
    yield Figure("readings, all together", readings(together), at_most=alone / 2)
