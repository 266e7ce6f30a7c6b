"""Results as the properties of a JUnit test case, and the verdict as those of the suite."""

from collections.abc import Sequence

from pytest_fmradio.results.entries import RETEST, own_columns
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.views.terminal import verdict_line

_FIELDS = (
    "quantity", "channel", "standard", "value", "bound", "unit", "lower", "upper", "margin",
    "uncertainty", "outcome", "clause", "confidence", "partial", "where",
)  # fmt: skip


def suite_properties(records: Sequence[Record]) -> list[tuple[str, str]]:
    """`fm_verdict`, `fm_note1` and so on; a second bench's start with `fm2_`."""
    return [
        (f"fm{number if number > 1 else ''}_{name}", text)
        for number, record in enumerate(records, 1)
        for name, text in (
            ("verdict", verdict_line(record).removeprefix("Verdict: ")),
            *((name, str(getattr(record, name))) for name in RETEST if getattr(record, name)),
            *((f"note{place}", note) for place, note in enumerate(record.notes, 1)),
        )
    ]


def properties(results: Sequence[Result], record: Record) -> list[tuple[str, object]]:
    """`fm_value` and so on; a test's second result is `fm2_value`."""
    run = {
        "simulated": str(record.simulated).lower(),
        "bench": record.bench,
        "serial": record.serial,
    }
    named: list[tuple[str, object]] = [(f"fm_{name}", text) for name, text in run.items() if text]
    return named + [
        (f"fm{number if number > 1 else ''}_{name}", value)
        for number, result in enumerate(results, 1)
        for name, value in (
            *((name, getattr(result, name)) for name in _FIELDS),
            *own_columns(result).items(),
        )
        if value is not None
    ]
