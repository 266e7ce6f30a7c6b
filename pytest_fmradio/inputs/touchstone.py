"""S21 from a two-port Touchstone file, versions 1 and 2."""

import math
import re
from pathlib import Path

import numpy as np

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.loss_table import LossTable
from pytest_fmradio.inputs.text import read_text

MAX_BYTES = 20_000_000

_SCALES = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
_NOT_TWO_PORT = "these are not the rows of a two-port network. Save it as two-port"


def read_touchstone(path: Path) -> LossTable:
    text, source = read_text(path, MAX_BYTES)
    reader = _Reader()
    for number, whole in enumerate(text.split("\n"), 1):
        try:
            if line := whole.partition("!")[0].strip().upper():
                reader.take(line)
        except ValueError as error:
            raise InputError(f"{path}: line {number}: {error}.") from None
        if reader.ended:
            break
    if reader.numbers:
        raise InputError(
            f"{path}: ends in the middle of a frequency. Save it again, as a two-port file."
        )
    return LossTable(source, np.round(reader.hz, 3), np.array(reader.db), is_gain=True)


class _Reader:
    def __init__(self) -> None:
        self.hz: list[float] = []
        self.db: list[float] = []
        self.numbers: list[float] = []
        self.ended = False
        self._options: set[str] | None = None
        self._scale = 1e9
        self._keywords: dict[str, str] = {}
        self._references_due = 0
        self._in_information = False

    def take(self, line: str) -> None:
        if line.startswith("["):
            keyword, _, value = line[1:].partition("]")
            self._keyword(" ".join(keyword.split()), value.strip())
        elif self._in_information:
            pass
        elif line.startswith("#"):
            if self._options is None:
                self._options = _checked(line[1:].split())
                self._scale = next((_SCALES[x] for x in _SCALES if x in self._options), 1e9)
        elif self._references_due:
            self._references(line)
        else:
            self._data([_number(word) for word in line.split()])

    def _keyword(self, keyword: str, value: str) -> None:
        self._keywords[keyword] = value
        self._references_due = 0
        self.ended = keyword in ("NOISE DATA", "END")
        if keyword.endswith(" INFORMATION"):
            self._in_information = keyword.startswith("BEGIN")
        elif keyword == "REFERENCE":
            self._references_due = 2
            self._references(value)
        elif keyword == "NUMBER OF PORTS" and _number(value) != 2:
            raise ValueError(f"the number of ports is {value}. Save it as two-port")
        elif keyword == "MIXED-MODE ORDER":
            raise ValueError("mixed-mode parameters are not supported. Save plain S-parameters")
        elif keyword == "MATRIX FORMAT" and value not in ("FULL", "LOWER", "UPPER"):
            raise ValueError(f"the matrix format {value!r} is not known. Save the full matrix")

    def _references(self, line: str) -> None:
        ohms = [_number(word) for word in line.split()]
        if set(ohms) - {50}:
            raise ValueError("the reference is not 50 ohm. Save S-parameters for 50 ohm")
        self._references_due = max(0, self._references_due - len(ohms))

    def _data(self, values: list[float]) -> None:
        if self._options is None:
            raise ValueError("data comes before the option line. Add one, as '# MHz S DB'")
        if not self.numbers and len(values) == 5 and self.hz:
            # Version 1 starts its noise parameters by going back in frequency.
            self.ended = values[0] * self._scale <= self.hz[-1]
            if self.ended:
                return
        # Three one-port rows have as many numbers as one two-port row.
        if len(self.numbers) == len(values) == 3 and "NUMBER OF PORTS" not in self._keywords:
            raise ValueError(_NOT_TWO_PORT)
        full = self._keywords.get("MATRIX FORMAT", "FULL") == "FULL"
        count = 9 if full else 7
        self.numbers += values
        if len(self.numbers) > count:
            raise ValueError(_NOT_TWO_PORT)
        if len(self.numbers) == count:
            s21 = 5 if full and self._keywords.get("TWO-PORT DATA ORDER") == "12_21" else 3
            if not 0 <= (hz := self.numbers[0] * self._scale) < 1e15:
                raise ValueError(f"the frequency {self.numbers[0]:g} is implausible. Check it")
            self.hz.append(hz)
            self.db.append(_db(self.numbers[s21], self.numbers[s21 + 1], self._options))
            self.numbers = []


def _checked(options: list[str]) -> set[str]:
    for word in options:
        if word not in (*_SCALES, "S", "DB", "MA", "RI", "R") and not re.fullmatch(
            r"50([.,]0*)?|5\.0*E\+?0*1", word
        ):
            raise ValueError(f"the option {word} is not supported. Save S-parameters for 50 ohm")
    for kind in (set(_SCALES), {"DB", "MA", "RI"}):
        if len(both := sorted(kind.intersection(options))) > 1:
            raise ValueError(f"the options {' and '.join(both)} exclude each other. Keep one")
    return set(options)


def _number(word: str) -> float:
    try:
        # Numbers are separated by spaces, so a comma can only be a decimal comma.
        return float(word.replace(",", "."))
    except ValueError:
        raise ValueError(f"{word[:40]!r} is not a number. Save the file again") from None


def _db(first: float, second: float, options: set[str]) -> float:
    magnitude = math.hypot(first, second) if "RI" in options else first
    if not abs(magnitude) < 1e9 or ("DB" not in options and magnitude <= 0):
        raise ValueError("S21 is zero or not a number. Measure the path from port 1 to port 2")
    return first if "DB" in options else 20 * math.log10(magnitude)
