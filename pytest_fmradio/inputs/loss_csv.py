"""A table of loss against frequency, as a spreadsheet saves it."""

import csv
import math
import re
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import parse, parse_number
from pytest_fmradio.inputs.text import Source, read_text

MAX_BYTES = 5_000_000

_FREQUENCY_UNIT = re.compile(r"(?<![a-z])([kmg]?hz)(?![a-z])", re.IGNORECASE)
_FREQUENCY = re.compile(rf"fre[qkc]|fréq|{_FREQUENCY_UNIT.pattern}", re.IGNORECASE)
_LOSS = re.compile(r"loss|atten|s21|(?<![a-z])db(?![a-z])", re.IGNORECASE)
_NO_LOSS = re.compile(r"s11|s22|return|refl|swr|linear|dbm|(/|per)\s*\d*\s*(m|ft)\b", re.IGNORECASE)
_NUMERIC = re.compile(r"[+\-−–]?[.,]?\d[\d.,'\s]*(e[+-]?\d+)?\s*([kmg]?hz|db)?", re.IGNORECASE)
# A spreadsheet's error, such as #N/A, is a bad cell and no comment.
_COMMENT = re.compile(r"\s*(!|#(?!N/A|[A-Z/0]+[!?]|#+\s*[,;]))")
_CURE = "Use two columns headed like 'Frequency (MHz)' and 'Loss (dB)'."

Row = tuple[int, list[str]]


def read_loss_csv(path: Path) -> tuple[list[tuple[float, float]], Source]:
    """Frequencies in Hz, each with its figure in dB as written."""
    text, source = read_text(path, MAX_BYTES)
    try:
        rows = max((_rows(text, mark) for mark in ";\t|, "), key=lambda r: sum(map(_is_data, r)))
    except csv.Error as error:
        raise InputError(f"{path}: not a table: {error}. {_CURE}") from None
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise InputError(f"{path}: has no row with a frequency and a loss. {_CURE}")
    start, heading = next(
        ((i + 1, rows[i][1]) for i in reversed(range(first)) if _is_heading(rows[i][1])),
        (first, list[str]()),
    )
    table = []
    for number, cells in rows[start:]:
        if cells != heading and any(_NUMERIC.fullmatch(cell) for cell in cells):
            try:
                table.append(_read(cells, heading))
            except InputError as error:
                raise InputError(f"{path}: line {number}: {error}") from None
    return table, source


def _rows(text: str, delimiter: str) -> list[Row]:
    lines = enumerate(text.split("\n"), 1)
    parsed = (
        (number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        for number, line in lines
        if line.strip() and not _COMMENT.match(line)
    )
    return [(number, [cell.strip() for cell in cells]) for number, cells in parsed]


def _is_data(row: Row) -> bool:
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in row[1]) >= 2


def _is_heading(cells: list[str]) -> bool:
    return sum(map(bool, cells)) >= 2 and any(_FREQUENCY.search(cell) for cell in cells)


def _read(cells: list[str], heading: list[str]) -> tuple[float, float]:
    filled = [index for index, cell in enumerate(cells) if cell]
    if filled[-1] >= len(heading) and (heading or len(filled) != 2):
        raise InputError(
            "has more cells than there are headings. "
            "With decimal commas, part the columns by semicolons."
        )
    across, down = _columns(heading) if heading else filled
    frequency, loss = (cells[i] if i < len(cells) else "" for i in (across, down))
    if not (frequency and loss):
        raise InputError("has an empty cell. Fill it in or remove the row.")
    if not _FREQUENCY_UNIT.search(frequency):
        unit = _FREQUENCY_UNIT.search(heading[across]) if heading else None
        if unit is None:
            raise InputError(f"the frequency {frequency} has no unit. {_CURE}")
        frequency += f" {unit[1]}"
    figure = re.sub(r"(?i)\s*db$", "", loss)
    # No path loses a thousand decibels, so a comma here marks decimals.
    db = parse_number(figure if "." in figure else figure.replace(",", "."))
    hz = parse(frequency).to("Hz")
    if hz < 0 or not math.isfinite(db) or abs(db) > 200:
        raise InputError(f"{loss} dB at {frequency} cannot be meant. Check the columns.")
    return hz, db


def _columns(heading: list[str]) -> list[int]:
    named = [index for index, cell in enumerate(heading) if cell]
    frequencies = [i for i in named if _FREQUENCY.search(heading[i])]
    others = [i for i in named if i not in frequencies]
    losses = others if len(others) == 1 else [i for i in others if _LOSS.search(heading[i])]
    if losses and all(_NO_LOSS.search(heading[i]) for i in losses):
        raise InputError(f"{heading[losses[0]]!r} is not the path's loss in dB. {_CURE}")
    losses = [i for i in losses if not _NO_LOSS.search(heading[i])]
    if len(frequencies) != 1 or len(losses) != 1:
        raise InputError(f"the headings {heading} leave the columns in doubt. {_CURE}")
    return [frequencies[0], losses[0]]
