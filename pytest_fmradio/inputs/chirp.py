"""A channel list in the CSV that CHIRP exports, also after a spreadsheet has saved it."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.channel_values import HIGHEST_HZ, LOWEST_HZ, dcs_code
from pytest_fmradio.inputs.chirp_rows import Row, read_rows
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.text import Source, read_text

_WIDTHS = {"FM": ("25 kHz", "5 kHz"), "NFM": ("12.5 kHz", "2.5 kHz")}
_WITHOUT = {
    "Duplex": "simplex",
    "Tone": "without CTCSS or DCS",
    "Mode": "wide FM",
    "Power": "at full power",
}
# For each tone mode, the columns of what is sent and of what opens the receiver.
_TONE_COLUMNS = {
    "": ("", ""),
    "Tone": ("rToneFreq", ""),
    "TSQL": ("cToneFreq", "cToneFreq"),
    "DTCS": ("DtcsCode", "DtcsCode"),
    "TSQL-R": ("", ""),
    "DTCS-R": ("", ""),
}
_CROSS_COLUMNS = {
    f"{send}->{require}": (sent_in, required_in)
    for send, sent_in in (("", ""), ("Tone", "rToneFreq"), ("DTCS", "DtcsCode"))
    for require, required_in in (("", ""), ("Tone", "cToneFreq"), ("DTCS", "RxDtcsCode"))
}
# CHIRP writes this for a memory whose power it does not know.
_PLACEHOLDER_W = 50.0
# CHIRP's figures for a radio's levels are nominal, and some are rounded to a whole dBm.
_NEAR_DB = 1.05
_SAME_DB = 0.1


@dataclass(frozen=True)
class ChannelList:
    tables: dict[int, dict[str, Any]]
    """Each row that is kept, as a `[[channels]]` table, by its line number."""
    levels_w: dict[str, float]
    """The radio file's power levels or, if it has none, those that the list uses."""
    cautions: tuple[str, ...]
    source: Source


def read_chirp(path: Path, rated_w: float, levels_w: dict[str, float]) -> ChannelList:
    text, source = read_text(path)
    rows, reader = read_rows(text, path), _Reader(rated_w, levels_w)
    kept = [(row, keys) for row in rows if (keys := reader.keys(row))]
    cautions = [f"{path.name}: {what}: {', '.join(where)}." for what, where in reader.notes.items()]
    if not kept:
        raise InputError(
            "\n".join([f"{path}: holds no analogue FM channel. Export the list again.", *cautions])
        )
    cautions += [
        f"{path.name} has no {column} column, so every channel is taken to be {meaning}."
        for column, meaning in _WITHOUT.items()
        if not rows[0].has(column) and (column != "Power" or levels_w)
    ]
    if source.code_page_guessed and not all(keys["name"].isascii() for _, keys in kept):
        cautions.append(f"{path.name} is not UTF-8, so its names may be misread. Save it as UTF-8.")
    _tell_apart(kept)
    if not levels_w and set(reader.found_w.values()) <= {rated_w}:
        kept, reader.found_w = [(row, keys | {"power": None}) for row, keys in kept], {}
    tables = {row.line: keys for row, keys in kept}
    return ChannelList(tables, levels_w or reader.found_w, tuple(cautions), source)


