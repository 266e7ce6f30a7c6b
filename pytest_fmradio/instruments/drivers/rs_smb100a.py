"""Rohde & Schwarz SMB100A, SMC100A and SMA100B signal generators.

The commands for FM from outside follow the SMB100A's manual. They are unverified on the other two,
and not tried on an instrument.
"""

import math
from collections.abc import Sequence

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs


class Smb100a(ScpiDriver):
    kinds = ("generator",)
    models = "SM[ABC]100"
    defaults = Specs.of(
        max_input="0.5 W",
        frequency_range=["100 kHz", "1.1 GHz"],
        level_range=["-120 dBm", "18 dBm"],
        level_uncertainty="0.8 dB",
        modulation_uncertainty="3 %",
        max_deviation="125 kHz",
    )
    _limit_dbm = math.inf
    _tones: Sequence[Tone] = ()
    _hz_per_volt = 0.0
    _may_be_external = False

    def prepare(self) -> None:
        # The reset also removes any level offset left on the front panel.
        self.send("*RST")
        self.set_rf(False)
        self.set_choice("UNIT:POW", "DBM")
        self.set_choice("FM:SOUR", "INT", "LF1")
        # Someone set the limit to protect something, so it is never raised.
        self._limit_dbm = self.link.number("POW:LIM?")

    def set_carrier(self, frequency_hz: float) -> None:
        self.set_number("FREQ", frequency_hz, 1)

    def set_level(self, level_dbm: float) -> None:
        if level_dbm > self._limit_dbm:
            # The level would read back as asked, and be made at the limit.
            raise BenchError(
                f"{self.link.name}: {level_dbm:g} dBm is over the level limit of "
                f"{self._limit_dbm:g} dBm set on its front panel. Raise that limit, or end its "
                "`level_range` there."
            )
        self.set_number("POW", level_dbm, 2, "DBM")

    def set_fm(self, tones: Sequence[Tone]) -> None:
        self._tones = tones
        if self._hz_per_volt:
            self._set_both_sources(tones)
            return
        if self._may_be_external:
            self.forget_settings("FM:INT:DEV", "FM:EXT:DEV")
            self.set_choice("FM:SOUR", "INT", "LF1")
        for tone in tones:
            self.set_number("LFO:FREQ", tone.frequency_hz, 1)
            self.set_number("FM:DEV", tone.deviation_hz, 1, tolerance=0.002 * tone.deviation_hz)
        self.set_switch("FM:STAT", bool(tones))
        self._may_be_external = False

    def set_external_fm(self, hz_per_volt: float) -> None:
        self._hz_per_volt = hz_per_volt
        if hz_per_volt or self._may_be_external:
            self.set_fm(self._tones)

    def _set_both_sources(self, tones: Sequence[Tone]) -> None:
        self._may_be_external = True
        self.forget_settings("FM:DEV")
        self.set_choice("FM:SOUR", "INT,EXT")
        self.set_choice("FM:EXT:COUP", "DC")
        for tone in tones:
            self.set_number("LFO:FREQ", tone.frequency_hz, 1)
        for source, hz in (("INT", sum(d for _, d in tones)), ("EXT", self._hz_per_volt)):
            self.set_number(f"FM:{source}:DEV", hz, 1, tolerance=0.002 * hz)
        self.set_switch("FM:STAT", True)

    def set_rf(self, on: bool) -> None:
        self.check_reverse_power("OUTP:PROT:TRIP?", on)
        self.set_switch("OUTP:STAT", on)


DRIVER = Smb100a
