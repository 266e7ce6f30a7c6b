"""A record's tests, as the views and the statistics pick them out."""

from collections import defaultdict

from pytest_fmradio.results.record import CaseEntry, Record, Result
from pytest_fmradio.results.unchecked import waivers_of
from pytest_fmradio.results.wording import parameters_text

RETEST = ("attempt", "repair", "override")
"""The keys of a record that say how a unit came to be tested again."""
TRIM = ("trim", "as_found", "as_left", "reading_as_found")


def own_columns(result: Result) -> dict[str, object]:
    """A result's parameters and trim, for a view that is flat."""
    trim = {name: getattr(result.adjustment, name, None) for name in TRIM}
    return {"parameters": parameters_text(result.parameters) or None, **trim}


def function_name(test_id: str) -> str:
    """A test's name without its file, class and parameters."""
    return test_id.split("::", 1)[-1].partition("[")[0].rpartition("::")[2]


def unexplained(record: Record) -> list[CaseEntry]:
    """The tests whose status is not explained by any of their measurements."""
    told = {(result.test, result.outcome) for result in record.measurements}
    told |= {(test, "pass") for test, outcome in told if outcome == "recorded"}
    return [test for test in record.tests if (test.id, test.status) not in told]


def cautions(record: Record) -> list[str]:
    """For views with no room for every note: the cautions, and what was waived."""
    return [*record.cautions, *filter(None, [waivers_of(record)])]


def left_out(record: Record) -> dict[str, list[str]]:
    """The ids of the tests that were left out or skipped, by reason."""
    ids = defaultdict(list)
    for entry in record.left_out:
        ids[entry.reason].append(entry.id)
    for test in record.tests:
        if test.status == "skipped":
            ids[f"skipped: {test.message}"].append(test.id)
    return dict(ids)
