"""How the HP 8920 family is spoken to: by screens, and with queries that may never be answered."""

import contextlib
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.scpi import ScpiDriver

Unconfirmed = Literal["TRIG:ABORT", "Pk+", "Pk-", "AF Freq", ">99kHz LP"]

_OWNERS = {
    "RFG": "RFG",
    "AFG1": "RFG",
    "AFG2": "RFG",
    "RFAN": "RFAN",
    "AFAN": "AFAN",
    "CONF": "CONF",
}
_READINGS = (
    "AFR:ACL",
    "AFR:SINAD",
    "AFR:FM",
    "AFR:DIST",
    "AFR:FREQ",
    "RFR:POW",
    "RFR:FREQ:ABS",
)


class ScreenOptions(Table):
    screen_for_settings: bool = Field(True, description="Show a setting's screen before making it")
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
        self.set_choice("TRIG:MODE:RETR", "SING")
        self.set_choice("TRIG:MODE:SETT", "FULL")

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

    def measure(self, readings: Sequence[str], likely_cause: str) -> list[float]:
        """Readings of one screen, all from one fresh trigger."""
        self.set_choice("DISP", "RFAN" if readings[0].startswith("RFR") else "AFAN")
        # A trigger waits for every active reading, so one that has no signal would block the rest.
        for reading in _READINGS:
            self.set_switch(f"MEAS:{reading}:STAT", reading in readings)
        queries = [f"MEAS:{reading}?" for reading in readings]
        # Were the trigger lost on its own, the query would get the last result again.
        queries[0] = f"TRIG:IMM;:{queries[0]}"
        with self.link.exchange("a reading"):
            return [self._result(query, likely_cause) for query in queries]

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
