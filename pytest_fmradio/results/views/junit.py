"""Results as the properties of a JUnit test case."""

from collections.abc import Sequence

from pytest_fmradio.results.record import Record, Result

_FIELDS = (
    "quantity", "channel", "standard", "value", "bound", "unit", "lower", "upper", "margin",
    "uncertainty", "outcome", "clause", "confidence", "partial",
)  # fmt: skip


def properties(results: Sequence[Result], record: Record) -> list[tuple[str, object]]:
    """`fm_value` and so on; a test's second result is `fm2_value`."""
    run = {
        "simulated": str(record.simulated).lower(),
        "bench": record.bench,
        "serial": record.serial,
    }
    named: list[tuple[str, object]] = [(f"fm_{name}", text) for name, text in run.items() if text]
    return named + [
        (f"fm{number if number > 1 else ''}_{name}", getattr(result, name))
        for number, result in enumerate(results, 1)
        for name in _FIELDS
        if getattr(result, name) is not None
    ]
