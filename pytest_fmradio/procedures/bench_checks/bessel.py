"""Calibrating deviation by the Bessel null (appendices A to C of the thesis).

A carrier vanishes when deviation over tone is a zero of J0. That depends on nothing but the tone's
frequency, so it calibrates the generator, and through it the meter.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime
from statistics import fmean

import numpy as np
import scipy

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.calibration import Calibration
from pytest_fmradio.bench.port.meters import VOICE, WIDE
from pytest_fmradio.errors import BenchError, InputError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import GENERATORS, Tone
from pytest_fmradio.procedures.bench_checks import direct
from pytest_fmradio.procedures.needs import lacking_roles

_DRIVES = (0.25, 0.5, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3)
_RATIOS = np.arange(0.75, 1.3, 0.0001)
_LEAST_DEPTH_DB = 35.0
_TONE_TOLERANCE = 0.002
_METER_READINGS = 4
# Under the 4 kHz at which an HP 8901 changes range, yet well over a generator's fixed error.
_LOWEST_RANGE = Tone(1000.0, 3000.0)


def carrier_null(order: int) -> float:
    """The modulation index of the carrier's first, second, ... null."""
    return float(scipy.special.jn_zeros(0, order)[-1])


def null_tone_hz(deviation_hz: float, order: int = 1) -> float:
    return deviation_hz / carrier_null(order)


@dataclass(frozen=True)
class _Null:
    set_hz: float
    """The generator's setting at which the carrier vanished."""
    true_hz: float


@contextmanager
def _cabled_by_hand(bench: BaseBench) -> Iterator[None]:
    bench.silence()
    try:
        bench.console.ask(
            "Disconnect the radio. Connect generator_a, with no attenuator, through a splitter to "
            "the spectrum analyser and the deviation meter."
        )
        yield
    finally:
        bench.console.tell("Put the attenuators and cables back before testing a radio.")


def calibrate(bench: BaseBench, carrier_hz: float, deviation_hz: float) -> Calibration:
    """Correct every generator that the `calibrate` set-up reaches, and the deviation meter."""
    if lacks := lacking_roles(bench.layout, ("generator_a", "spectrum_analyzer"), "calibrate"):
        raise InputError(f"{bench.layout.path}: calibrating needs {' and '.join(lacks)}. Add it.")
    tone_hz = round(null_tone_hz(deviation_hz))
    has_setup = "calibrate" in bench.layout.tables.setups
    connected = bench.layout.connected("calibrate")
    roles = [role for role in GENERATORS[: 3 if has_setup else 1] if role in connected]
    ratios: dict[str, float] = {}
    volts_per_hz = residual_hz = None
    with nullcontext() if has_setup else _cabled_by_hand(bench):
        for role in roles:
            with (
                bench.step(f"Find {role}'s first carrier null"),
                direct.carrier(bench, role, carrier_hz),
            ):
                null = _find_null(bench, role, carrier_hz, tone_hz)
                ratios[role] = null.true_hz / null.set_hz
                if role == roles[0] and "deviation_meter" in connected:
                    ratios["deviation_meter"] = _meter_ratio(bench, carrier_hz, null.true_hz)
                    if bench.has("demod_voltmeter"):
                        volts_per_hz = _volts_per_hz(bench, role, carrier_hz, ratios[role])
                    bench.roles.generators[role].set_fm(())
                    residual_hz = _residual_hz(
                        bench, carrier_hz, ratios["deviation_meter"], volts_per_hz
                    )
    for role, ratio in ratios.items():
        if not _RATIOS[0] < ratio < _RATIOS[-1]:
            raise BenchError(f"{role} is {1 / ratio - 1:+.0%} off, too far to correct. Repair it.")
    used = [*ratios, *["demod_voltmeter"] * bool(volts_per_hz)]
    return Calibration(
        schema=1,
        date=datetime.now(UTC).replace(microsecond=0),
        bench=bench.name,
        simulated=bench.simulated,
        carrier_hz=carrier_hz,
        tone_hz=tone_hz,
        deviation_hz=round(tone_hz * carrier_null(1), 1),
        identities={role: bench.identities[bench.layout.roles[role].name] for role in used},
        ratios={role: round(ratio, 5) for role, ratio in ratios.items()},
        volts_per_hz=volts_per_hz,
        residual_deviation_hz=residual_hz,
    )


