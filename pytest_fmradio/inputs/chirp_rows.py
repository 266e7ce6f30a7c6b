"""The rows and cells of a CHIRP list, whatever a spreadsheet has made of them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_fmradio.errors import InputError

_COLUMNS = (
    "Location", "Name", "Frequency", "Duplex", "Offset", "Tone", "rToneFreq", "cToneFreq",
    "DtcsCode", "DtcsPolarity", "RxDtcsCode", "CrossMode", "Mode", "Power",
)  # fmt: skip
_BY_LETTERS = {column.casefold(): column for column in _COLUMNS}
_NUMBER = r"\+?([0-9]{1,12}(?:[.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]{1,2})?"


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]

    def __str__(self) -> str:
        return f"line {self.line}" + f" ({self.text('Name')})" * bool(self.text("Name"))

    def has(self, column: str) -> bool:
        return column in self.cells

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def choice(self, column: str, choices: Sequence[str]) -> str:
        # A spreadsheet keeps a sign from starting a formula with an apostrophe.
        written = re.sub("[\u2212\u2013]", "-", self.text(column)).lstrip("'").casefold()
        for choice in choices:
            if choice.casefold() == written:
                return choice
        raise self.wrong(column, f"is none of {', '.join(filter(None, choices))}. Correct it")

    def number(self, column: str, unit: str = "") -> float:
        """Nothing in the list reaches a thousand, so a comma can only mark decimals."""
        found = re.fullmatch(rf"'?{_NUMBER} ?(?:{unit})?", self.text(column).lower())
        if not found:
            raise self.wrong(column, "is not a plain number. Correct it")
        return float(found[1].replace(",", ".") + (found[2] or ""))

    def whole(self, column: str) -> int:
        number = self.number(column)
        if not number.is_integer() or re.search(r"[.,]\d{3}$", self.text(column)):
            raise self.wrong(column, "is not a whole number. Write it in digits alone")
        return int(number)

    def hertz(self, column: str) -> int:
        return round(self.number(column, "mhz") * 1e6)

    def watts(self, column: str) -> float:
        if not (watts := self.number(column, "w")):
            raise self.wrong(column, "is not a power. Write it like 5.0W")
        return watts

    def wrong(self, column: str, why: str) -> InputError:
        if not self.has(column):
            return InputError(f"{self.path}: line {self.line} needs the column {column}. Add it.")
        return InputError(f"{self.path}: line {self.line}: {column}: {self.text(column)!r} {why}.")


def read_rows(text: str, path: Path) -> list[Row]:
    """The rows under the heading, without empty ones and comments."""
    lines = text.split("\n")
    start, mark, heading = _heading(lines, path)
    columns = [_column(cell) for cell in heading]
    if twice := [column for column in _COLUMNS if columns.count(column) > 1]:
        raise InputError(f"{path}: line {start}: two columns are named {twice[0]}. Remove one.")
    needed = max(place for place, column in enumerate(columns, 1) if column)
    rows = []
    for line, cells in _records(lines, start, mark, path):
        if not any(cells) or cells == heading or re.match(r"#(?![A-Z/0]+[!?]?$)", cells[0]):
            continue
        if len(cells) < needed or any(cells[len(heading) :]):
            raise InputError(
                f"{path}: line {line} has {len(cells)} cells, and the heading has {len(heading)}. "
                "Correct the line, or export the list again."
            )
        rows.append(Row(path, line, {c: x for c, x in zip(columns, cells, strict=False) if c}))
    return rows


def _column(cell: str) -> str | None:
    return _BY_LETTERS.get(re.sub(r"[\W_]", "", cell).casefold())


def _heading(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    """The heading's line number, its delimiter and its cells."""
    for number, line in enumerate(lines, 1):
        if line.startswith(("#", '"#')) or len(line) > csv.field_size_limit():
            continue
        for mark in ",;\t|":
            cells = _tidied(next(csv.reader([line], delimiter=mark, skipinitialspace=True), []))
            named = set(map(_column, cells))
            if "Frequency" in named and named & {"Location", "Name"}:
                return number, mark, cells
    raise InputError(
        f"{path}: has no heading with Location, Name and Frequency, so it is not a CHIRP list. "
        "In CHIRP, use File, Export to CSV."
    )


def _records(
    lines: list[str], start: int, mark: str, path: Path
) -> Iterator[tuple[int, list[str]]]:
    text, line = io.StringIO("\n".join(x.rstrip(" ") for x in lines[start:])), start + 1
    # Unless it is strict, the reader takes every row after a stray quotation mark for one cell.
    reader = csv.reader(text, delimiter=mark, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield line, _tidied(cells)
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: {error}. Check its quotation marks.") from None


def _tidied(cells: list[str]) -> list[str]:
    return [" ".join(re.sub("[\u200b\ufeff]", "", cell).split()) for cell in cells]
