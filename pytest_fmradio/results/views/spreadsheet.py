"""Records as CSV: a row for each measurement, and for each test or run that has none."""

import csv
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TextIO

from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.entries import RETEST, TRIM, cautions, own_columns, unexplained
from pytest_fmradio.results.record import Record

_OF_THE_RUN = (
    "serial", "verdict", "simulated", "golden", "model", "firmware", "station", "operator", "bench",
)  # fmt: skip
_OF_THE_RESULT = (
    "quantity", "channel", "frequency", "standard", "bound", "value", "unit", "lower", "upper",
    "margin", "uncertainty", "outcome", "marginal", "where", "clause", "confidence", "test",
    "reason",
)  # fmt: skip
# New columns go last, for readers that count them.
COLUMNS = (
    *_OF_THE_RUN,
    "started_utc",
    *_OF_THE_RESULT,
    "verdict_reason",
    "record",
    "partial",
    "cautions",
    "parameters",
    *TRIM,
    *RETEST,
)

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
# Text that Excel turns into another value: 0012, 1E5, 1.10, 3-4, or more digits than it shows.
_MANGLED = re.compile(
    r"0\d+|\d{12,}|\d+(\.\d+)?[eE][+-]?\d+|\d+[.,]\d*0|\d{1,4}([-/:]\d{1,4}){1,2}"
)


def write_csv(
    records: Iterable[tuple[Path, Record]], file: TextIO, *, decimal_comma: bool = False
) -> int:
    """Returns the number of records written."""
    writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
    writer.writerow(COLUMNS)
    count = 0
    for path, record in records:
        count += 1
        run = {name: getattr(record, name) for name in (*_OF_THE_RUN, *RETEST)}
        run |= {"started_utc": record.started, "verdict_reason": record.reason, "record": path.name}
        run["cautions"] = " ".join(cautions(record))
        shared = {name: _cell(value, decimal_comma) for name, value in run.items()}
        for row in list(_rows(record)) or [{}]:
            writer.writerow(
                shared[name] if name in shared else _cell(row.get(name), decimal_comma)
                for name in COLUMNS
            )
    return count


def _rows(record: Record) -> Iterator[dict[str, object]]:
    for result in record.measurements:
        yield {name: getattr(result, name) for name in (*_OF_THE_RESULT, "partial")} | own_columns(
            result
        )
    for test in unexplained(record):
        yield {"test": test.id, "outcome": test.status, "reason": test.message}


def _cell(value: object, decimal_comma: bool) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            text = repr(value).removesuffix(".0")
            return text.replace(".", ",") if decimal_comma else text
        case datetime():
            return f"{in_utc(value):%Y-%m-%d %H:%M:%S}"
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) or _MANGLED.fullmatch(text) else text
