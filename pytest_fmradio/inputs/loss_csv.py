"""A table of loss against frequency, as a spreadsheet or a network analyser saves it."""

import csv
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import parse, parse_number
from pytest_fmradio.inputs.loss_headings import (
    CURE,
    FREQUENCY,
    FREQUENCY_UNIT,
    Column,
    NoLossError,
    choose,
    unheaded,
)
from pytest_fmradio.inputs.loss_table import LossTable
from pytest_fmradio.inputs.text import read_text

MAX_BYTES = 20_000_000

_MOST_DB = 200
_MOST_TABLES = 1000
_SAMPLED_LINES = 200
# Frequencies that name no unit and reach this far can only be in Hz.
_SURELY_HZ = 25e6
_SCALES = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

_NUMERIC = re.compile(r"[+\-−–]?[.,]?\d[\d.,'\s]*+(e[+-]?\d+)?\s*+([kmg]?hz|db)?", re.IGNORECASE)
# A quick path for ordinary numbers. Anything ambiguous, such as 1,250, goes through `figures`.
_PLAIN = r" *+([+-]?\d++(?:[.,]\d++)?(?:e[+-]?\d++)?) *+"
_PLAIN_HZ = re.compile(rf"(?! *+[+-]?\d{{1,3}},\d{{3}}(?!\d)){_PLAIN}([kmg]?hz)? *+", re.I | re.A)
_PLAIN_DB = re.compile(rf"{_PLAIN}(?:db)? *+", re.I | re.A)
# A spreadsheet's error, such as #N/A, is a bad cell and not a comment.
_COMMENT = re.compile(r'\s*+"?(!|#(?!N/A|[A-Z/0]++[!?]|#++\s*+[,;"]))')
_FIELDFOX = re.compile(r'"?! *(DATA UNIT|FREQ UNIT|DATA)\b(.*)')
_FREQUENCY_ALONE = re.compile(
    r"(fr[eé][qkc][a-zê]*+|f|stimulus)?[\W_]*+(in )?([kmg]?hz)?\W*+", re.I
)
_UNIT_ALONE = re.compile(r"[(\[].*[)\]]|[kmg]?hz|db\w*|deg\w*|°|", re.IGNORECASE)


@dataclass
class _Block:
    """A heading, and the numbers of the lines under it. Analysers write one for each trace."""

    heading: list[str]
    line: int = 0
    rows: list[int] = field(default_factory=list)
    has_data: bool = False


