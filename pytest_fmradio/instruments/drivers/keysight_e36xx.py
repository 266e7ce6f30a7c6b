"""Keysight E3631A to E3634A, E3640A to E3649A and E36311A to E36313A supplies.

For the E363xA and E364xA, setting, measuring, channel and range are confirmed by two sources; the
E36312A's channel lists by one. `SYST:REM` on RS-232 is unverified. On the older models with
several outputs, one switch serves them all. Not tried on an instrument.
"""

import re

from pydantic import Field

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.inputs.fields import Amps
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import Context
from pytest_fmradio.instruments.port import FlowControl, Framing
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs

_SELECTED = "E3631A|E364[6-9]A"
_LISTED = "E3631[123]A"
_AT_LIMIT = 0.98
_RESOLUTION = 0.006


class E36xx(ScpiDriver):
    """Never reset: that would drop the radio's power, and select the low range."""

    class Options(Table):
        channel: int | None = Field(
            None, ge=1, le=3, description="The radio's output; needed where there are several"
        )
        range: str | None = Field(
            None, pattern=r"^P\d{1,2}V$", description="Such as P20V; by default left as it is"
        )
        current_limit_a: Amps | None = Field(
            None, alias="current_limit", description="By default left as it is"
        )
        flow_control: FlowControl = Field("none", description="On RS-232")

    kinds = ("supply",)
    models = rf"E363[1-4]A|E364\dA|{_LISTED}"
    defaults = Specs.of(settling="300 ms")

    def __init__(self, context: Context) -> None:
        # Two stop bits also suit a receiver that expects one.
        self.framing = Framing(stop_bits=2, flow_control=context.options.flow_control)
        super().__init__(context)

    def identify(self) -> str:
        if self.context.address.upper().startswith("ASRL"):
            self.link.write("SYST:REM")
        return super().identify()

    def prepare(self) -> None:
        options, several = self.context.options, self._is(f"{_SELECTED}|{_LISTED}")
        if several and options.channel is None:
            raise BenchError(
                f"{self.link.name}: this supply has several outputs. "
                "Name the radio's in the bench file, as in channel = 2."
            )
        if not several and options.channel not in (None, 1):
            raise BenchError(f"{self.link.name}: this supply has one output. Remove `channel`.")
        if options.range:
            self._select()
            # Changing range may disturb the output, so it is done only if it must be.
            if self.link.query("VOLT:RANG?").strip('"') != options.range:
                self.set_choice("VOLT:RANG", options.range)
        if options.current_limit_a:
            self._set("CURR", f"{options.current_limit_a:.3f}")

    def set_voltage(self, volts: float) -> None:
        self._set("VOLT", f"{volts:.3f}")

    def set_output(self, on: bool) -> None:
        self._set("OUTP", f"{on:d}")

    def read_voltage(self) -> float:
        return self._ask("MEAS:VOLT?")

    def read_current(self) -> float:
        amps, limit_a = self._ask("MEAS:CURR?"), self._ask("CURR?")
        if amps >= _AT_LIMIT * limit_a:
            raise NoReadingError(
                f"{self.link.name}: is at its current limit of {limit_a:g} A, so the radio may "
                "want more. Check the radio for a short, or raise `current_limit`."
            )
        return amps

    def _set(self, header: str, text: str) -> None:
        command = f"{header} {text}" + self._channel_list(",")

        def send() -> None:
            self._select()
            self.send(command)
            if abs((shown := self._ask(f"{header}?")) - float(text)) > _RESOLUTION:
                raise self.ignored(command, f"{shown:g}")

        self.once(header, text, send)

    def _ask(self, query: str) -> float:
        self._select()
        return self.link.number(query + self._channel_list(" "))

    def _select(self) -> None:
        if self._is(_SELECTED):
            self.set_number("INST:NSEL", self.context.options.channel, 0)

    def _channel_list(self, separator: str) -> str:
        return f"{separator}(@{self.context.options.channel})" if self._is(_LISTED) else ""

    def _is(self, models: str) -> bool:
        return re.search(rf",\s*({models})\s*,", self.identity, re.IGNORECASE) is not None


DRIVER = E36xx
