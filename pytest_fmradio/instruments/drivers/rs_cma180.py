"""Rohde & Schwarz CMA180 radio test set, on RF COM, AF1 IN and AF1 OUT."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from pytest_fmradio.errors import BenchError, InputError, NoReadingError
from pytest_fmradio.inputs.fields import Dbm
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.families.one_box import TEST_SET_KINDS, refuse_abilities, role_clash
from pytest_fmradio.instruments.roles import RF_METERS, AudioReading, Demodulation, Detector, Tone
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Weighting

_GEN, _MEAS, _RESULTS = "SOUR:AFRF:GEN", "CONF:AFRF:MEAS", "AFRF:MEAS:MEV"
_WEIGHTINGS = {"flat": "OFF", "psophometric": "CCIT", "c-message": "CMES"}
_HIGH_PASS = {None: "OFF", 50: "F50", 300: "F300"}
_LOW_PASS = {None: "OFF", 3000: "F3K", 15000: "F15K"}
_DEVIATION_FIELDS = {"rms": 1, "peak+": 3, "peak-": 4}
_NOT_NUMBERS = ("INV", "NAV", "NCAP", "OFL", "UFL")
_NO_SIGNAL = {1: "timed out", 3: "overdriven", 4: "underdriven", 6: "no trigger"}
_FAULTS = {
    2: "its capture buffer overflowed",
    7: "the acquisition failed",
    8: "it could not synchronise",
    9: "it is not calibrated for these settings",
    15: "its frequency reference is at fault",
    16: "its RF path is not available",
    17: "its RF level has not settled",
    18: "its RF frequency has not settled",
    23: "an option is missing",
    24: "an RF setting is invalid",
    26: "another task uses the same hardware",
    28: "a setting changed during the measurement",
    60: "the RF connector setting is invalid",
    93: "its reference oven is still cold, so let it warm up",
    101: "its firmware is at fault",
    103: "a parameter is invalid",
    104: "it is out of order",
}
_SCENARIO_S = 30.0
_POLL_S = 0.5


class Options(Table):
    scenario: Literal["EXP", "RXT", "TXT"] = "EXP"
    expected_power_dbm: Dbm = Field(40.0, alias="expected_power", description="At RF COM")


class Cma180(ScpiDriver):
    kinds = TEST_SET_KINDS
    models = "CMA"
    Options = Options
    defaults = Specs.of(
        max_input="100 W",
        timeout="10 s",
        settling="100 ms",
        frequency_range=["100 kHz", "3 GHz"],
        level_range=["-135 dBm", "-17 dBm"],
        modulation_uncertainty="2 %",
        max_deviation="100 kHz",
        weightings=list(_WEIGHTINGS),
        audio_uncertainty="2 %",
        audio_range=["0.1 mV", "5 V"],
        deviation_uncertainty="2 %",
        residual_deviation="5 Hz",
    )

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        return role_clash(roles)

    def open(self) -> str:
        refuse_abilities(self.context, "peak_hold", "selective")
        if self.context.specs.tones > 1:
            raise InputError(
                f"instruments.{self.context.name}.tones: its driver makes one. Remove the key."
            )
        return super().open()

    def prepare(self) -> None:
        self.send("*RST")
        self._select_scenario(self.context.options.scenario)
        roles = set(self.context.roles)
        self.set_choice(f"{_MEAS}:MEV:REP", "SING")
        # It gives up, and says why, before the link does.
        self.set_number(f"{_MEAS}:MEV:TOUT", 0.8 * self.link.timeout_s, 1)
        for results in ("AF", "RF"):
            self.set_number(f"{_MEAS}:MEV:{results}:SCO", 1, 0)
        if roles & {"audio_analyzer", "demod_voltmeter"}:
            self._prepare_audio_input()
        if roles & set(RF_METERS):
            self._prepare_analyser()
        self._prepare_generator()

    def set_carrier(self, frequency_hz: float) -> None:
        self.set_number(f"{_GEN}:RFS:FREQ", frequency_hz, 0)

    def set_level(self, level_dbm: float) -> None:
        self.set_number(f"{_GEN}:RFS:LEV", level_dbm, 2, "DBM")

    def set_fm(self, tones: Sequence[Tone]) -> None:
        self.set_choice(f"{_GEN}:MSCH", "FM" if tones else "CW")
        for tone in tones:
            self.set_choice(f"{_GEN}:MOD", "GEN3")
            self.set_choice(f"{_GEN}:MOD:ENAB", "ON,OFF", "ON,ON")
            self.set_number(f"{_GEN}:IGEN3:FREQ", tone.frequency_hz, 1)
            self.set_number(f"{_GEN}:MOD:FDEV", tone.deviation_hz, 0)

    def set_rf(self, on: bool) -> None:
        self.set_switch(f"{_GEN}:RFS:RF:ENAB", on)

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        self.set_choice(f"{_GEN}:AOUT1", "GEN1")
        self.set_number(f"{_GEN}:IGEN1:FREQ", frequency_hz, 1)
        self.set_number(f"{_GEN}:AOUT:FIRS:LEV", volts, 6, tolerance=0.01 * volts)
        self.set_switch(f"{_GEN}:AOUT1:ENAB", True)

    def audio_off(self) -> None:
        self.set_switch(f"{_GEN}:AOUT1:ENAB", False)

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        self.set_choice(f"{_MEAS}:AIN1:FILT:WEIG", "OFF")
        return self._result("AIN1:AFS", 2)

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        self.set_choice(f"{_MEAS}:AIN1:FILT:WEIG", _WEIGHTINGS[weighting])
        self.set_number(f"{_MEAS}:AIN1:FILT:DFR", tone_hz, 1)
        return AudioReading(self._result("SQU:AIN1", 4), self._result("AIN1:AFS", 2, "FETC"))

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        self._demodulate(carrier_hz, filters)
        return abs(self._result("DEM:FDEV", _DEVIATION_FIELDS[detector]))

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        self._demodulate(carrier_hz, filters)
        return self._result("SQU:DEML", 3)

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        self._demodulate(carrier_hz, filters)
        return self._result("DEML:AFS", 1)

    def read_power(self, carrier_hz: float) -> float:
        self._tune(carrier_hz)
        return self._result("RFC", 2)

    def read_frequency(self, expected_hz: float) -> float:
        return self._tune(expected_hz) + self._result("RFC", 1)

    def _select_scenario(self, scenario: str) -> None:
        command = f"CONF:BASE:SCEN {scenario}"
        self.send(command)
        clock = self.context.clock
        until = clock.now() + _SCENARIO_S
        while (reply := self.link.query("CONF:BASE:SCEN?")) != scenario:
            if clock.now() >= until:
                raise self.ignored(command, reply)
            clock.sleep(_POLL_S)

    def _prepare_generator(self) -> None:
        self.set_rf(False)
        self.audio_off()
        self.set_choice(f"{_GEN}:RFS:CONN", "RFC")
        # The bench adds the path loss itself.
        self.set_number(f"{_GEN}:RFS:EATT", 0, 0)
        self.set_choice(f"{_GEN}:FILT:RF:PEMP", "OFF")
        # One state starts both RF and audio, so it stays on and each has its own switch.
        self.send(f"{_GEN}:STAT ON")
        self.link.query("*OPC?")
        if (reply := self.link.query(f"{_GEN}:STAT?")) != "ON":
            raise self.ignored(f"{_GEN}:STAT ON", reply)

    def _prepare_audio_input(self) -> None:
        self.set_switch(f"{_MEAS}:AIN1:ENAB", True)
        self.set_switch(f"{_MEAS}:AIN1:ARAN", True)
        self.set_choice(f"{_MEAS}:AIN1:GCO", "OFF")
        self.set_choice(f"{_MEAS}:AIN1:FILT:HPAS", "OFF")
        self.set_choice(f"{_MEAS}:AIN1:FILT:LPAS", "OFF")

    def _prepare_analyser(self) -> None:
        self.set_choice(f"{_MEAS}:RFS:CONN", "RFC")
        self.set_switch(f"{_MEAS}:RFS:RFC", False)
        self.set_number(f"{_MEAS}:RFS:EATT", 0, 0)
        self.set_number(f"{_MEAS}:RFS:ENP", self.context.options.expected_power_dbm, 1)
        self.set_choice(f"{_MEAS}:MEV:FILT:BWID", "F01M")
        self.set_choice(f"{_MEAS}:DEM", "FM")
        self.set_choice(f"{_MEAS}:DEM:GCO", "OFF,OFF")
        self.set_choice(f"{_MEAS}:DEM:FILT:WEIG", "OFF")
        # Otherwise deviation is read before the filters.
        self.set_switch(f"{_MEAS}:DEM:FILT:ENAB", True)
        notch = f"{_MEAS}:DEM:FILT:DFR"
        self.send(f"{notch} 1000,1000")
        reply = self.link.query(f"{notch}?")
        if self.link.parse(reply.split(",")[0], f"{notch}?") != 1000:
            raise self.ignored(f"{notch} 1000,1000", reply)

    def _tune(self, carrier_hz: float) -> int:
        self.set_number(f"{_MEAS}:RFS:FREQ", round(carrier_hz), 0)
        return round(carrier_hz)

    def _demodulate(self, carrier_hz: float, filters: Demodulation) -> None:
        self._tune(carrier_hz)
        self.set_choice(f"{_MEAS}:DEM:FILT:HPAS", _HIGH_PASS[filters.high_pass_hz])
        self.set_choice(f"{_MEAS}:DEM:FILT:LPAS", _LOW_PASS[filters.low_pass_hz])
        self.set_choice(f"{_MEAS}:DEM:FILT:DEEM", "T750" if filters.deemphasis else "OFF")

    def _result(self, name: str, field: int, verb: str = "READ") -> float:
        """READ measures afresh; FETC gives more of that measurement. Field 0 is its reliability."""
        query = f"{verb}:{_RESULTS}:{name}:AVER?"
        reply = self.link.query(query)
        fields = [text.strip() for text in reply.split(",")]
        # Only the tone is the last of its reply, so any other that comes last was cut short.
        if len(fields) < field + (1 if name == "DEML:AFS" else 2) or not fields[0].isdecimal():
            raise self.link.garbled(query, reply)
        reliability = int(fields[0])
        if reliability and reliability not in _NO_SIGNAL:
            raise BenchError(
                f"{self.link.name}: {query!r} has reliability {reliability}, not 0: "
                f"{_FAULTS.get(reliability, 'look that up in its manual')}."
            )
        if reliability and "AIN1" in name and self.context.options.scenario != "RXT":
            # One indicator covers both the audio and the RF analyser.
            raise NoReadingError(
                f"{self.link.name}: {query!r} has no valid result ({_NO_SIGNAL[reliability]}). "
                "Check the cable and the level at AF1 IN. If they are right, the set misses a "
                'carrier at RF COM: test the receiver with scenario = "RXT".'
            )
        if reliability or fields[field] in _NOT_NUMBERS:
            raise NoReadingError(
                f"{self.link.name}: {query!r} has no valid result "
                f"({_NO_SIGNAL.get(reliability, fields[field])}). Check the cable and the level "
                "at its input, and `expected_power`."
            )
        return self.link.parse(fields[field], query)


DRIVER = Cma180
