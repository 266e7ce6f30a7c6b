"""Keysight 53131A, 53132A, 53220A and 53230A counters.

Measuring, the input and the 53131A's gate are confirmed by one source. The 53220A's gate, the
reply to `FUNC?` and the input limit are unverified. The default `reference` is that of the
standard crystal: state a better one if you have it. Not tried on an instrument.
"""

import re

from pydantic import Field

from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.inputs.fields import Seconds
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs

_NEWER = "532[23]0A"
_DIRECT_HZ = 225e6
_PRESCALED = 3


class Counter53131a(ScpiDriver):
    class Options(Table):
        channel: int | None = Field(
            None, ge=1, le=3, description="By default 1, and the optional 3 above 225 MHz"
        )
        gate_s: Seconds = Field(
            0.1, alias="gate", ge=0.001, le=10, description="The radio is keyed for this long"
        )

    kinds = ("counter",)
    models = f"5313[12]A|{_NEWER}"
    defaults = Specs.of(
        max_input="0.5 W", timeout="3 s", frequency_range=["100 kHz", "3 GHz"], reference="5 ppm"
    )

    def prepare(self) -> None:
        self.send("*RST")
        if self._newer:
            # It then gives up before the link does, and says so with 9.91E37.
            self.set_number("SYST:TIM", self.context.options.gate_s + self.link.timeout_s / 2, 3)

    def read_frequency(self, expected_hz: float) -> float:
        channel = self.context.options.channel or (_PRESCALED if expected_hz > _DIRECT_HZ else 1)
        self.once("channel", channel, lambda: self._configure(channel))
        with self.link.exchange("'READ?'"):
            self.link.write("READ?")
            try:
                reply = self.link.read(self.context.options.gate_s + self.link.timeout_s)
            except TimeoutError:
                # With no signal a 53131A waits for ever. One that answers after a clear is well.
                self.link.clear()
                self.recover()
                raise NoReadingError(
                    f"{self.link.name}: no signal on channel {channel}. "
                    "Check the cable, the level at its input, and `channel`."
                ) from None
            try:
                return self.link.parse(reply, "READ?")
            except NoReadingError:
                self.errors()  # Or the next setting would be blamed for the time-out.
                raise

    @property
    def _newer(self) -> bool:
        return re.search(_NEWER, self.identity) is not None

    def _configure(self, channel: int) -> None:
        # CONF puts the gate back to its default.
        self.forget()
        self.send(command := f"CONF:FREQ (@{channel})")
        reply = self.link.query("FUNC?")
        found = re.fullmatch(r'"?FREQ\s*(?:\(@)?(\d)?\)?"?', reply)
        if not found or int(found[1] or 1) != channel:
            raise self.ignored(command, reply)
        if channel != _PRESCALED:
            self.set_number(f"INP{channel}:IMP", 50, 0)
        if self._newer:
            self.set_number("FREQ:GATE:TIME", self.context.options.gate_s, 3)
        else:
            self.set_choice("FREQ:ARM:STAR:SOUR", "IMM")
            self.set_choice("FREQ:ARM:STOP:SOUR", "TIM")
            self.set_number("FREQ:ARM:STOP:TIM", self.context.options.gate_s, 3)


DRIVER = Counter53131a
