"""Six end-of-line tests at a station, from cold and warmed up, beside the plain method."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev

import numpy as np

from benchmarks.curves import simulated, true_crossing
from benchmarks.figure import Figure
from benchmarks.runs import floor, run_suite, timed_radio
from pytest_fmradio import Record
from pytest_fmradio.plugin.items import STATION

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
UNIT = """extends = "good"
[receiver]
noise_figure = "{noise_figure:.3f} dB"
volume_sensitivity = "{volume:.1f} Hz"
clipping_power = "{clipping:.4f} W"
[transmitter]
microphone_sensitivity = "{microphone:.4f} mV"
"""
UNITS, COLD_UNITS, ODD_UNITS, CHANNELS = 50, 10, 30, 3
NOISE_FIGURE_DB = 7.0
# The rack's generator is 0.1 dB high, and its deviation 0.5 % low.
LEVEL_ERROR_DB, DEVIATION_HZ = 0.1, 3000 * 0.995


class _Station:
    """Makes a run a station's, without a process for each unit. It has nothing to say."""

    __name__ = STATION

    def objections(self, *_: object) -> list[str]:
        return []

    saved = handed_over = objections


class Line:
    """Units differ by 0.5 dB in noise figure, and by 3 % in their audio gains and power."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._rng, self._count = folder, np.random.default_rng(1), 0
        (folder / "line.toml").write_text(LINE, "utf-8")
        self._radio = timed_radio(folder)
        self._truth_dbm = true_crossing(simulated("good", DEVIATION_HZ, 0.55), 12, -120)

    def test(self, *options: str, station: str | None, worse_db: float = 0.0) -> Record:
        """The record, with `errors` set to each sensitivity less its truth."""
        self._count += 1
        offset_db, (volume, clipping, microphone) = (
            worse_db + self._rng.normal(0, 0.5),
            self._rng.normal(1, 0.03, 3),
        )
        unit = self._folder / "unit.toml"
        text = UNIT.format(
            noise_figure=NOISE_FIGURE_DB + offset_db,
            volume=1000 * volume,
            clipping=0.6 * clipping,
            microphone=3 * microphone,
        )
        unit.write_text(text, "utf-8")
        record = run_suite(
            *(f"--fm-bench=sim:{unit}", f"--fm-radio={self._radio}", "--fm-plan=quick"),
            *(f"--fm-standard={self._folder / 'line.toml'}", "-k", SIX, *options),
            f"--fm-seed={self._count}",
            records=self._folder / (station or "pytest"),
            plugins=[_Station()] if station else [],
        )
        assert record.verdict == "pass" or (worse_db and record.verdict == "fail")
        truth_dbm = self._truth_dbm + offset_db - LEVEL_ERROR_DB
        self.errors = [found.value - truth_dbm for found in _sensitivities(record)]
        return record


def _sensitivities(record: Record) -> list:
    return [it for it in record.measurements if it.quantity == "rx.usable_sensitivity"]


def _batch(line: Line, name: str, runs, *, seconds=None, warm=False) -> Iterator[Figure]:
    records, errors = [], []
    for run in runs:
        records.append(run())
        errors += line.errors
    mean_s = fmean(record.bench_seconds for record in records) / CHANNELS
    yield Figure(f"{name}: a channel", mean_s, "s", at_most=seconds)
    yield Figure(f"{name}: its floor", fmean(map(floor, records)) / CHANNELS, "s")
    found = [it for record in records for it in _sensitivities(record)]
    yield Figure(
        f"{name}: SINAD readings", fmean(it.readings for it in found), at_most=warm * 8 or None
    )
    yield Figure(f"{name}: with volume and leakage", fmean(it.all_readings for it in found))
    yield Figure(
        f"{name}: error", float(np.sqrt(np.mean(np.square(errors)))), "dB RMS", at_most=0.15
    )
    limit_db = 3 * stdev(errors) / len(errors) ** 0.5 + 0.02
    yield Figure(f"{name}: bias", fmean(errors), "dB", at_most=limit_db, at_least=-limit_db)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        line = Line(Path(folder))

        def units(count: int, *options: str, station=None, **keys):
            for n in range(count):
                yield lambda n=n: line.test(*options, station=station and station.format(n), **keys)

        yield from _batch(line, "plain", units(COLD_UNITS, "--fm-plain"))
        yield from _batch(line, "pytest alone", units(COLD_UNITS))
        decided = [run() for run in units(COLD_UNITS, "--fm-go-no-go")]
        yield Figure("with go/no-go", fmean(it.bench_seconds for it in decided) / CHANNELS, "s")
        yield from _batch(line, "first unit", units(COLD_UNITS, station="cold-{}"), seconds=11)
        for run in units(3, station="warm"):
            run()
        yield from _batch(line, "warmed up", units(UNITS, station="warm"), seconds=8, warm=True)
        # Each odd unit meets the station as the good ones left it.
        (cache,) = Path(folder, "warm", ".starts").iterdir()
        learnt = cache.read_bytes()

        def odd() -> Record:
            cache.write_bytes(learnt)
            return line.test(station="warm", worse_db=6.0)

        yield from _batch(line, "6 dB worse", [odd] * ODD_UNITS)
