"""A unit's record as one printable page."""

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.results.entries import left_out, unexplained
from pytest_fmradio.results.record import Record, Result, Verdict
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.results.views.pages import template
from pytest_fmradio.results.views.plots import plot_result
from pytest_fmradio.results.wording import CAUTION, is_partial_pass

_MEANINGS: dict[Verdict, str] = {
    "pass": "The unit met every limit listed below.",
    "fail": "The unit is rejected.",
    "error": "The bench or the test went wrong. The unit is not approved: test it again.",
    "aborted": "The run was cut short. The unit is not approved: test it again.",
    "incomplete": "The run did not decide. The unit is not approved: test it again.",
}


def certificate(record: Record, source: str, *, plots: bool = False) -> str:
    """`source` is the name of the record's file."""
    verdict, reason = _verdict(record)
    results = record.measurements
    return template("certificate.html").render(
        record=record,
        source=source,
        verdict=verdict,
        reason=reason,
        meaning=_MEANINGS[verdict],
        certifies=verdict == "pass" and not record.simulated and not record.golden,
        cautions=_cautions(record),
        footnote=_footnote,
        footnotes=list(dict.fromkeys(map(_footnote, results))),
        remarks=_remarks,
        other_tests=unexplained(record),
        left_out={
            why: [id.split("::", 1)[-1] for id in ids] for why, ids in left_out(record).items()
        },
        plots=[(r, plot_result(r, record.simulated)) for r in results if plots and r.plot],
        show_hz=show_hz,
    )


def _verdict(record: Record) -> tuple[Verdict, str]:
    """A record that says pass against its own contents gets no certificate that says so."""
    if record.verdict == "pass":
        verdict, reason = decide(record)
        only_lists_no_tests = not record.tests and {r.outcome for r in record.measurements} == {
            "pass"
        }
        if verdict != "pass" and not (verdict == "incomplete" and only_lists_no_tests):
            return "error", f"the record contradicts its own verdict: {reason}"
    return record.verdict, record.reason


def _cautions(record: Record) -> list[str]:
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
        *(f"Error: {error}" for error in record.errors),
        *(f"Worse than the baseline: {line}" for line in record.regressions),
        *(f"{title}: {count}." for title, count in counts.items() if count),
        *(CAUTION * (note in record.cautions) + note for note in record.notes),
    ]


def _footnote(result: Result) -> str:
    conditions = (f"{name.replace('_', ' ')}: {value}" for name, value in result.conditions.items())
    source = ": ".join(filter(None, (result.standard, result.clause)))
    return "; ".join(filter(None, (source, *conditions)))


def _remarks(result: Result) -> list[str]:
    remarks = [
        result.partial and f"Partial: {result.partial}.",
        result.where and f"Worst at {result.where}.",
        result.reason and f"{result.outcome.capitalize()}: {result.reason}.",
        result.limited_by and not result.reason and f"Limited by the bench: {result.limited_by}.",
    ]
    return [remark for remark in (*remarks, *result.notes) if remark]
