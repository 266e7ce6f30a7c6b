"""What SCPI instruments share: identity, an error queue, and settings that are read back."""

import re
from typing import ClassVar

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.driver import LinkedDriver

_MAX_QUEUED_ERRORS = 32


class ScpiDriver(LinkedDriver):
    models: ClassVar[str]
    """A pattern found in the model field of `*IDN?`. The maker's name changes too often."""
    error_query: str | None = "SYST:ERR?"
    identity = ""

    def identify(self) -> str:
        self.link.clear()
        reply = self.link.query("*IDN?")
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) < 2 or not re.search(self.models, fields[1], re.IGNORECASE):
            raise BenchError(
                f"{self.link.name}: {self.context.address} answers {reply[:80]!r}, which is not "
                f"a model of this driver ({self.models}). Check the address and the driver."
            )
        self.identity = reply
        self.errors()
        return ",".join(fields)

    def recover(self) -> None:
        if self.identity:
            self.link.resynchronise("*IDN?", self.identity)
            self.errors()

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found: list[str] = []
        while self.error_query and len(found) < _MAX_QUEUED_ERRORS:
            reply = self.link.query(self.error_query)
            if not re.fullmatch(r"[+-]?\d+(\s*,.*)?", reply):
                raise self.link.garbled(self.error_query, reply)
            if int(reply.split(",")[0]) == 0:
                break
            found.append(reply)
        return found

    def send(self, command: str) -> None:
        """A command that the instrument must accept."""
        self.link.write(command)
        if errors := self.errors():
            raise self.link.failed(
                f"refused {command!r}: {'; '.join(errors)}. Check its range and options."
            )

    def set_number(
        self, header: str, value: float, decimals: int, unit: str = "", tolerance: float = 0.0
    ) -> None:
        """Send a number in fixed point, unless it is set already, and read it back."""
        text = f"{value:.{decimals}f}"
        command = f"{header} {text} {unit}".strip()

        def send() -> None:
            self.send(command)
            reply = self.link.number(f"{header}?")
            if abs(reply - float(text)) > max(tolerance, 0.51 * 10**-decimals):
                raise self.ignored(command, f"{reply:.12g}")

        self.once(header, text, send)

    def set_choice(self, header: str, choice: str, *replies: str) -> None:
        """Send a word and read it back, as itself or as one of `replies`."""
        command = f"{header} {choice}"

        def send() -> None:
            self.send(command)
            reply = self.link.query(f"{header}?")
            if _word(reply) not in map(_word, (choice, *replies)):
                raise self.ignored(command, reply)

        self.once(header, choice, send)

    def set_switch(self, header: str, on: bool) -> None:
        self.set_choice(header, *(("ON", "1") if on else ("OFF", "0")))

    def check_reverse_power(self, query: str, rf_on: bool) -> None:
        """Ask a generator each time that its RF goes on: tripped, it may still read back as on."""

        def check() -> None:
            if rf_on and self.link.number(query):
                raise BenchError(
                    f"{self.link.name}: its reverse-power protection has tripped, so no signal "
                    "leaves it. Find what fed power into it, then reset the trip on its panel."
                )

        self.once(query, rf_on, check)

    def ignored(self, command: str, reply: str) -> BenchError:
        return self.link.failed(
            f"was sent {command!r} but reads back {reply[:60]!r}. "
            "Check its range and options, and that it is under remote control."
        )


def _word(text: str) -> str:
    return text.strip("\"' +").upper()
