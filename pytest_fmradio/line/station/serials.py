"""Telling a serial from whatever else may be scanned."""

import re

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.station.people import is_legible
from pytest_fmradio.line.station.settings import ANY_SERIAL, Settings


class Serials:
    def __init__(self, settings: Settings) -> None:
        try:
            self._pattern = re.compile(settings.pattern, re.ASCII)
        except (re.error, ValueError) as error:
            raise InputError(
                f"{settings.where('pattern')} {settings.pattern}: {error}. "
                "Write it like HT[0-9]{6}."
            ) from None
        self._example = settings.example
        if self._example:
            self.require(self._example, settings.where("example"))

    def require(self, serial: str, where: str) -> None:
        """Check a serial from the settings. The error quotes the pattern, for an engineer."""
        if self.problem(serial):
            pattern = self._pattern.pattern
            raise InputError(f"{where}: {serial!r} does not match the pattern {pattern}")

    def problem(self, serial: str) -> str | None:
        if not is_legible(serial):
            return f"{serial[:40]!r} is garbled or too long. Scan it again."
        if serial and self._pattern.fullmatch(serial):
            return None
        like = f", which looks like {self._example}" if self._example else ""
        return f"{serial!r} is not a serial of this product. Scan the serial label{like}."

    def words(self, text: str, what: str, serial: str = "") -> str:
        """Check a name or a note, so that a stray scan cannot stand for one."""
        text = text.strip()
        if not text or not is_legible(text):
            raise InputError(f"Give {what}, as one line of at most 200 characters.")
        if self._pattern.pattern == ANY_SERIAL:
            is_serial = len(text) == len(serial) and re.fullmatch(r"\S*\d\S*", text)
        else:
            is_serial = self._pattern.fullmatch(text)
        if is_serial or text.casefold() == serial.casefold():
            raise InputError(f"{text!r} looks like a serial. Give {what}.")
        return text
