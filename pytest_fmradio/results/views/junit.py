"""Results as the properties of a JUnit test case."""

from collections.abc import Sequence

from pytest_fmradio.results.record import Result

_FIELDS = (
    "quantity", "channel", "standard", "value", "bound", "unit", "lower", "upper", "margin",
    "uncertainty", "outcome", "clause", "confidence",
)  # fmt: skip


def properties(results: Sequence[Result], simulated: bool) -> list[tuple[str, object]]:
    """`fm_value` and so on; a test's second result is `fm2_value`."""
    return [("fm_simulated", str(simulated).lower())] + [
        (f"fm{number if number > 1 else ''}_{name}", getattr(result, name))
        for number, result in enumerate(results, 1)
        for name in _FIELDS
        if getattr(result, name) is not None
    ]
