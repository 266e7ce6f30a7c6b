"""A passed unit's label, 50 by 25 mm, as ZPL for a 203 dpi printer and as SVG."""

from html import escape
from pathlib import Path
from typing import NamedTuple

import segno

from pytest_fmradio.results import wording
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import write_atomically

# In the printer's dots, 8 to the millimetre.
_WIDTH, _HEIGHT, _CODE, _MARGIN = 400, 200, 176, 10
_QUIET_MODULES = 4
_LONGEST_SERIAL_BYTES = 150
_WIDEST_LETTER = 0.62


class _Line(NamedTuple):
    text: str
    top: int
    size: int


def why_no_label(record: Record) -> str | None:
    reasons = {
        f"the verdict is {record.verdict}": record.verdict != "pass",
        "the run was simulated": record.simulated,
        "the run was a golden check": record.golden,
        "the record has no serial": not record.serial,
        f"the serial is over {_LONGEST_SERIAL_BYTES} bytes, too long for the label's code": (
            len((record.serial or "").encode()) > _LONGEST_SERIAL_BYTES
        ),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def write_labels(record: Record, path: Path) -> list[Path]:
    """Beside the record at `path`, for a real pass. Any other record loses the labels it had."""
    paths = [path.with_suffix(".zpl"), path.with_suffix(".svg")]
    if why_no_label(record):
        for stale in paths:
            stale.unlink(missing_ok=True)
        return []
    serial = record.serial or ""
    plain = serial.isascii()
    code = segno.make_qr(serial, error="m", encoding=None if plain else "utf-8", eci=not plain)
    modules = [list(map(bool, row)) for row in code.matrix_iter(border=_QUIET_MODULES)]
    lines = _lines(record)
    for place, draw in zip(paths, (_zpl, _svg), strict=True):
        write_atomically(place, draw(modules, lines))
    return paths


def _lines(record: Record) -> list[_Line]:
    when = record.finished or record.started
    texts = [
        ("PASS", 44),
        (wording.partial_passes(record.measurements), 16),
        (record.serial, 30),
        (record.model, 20),
        (when and f"{in_utc(when):%Y-%m-%d %H:%M} UTC", 16),
        (record.station, 16),
    ]
    lines, top = [], 2 * _MARGIN
    for text, size in texts:
        if text:
            shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
            fitting = int((_WIDTH - _CODE - _MARGIN) / (_WIDEST_LETTER * len(shown)))
            if fitting < 10:
                # The code still holds the whole serial.
                shown, fitting = f"{shown[:15]}...{shown[-15:]}", 10
            lines.append(_Line(shown, top, min(size, fitting)))
            top += lines[-1].size + 5
    return lines


def _placed(modules: list[list[bool]]) -> tuple[int, int, int]:
    """The dots in a module, and the code's left and top."""
    scale = _CODE // len(modules)
    side = scale * len(modules)
    return scale, (_CODE - side) // 2, (_HEIGHT - side) // 2


def _zpl(modules: list[list[bool]], lines: list[_Line]) -> str:
    """The code is sent as a picture and text as hexadecimal, so no serial can be a command."""
    scale, left, top = _placed(modules)
    row_bytes = -(-scale * len(modules) // 8)
    bits = (
        "".join("01"[dark] * scale for dark in row).ljust(8 * row_bytes, "0") for row in modules
    )
    picture = "".join(f"{int(row, 2):0{2 * row_bytes}X}" * scale for row in bits)
    size = len(picture) // 2
    commands = [
        f"^XA^CI28^PW{_WIDTH}^LL{_HEIGHT}^LH0,0",
        f"^FO{left},{top}^GFA,{size},{size},{row_bytes},{picture}^FS",
    ]
    for line in lines:
        data = "".join(
            chr(byte) if bytes([byte]).isalnum() else f"_{byte:02X}" for byte in line.text.encode()
        )
        commands.append(f"^FO{_CODE},{line.top}^A0N,{line.size},{line.size}^FH_^FD{data}^FS")
    return "\n".join([*commands, "^XZ\n"])


def _svg(modules: list[list[bool]], lines: list[_Line]) -> str:
    scale, left, top = _placed(modules)
    squares = "".join(
        f"M{x} {y}h1v1h-1z" for y, row in enumerate(modules) for x, dark in enumerate(row) if dark
    )
    texts = (
        f'<text x="{_CODE}" y="{line.top + round(0.8 * line.size)}" font-size="{line.size}">'
        f"{escape(line.text)}</text>\n"
        for line in lines
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH // 8}mm" '
        f'height="{_HEIGHT // 8}mm" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        'font-family="monospace" font-weight="bold">\n'
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>\n'
        f'<path transform="translate({left} {top}) scale({scale})" shape-rendering="crispEdges" '
        f'd="{squares}"/>\n{"".join(texts)}</svg>\n'
    )
