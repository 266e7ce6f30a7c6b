"""From the end of a run to what the operator is told, with the record made to agree."""

from dataclasses import dataclass
from pathlib import Path

from pytest_fmradio.cli.station_bench import NEEDS_THE_FLAG
from pytest_fmradio.cli.station_runs import Ended
from pytest_fmradio.errors import InputError
from pytest_fmradio.results import wording
from pytest_fmradio.results.entries import unexplained
from pytest_fmradio.results.golden import Golden
from pytest_fmradio.results.record import Record, Verdict
from pytest_fmradio.results.store import load_record, save_record, write_atomically
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.results.views.certificate import certificate
from pytest_fmradio.standards.quantities import title_of

_NOT_SIMULATED = "The bench is real, and --simulated is for rehearsals only. Drop the flag."


@dataclass(frozen=True)
class Conclusion:
    verdict: Verdict
    reasons: list[str]
    page: Path | None = None
    fatal: str | None = None
    """Why the station cannot go on."""
    qualifier: str = ""
    """What stands beside a pass on the sign."""


def conclude(ended: Ended, serial: str, simulated: bool, golden: Golden | None) -> Conclusion:
    """A pass needs exit code 0, and this run's own record saying pass."""
    if (path := ended.record) is None:
        if ended.stopped:
            return Conclusion("aborted", ["The run was interrupted."])
        last_words = [line for line in ended.log.splitlines() if line.strip()][-4:]
        died = f"The run ended with exit code {ended.exit_code} before it finished its record."
        return Conclusion("error", [died, *last_words])
    try:
        record = load_record(path)
    except InputError as error:
        return Conclusion("error", [str(error)])
    fatal = None
    # Some simulated instruments show themselves only in their replies.
    if record.instruments and record.simulated != simulated:
        fatal = NEEDS_THE_FLAG if record.simulated else _NOT_SIMULATED
    problems = [fatal] if fatal else _objections(record, ended, serial, golden)
    page = path.with_suffix(".html")
    try:
        if problems:
            _overrule(record, path, problems)
        write_atomically(page, certificate(record, path.name))
        if record.verdict != "pass":
            write_atomically(path.with_suffix(".log"), ended.log)
    except OSError as error:
        problem = f"{path.parent}: cannot be written: {error.strerror}. Check the disk."
        try:
            _overrule(record, path, [problem])
        except OSError:
            problem += f" {path.name} does not show this."
        return Conclusion("error", [problem], fatal=fatal)
    return Conclusion(
        record.verdict, _reasons(record), page, fatal, wording.partial_passes(record.measurements)
    )


def _objections(record: Record, ended: Ended, serial: str, golden: Golden | None) -> list[str]:
    if record.serial != serial or record.golden != (golden is not None):
        return ["The plan sets the serial or --fm-golden itself. Leave both to the station."]
    if record.verdict == "pass" and ended.exit_code:
        return [f"Every test passed, but pytest then ended with exit code {ended.exit_code}."]
    return golden.drift(record) if golden and record.verdict == "pass" else []


def _overrule(record: Record, path: Path, problems: list[str]) -> None:
    record.errors += problems
    record.verdict, record.reason = decide(record, interrupted=record.verdict == "aborted")
    save_record(record, path)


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
        reasons = [wording.describe(r).splitlines()[0] for r in failed] + record.regressions
        tests = [test for test in unexplained(record) if test.status == "fail"]
    else:
        # A failure seen on a broken bench proves little, so it is not shown as the reason.
        reasons = list(record.errors)
        tests = [t for t in record.tests if t.status in ("error", "inconclusive", "aborted")]
    messages = {test.message: test.id.rpartition("::")[2] for test in reversed(tests)}
    reasons += [f"{name}: {message}" for message, name in reversed(messages.items())]
    return reasons or [record.reason]
