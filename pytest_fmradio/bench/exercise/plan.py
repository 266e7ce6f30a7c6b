"""The calls to try on an instrument, from the protocols of its roles.

A reading is tried with whatever arguments it takes. A setting is tried only with the harmless
values listed here, so a method that is new to a protocol is reported as left out, and never sent.
"""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.port.audio import source_specs
from pytest_fmradio.bench.port.generators import IMPULSE_RATE_HZ, TEST_TONE_HZ
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.driver import CONTROLS, RadioDriver
from pytest_fmradio.instruments.roles import GENERATORS, Demodulation, Tone, Waveform

_READINGS = ("read_", "hold_", "fix_", "drop_")
_FILTERS = Demodulation(None, 15000), Demodulation(50, 3000), Demodulation(300, None, True)
# Of the microphone's normal level, so as not to trip a radio's VOX.
_UNDER_VOX = 0.1
_EVERY_RADIO = ("set_ptt", "cautions")
_WITHHELD = {
    "send_dtmf": "it needs the radio keyed",
    "send_tone_burst": "it needs the radio keyed",
    "set_external_fm": "only generator_a uses it, and only with a modulation_source",
    "set_temperature": "it would start the chamber",
    "set_trim": "it would change the radio's alignment",
    "store_trims": "it would change the radio's alignment",
}


@dataclass(frozen=True)
class Call:
    method: str
    values: tuple[Any, ...] = ()
    switches: Literal["on", "off", None] = None
    """Nothing goes on after a failure, and what goes off does so whatever has happened."""
    withheld: str | None = None
    """Why it is not made."""

    def __str__(self) -> str:
        shown = (_shown(value) for value in self.values)
        return f"{self.method}({', '.join(shown)})" if self.values else self.method


def calls(bench: BaseBench, role: str, driver: Any) -> Iterator[Call]:
    """The role's settings, then its readings, for a driver that is open."""
    protocol = roles.Generator if role in GENERATORS else get_type_hints(roles.Roles)[role]
    methods = {
        name: method
        for base in reversed(protocol.__mro__)
        for name, method in vars(base).items()
        if inspect.isfunction(method) and not name.startswith("_")
    }
    settings = list(_settings(bench, role))
    listed = {call.method for call in settings}
    yield from (call for call in settings if _has(bench, role, driver, call.method))
    for name, method in methods.items():
        if name in listed or not _has(bench, role, driver, name):
            continue
        if name.startswith(_READINGS):
            yield from _readings(bench, role, name, method)
        else:
            yield Call(name, withheld=_WITHHELD.get(name, "it is not known to be harmless"))


def _has(bench: BaseBench, role: str, driver: Any, method: str) -> bool:
    if not hasattr(driver, method):
        return False
    if role == "radio" and isinstance(driver, RadioDriver):
        by_hand = getattr(bench.layout.roles[role].options, "by_hand", ())
        if method in map(CONTROLS.get, by_hand) or (method == "set_ptt" and driver.manual_ptt):
            return False
        if method == "set_power" and not bench.radio.power_levels_w:
            return False
        return method in _EVERY_RADIO or driver.has_control(method)
    return "peak" not in method or bench.layout.roles[role].specs.peak_hold


