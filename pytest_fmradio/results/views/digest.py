"""A record on one screen: the results that most need a look, and a count of all of them."""

import math
import textwrap
from collections import Counter

from pytest_fmradio.results import wording
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.views import terminal

_ROWS = 10
_COLUMNS = 100
_WORST_FIRST = ("fail", "inconclusive", "pass", "recorded")


def digest(record: Record) -> list[str]:
    """The run in a few lines. Only the table is cut short: every note, caution and error stays."""
    results = record.measurements
    lines = [terminal.heading(record)]
    if results:
        lines += textwrap.wrap(_counts(results), _COLUMNS)
        lines += ["", "The worst result of each quantity, starting with those nearest to failing:"]
        lines += [*_table(results), ""]
    for line in (*terminal.remarks(record), terminal.verdict_line(record)):
        lines += textwrap.wrap(line, _COLUMNS, subsequent_indent="  ", break_on_hyphens=False)
    return lines


def _counts(results: list[Result]) -> str:
    outcomes: Counter[str] = Counter(result.outcome for result in results)
    words = {"fail": "failed", "pass": "passed", "recorded": "recorded with no limit"}
    counts = (f"{outcomes[o]} {words.get(o, o)}" for o in _WORST_FIRST if o in outcomes)
    flags = Counter(flag for result in results for flag in _flags(result))
    flags["limited by the bench"] = sum(bool(result.limited_by) for result in results)
    marked = ", ".join(f"{flag} ({count})" for flag, count in flags.items() if count)
    whole = f"{wording.counted(len(results), 'result')}: {', '.join(counts)}."
    return whole + f" Marked as: {marked}." * bool(marked)


def _table(results: list[Result]) -> list[str]:
    worst: dict[str, Result] = {}
    for result in sorted(results, key=_urgency):
        worst.setdefault(result.quantity, result)
    rows = [("quantity", "channel", "value", "limit", "verdict")]
    for result in list(worst.values())[:_ROWS]:
        flags = ", ".join(_flags(result))
        rows.append(
            (
                wording.labelled(result.quantity, result),
                result.channel,
                terminal.short_value(result),
                wording.limit_text(result),
                result.outcome.upper() + f" ({flags})" * bool(flags),
            )
        )
    rest = len(worst) - _ROWS
    more = [f"and {rest} more {'quantity' if rest == 1 else 'quantities'}"] * (rest > 0)
    return [*terminal.aligned(rows, right=(2, 3)), *more]


def _urgency(result: Result) -> tuple[int, float]:
    """Margins in different units are compared as multiples of their uncertainty."""
    rank = _WORST_FIRST.index(result.outcome)
    if result.margin is None or not result.uncertainty:
        return rank, math.inf
    return rank, result.margin / result.uncertainty


def _flags(result: Result) -> list[str]:
    marks = {
        "marginal": result.marginal,
        "partial": result.partial,
        f"{result.confidence} limit": result.confidence != "confirmed",
    }
    return [mark for mark, shown in marks.items() if shown]
