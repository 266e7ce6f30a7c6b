"""The one place where a run's verdict is decided."""

from pytest_fmradio.results.record import Record, Status, Verdict
from pytest_fmradio.results.unchecked import named

_BEST_FIRST: tuple[Status, ...] = (
    "not run", "pass", "skipped", "inconclusive", "fail", "error", "aborted"
)  # fmt: skip


def worse(status: Status, than: Status) -> bool:
    """A test keeps the worst status of its phases, and of its attempts if it is run again."""
    return _BEST_FIRST.index(status) > _BEST_FIRST.index(than)


def decide(record: Record, *, interrupted: bool = False) -> tuple[Verdict, str]:
    """The verdict and, unless it is a pass, the reason.

    A bench error outranks a radio failure, because a failure seen on a broken bench proves little.
    """

    def count(status: Status) -> int:
        return sum(test.status == status for test in record.tests)

    def tests(number: int) -> str:
        return f"{number} test" + "s" * (number != 1)

    outcomes = {result.outcome for result in record.measurements}
    if interrupted or count("aborted"):
        return "aborted", "the run was interrupted"
    if record.errors:
        return "error", record.errors[0]
    if count("error"):
        return "error", f"{tests(count('error'))} ended in an error of the bench or the test"
    if count("fail"):
        return "fail", f"the radio failed {tests(count('fail'))}"
    if "fail" in outcomes:
        return "fail", "a measurement is outside its limit"
    if record.regressions:
        return "fail", "the radio is worse than the baseline"
    if count("inconclusive") or "inconclusive" in outcomes:
        return "incomplete", f"the bench could not decide {tests(count('inconclusive') or 1)}"
    if count("not run"):
        return "incomplete", f"{tests(count('not run'))} did not run"
    if not count("pass"):
        return "incomplete", "no radio test ran to its end"
    judged = {result.test for result in record.measurements if result.outcome != "recorded"}
    unjudged = {result.test for result in record.measurements} - judged
    if all(test.id in unjudged for test in record.tests if test.status == "pass"):
        return "incomplete", "values were recorded, but nothing was checked against a limit"
    if owed := [limit for limit in record.unchecked if not limit.waived]:
        return "incomplete", f"nothing checked {named(owed)}"
    return "pass", ""
