"""How the HP 8920 family is spoken to: by screens, and with queries that may never be answered."""

import contextlib
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.scpi import ScpiDriver

Unconfirmed = Literal["TRIG:ABORT", "Pk+", "Pk-", "Pk+ Hold", "Pk- Hold", "AF Freq", ">99kHz LP"]

_OWNERS = {
    "RFG": "RFG",
    "AFG1": "RFG",
    "AFG2": "RFG",
    "RFAN": "RFAN",
    "AFAN": "AFAN",
    "CONF": "CONF",
}


class ScreenOptions(Table):
    screen_for_settings: bool = Field(True, description="Show a setting's screen before making it")
    trigger: Literal["single", "repetitive"] = "single"
    spellings: dict[Unconfirmed, Name] = Field(default_factory=dict)


class HpScreenDriver(ScpiDriver):
    """The RX and TX screens are never used: they rewrite settings, and the 8935 may lack them."""

    def identify(self) -> str:
        # An earlier program may have left it waiting for a reading.
        self.link.clear()
        self.link.write(self.spelt("TRIG:ABORT"))
        return super().identify()

    def prepare(self) -> None:
        # Recovery depends on this command, so a wrong spelling must show now.
        self.send(self.spelt("TRIG:ABORT"))
        self.send("*RST")
        self.after_reset()
        self._retrigger(self.context.options.trigger == "single")
        self.set_choice("TRIG:MODE:SETT", "FULL")

    def after_reset(self) -> None:
        """Undo at once whatever the preset did that is unsafe."""

    def recover(self) -> None:
        # Anything between the device clear and the abort can hang it until it is switched off.
        self.link.write(self.spelt("TRIG:ABORT"))
        super().recover()

    def close(self) -> None:
        if self.identity:
            # The front panel's readings stay frozen in single mode.
            with contextlib.suppress(BenchError):
                self.link.write("TRIG:MODE:RETR REP")
        super().close()

    def send(self, command: str) -> None:
        screen = _OWNERS.get(command.partition(":")[0])
        if screen and self.context.options.screen_for_settings:
            self.set_choice("DISP", screen)
        super().send(command)

    def spelt(self, word: str) -> str:
        return str(self.context.options.spellings.get(word, word))

    def choose(self, header: str, word: str) -> None:
        quoted = self.spelt(word).replace("'", "''")
        self.set_choice(header, f"'{quoted}'")

    def measure(
        self, readings: Sequence[str], shown: Sequence[str], likely_cause: str, held: bool = False
    ) -> list[float]:
        """Fresh readings, among those that one screen has on show.

        A `held` one is read with the set running freely, since a trigger may empty the hold.
        """
        screen = "RFAN" if readings[0].startswith("RFR") else "AFAN"
        single = self.context.options.trigger == "single"
        self.set_choice("DISP", screen)
        self._retrigger(single and not held)
        if single:
            # A trigger waits for every active reading, so one with no signal would block the rest.
            for field, reading in enumerate(shown):
                self._activate(f"{screen} field {field}", reading, reading in readings)
        queries = [f"MEAS:{reading}?" for reading in readings]
        if not held:
            # Were this command lost on its own, the query would get the last result again.
            queries[0] = f"{'TRIG:IMM' if single else 'MEAS:RES'};:{queries[0]}"
        with self.link.exchange("a reading"):
            return [self._result(query, likely_cause) for query in queries]

    def _retrigger(self, single: bool) -> None:
        self.set_choice("TRIG:MODE:RETR", "SING" if single else "REP")

    def _activate(self, field: str, reading: str, on: bool) -> None:
        def send() -> None:
            # Readings that take turns in one field may share its state.
            self._sent.pop(f"MEAS:{reading}:STAT", None)
            self.set_switch(f"MEAS:{reading}:STAT", on)

        self.once(field, (reading, on), send)

    def _result(self, query: str, likely_cause: str) -> float:
        self.link.write(query)
        try:
            return self.link.parse(self.link.read(), query)
        except TimeoutError:
            # The link recovers at its next use, which leaves time to unkey the radio first.
            self.context.log("!", "no reply")
            error = self.link.failed(
                f"no reply to {query!r} in {self.link.timeout_s:g} s. The set stays silent when "
                f"it has no valid reading: {likely_cause}."
            )
            raise NoReadingError(str(error)) from None