class _Reader:
    def __init__(self, rated_w: float, levels_w: dict[str, float]) -> None:
        self._rated_w, self._levels_w = rated_w, levels_w
        self.found_w: dict[str, float] = {}
        self.notes: defaultdict[str, list[str]] = defaultdict(list)

    def keys(self, row: Row) -> dict[str, Any]:
        """The row as a `[[channels]]` table, which is empty if it is left out."""
        mode = row.text("Mode").upper() if row.has("Mode") else "FM"
        if not (row.text("Frequency") and row.hertz("Frequency")):
            return self._leave_out(row, "there is no frequency")
        if not re.fullmatch(r"[A-Z][A-Z0-9 /-]*", mode):
            raise row.wrong("Mode", "is not a mode. Write FM or NFM")
        if mode not in _WIDTHS:
            return self._leave_out(row, f"the mode {mode} is not analogue two-way FM")
        hz = row.hertz("Frequency")
        tx_hz = _transmit_hz(row, hz)
        if not LOWEST_HZ <= hz <= HIGHEST_HZ:
            return self._leave_out(row, "the frequency is outside 25 MHz to 1 GHz", hz)
        if tx_hz is not None and not LOWEST_HZ <= tx_hz <= HIGHEST_HZ:
            return self._leave_out(row, "the transmit frequency is outside 25 MHz to 1 GHz", tx_hz)
        memory = row.whole("Location") if row.has("Location") else None
        return {
            "name": row.text("Name") or f"ch{row.line if memory is None else memory}",
            "frequency": f"{hz} Hz",
            "tx_frequency": None if tx_hz in (None, hz) else f"{tx_hz} Hz",
            "receive_only": tx_hz is None,
            "spacing": _WIDTHS[mode][0],
            "max_deviation": _WIDTHS[mode][1],
            "memory": memory,
            "power": None if tx_hz is None else self._power(row),
            **self._signalling(row),
        }

    def _leave_out(self, row: Row, why: str, hz: float | None = None) -> dict[str, Any]:
        self.notes[f"left out, as {why}"].append(f"{row} at {show_hz(hz)}" if hz else str(row))
        return {}

    def _signalling(self, row: Row) -> dict[str, str]:
        """The channel's one tone and one code. If transmit and receive differ, transmit wins."""
        mode = row.choice("Tone", [*_TONE_COLUMNS, "Cross"])
        if mode == "Cross":
            columns = _CROSS_COLUMNS[row.choice("CrossMode", list(_CROSS_COLUMNS))]
        else:
            columns = _TONE_COLUMNS[mode]
        if mode.endswith("-R"):
            self.notes["reverse tone squelch is not tested"].append(str(row))
        keys: dict[str, str] = {}
        for side, column in enumerate(columns):
            if column:
                key, value = _tone(row, column, side)
                if keys.setdefault(key, value) != value:
                    note = "the receive tone or code differs, and the transmit one is tested"
                    self.notes[note].append(str(row))
        return keys

    def _power(self, row: Row) -> str:
        written, levels = row.text("Power"), self._levels_w
        for name in levels:
            if name.casefold() == written.casefold():
                return name
        if written[:1].isalpha():
            raise row.wrong("Power", "is not in the radio file's power_levels. Add it there")
        watts = row.watts("Power") if written else self._rated_w
        if watts == _PLACEHOLDER_W and 10 * math.log10(watts / self._rated_w) > _NEAR_DB:
            self.notes["CHIRP writes 50W for an unknown level, so full power is tested"].append(
                str(row)
            )
            watts = self._rated_w
        if not levels:
            if _apart_db(watts, self._rated_w) <= _SAME_DB:
                watts = self._rated_w
            if watts > self._rated_w:
                raise row.wrong(
                    "Power",
                    (
                        f"is over the rated_power of {self._rated_w:g} W. Correct the list or the "
                        "radio file"
                    ),
                )
            self.found_w[f"{watts:g}W"] = watts
            return f"{watts:g}W"
        name = min(levels, key=lambda name: _apart_db(levels[name], watts))
        if _apart_db(levels[name], watts) > _NEAR_DB:
            known = ", ".join(f"{name} ({level_w:g} W)" for name, level_w in levels.items())
            raise row.wrong(
                "Power",
                f"matches none of the radio file's power_levels: {known}. "
                "Correct the list or the radio file",
            )
        if _apart_db(levels[name], watts) > _SAME_DB:
            self.notes[f"{watts:g} W is taken as {name} ({levels[name]:g} W)"].append(str(row))
        return name


def _apart_db(watts: float, other_w: float) -> float:
    return abs(10 * math.log10(watts / other_w))


def _transmit_hz(row: Row, hz: int) -> int | None:
    match row.choice("Duplex", ["", "+", "-", "split", "off"]):
        case "off":
            return None
        case "split":
            return row.hertz("Offset")
        case "+":
            return hz + row.hertz("Offset")
        case "-":
            return hz - row.hertz("Offset")
    return hz


def _tone(row: Row, column: str, side: int) -> tuple[str, str]:
    """`side` is 0 for the transmitter and 1 for the receiver."""
    # If a list has only one column of a pair, that column serves for both.
    others = {"rToneFreq": "cToneFreq", "cToneFreq": "rToneFreq", "RxDtcsCode": "DtcsCode"}
    if not row.has(column) and row.has(others.get(column, column)):
        column = others[column]
    if column.endswith("Freq"):
        return "ctcss", f"{row.number(column, 'hz')} Hz"
    polarity = row.choice("DtcsPolarity", ["NN", "NR", "RN", "RR", ""]) or "NN"
    try:
        return "dcs", dcs_code(f"{row.whole(column)}{polarity[side]}")
    except ValueError:
        raise row.wrong(
            column, "is not a DCS code. Write three octal digits, such as 023"
        ) from None


def _tell_apart(kept: Sequence[tuple[Row, dict[str, Any]]]) -> None:
    """Make the names unique: a radio's memories may share a name, but channels may not."""
    names = Counter(keys["name"] for _, keys in kept)
    lines: dict[int, int] = {}
    for row, keys in kept:
        memory = keys["memory"]
        if memory is not None and lines.setdefault(memory, row.line) != row.line:
            raise row.wrong("Location", f"is also on line {lines[memory]}. Renumber one")
        if names[keys["name"]] > 1:
            while keys["name"] in names:
                keys["name"] += f"-{row.line if memory is None else memory}"
