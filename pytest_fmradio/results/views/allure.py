"""A record in Allure's results format."""

import hashlib
import json
import re
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from allure_commons.logger import AllureFileLogger
from allure_commons.model2 import (
    Attachment,
    Label,
    Parameter,
    StatusDetails,
    TestResult,
    TestStepResult,
)

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.results import wording
from pytest_fmradio.results.entries import RETEST
from pytest_fmradio.results.measurement import Step
from pytest_fmradio.results.record import CaseEntry, Record, Result
from pytest_fmradio.results.views import plots, terminal
from pytest_fmradio.standards.quantities import QUANTITIES, title_of

# Each status of a test or verdict of a run: Allure's status, and the category's name.
_STATUSES = {
    "pass": ("passed", ""),
    "recorded": ("passed", ""),
    "fail": ("failed", "Radio failure"),
    "error": ("broken", "Bench error"),
    "inconclusive": ("broken", "Inconclusive"),
    "incomplete": ("broken", "Incomplete"),
    "aborted": ("broken", "Aborted"),
    "skipped": ("skipped", "Skipped"),
    "not run": ("skipped", "Not run"),
}
_CAPITALS = {"sinad", "ctcss", "dcs", "dtmf", "rssi", "ptt", "rf"}
_OUR_LABELS = {"parentSuite", "suite", "subSuite", "package", "host", "thread"}


@dataclass(frozen=True)
class Page:
    """All that the report shows of one test."""

    record: Record
    entry: CaseEntry
    results: Sequence[Result]
    parameters: Mapping[str, str]
    name: str
    summary: str
    side: str | None
    quantity: str | None
    channel: Channel | None
    standard: str | None
    steps: Sequence[Step]
    transcript: str
    one_of_several: bool


def dress(test: Any, page: Page, folder: Path) -> None:
    """Rewrite what allure-pytest made of a radio test. The user's own steps and labels stay."""
    record, channel = page.record, page.channel
    shipped = QUANTITIES.get(page.quantity or "")
    words = page.name.removeprefix("test_").split("_")
    title = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    title = title[:1].upper() + title[1:]
    if shipped and page.name.endswith((page.quantity or "").partition(".")[2]):
        title = shipped.title
    function = page.entry.id.partition("[")[0]
    cases = sum(entry.id.partition("[")[0] == function for entry in record.tests)
    groups = [page.side or "Bench", *[title] * (cases > 1)]
    test.parameters = [p for p in test.parameters if p.name != "_fm_case"]
    title += f" ({wording.parameters_text(page.parameters)})" * bool(page.parameters)
    if channel is not None:
        title += f": {channel.name} ({show_hz(channel.frequency_hz)}), {page.standard}"
    if test.name.startswith(page.name):
        test.name = title + f" [{record.serial or record.bench}]" * page.one_of_several
        test.name += _values(page.results)
    _group(test, groups, record)
    _identify(test, page.entry.id, record if page.one_of_several else None)
    _set_status(test, page.entry.status, page.entry.message)
    for result in page.results[:1]:
        # Unless it is excluded, each new value would make Allure see a new test with no history.
        test.parameters += [Parameter("value", wording.value_text(result), excluded=True)]
    if partial := [r.partial for r in page.results if wording.is_partial_pass(r)]:
        test.name += " (partial)"
        test.labels.append(Label("tag", "partial"))
        test.parameters.append(Parameter("partial", partial[0], excluded=True))
    test.description = None
    test.descriptionHtml = _description(page)
    test.steps = [*(_step(step, test.start) for step in page.steps), *test.steps]
    test.steps += [_judgement(result, test.stop) for result in page.results]
    for result in page.results:
        if result.plot:
            image = plots.plot_result(result, record.simulated)
            name = "Plot" + f" of {title_of(result.quantity)}" * (len(page.results) > 1)
            test.attachments.append(_attach(folder, name, image, "image/png", "png"))
    if page.transcript:
        text = page.transcript.encode()
        test.attachments.append(_attach(folder, "Instrument transcript", text, "text/plain", "txt"))


