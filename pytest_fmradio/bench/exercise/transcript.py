"""An exercise's messages in full, as a text file, and as instruments that say the same again."""

import codecs
import re
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.text import read_text

HEADING = "# fmradio check --exercise, transcript format 1"
_KEY = "# Marks: # a call, > sent, < received, ! a remark, = the call's outcome."
_LINE = re.compile(r"(\S+) ([#><!=])(?: (.*))?")
_MAX_BYTES = 50_000_000


class Line(NamedTuple):
    instrument: str
    mark: str
    text: str


class Transcript(Journal):
    """A journal that keeps every message whole, where a test's journal shortens long ones."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []

    def log(self, instrument: str, mark: str, text: str) -> None:
        self.lines.append(Line(instrument, mark, text))

    def text(self, facts: Iterable[str]) -> str:
        rows = [HEADING, *(f"# {_escaped(fact)}" for fact in facts), _KEY]
        for name, mark, text in self.lines:
            word = _escaped(name).replace(" ", r"\x20").replace("#", r"\x23")
            rows.append(f"{word} {mark} {_escaped(text)}")
        return "\n".join(rows) + "\n"


def read_transcript(path: Path) -> list[Line]:
    rows, lines = read_text(path, _MAX_BYTES)[0].split("\n"), []
    if rows[0].strip() != HEADING:
        raise InputError(f"{path}: is not a transcript. Make one with `fmradio check --exercise`.")
    for number, row in enumerate(rows, 1):
        if row.strip() and not row.startswith("#"):
            try:
                if (found := _LINE.fullmatch(row)) is None:
                    raise ValueError
                lines.append(Line(_plain(found[1]), found[2], _plain(found[3] or "")))
            except ValueError:
                raise InputError(
                    f"{path}: line {number} is damaged. Use the file as saved."
                ) from None
    return lines


class Playback:
    """A port that expects one instrument's commands in order, and gives its replies."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self._lines = deque(line for line in lines if line.mark in "><")

    def open(self) -> None:
        pass

    def close(self) -> None:
        pass

    def clear(self) -> None:
        pass

    def write(self, message: str) -> None:
        if not self._lines or self._lines[0][1:] != (">", message):
            raise OSError("the transcript does not have it here")
        self._lines.popleft()

    def read(self, timeout_s: float) -> str:
        if not self._lines or self._lines[0].mark != "<":
            raise TimeoutError
        return self._lines.popleft().text


class StillClock:
    """Waiting takes no time."""

    def __init__(self) -> None:
        self._time = 0.0

    def now(self) -> float:
        return self._time

    def sleep(self, seconds: float) -> None:
        self._time += max(seconds, 0)


def _escaped(text: str) -> str:
    return text.encode("unicode_escape").decode("ascii")


def _plain(text: str) -> str:
    return codecs.decode(text.encode("ascii"), "unicode_escape")
