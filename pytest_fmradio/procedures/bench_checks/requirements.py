"""A bench held against chapter 2 of the thesis: what its instruments must achieve."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.port.audio import CLEAR_OF_FLOOR, MOST_OFFSET, source_specs
from pytest_fmradio.bench.port.meters import VOICE
from pytest_fmradio.inputs.figures import emf_to_dbm, show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.roles import GENERATORS, Tone
from pytest_fmradio.procedures.bench_checks import direct

Basis = Literal["measured", "declared", "unknown"]

_WEAKEST_DBM = emf_to_dbm(0.1e-6)
_METER_NOISE_HZ = 5000 * 10 ** (-50 / 20)
_LEAST_REJECTION_DB = 20.0


@dataclass(frozen=True)
class Finding:
    role: str
    requirement: str
    basis: Basis = "unknown"
    value: str = ""
    met: bool | None = None


def findings(bench: BaseBench, channel: Channel) -> list[Finding]:
    """Check the requirements on each role. Nothing is keyed, and nobody is asked to re-cable."""
    found = [f for role in filter(bench.has, GENERATORS) for f in _generator(bench, role, channel)]
    found += [f for f in _others(bench, channel) if bench.has(f.role)]
    if bench.has("demod_voltmeter") and bench.specs("demod_voltmeter").selective:
        found.append(_selective(bench, channel))
    return found


def _declared(
    bench: BaseBench,
    role: str,
    requirement: str,
    field: str,
    unit: str,
    meets: Callable[[Any], bool],
) -> Finding:
    """A finding from the bench file or the driver.

    The cautious defaults of `Specs` do not count.
    """
    instrument = bench.layout.roles.get(role)
    if (
        instrument is None
        or field not in instrument.declared | instrument.driver.defaults.model_fields_set
    ):
        return Finding(role, requirement)
    value = getattr(instrument.specs, field)
    parts = value if isinstance(value, tuple) else (value,)
    text = " to ".join(show_hz(part) if unit == "Hz" else f"{part:g} {unit}" for part in parts)
    by = "" if field in instrument.declared else " (driver's default)"
    return Finding(role, requirement, "declared", text + by, meets(value))


def _generator(bench: BaseBench, role: str, channel: Channel) -> Iterator[Finding]:
    hz, most_hz = channel.frequency_hz, channel.max_deviation_hz
    loss_db = bench.paths.loss_db(role, hz)
    yield Finding(role, "50 ohm output")
    if role == GENERATORS[0]:
        requirement = f"down to 0.1 µV EMF at the antenna port, after {loss_db:.1f} dB"
        yield _declared(
            bench,
            role,
            requirement,
            "level_range_dbm",
            "dBm",
            lambda r: r[0] - loss_db <= _WEAKEST_DBM,
        )
        requirement = "leakage 6 dB under the weakest signal"
        yield _declared(
            bench, role, requirement, "leakage_dbm", "dBm", lambda dbm: dbm <= _WEAKEST_DBM - 6
        )
    requirement = f"300 to 3000 Hz at up to {show_hz(2 * most_hz)} of deviation"
    yield _declared(bench, role, requirement, "max_deviation_hz", "Hz", lambda d: d >= 2 * most_hz)
    requirement = f"stable within {show_hz(0.05 * most_hz)}"
    yield _declared(
        bench, role, requirement, "reference_ppm", "ppm", lambda p: p * hz / 1e6 <= 0.05 * most_hz
    )

    requirement, reachable = "residual FM under 10 Hz", direct.can_connect_directly(bench, role)
    if reachable and "deviation_meter" in bench.layout.connected("calibrate"):
        with direct.carrier(bench, role, hz):
            residual = bench.roles.deviation_meter.read_deviation(hz, "rms", VOICE)
        yield Finding(
            role, requirement, "measured", f"{residual:.0f} Hz, with the meter's", residual < 10
        )
    else:
        yield _declared(bench, role, requirement, "residual_fm_hz", "Hz", lambda fm: fm < 10)
    if role != GENERATORS[0]:
        # Not in chapter 2, but 70 dB of selectivity cannot be measured without it.
        requirement = "noise at 20 kHz under -125 dBc/Hz"
        stated = _declared(
            bench, role, requirement, "sideband_noise_dbc", "dBc/Hz", lambda n: n <= -125
        )
        seen = direct.sideband_noise_dbc(bench, role, hz, 20e3) if reachable else math.inf
        own = bench.specs("spectrum_analyzer").sideband_noise_dbc if reachable else None
        if seen <= -125 or (own is not None and seen > own + 3):
            yield Finding(role, requirement, "measured", f"{seen:.0f} dBc/Hz", seen <= -125)
        else:
            yield stated


def _selective(bench: BaseBench, channel: Channel) -> Finding:
    """An instrument may take band edges, and yet leave them out of its level reading."""
    role, source, hz = "demod_voltmeter", GENERATORS[0], channel.frequency_hz
    requirement = f"selective: a tone outside its band falls {_LEAST_REJECTION_DB:g} dB"
    if not direct.can_connect_directly(bench, source, "deviation_meter"):
        return Finding(role, requirement, value="needs a switched calibrate set-up")
    with direct.carrier(bench, source, hz):
        bench.roles.generators[source].set_fm((Tone(1000.0, 3000.0),))
        bench.roles.deviation_meter.read_deviation(hz, "rms", VOICE)
        whole, inside, outside = (
            bench.roles.demod_voltmeter.read_level(band)
            for band in (None, (990, 1010), (2990, 3010))
        )
    if not inside > max(whole / 2, CLEAR_OF_FLOOR * bench.specs(role).audio_floor_v):
        return Finding(role, requirement, "measured", "no tone inside the band either", False)
    fall_db = 20 * math.log10(inside / max(outside, bench.specs(role).audio_floor_v, 1e-9))
    met = fall_db >= _LEAST_REJECTION_DB
    cure = "" if met else ": set selective = false"
    return Finding(role, requirement, "measured", f"{abs(fall_db):.0f} dB{cure}", met)


def _others(bench: BaseBench, channel: Channel) -> Iterator[Finding]:
    def declared(role: str, requirement: str, field: str, unit: str, most: float) -> Finding:
        return _declared(bench, role, requirement, field, unit, lambda value: value <= most)

    def covers(
        role: str, requirement: str, field: str, unit: str, low: float, high: float
    ) -> Finding:
        return _declared(
            bench, role, requirement, field, unit, lambda r: r[0] <= low and r[1] >= high
        )

    yield declared(
        "audio_source", "300 to 3000 Hz, THD under 1 %", "audio_distortion_percent", "%", 1
    )
    if bench.has("audio_source") and (offset_v := source_specs(bench).audio_offset_v):
        microphone_v = bench.radio.microphone_v
        met = offset_v <= MOST_OFFSET * microphone_v
        requirement = (
            f"level within {MOST_OFFSET:.0%} of the microphone's {microphone_v * 1e3:g} mV"
        )
        value = f"{offset_v * 1e3:.2g} mV" + ("" if met else ": fit a microphone_pad")
        yield Finding("audio_source", requirement, "declared", value, met)
    yield _declared(
        bench, "audio_analyzer", "notch of 80 dB", "notch_db", "dB", lambda db: db >= 80
    )
    yield declared(
        "audio_analyzer", "audio power within 5 %", "audio_uncertainty_percent", "% in volts", 2.5
    )

    yield Finding("audio_analyzer", "preferably a 400 Hz high-pass and a 20 kHz low-pass")

    meter, calibration = "deviation_meter", bench.corrections.calibration
    yield covers(meter, "25 MHz to 1 GHz", "frequency_range_hz", "Hz", 25e6, 1e9)
    accuracy, noise = "within 3 %", "own noise 50 dB under 5 kHz"
    if calibration and meter in calibration.ratios and bench.corrections.entry.state == "valid":
        error = (
            f"{1 / calibration.ratios[meter] - 1:+.1%}, corrected since {calibration.date:%Y-%m-%d}"
        )
        yield Finding(meter, accuracy, "measured", error, True)
    else:
        yield declared(meter, accuracy, "deviation_uncertainty_percent", "%", 3)
    if calibration and (hz := calibration.residual_deviation_hz) is not None:
        yield Finding(meter, noise, "measured", f"{hz:g} Hz", hz < _METER_NOISE_HZ)
    else:
        yield declared(meter, noise, "residual_deviation_hz", "Hz", _METER_NOISE_HZ)
    yield Finding(meter, "as the standard receiver: de-emphasis within 1 dB, and low distortion")
    yield Finding(meter, "as the standard receiver: own noise 10 dB under the radio's")
    yield Finding(meter, f"reads from 20 Hz to {show_hz(1.5 * channel.max_deviation_hz)}")

    yield declared("counter", "within 1 ppm", "reference_ppm", "ppm", 1)
    yield declared("power_meter", "within 5 %", "power_uncertainty_percent", "%", 5)

    impulses = "impulse_generator"
    loss_db = bench.paths.loss_db(impulses, channel.frequency_hz)
    requirement = f"70 dBµV/MHz at the antenna port, after {loss_db:.1f} dB"
    yield covers(impulses, requirement, "impulse_range", "dBµV/MHz", math.inf, 70 + loss_db)
    requirement = "90 dBµV/MHz there, for us-military only"
    military = covers(impulses, requirement, "impulse_range", "dBµV/MHz", math.inf, 90 + loss_db)
    yield replace(military, met=military.met or None)
    yield declared(impulses, "level within 1 dB", "level_uncertainty_db", "dB", 1)
    yield Finding(impulses, "flat within 1 dB, and 60 pulses/s within 1 %")
    yield covers("chamber", "0 to 50 °C", "temperature_range_c", "°C", 0, 50)
    yield declared("chamber", "within 1 °C", "temperature_uncertainty_c", "°C", 1)