def write_run(record: Record, folder: Path, one_of_several: bool, a_test_failed: bool) -> None:
    """The tests that the run never reached, its record, and the categories.

    As in pytest's own count, the verdict is a test only where the report would otherwise be green.
    """
    logger = AllureFileLogger(str(folder), clean=False)
    for entry in record.tests:
        if entry.status == "not run":
            test = _new_test(
                entry.id.rpartition("::")[2], ["Not run"], entry.id, record, one_of_several
            )
            _set_status(test, "not run", record.reason)
            logger.report_result(test)

    heading = terminal.heading(record)
    lines = [terminal.verdict_line(record), *terminal.remarks(record)]
    if record.verdict != "pass" and not a_test_failed:
        test = _new_test(f"Verdict on {heading}", [], "verdict", record, one_of_several)
        _set_status(test, record.verdict, record.reason)
        test.descriptionHtml = "".join(f"<p>{escape(line)}</p>" for line in lines)
        logger.report_result(test)

    summary = "\n".join([*(line for line, _ in terminal.table(record)), *lines]).encode()
    whole = record.model_dump_json(indent=1).encode()
    files = (
        _attach(folder, f"All results of {heading}", summary, "text/plain", "txt"),
        _attach(folder, f"Record of {heading}", whole, "application/json", "json"),
    )
    listed = [{"name": it.name, "source": it.source, "type": it.type} for it in files]
    of_the_run = json.dumps({"attachments": listed, "errors": []})
    (folder / f"{uuid.uuid4()}-globals.json").write_text(of_the_run, encoding="ascii")

    categories = [
        {"name": name, "matchedStatuses": [status], "messageRegex": f"^{name}:[\\s\\S]*"}
        for status, name in _STATUSES.values()
        if name
    ]
    (folder / "categories.json").write_text(json.dumps(categories), encoding="ascii")


def write_environment(records: Sequence[Record], folder: Path) -> None:
    """The facts of each unit's run. The keys of a second unit's start with "2: "."""
    properties = (
        f"{_ascii(f'{number}: ' * (number > 1) + key, ' ')}={_ascii(value)}\n"
        for number, record in enumerate(records, 1)
        for key, value in _environment(record)
    )
    (folder / "environment.properties").write_text("".join(properties), encoding="ascii")


def _values(results: Sequence[Result]) -> str:
    """A value to add to the test's name, since Allure's tree shows only names.

    It is that of the result that ended the test, or else that of the first result.
    """
    if not results:
        return ""
    shown = next((r for r in results if r.outcome in ("fail", "inconclusive")), results[0])
    where = f" at {shown.where}" * bool(shown.where and shown.plot and shown.plot.labels)
    name = f"{title_of(shown.quantity)} " * (len(results) > 1)
    return f": {name}{wording.value_text(shown, emf=False)}{where}"


def _new_test(name: str, groups: list[str], id: str, record: Record, one_of_several: bool) -> Any:
    now = round(time.time() * 1000)
    test = TestResult(name=name, uuid=str(uuid.uuid4()), start=now, stop=now)
    _group(test, groups, record)
    _identify(test, id, record if one_of_several else None)
    return test


def _identify(test: Any, id: str, unit: Record | None) -> None:
    """History follows the test, and where several units run at once, the bench too."""
    test.fullName = id
    key = id + (f" {unit.bench} {unit.serial}" if unit else "")
    test.historyId = test.testCaseId = hashlib.sha256(key.encode()).hexdigest()[:32]


def _group(test: Any, groups: list[str], record: Record) -> None:
    test.labels = [label for label in test.labels if label.name not in _OUR_LABELS]
    test.labels = [label for label in test.labels if not str(label.value).startswith("fm_")]
    test.labels += map(Label, ("parentSuite", "suite", "subSuite"), groups)
    test.labels += [Label("tag", "SIMULATED")] * record.simulated
    test.titlePath = groups


def _set_status(test: Any, status: str, message: str) -> None:
    test.status, category = _STATUSES[status]
    trace = test.statusDetails.trace if test.statusDetails else None
    if trace and "pytest_fmradio.errors." in (test.statusDetails.message or ""):
        trace = None
    test.statusDetails = (
        StatusDetails(message=f"{category}: {message}", trace=trace) if category else None
    )


