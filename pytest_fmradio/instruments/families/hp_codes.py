"""What the HP 890x analysers share: joined program codes, no identity, and errors as numbers."""

import re
from collections.abc import Mapping
from typing import ClassVar

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.instruments.driver import LinkedDriver

_FIRST_ERROR = 9e9


class HpCodeDriver(LinkedDriver):
    """Nothing can be read back. Changed codes therefore travel in one message with the trigger:
    a reply proves that they arrived.
    """

    reply_form: ClassVar[str]
    error_texts: ClassVar[Mapping[int, str]]
    no_signal_errors: ClassVar[tuple[int, ...]]

    def error_code(self, value: float) -> int:
        raise NotImplementedError

    def changed(self, codes: Mapping[str, str]) -> str:
        """The `codes` that are not in force already, joined into one message."""
        fresh: list[str] = []
        for group, code in codes.items():
            self.once(group, code, lambda code=code: fresh.append(code))  # type: ignore[misc]
        return "".join(fresh)

    def measure(self, codes: Mapping[str, str], trigger: str = "T3") -> float:
        with self.link.exchange("a reading"):
            command = self.changed(codes) + trigger
            reply = self.link.query(command)
        if not re.fullmatch(self.reply_form, reply):
            raise self.link.garbled(command, reply)
        value = float(reply)
        if value < _FIRST_ERROR:
            return value
        self.forget()
        code = self.error_code(value)
        kind = NoReadingError if code in self.no_signal_errors else BenchError
        raise kind(
            f"{self.link.name}: error {code} ({self.error_texts.get(code, 'see its manual')}) "
            f"on {command!r}. Check the cable and the level at its input."
        )
