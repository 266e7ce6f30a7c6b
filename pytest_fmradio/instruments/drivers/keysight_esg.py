"""Keysight ESG (E44xx), MXG and EXG (N5171, N5172, N5181, N5182) signal generators.

Frequency, level, output, FM and the master modulation switch are confirmed by two sources for the
ESG; the tone's frequency, the offsets and the unlevelled flag by one. That an MXG or EXG takes the
same FM commands is unverified, and it needs its analogue modulation option. FM from outside, on
the second path and the EXT 1 input, is unverified. Not tried on an instrument.
"""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs

_UNLEVELLED = 2


class Esg(ScpiDriver):
    class Options(Table):
        tone_command: Literal["FM:INT:FREQ", "FM:INT:FUNC:FREQ"] = Field(
            "FM:INT:FREQ", description="Sets the tone. Use the other if an MXG refuses this one"
        )

    kinds = ("generator",)
    # E4401 to E4419 are analysers and power meters.
    models = r"E44(00|[23]\d)|ESG|N51[78][12]"
    defaults = Specs.of(
        max_input="0.5 W",
        frequency_range=["250 kHz", "1 GHz"],
        level_range=["-127 dBm", "10 dBm"],
        level_uncertainty="1 dB",
        modulation_uncertainty="3.5 %",
        max_deviation="125 kHz",
    )
    _on = _may_be_external = False

    def prepare(self) -> None:
        self.send("*RST")
        self.set_rf(False)
        self.set_choice("UNIT:POW", "DBM")
        self.set_number("POW:OFFS", 0, 2)
        self.set_switch("POW:REF:STAT", False)
        self.set_choice("FM:SOUR", "INT", "INT1", "FUNC1")

    def set_carrier(self, frequency_hz: float) -> None:
        self.set_number("FREQ", frequency_hz, 1)
        self._check_levelled()

    def set_level(self, level_dbm: float) -> None:
        # An ESG steps by 0.02 dB.
        self.set_number("POW", level_dbm, 2, "DBM", tolerance=0.015)
        self._check_levelled()

    def set_fm(self, tones: Sequence[Tone]) -> None:
        for tone in tones:
            self.set_number(self.context.options.tone_command, tone.frequency_hz, 1)
            # Deviation is held to 0.1 % or 1 Hz.
            tolerance_hz = max(0.001 * tone.deviation_hz, 0.51)
            self.set_number("FM:DEV", tone.deviation_hz, 1, tolerance=tolerance_hz)
            # Without the master switch FM reads back as on, and the carrier stays plain.
            self.set_switch("OUTP:MOD:STAT", True)
        self.set_switch("FM:STAT", bool(tones))

    def set_external_fm(self, hz_per_volt: float) -> None:
        if hz_per_volt:
            self._may_be_external = True
            self.set_choice("FM2:SOUR", "EXT1", "EXT")
            self.set_choice("FM2:EXT1:COUP", "DC")
            self.set_number("FM2:DEV", hz_per_volt, 1, tolerance=0.001 * hz_per_volt)
            self.set_switch("OUTP:MOD:STAT", True)
        if self._may_be_external:
            self.set_switch("FM2:STAT", bool(hz_per_volt))
            self._may_be_external = bool(hz_per_volt)

    def set_rf(self, on: bool) -> None:
        self.set_switch("OUTP:STAT", on)
        self._on = on
        self._check_levelled()

    def _check_levelled(self) -> None:
        """Raise if the output is unlevelled. Such a level is accepted, and even reads back."""

        def check() -> None:
            if int(self.link.number("STAT:QUES:POW:COND?")) & _UNLEVELLED:
                # Off, so that the next carrier or level is not blamed for this one.
                self.set_rf(False)
                raise self.link.failed(
                    "is unlevelled: it cannot make this level at this frequency. "
                    "Lower the top of its `level_range`, and check the load on its output."
                )

        if self._on:
            self.once("levelled", (self._sent.get("FREQ"), self._sent.get("POW")), check)
        else:
            self._sent.pop("levelled", None)


DRIVER = Esg