def _description(page: Page) -> str:
    parts = [f"<p><b>{wording.SIMULATED}.</b></p>"] * page.record.simulated
    parts += [f"<p>{wording.CAUTION}{escape(line)}</p>" for line in page.record.cautions]
    parts += [f"<p>{escape(page.summary.strip())}</p>"] * bool(page.summary)
    for result in page.results:
        rows = {
            "Quantity": title_of(result.quantity) * (len(page.results) > 1),
            "Value": wording.value_text(result) + f" at {result.where}" * bool(result.where),
            "Uncertainty": f"{wording.uncertainty_text(result)} (95 %)" * bool(result.uncertainty),
            "Limit": wording.limit_text(result),
            "Margin": wording.margin_text(result) * (result.outcome != "recorded"),
            "Outcome": ", ".join([result.outcome, *wording.flags(result)]),
            "Limited by": result.limited_by or "",
            "Clause": wording.clause_text(result),
            "Conditions": "; ".join(
                f"{name.replace('_', ' ')} {value}" for name, value in result.conditions.items()
            ),
            "Notes": " ".join(result.notes),
        }
        items = (f"<li><b>{key}:</b> {escape(text)}</li>" for key, text in rows.items() if text)
        parts.append(f"<ul>{''.join(items)}</ul>{_budget(result)}")
    return "".join(parts)


def _budget(result: Result) -> str:
    items = "".join(
        f"<li>{escape(f'{name}: {standard}, {distribution} ({share})')}</li>"
        for name, distribution, standard, share in wording.budget_rows(result)
    )
    heading = "<b>Uncertainty budget:</b> standard uncertainties, and shares of the variance"
    return f"<p>{heading}</p><ul>{items}</ul>" if items else ""


def _step(step: Step, start: int) -> Any:
    """A step, whose duration is bench time. On a simulated bench that time is modelled."""
    return TestStepResult(
        name=step.title,
        status="passed" if step.completed else "broken",
        steps=[_step(inner, start) for inner in step.steps],
        start=start,
        stop=start + round(step.seconds * 1000),
    )


def _judgement(result: Result, at: int) -> Any:
    found = f"{title_of(result.quantity)}, {wording.value_text(result)}"
    name = f"Check {found}, against {wording.limit_text(result)}"
    if result.outcome == "recorded":
        name = f"Record {found}"
    return TestStepResult(name=name, status=_STATUSES[result.outcome][0], start=at, stop=at)


def _attach(folder: Path, name: str, body: bytes, mime: str, suffix: str) -> Any:
    source = f"{uuid.uuid4()}-attachment.{suffix}"
    (folder / source).write_bytes(body)
    return Attachment(name=name, source=source, type=mime)


def _environment(record: Record) -> list[tuple[str, str]]:
    calibration = record.calibration
    facts = {
        "Simulated": wording.SIMULATED if record.simulated else "no",
        "Verdict": record.verdict,
        "Reason": record.reason,
        "Partial": wording.partial_passes(record.measurements),
        "Model": record.model,
        "Serial": record.serial,
        "Firmware": record.firmware,
        "Bench": record.bench,
        "Station": record.station,
        "Operator": record.operator,
        **{name.capitalize(): str(getattr(record, name) or "") for name in RETEST},
        "Standards": ", ".join(record.standards),
        "Plan": record.plan,
        "Decision rule": record.decision_rule,
        "Calibration": calibration and f"{calibration.state} {calibration.date or ''}".strip(),
        **{name.capitalize(): value for name, value in record.conditions.items()},
        **{f"Instrument {entry.name}": entry.identity for entry in record.instruments},
        **{f"Note {place}": line for place, line in enumerate(terminal.remarks(record), 1)},
        "pytest-fmradio": record.versions.get("pytest-fmradio"),
    }
    return [(key, value) for key, value in facts.items() if value]


def _ascii(text: str, also: str = "") -> str:
    """Escaped as a Java properties file needs it."""

    def escaped(match: re.Match[str]) -> str:
        units = match[0].encode("utf-16-be", "replace").hex(" ", 2).split()
        return "".join(f"\\u{unit}" for unit in units)

    return re.sub(rf"[^ -~]|[\\=:#!{also}]", escaped, text)
