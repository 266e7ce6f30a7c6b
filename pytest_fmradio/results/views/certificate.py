"""A unit's record as one printable page."""

import base64
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.results.entries import left_out, unexplained
from pytest_fmradio.results.record import Record, Result, Verdict
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.results.views import customer
from pytest_fmradio.results.views.pages import template
from pytest_fmradio.results.views.plots import plot_result
from pytest_fmradio.results.wording import CAUTION, adjustment_text, is_partial_pass
from pytest_fmradio.standards.limits import OWN_CLAUSE

MEANINGS: dict[Verdict, str] = {
    "pass": "The unit met every limit listed below.",
    "fail": "The unit is rejected.",
    "error": "The bench or the test went wrong. The unit is not approved: test it again.",
    "aborted": "The run was cut short. The unit is not approved: test it again.",
    "incomplete": (
        "The run could not decide whether the unit meets its limits. The unit is not approved: "
        "test it again."
    ),
}
_MAX_LOGO_BYTES = 2_000_000


def certificate(
    record: Record,
    source: str,
    *,
    plots: bool = False,
    company: str | None = None,
    logo: Path | None = None,
) -> str:
    """`source` is the name of the record's file. `logo` is a PNG, JPEG or SVG file."""
    verdict, reason = shown_verdict(record)
    results = customer.in_order(record)
    return template("certificate.html").render(
        record=record,
        results=results,
        company=company,
        logo=read_logo(logo) if logo else None,
        customer=customer,
        channels=_channels(results),
        source=source,
        verdict=verdict,
        reason=reason,
        meaning=MEANINGS[verdict],
        certifies=verdict == "pass" and not record.simulated and not record.golden,
        cautions=cautions_of(record),
        footnote=_footnote,
        footnotes=list(dict.fromkeys(filter(None, map(_footnote, results)))),
        remarks=remarks_of,
        other_tests=unexplained(record),
        left_out={
            why: [id.split("::", 1)[-1] for id in ids] for why, ids in left_out(record).items()
        },
        plots=[(r, plot_result(r, record.simulated)) for r in results if plots and r.plot],
    )


def read_logo(path: Path) -> str:
    """The image as a data URL, so that the page stays one file."""
    try:
        with path.open("rb") as file:
            image = file.read(_MAX_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: the logo cannot be read: {error.strerror}.") from None
    if len(image) > _MAX_LOGO_BYTES:
        raise InputError(f"{path}: the logo is over 2 MB, and goes into every page. Scale it down.")
    kinds = {
        "png": image.startswith(b"\x89PNG"),
        "jpeg": image.startswith(b"\xff\xd8\xff"),
        "svg+xml": b"<svg" in image[:4096] and b"<html" not in image[:4096].lower(),
    }
    if not (kind := next((kind for kind, found in kinds.items() if found), None)):
        raise InputError(f"{path}: the logo is not a PNG, JPEG or SVG image. Save it as one.")
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def _channels(results: list[Result]) -> list[str]:
    """Each channel's name and frequency. A split channel has two frequencies."""
    found: dict[str, dict[str, None]] = {}
    for result in results:
        found.setdefault(result.channel, {})[show_hz(result.frequency)] = None
    return [f"{name} {' and '.join(frequencies)}" for name, frequencies in found.items()]


def shown_verdict(record: Record) -> tuple[Verdict, str]:
    """The record's verdict, or `error` if it says pass although its contents do not."""
    if record.verdict == "pass":
        verdict, reason = decide(record)
        only_lists_no_tests = not record.tests and {r.outcome for r in record.measurements} == {
            "pass"
        }
        if verdict != "pass" and not (verdict == "incomplete" and only_lists_no_tests):
            return "error", f"the record contradicts its own verdict: {reason}"
    return record.verdict, record.reason


def cautions_of(record: Record) -> list[str]:
    """What qualifies the verdict, to stand right under it."""
    results = record.measurements
    counts = {
        "Partial passes, which cover less than their clause asks": sum(
            map(is_partial_pass, results)
        ),
        "Marginal results, inside the limit by less than their uncertainty": sum(
            r.marginal for r in results
        ),
        "Results that are bounds, not values": sum(r.bound is not None for r in results),
        "Limits that are unverified, not checked against the standard's text": sum(
            r.confidence == "unverified" for r in results
        ),
        "Limits that are reconstructed from an unclear source": sum(
            r.confidence == "reconstructed" for r in results
        ),
        "Tests left out or skipped": sum(map(len, left_out(record).values())),
    }
    return [
        *(f"Error: {customer.without_advice(error)}" for error in record.errors),
        *(f"Worse than the baseline: {line}" for line in record.regressions),
        *(f"{title}: {count}." for title, count in counts.items() if count),
        *(
            CAUTION * (note in record.cautions) + text
            for note in record.notes
            if (text := customer.without_advice(note))
        ),
    ]


def _footnote(result: Result) -> str:
    if result.clause == OWN_CLAUSE:
        return "The test's own limit"
    return f"{result.standard}: {result.clause}" if result.clause else ""


def remarks_of(result: Result) -> list[str]:
    remarks = [
        result.partial and f"Partial: {result.partial}.",
        result.where and f"{'At' if result.outcome == 'recorded' else 'Worst at'} {result.where}.",
        result.adjustment and f"Adjusted {adjustment_text(result)}.",
        result.reason and f"{result.outcome.capitalize()}: {result.reason}.",
        result.limited_by and not result.reason and f"Limited by the bench: {result.limited_by}.",
    ]
    return [customer.without_advice(remark) for remark in (*remarks, *result.notes) if remark]
