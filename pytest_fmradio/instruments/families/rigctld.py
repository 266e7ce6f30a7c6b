"""The language of Hamlib's `rigctld`, and what it says that a radio can do."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.instruments.link import Link

_CODES = {
    -1: "bad parameter",
    -2: "bad configuration",
    -4: "not implemented for this radio",
    -5: "the radio did not answer; check its power and its cable",
    -6: "input/output error",
    -8: "protocol error",
    -9: "refused by the radio",
    -11: "not available on this radio",
    -16: "bad VFO",
    -20: "the radio is off",
}
_UNSUPPORTED = ("RPRT -4", "RPRT -11")
_REPORT = re.compile(r"RPRT -?\d{1,4}")
_MAX_CAPS_LINES = 5000
_WIDTH = re.compile(r"(\d{1,6}(?:\.\d+)?) (k?)Hz")
_NARROW_HZ = 10_000


class Mode(NamedTuple):
    name: str
    width_hz: int

    def __str__(self) -> str:
        return f"{self.name}, {self.width_hz} Hz"


@dataclass(frozen=True)
class Abilities:
    """What `\\dump_caps` lists. Of a server that will not say, everything is tried."""

    lines: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_dump(cls, dump: list[str]) -> Self:
        lines: dict[str, str] = {}
        for line in dump:
            # The widths of a mode are written as "FM <tab> Normal: ...".
            name, _, value = " ".join(line.split()).partition(":")
            lines.setdefault(name, value.strip())
        return cls(lines)

    @property
    def name(self) -> str:
        return f"{self.lines.get('Mfg name', '')} {self.lines.get('Model name', '')}".strip()

    def can(self, what: str) -> bool:
        """Whether the radio has this ability, such as `get PTT`."""
        return self.lines.get(f"Can {what}") != "N"

    def lists(self, heading: str, item: str) -> bool:
        """Whether the item is listed under the heading, such as `AF` under `Set level`."""
        return not self.lines or item in re.findall(r"[\w-]+", self.lines.get(heading, ""))

    def mode_for(self, narrow: bool, now: Mode | None) -> str | None:
        """The mode and passband that select this width for certain, or None.

        Some back ends report a passband that is not in their own table, whatever the filter,
        and select the widest filter whatever they are sent.
        """
        if self.lines and self.lists("Mode list", "FMN"):
            return "FMN 0" if narrow else "FM 0"
        widths = self._widths_hz("FM")
        if now and now.width_hz in widths and min(widths) <= _NARROW_HZ < max(widths):
            return f"FM {max(hz for hz in widths if hz <= _NARROW_HZ or not narrow)}"
        return None

    def shows(self, narrow: bool, now: Mode) -> bool:
        """A TH-D72 calls its wide FM 10 kHz, so a passband counts only if the tables have it."""
        widths = self._widths_hz("FM")
        lesser = (widths - {max(widths, default=0)}) | self._widths_hz("FMN")
        by_width = now.width_hz <= _NARROW_HZ and now.width_hz in lesser
        return now.name in ("FM", "FMN") and (now.name == "FMN" or by_width) == narrow

    def _widths_hz(self, mode: str) -> set[int]:
        found = _WIDTH.findall(self.lines.get(f"{mode} Normal", ""))
        return {round(float(number) * (1000 if kilo else 1)) for number, kilo in found} - {0}


class Rigctld:
    def __init__(self, link: Link) -> None:
        self._link = link

    def abilities(self) -> Abilities:
        """rigctld answers this from its tables, without troubling the radio."""
        with self._link.exchange("'\\dump_caps'"):
            dump = [self._link.query("\\dump_caps")]
            if _REPORT.fullmatch(dump[0]):
                return Abilities()
            while dump[0].startswith("Caps dump") and len(dump) < _MAX_CAPS_LINES:
                dump.append(self._link.read())
                if _REPORT.fullmatch(dump[-1]):
                    return Abilities.from_dump(dump)
        raise self._link.garbled("\\dump_caps", dump[0])

    def command(self, command: str, timeout_s: float | None = None) -> None:
        """Raises `UnequippedError` if the radio has no such command."""
        reply = self._link.query(command, timeout_s)
        if reply in _UNSUPPORTED:
            raise UnequippedError(
                f"{self._link.name}: {command!r} gave {reply}: Hamlib cannot do that on this "
                "radio. Name the control in `by_hand` to have the operator set it."
            )
        if reply != "RPRT 0":
            raise self._error(command, reply)

    def ask(self, query: str, lines: int = 1) -> list[str] | None:
        """The lines of the answer, or None where the radio cannot be asked."""
        with self._link.exchange(repr(query)):
            first = self._link.query(query)
            if first in _UNSUPPORTED or (first == "RPRT -1" and query[:2] in ("l ", "u ")):
                return None
            if first.startswith("RPRT"):
                raise self._error(query, first)
            return [first, *(self._link.read() for _ in range(lines - 1))]

    def number(self, query: str) -> float | None:
        answer = self.ask(query)
        return None if answer is None else self._parse(answer[0], query)

    def mode(self) -> Mode | None:
        if (answer := self.ask("m", 2)) is None:
            return None
        if not re.fullmatch(r"[A-Z][\w-]*|", answer[0]):
            raise self._link.garbled("m", answer[0])
        return Mode(answer[0], round(self._parse(answer[1], "m")))

    def _parse(self, reply: str, query: str) -> float:
        if not re.fullmatch(r"-?\d{1,12}(\.\d+)?", reply):
            raise self._link.garbled(query, reply)
        return float(reply)

    def _error(self, command: str, reply: str) -> BenchError:
        if not _REPORT.fullmatch(reply):
            return self._link.garbled(command, reply)
        cause = _CODES.get(int(reply.split()[1]), "see rigctld's manual")
        if command.startswith("T ") and reply == "RPRT -1":
            cause += "; start rigctld with -P RIG or another PTT type"
        return self._link.failed(f"{command!r} gave {reply}: {cause}.")