def _settings(bench: BaseBench, role: str) -> Iterator[Call]:
    """Every RF source is tried at the least level that it has."""
    specs, radio = bench.layout.roles[role].specs, bench.radio
    channel = radio.channels[0].receiving
    if role in GENERATORS:
        least_dbm = specs.level_range_dbm[0]
        hz = float(np.clip(channel.frequency_hz, *specs.frequency_range_hz))
        tones = Tone(TEST_TONE_HZ, 1500.0), Tone(400.0, 500.0)
        # The cap is at the antenna port, so this takes no credit for the path's loss.
        over = "its least level is over caps.generator_level"
        withheld = over if least_dbm > bench.interlock.caps.generator_level else None
        yield Call("set_rf", (False,), "off")
        yield Call("set_carrier", (hz,))
        yield Call("set_level", (least_dbm,), withheld=withheld)
        yield Call("set_fm", (tones[: specs.tones],))
        yield Call("set_rf", (True,), "on", withheld)
        if role == GENERATORS[0] and bench.has("modulation_source"):
            yield from (Call("set_external_fm", (hz_per_volt,)) for hz_per_volt in (1000.0, 0.0))
        yield Call("set_fm", ((),))
        yield Call("set_rf", (False,), "off")
    elif role == "audio_source":
        volts = float(np.clip(radio.microphone_v * _UNDER_VOX, *source_specs(bench).audio_range_v))
        yield Call("set_audio", (TEST_TONE_HZ, volts), "on")
        yield Call("audio_off", (), "off")
    elif role == "modulation_source":
        yield Call("play_modulation", (Waveform(np.zeros(4800), 48000.0),), "on")
        yield Call("modulation_off", (), "off")
    elif role == "impulse_generator":
        yield Call("set_impulses", (specs.impulse_range[0], IMPULSE_RATE_HZ), "on")
        yield Call("impulses_off", (), "off")
    elif role == "attenuator":
        yield Call("set_pad", (True,), "on")
        yield Call("set_pad", (False,), "off")
    elif role == "supply":
        yield Call("set_voltage", (radio.supply_v,))
        yield Call("set_output", (True,), "on")
        yield Call("set_output", (False,), withheld="it would cut the radio's power")
    elif role == "radio":
        yield Call("set_ptt", (False,), "off")
        yield Call("set_ptt", (True,), withheld="it would key the radio")
        yield Call("cautions")
        yield Call("select_channel", (channel,))
        levels = sorted(radio.power_levels_w.items(), key=lambda level: -level[1])
        yield from (Call("set_power", level) for level in levels)
        yield Call("set_volume", (0.1,))
        yield from (Call("set_squelch", (fraction,)) for fraction in (0.5, 0.0))
        yield from (Call("set_ctcss", (tone, tone)) for tone in (88.5, None))
        yield from (Call("set_dcs", (code, code)) for code in ("023N", None))


def _readings(bench: BaseBench, role: str, name: str, method: Any) -> Iterator[Call]:
    """Enough calls of this method to use each detector, weighting or band once."""
    known, hints = _arguments(bench, role), get_type_hints(method)
    choices: dict[str, list[Any]] = {}
    for parameter in list(inspect.signature(method).parameters.values())[1:]:
        hint = hints.get(parameter.name)
        if parameter.name in known:
            choices[parameter.name] = known[parameter.name]
        elif get_origin(hint) is Literal:
            choices[parameter.name] = list(get_args(hint))
        elif parameter.default is not parameter.empty:
            choices[parameter.name] = [parameter.default]
        else:
            yield Call(name, withheld=f"no harmless {parameter.name} is known")
            return
    if all(choices.values()):
        counts = (len(values) for key, values in choices.items() if key != "filters")
        for turn in range(max(counts, default=1)):
            yield Call(name, tuple(values[turn % len(values)] for values in choices.values()))


def _arguments(bench: BaseBench, role: str) -> dict[str, list[Any]]:
    """The values to try for each argument, by the argument's name in the protocols."""
    specs, radio = bench.layout.roles[role].specs, bench.radio
    hz = radio.channels[0].transmitting.frequency_hz
    known: dict[str, list[Any]] = {
        "carrier_hz": [hz],
        "expected_hz": [hz],
        "start_hz": [hz - 100e3],
        "stop_hz": [hz + 100e3],
        "resolution_hz": [10e3],
        "filters": list(_FILTERS),
        "tone_hz": [TEST_TONE_HZ],
        "weighting": list(specs.weightings),
        "band_hz": [None, *[(900.0, 1100.0)] * specs.selective],
        "seconds": [0.1],
        "name": list(radio.trims),
    }
    if role == "spectrum_analyzer":
        # As in a test, so that the input is left with the attenuation that a carrier needs.
        sent_dbm = radio.rated_power_dbm + bench.interlock.caps.power_margin
        limits = sent_dbm - bench.paths.loss_db(role, hz), specs.max_reference_level_dbm
        known["reference_dbm"] = [
            round(min(x for x in (*limits, specs.max_input_dbm) if x is not None))
        ]
    return known


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Waveform):
        return "silence"
    if isinstance(value, Demodulation):
        edges = f"{value.high_pass_hz or 0} to {value.low_pass_hz or 'any'} Hz"
        return edges + " de-emphasised" * value.deemphasis
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return str(getattr(value, "name", value))