def read_loss_csv(path: Path) -> LossTable:
    text, source = read_text(path, MAX_BYTES)
    lines = ["", *text.split("\n")]
    try:
        mark = _delimiter(lines)
        column, hz, db = _read(lines, mark)
    except csv.Error as error:
        raise InputError(f"{path}: not a table: {error}. {CURE}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    doubt = ""
    if not column.certain:
        doubt = f"The heading {column.heading!r}" if column.heading else "A table with no headings"
    if column.is_gain and column.form == "unstated" and min(db) >= 0:
        raise InputError(
            f"{path}: {column.heading!r} names no unit, and its figures are not negative, as a "
            "path's S21 in dB would be. "
            "Save it in dB or, if it is the loss in dB, head it 'Loss (dB)'."
        )
    # Rounding undoes the binary error of scaling, so that a table ends where it says.
    return LossTable(source, np.round(hz, 3), np.array(db), column.is_gain, True, doubt)


def _cells(line: str, mark: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return line.split() if mark == " " else line.split(mark)


def _stripped(line: str, mark: str) -> list[str]:
    return [cell.strip() for cell in _cells(line, mark)]


def _numbers_in(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)


def _delimiter(lines: list[str]) -> str:
    filled = list(filter(None, lines))
    sample = filled[:_SAMPLED_LINES] + filled[:: len(filled) // _SAMPLED_LINES + 1]
    sample = [line for line in sample if not _COMMENT.match(line)]
    return max(";\t|, ", key=lambda mark: sum(_numbers_in(_stripped(x, mark)) > 1 for x in sample))


def _blocks(lines: list[str], mark: str) -> Iterator[_Block]:
    block = _Block([])
    for number, line in enumerate(lines):
        if block.has_data and block.heading and line.lstrip(' +"')[:1].isdigit():
            block.rows.append(number)
            continue
        if not line.strip():
            continue
        if stated := _FIELDFOX.match(line):
            if stated[1] == "DATA" and FREQUENCY.search(stated[2]):
                yield block
                block = _Block([], number)
            if not block.has_data:
                block.heading = _fieldfox(block.heading, stated[1], stated[2])
        if _COMMENT.match(line):
            continue
        if block.has_data and _PLAIN_HZ.fullmatch(line.partition(mark)[0]):
            block.rows.append(number)
            continue
        cells = _stripped(line, mark)
        numbers = _numbers_in(cells)
        if numbers < 2 and _is_heading(cells, block.has_data):
            names_above = not block.rows and any(map(_names_frequency, block.heading))
            if names_above and all(map(_UNIT_ALONE.fullmatch, cells)):
                above = block.heading + [""] * len(cells)
                cells = [f"{name} {unit}".strip() for name, unit in zip(above, cells, strict=False)]
            elif mark == " ":
                cells = _stripped(re.sub(r"(?<! ) ++(?=[(\[])", "", line), mark)
            yield block
            block = _Block(cells, number)
        elif numbers > 1 or (numbers and (block.heading or block.has_data)):
            block.rows.append(number)
            block.has_data |= numbers > 1
    yield block


def _fieldfox(heading: list[str], key: str, value: str) -> list[str]:
    """A FieldFox names its columns in one comment, and their units in two more."""
    cells = re.split(r" *[,;\t] *", value[:1000].strip(' ",;\t'))
    if key == "DATA":
        return cells if FREQUENCY.search(value) else heading
    if key == "FREQ UNIT":
        return [f"{name} ({cells[0]})" for name in heading[:1]] + heading[1:]
    units = cells if len(cells) > 1 else cells * len(heading)
    return heading[:1] + [f"{x} ({unit})" for x, unit in zip(heading[1:], units, strict=False)]


def _is_heading(cells: list[str], among_data: bool) -> bool:
    """Whether this row starts a table. A remark such as "Recalibrated at 400 MHz" does not."""
    names = [cell for cell in cells if FREQUENCY.search(cell) and not _NUMERIC.fullmatch(cell)]
    if among_data and (_numbers_in(cells) or not any(map(_names_frequency, names))):
        return False
    return bool(names) and sum(map(bool, cells)) >= 2


def _names_frequency(cell: str) -> bool:
    return bool(FREQUENCY.search(cell) and _FREQUENCY_ALONE.fullmatch(cell))


def _read(lines: list[str], mark: str) -> tuple[Column, list[float], list[float]]:
    blocks = [block for block in _blocks(lines, mark) if block.has_data]
    if not blocks:
        raise InputError(f"has no row with a frequency and a loss. {CURE}")
    if len(blocks) > _MOST_TABLES and len({tuple(b.heading) for b in blocks}) > _MOST_TABLES:
        raise InputError(f"has more than the limit of {_MOST_TABLES} tables. {CURE}")
    tables: dict[tuple[str, ...], _Block] = {}
    for block in [block for block in blocks if block.heading] or blocks:
        tables.setdefault(
            tuple(block.heading), _Block(block.heading, block.line)
        ).rows += block.rows
    chosen, refusals = [], []
    for block in tables.values():
        try:
            chosen.append((block, *_columns(block, lines, mark)))
        except NoLossError as error:
            refusals.append(f"line {block.line or block.rows[0]}: {error}")
        except InputError as error:
            raise InputError(f"line {block.line}: {error}") from None
    if not chosen:
        raise InputError(refusals[0])
    chosen = [each for each in chosen if each[2].ports == "21"] or chosen
    if len({column.heading for _, _, column in chosen}) > 1:
        places = " and ".join(str(block.line) for block, _, _ in chosen[:2])
        raise InputError(f"has more than one table of losses, at lines {places}. Keep one.")
    hz: list[float] = []
    db: list[float] = []
    for block, across, column in chosen:
        frequencies, figures = _rows(block, lines, mark, across, column)
        hz += frequencies
        db += figures
    return column, hz, db


def _columns(block: _Block, lines: list[str], mark: str) -> tuple[int, Column]:
    if block.heading:
        return choose(block.heading)
    filled = [index for index, cell in enumerate(_stripped(lines[block.rows[0]], mark)) if cell]
    above = next((line for line in reversed(lines[: block.rows[0]]) if line.strip()), "")
    return filled[0], unheaded(filled[1], _stripped(above, mark))


def _rows(
    block: _Block, lines: list[str], mark: str, across: int, column: Column
) -> tuple[list[float], list[float]]:
    down, in_db = column.index, column.form in ("dB", "unstated")
    width = len(block.heading) or down + 1
    needed = max(across, down, column.imaginary or 0) + 1
    scale = _scale(block, lines, mark, across)
    frequencies, figures = [], []
    for number in block.rows:
        cells = _cells(lines[number], mark)
        try:
            if len(cells) > width and any(map(str.strip, cells[width:])):
                raise InputError(
                    "has more cells than there are headings. "
                    "With decimal commas, separate the columns with semicolons."
                )
            if len(cells) < needed:
                cells += [""] * needed
            try:
                hz, db = _hz(cells[across], scale), _figure(cells[down])
            except InputError:
                if _numbers_in([cell.strip() for cell in cells]):
                    raise
                continue
            if not in_db:
                other = 0.0 if column.imaginary is None else _figure(cells[column.imaginary])
                ratio = db if column.imaginary is None else math.hypot(db, other)
                db = 20 * math.log10(ratio) if ratio > 0 else math.inf
            if not (0 <= hz < 1e15 and -_MOST_DB <= db <= _MOST_DB):
                raise InputError(
                    f"{cells[down].strip()} at {cells[across].strip()} is implausible. "
                    "Check the columns."
                )
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        frequencies.append(hz)
        figures.append(db)
    return frequencies, figures


def _scale(block: _Block, lines: list[str], mark: str, across: int) -> float | None:
    """The factor that turns a frequency into Hz, where its cell has no unit."""
    if not block.heading:
        return None
    if unit := FREQUENCY_UNIT.search(block.heading[across]):
        return _SCALES[unit[1].lower()]
    for number in (block.rows[0], block.rows[-1]):
        cell = "".join(_cells(lines[number], mark)[across : across + 1])
        with suppress(InputError):
            if parse_number(cell) >= _SURELY_HZ:
                return 1.0
    return None


def _hz(cell: str, scale: float | None) -> float:
    if plain := _PLAIN_HZ.fullmatch(cell):
        digits, unit = plain.groups()
        if scale := _SCALES[unit.lower()] if unit else scale:
            return float(digits.replace(",", ".")) * scale
    if FREQUENCY_UNIT.search(_filled(cell)):
        return parse(cell).to("Hz")
    if scale is None:
        raise InputError(f"the frequency {cell.strip()} has no unit. {CURE}")
    return parse_number(cell) * scale


def _figure(cell: str) -> float:
    # No path loses a thousand decibels, so a comma here marks decimals.
    if plain := _PLAIN_DB.fullmatch(cell):
        return float(plain[1].replace(",", "."))
    figure = re.sub(r"(?i)db$", "", _filled(cell))
    return parse_number(figure if "." in figure else figure.replace(",", "."))


def _filled(cell: str) -> str:
    if not cell.strip():
        raise InputError("has an empty cell. Fill it in or remove the row.")
    return cell.strip()