def _find_null(bench: BaseBench, role: str, carrier_hz: float, tone_hz: float) -> _Null:
    """Raise the drive from zero, fit |J0| to the carrier's fall, and stop at the proven null."""
    index = carrier_null(1)
    true_hz = index * tone_hz

    def carrier_amplitude(drive: float) -> float:
        bench.roles.generators[role].set_fm(
            (Tone(tone_hz, round(drive * true_hz, -1)),) if drive else ()
        )
        trace = direct.trace(bench, carrier_hz, 0.8 * tone_hz, 100.0, "peak")
        return float(10 ** (trace.level_dbm.max() / 20))

    plain = carrier_amplitude(0)
    seen = {round(d * true_hz, -1) / true_hz: carrier_amplitude(d) / plain for d in _DRIVES}
    for _ in range(2):
        drives, amplitudes = np.array(list(seen)), np.array(list(seen.values()))
        misses = np.abs(scipy.special.j0(index * np.outer(_RATIOS, drives))) - amplitudes
        # Points near the null count most: there an error in level moves the answer least.
        ratio = float(_RATIOS[np.argmin(np.sum((misses / (amplitudes + 0.02)) ** 2, axis=1))])
        for drive in (0.98 / ratio, 1.02 / ratio):
            seen[round(drive * true_hz, -1) / true_hz] = carrier_amplitude(drive) / plain
    depth_db = -20 * math.log10(carrier_amplitude(1 / ratio) / plain)
    if depth_db < _LEAST_DEPTH_DB:
        raise BenchError(
            f"{role}: the carrier at {show_hz(carrier_hz)} dips only {depth_db:.0f} dB: no "
            "null. Check the cables, and that generator and analyser agree on frequency."
        )
    set_hz = round(true_hz / ratio, -1)
    return _Null(set_hz, set_hz * ratio)


def _meter_ratio(bench: BaseBench, carrier_hz: float, true_hz: float) -> float:
    """The true deviation over that shown, with the generator at its null."""
    counted_hz = bench.roles.deviation_meter.read_tone(carrier_hz, WIDE)
    if abs(counted_hz * carrier_null(1) / true_hz - 1) > _TONE_TOLERANCE + 10 / true_hz:
        raise BenchError(
            f"The modulating tone counts as {counted_hz:.1f} Hz, not as set. "
            "Have the generator's audio oscillator or the meter's counter checked."
        )
    shown_hz = fmean(
        bench.roles.deviation_meter.read_deviation(carrier_hz, side, WIDE)
        for side in ("peak+", "peak-") * (_METER_READINGS // 2)
    )
    return true_hz / max(shown_hz, 1.0)


def _volts_per_hz(bench: BaseBench, role: str, carrier_hz: float, ratio: float) -> float:
    """The voltmeter's scale. It serves small deviations, so it is found on their range."""
    bench.roles.generators[role].set_fm((_LOWEST_RANGE,))
    bench.roles.deviation_meter.read_deviation(carrier_hz, "rms", VOICE)
    volts = bench.roles.demod_voltmeter.read_level(None)
    return volts / (_LOWEST_RANGE.deviation_hz * ratio / math.sqrt(2))


def _residual_hz(
    bench: BaseBench, carrier_hz: float, ratio: float, volts_per_hz: float | None
) -> float:
    shown_hz = bench.roles.deviation_meter.read_deviation(carrier_hz, "rms", VOICE)
    if volts_per_hz:
        return round(float(bench.roles.demod_voltmeter.read_level(None) / volts_per_hz), 2)
    least_hz = bench.specs("deviation_meter").deviation_resolution_hz / 2
    return float(f"{max(shown_hz, least_hz) * ratio:.3g}")
