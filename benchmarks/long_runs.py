"""The full spurious sweep and `fcc-90` beside the plain method, and spurs planted at random."""

import math
import random
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.runs import floor, run_suite, timed_radio
from pytest_fmradio.inputs.radio_file import load_radio
from pytest_fmradio.procedures.frequency_plan import counts
from pytest_fmradio.simulation.configs import config_file

_RADIO = config_file("radios", "ht-100")
_SPURIOUS = "--fm-channel=vhf", "-k", "spurious_response"
_THERMAL_S = 600.0
_THERMAL = f'thermal_time_constant = "{_THERMAL_S} s"\n'
_FCC_CELSIUS = (25, *range(-30, 51, 10))
_RAMP_S_PER_C = 30.0
_UNITS, _SPURS_A_UNIT = 10, 10
# The limit, the span and the options. A span under 48 MHz would be searched more closely than the
# full one is. The plain method treats every span alike.
_PLANTINGS = {
    "a limit of 70 dB": (70, 50e6, ()),
    "a limit of 85 dB": (85, 50e6, ()),
    "a limit of 85 dB, by the plain method": (85, 3e6, ("--fm-plain",)),
}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        radio = timed_radio(folder)
        radio.write_text(_THERMAL + radio.read_text("utf-8"), "utf-8")
        bench = "--fm-bench=sim", f"--fm-radio={radio}"
        yield from _sweep(bench)
        yield from _fcc(bench)
        for title, (limit_db, width_hz, options) in _PLANTINGS.items():
            rng = random.Random(0)
            found = sum(_found(folder, rng, limit_db, width_hz, options) for _ in range(_UNITS))
            count = _UNITS * _SPURS_A_UNIT
            yield Figure(f"of {count} spurs, those found at {title}", found, at_least=count)


def _sweep(bench: tuple[str, str]) -> Iterator[Figure]:
    options = *bench, *_SPURIOUS, "--fm-full-sweep"
    quick, plain = run_suite(*options), run_suite(*options, "--fm-plain")
    yield Figure("full spurious sweep", quick.bench_seconds / 60, "min", at_most=30)
    yield Figure("  by the plain method", plain.bench_seconds / 60, "min")
    yield Figure("  its floor: the readings", floor(quick) / 60, "min")
    yield Figure("  its depth", quick.measurements[0].value or 0, "dB")
    yield Figure("  the plain method's depth", plain.measurements[0].value or 0, "dB")
    yield Figure("  passes", (quick.verdict, plain.verdict).count("pass"), at_least=2)


def _fcc(bench: tuple[str, str]) -> Iterator[Figure]:
    options = *bench, "--fm-channel=vhf", "--fm-standard=fcc-90"
    quick, plain = run_suite(*options), run_suite(*options, "--fm-plain")
    steps_c = [abs(to - away) for away, to in pairwise(_FCC_CELSIUS)]
    chamber_s = sum(c * _RAMP_S_PER_C + _THERMAL_S * math.log(c) for c in steps_c)
    yield Figure("fcc-90", quick.bench_seconds / 3600, "h", at_most=8)
    yield Figure("  by the plain method", plain.bench_seconds / 3600, "h")
    title = "  its floor: the ramps, the radio's lag to within 1 °C, and the readings"
    yield Figure(title, (chamber_s + floor(quick)) / 3600, "h")
    yield Figure("  passes", (quick.verdict, plain.verdict).count("pass"), at_least=2)
    ppm = (r.value or 0 for it in (quick, plain) for r in it.measurements if r.unit == "ppm")
    yield Figure("  stability less the plain method's", abs(next(ppm) - next(ppm)), "ppm", 0.05)


def _found(
    folder: Path, rng: random.Random, limit_db: int, width_hz: float, options: tuple[str, ...]
) -> int:
    """Of one unit's spurs, those that fail at the right frequency and level.

    Half are exactly 3 dB over the limit, and the rest up to 40 dB.
    """
    channel = next(it for it in load_radio(_RADIO)[0].channels if it.name == "vhf")
    low_hz, spurs = round(rng.uniform(1e6, 1e9 - width_hz)), dict[float, float]()
    while len(spurs) < _SPURS_A_UNIT:
        hz = round(low_hz + rng.uniform(0, width_hz))
        if counts(hz, channel) and all(abs(hz - other) > 100e3 for other in spurs):
            spurs[hz] = limit_db - (rng.uniform(3, 40) if len(spurs) % 2 else 3)
    planted = (
        f'{{ offset = "{hz - channel.frequency_hz} Hz", down = "{db} dB" }}'
        for hz, db in spurs.items()
    )
    unit, standard = folder / "unit.toml", folder / "limits.toml"
    unit.write_text(f'extends = "good"\nreceiver.spurs = [{", ".join(planted)}]', "utf-8")
    standard.write_text(
        f'conditions.spurious_sweep_range = ["{low_hz} Hz", "{low_hz + width_hz} Hz"]\n'
        f'limits = [{{ quantity = "rx.spurious_response", min = "{limit_db} dB" }}]',
        "utf-8",
    )
    chosen = f"--fm-bench=sim:{unit}", f"--fm-standard={standard}", "--fm-full-sweep"
    plot = run_suite(*chosen, *_SPURIOUS, *options).measurements[0].plot
    assert plot
    seen = [
        (hz, db)
        for place, (hz, db) in enumerate(zip(plot.x, plot.y, strict=True))
        if db is not None and db < limit_db and place not in plot.bounds
    ]
    return sum(
        any(abs(at_hz - hz) < 3e3 and abs(read_db - db) < 2 for at_hz, read_db in seen)
        for hz, db in spurs.items()
    )
