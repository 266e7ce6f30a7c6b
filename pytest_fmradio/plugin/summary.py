"""The terminal summary."""

from pathlib import Path

import pytest

from pytest_fmradio.results.record import Record
from pytest_fmradio.results.views import terminal
from pytest_fmradio.results.wording import SIMULATED

_COLOURS = {
    "pass": "green",
    "qualified": "yellow",
    "inconclusive": "yellow",
    "incomplete": "yellow",
}


def write_summary(reporter: pytest.TerminalReporter, record: Record, path: Path) -> None:
    def colour(outcome: str) -> dict[str, bool]:
        return {_COLOURS.get(outcome, "red"): True} if outcome else {}

    reporter.write_sep("=", terminal.heading(record))
    if record.simulated:
        reporter.write_line(SIMULATED, bold=True, yellow=True)
    for line, outcome in terminal.table(record):
        reporter.write_line(line, **colour(outcome))
    for line in terminal.remarks(record):
        reporter.write_line(line)
    reporter.write_line(f"Record: {path}")
    reporter.write_line(terminal.verdict_line(record), bold=True, **colour(record.verdict))
