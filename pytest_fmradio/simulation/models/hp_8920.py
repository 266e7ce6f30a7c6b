"""The hang is modelled at its worst: only a device clear and then an abort end it."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

from pytest_fmradio.inputs.figures import dbm_to_watts
from pytest_fmradio.instruments.roles import Demodulation, Detector, Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box, PeakHold

_HIGH_PASS: dict[str, Literal[50, 300]] = {"50Hz HPF": 50, "300Hz HPF": 300}
_LOW_PASS: dict[str, Literal[3000, 15000]] = {"3kHz LPF": 3000, "15kHz LPF": 15000}
_DETECTORS: dict[str, Detector] = {"RMS": "rms", "Pk+": "peak+", "Pk-": "peak-"}
_CHOSEN = {"SINAD": "sinad", "Distn": "distortion", "AF Freq": "tone"}
_READINGS = ("volts", "deviation", *_CHOSEN.values(), "power", "count")
_HEADERS = ("AFR:ACL", "AFR:FM", "AFR:SINAD", "AFR:DIST", "AFR:FREQ", "RFR:POW", "RFR:FREQ:ABS")
_STATES = {f"MEAS:{header}:STAT": name for header, name in zip(_HEADERS, _READINGS, strict=True)}
_SCREENS = ("RX", "TX", "RFG", "RFAN", "AFAN", "SAN", "CONF")
_NUMBERS = (
    *("frequency", "level", "tuned", "afg1_volts"),
    *("afg1_tone", "afg1_deviation", "afg2_tone", "afg2_deviation"),
)
_CHOICES = (
    *("auto_screen", "tuning_display", "frequency_offset", "level_offset", "port"),
    *("attenuator_hold", "afg1_to", "afg2_to", "tuning", "input", "if_filter", "squelch"),
    *("source", "filter1", "filter2", "deemphasis", "detector", "chosen", "low_side"),
)
_RF_OUT_MAX_DBM = -19.0
_LEAST_POWER_DBM = -20.0
_LEAST_SINAD_V = 0.03
_AUDIO_STEPS_V = ((0.01, 50e-6), (0.1, 0.5e-3), (1.0, 5e-3), (math.inf, 50e-3))
_SCREEN_S = 0.3
_REFUSED = "refused"


class _TestSet:
    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.results: dict[str, float] = {}
        self.triggered = False
        """A single trigger has not completed."""
        self.asked: str | None = None
        """The reading whose query has had no reply yet."""
        self.must_abort = False
        self.hold = PeakHold(box)

    def split(self, message: str) -> Iterator[str]:
        for command in message.split(";:"):
            yield from self._admit(command)

    def _admit(self, message: str) -> list[str]:
        panel = self.panel
        if self.asked and (late := self.answer(self.asked)):
            panel.replies.append(f"{late}\n")
        if self.asked or (self.must_abort and message != "TRIG:ABORT"):
            return []
        header, _, value = message.partition(" ")
        if header == "DISP":
            panel.spend(_SCREEN_S)
            return [message] if value in _SCREENS else []
        if header == "AFAN:DET" or message in ("TRIG:IMM", "MEAS:RES"):
            self.hold.empty()
        if (name := _STATES.get(header.removesuffix("?"))) and name not in self.shown():
            return [_REFUSED]
        if header == "RFG:FREQ" and panel["tuning_display"] == "Chan":
            return []
        if header == "RFG:AMPL":
            if panel["port"] == "RF Out" and _dbm(value) > _RF_OUT_MAX_DBM:
                return [_REFUSED]
            return [message, "RFG:AMPL:STAT ON"]
        source, _, field = header.lower().partition(":")
        needs = {"fm": "FM", "fm:stat": "FM", "outp": "Audio Out"}.get(field)
        if source in ("afg1", "afg2") and needs and panel[f"{source}_to"] != needs:
            return [_REFUSED]
        return [message]

    def changed(self) -> None:
        panel = self.panel
        for name in ("afg1_deviation", "afg2_deviation"):
            panel[name] = 50.0 * round(panel[name] / 50)
        step_v = next(step for top, step in _AUDIO_STEPS_V if panel["afg1_volts"] <= top)
        panel["afg1_volts"] = round(round(panel["afg1_volts"] / step_v) * step_v, 6)
        tones = [
            Tone(panel[f"{source}_tone"], panel[f"{source}_deviation"])
            for source in ("afg1", "afg2")
            if panel[f"{source}_to"] == "FM" and panel.is_on(f"{source}_fm")
        ]
        self.box.generate(panel.is_on("rf"), panel["frequency"], panel["level"], tones)
        self.box.speak(panel["afg1_to"] == "Audio Out", panel["afg1_tone"], panel["afg1_volts"])

    def trigger(self) -> None:
        """Take every active reading. The trigger completes only if all of them do."""
        found = self.read(self.active())
        self.triggered = None in found.values()
        self.results = {} if self.triggered else {k: v for k, v in found.items() if v is not None}

    def abort(self) -> None:
        self.triggered = self.must_abort = False

    def cleared(self) -> None:
        self.must_abort |= self.triggered
        self.asked = None

    def answer(self, name: str) -> str | None:
        value: float | None = None
        if name in self.active():
            if self.triggered:
                self.trigger()
            single = self.panel["retrigger"] == "SING"
            value = (self.results if single else self.read([name])).get(name)
        self.asked = name if value is None else None
        return None if value is None else _number(value)

    def active(self) -> list[str]:
        return [name for name in self.shown() if self.panel.is_on(f"{name}_on")]

    def shown(self) -> list[str]:
        panel, shown = self.panel, []
        if panel["auto_screen"] == "Auto" and self.box.world.radio.keyed:
            panel["screen"] = "TX"
        if panel["screen"] in ("AFAN", "RX", "TX"):
            shown += ["volts" if panel["source"] == "Audio In" else "deviation"]
            shown += [_CHOSEN[panel["chosen"]]]
        if panel["screen"] in ("RFAN", "TX"):
            shown += ["power", *["count"] * (panel["tuning"] == "Auto")]
        return shown

    def read(self, names: list[str]) -> dict[str, float | None]:
        panel, box = self.panel, self.box
        on_audio = panel["source"] == "Audio In" and {"volts", "sinad"} & set(names)
        found = self._audio() if on_audio else {}
        carrier_hz = box.world.radio.tuned_hz if panel["tuning"] == "Auto" else panel["tuned"]
        filters = Demodulation(
            _HIGH_PASS.get(panel["filter1"]),
            _LOW_PASS.get(panel["filter2"]),
            panel["deemphasis"] != "Off",
        )
        meters = {"power": self._power, "count": box.frequency}
        if panel["source"] == "FM Demod":
            meters["deviation"] = partial(self._deviation, carrier_hz, filters)
            meters["distortion"] = partial(box.distortion, carrier_hz, filters)
            meters["tone"] = partial(box.tone, carrier_hz)
        return {name: meters[name]() if name in meters else found.get(name) for name in names}

    def _deviation(self, carrier_hz: float, filters: Demodulation) -> float | None:
        name, _, held = self.panel["detector"].partition(" ")
        hz = self.box.deviation(carrier_hz, _DETECTORS[name], filters)
        return self.hold.keep(hz, _DETECTORS[name]) if held and hz is not None else hz

    def _audio(self) -> dict[str, float | None]:
        panel = self.panel
        weighting = "c-message" if panel["filter1"] == "C MESSAGE" else "flat"
        weighting = "psophometric" if panel["filter2"] == "CCITT" else weighting
        band = _HIGH_PASS.get(panel["filter1"], 20), _LOW_PASS.get(panel["filter2"], math.inf)
        sinad_db, volts = self.box.sinad(1000.0, weighting, band)
        shown_v = volts * (1 if panel["detector"] == "RMS" else math.sqrt(2))
        return {"volts": shown_v, "sinad": sinad_db if volts >= _LEAST_SINAD_V else None}

    def _power(self) -> float | None:
        dbm = self.box.power_dbm()
        if dbm < _LEAST_POWER_DBM or self.panel["input"] != "RF In":
            return None
        return dbm if self.panel["power_unit"] == "DBM" else dbm_to_watts(dbm)


def _dbm(value: str) -> float:
    try:
        return float(value.removesuffix("DBM"))
    except ValueError:
        return math.inf


def _number(value: float) -> str:
    digits, exponent = f"{value:+.8E}".split("E")
    return f"{digits}E{int(exponent):+04d}"


def attach(panel: Panel, box: Box) -> None:
    test_set = _TestSet(panel, box)
    panel.split, panel.changed, panel.cleared = test_set.split, test_set.changed, test_set.cleared
    panel.on("TRIG:IMM", test_set.trigger)
    panel.on("TRIG:ABORT", test_set.abort)
    panel.reads_back_as_digit("rf", "afg1_fm", "afg2_fm", *(f"{name}_on" for name in _READINGS))
    for name in _READINGS:
        panel.compute(name, partial(test_set.answer, name))
    for name in _NUMBERS:
        panel.compute(name, partial(lambda name: _number(panel[name]), name))
    for name in _CHOICES:
        panel.compute(name, partial(lambda name: f'"{panel[name].upper()}"', name))
