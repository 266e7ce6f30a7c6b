"""From the end of a run to what the operator is told."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.label import write_labels
from pytest_fmradio.line.station.review import write_page, wrong_kind_of_bench
from pytest_fmradio.line.station.runs import Ended
from pytest_fmradio.results import wording
from pytest_fmradio.results.entries import cautions, left_out, unexplained
from pytest_fmradio.results.record import Record, Result, Verdict
from pytest_fmradio.results.store import load_record, save_record, write_atomically
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.standards.quantities import title_of

_STOPPED = "The test was stopped before its end."


@dataclass(frozen=True)
class Conclusion:
    verdict: Verdict
    reasons: list[str]
    page: Path | None = None
    fatal: str | None = None
    """Why the station cannot go on."""
    qualifier: str = ""
    """What stands beside a pass on the sign."""
    cautions: Sequence[str] = ()
    advice: str = "Test it again."
    """What to do where there is no result."""
    record: Path | None = None


def conclude(ended: Ended, simulated: bool, letterhead: dict[str, str]) -> Conclusion:
    """A pass needs this run's own record saying pass, and the project's hook to have taken it."""
    if problem := ended.receipt.get("lost"):
        return Conclusion("error", [f"{problem}."], advice="Call an engineer.")
    if "record" not in ended.receipt:
        if ended.stopped:
            return Conclusion("aborted", [_STOPPED])
        last_words = [line for line in ended.log.splitlines() if line.strip()][-4:]
        died = f"The run ended with exit code {ended.exit_code} before it finished its record."
        return Conclusion("error", [died, *last_words])
    path = Path(ended.receipt["record"])
    try:
        record = load_record(path)
    except InputError as error:
        return Conclusion("error", [str(error)])
    fatal, reasons = wrong_kind_of_bench(record, simulated), []
    if record.verdict == "pass" and not ended.receipt.get("final"):
        reasons += _overrule(record, path)
    if record.verdict != "pass":
        # The page may date from before the hook failed.
        reasons += write_page(record, path, letterhead)
    elif ended.exit_code:
        late = f"pytest ended with exit code {ended.exit_code} after the verdict was final."
        reasons.append(wording.CAUTION + late)
    if record.verdict != "pass" or ended.exit_code:
        with suppress(OSError):
            write_atomically(path.with_suffix(".log"), ended.log)
    unlabelled = _label(record, path) if record.verdict == "pass" and not record.golden else []
    page = path.with_suffix(".html")
    return Conclusion(
        record.verdict,
        list(dict.fromkeys([*_reasons(record), *reasons])),
        page if page.is_file() else None,
        fatal,
        wording.partial_passes(record.measurements),
        cautions(record) + unlabelled,
        record=path,
    )


def _label(record: Record, path: Path) -> list[str]:
    """Write the label. This comes after the record hook, which may still withdraw the pass."""
    try:
        write_labels(record, path)
    except (OSError, InputError) as error:
        return [f"The label could not be made: {error}"]
    return []


def _overrule(record: Record, path: Path) -> list[str]:
    """A hook that never returned has failed, like one that raises."""
    record.errors.append("The run died before the pytest_fmradio_record hook had taken its record.")
    record.verdict, record.reason = decide(record)
    try:
        save_record(record, path)
    except OSError as error:
        return [f"{path}: cannot be written, and does not show this: {error.strerror}."]
    return []


def _in_plain_words(result: Result) -> str:
    """What was measured and what is needed. The margin and the uncertainty are on the page."""
    finding, has_limit, _ = wording.describe(result).splitlines()[0].partition("; limit ")
    limit = wording.limit_text(result).replace("min ", "at least ").replace("max ", "at most ")
    if not has_limit or result.margin is None or result.margin >= 0:
        return wording.describe(result).splitlines()[0]
    return f"{finding}. It must be {limit}."


def _reasons(record: Record) -> list[str]:
    if record.verdict == "pass":
        marginal = (result for result in record.measurements if result.marginal)
        partial = filter(wording.is_partial_pass, record.measurements)
        return [
            *(f"Partial: {title_of(r.quantity)} on {r.channel}: {r.partial}." for r in partial),
            *(f"Marginal: {wording.describe(r).splitlines()[0]}" for r in marginal),
        ]
    if record.verdict == "fail":
        failed = [result for result in record.measurements if result.outcome == "fail"]
        reasons = [_in_plain_words(result) for result in failed] + record.regressions
        tests = [test for test in unexplained(record) if test.status == "fail"]
    else:
        # A failure seen on a broken bench proves little, so it is not shown as the reason.
        reasons = list(record.errors)
        tests = [t for t in record.tests if t.status in ("error", "inconclusive", "aborted")]
    messages = {test.message: test.id.rpartition("::")[2] for test in reversed(tests)}
    reasons += [
        _STOPPED if message.startswith("The run was interrupted (") else f"{name}: {message}"
        for message, name in reversed(messages.items())
    ]
    if not reasons and record.unchecked:
        return [record.reason, *(why for why in left_out(record) if why != "deselected")]
    return reasons or [record.reason]
