"""A record as lines of text."""

from collections.abc import Sequence

from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.results import wording
from pytest_fmradio.results.entries import function_name, left_out
from pytest_fmradio.results.record import Record, Result


def heading(record: Record) -> str:
    unit = " ".join(filter(None, (record.model, record.serial)))
    return f"{unit} on {record.bench}" + " (SIMULATED)" * record.simulated


def aligned(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """Rows as columns; those numbered in `right` are set flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def short_value(result: Result) -> str:
    """A value for a table's cell, with a bound written as > or <."""
    return wording.value_text(result, emf=False).replace("at least", ">").replace("at most", "<")


def table(record: Record) -> list[tuple[str, str]]:
    """Each line, with the outcome by which to colour it."""
    if not record.measurements:
        return []
    rows = [("quantity", "channel", "standard", "value", "limit", "margin", "verdict")]
    for result in record.measurements:
        flags = wording.flags(result)
        if result.where and result.plot and result.plot.labels:
            flags.insert(0, f"at {result.where}")
        rows.append(
            (
                wording.labelled(result.quantity, result),
                result.channel,
                result.standard,
                short_value(result),
                wording.limit_text(result),
                wording.margin_text(result),
                result.outcome.upper() + f" ({', '.join(flags)})" * bool(flags),
            )
        )
    outcomes = [
        "qualified" if r.marginal or wording.is_partial_pass(r) else r.outcome
        for r in record.measurements
    ]
    return list(zip(aligned(rows, right=(3, 4, 5)), ["", *outcomes], strict=True))


def remarks(record: Record) -> list[str]:
    lines = [wording.CAUTION * (note in record.cautions) + note for note in record.notes]
    lines += [f"Worse than the baseline: {line}" for line in record.regressions]
    lines += [f"Error: {error}" for error in record.errors]
    for reason, ids in left_out(record).items():
        names = dict.fromkeys(map(function_name, ids))
        listed = "" if reason == "deselected" else f": {', '.join(names)}"
        lines.append(f"Left out ({reason}), {len(ids)} in all{listed}")
    would = " on real instruments, as modelled" * record.simulated
    return [*lines, f"Bench time{would}: {show_seconds(record.bench_seconds)}"]


def verdict_line(record: Record) -> str:
    said = "; ".join(filter(None, (record.reason, wording.partial_passes(record.measurements))))
    reason = f": {said}" * bool(said)
    return f"Verdict: {record.verdict.upper()}{' (SIMULATED)' * record.simulated}{reason}"
