"""A comparison for the terminal, and as Markdown for a pull request."""

import re

from pytest_fmradio.results import wording
from pytest_fmradio.results.compare import Change, Comparison, name_of
from pytest_fmradio.results.entries import cautions
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.views.terminal import aligned

_HEADINGS = (
    "measurement",
    "old",
    "new",
    "worse by",
    "allowed",
    "= tolerance",
    "+ repeatability",
    "",
)
_WORST_FIRST = ("worse", "not comparable", "better", "within allowance", "recorded")


def as_text(comparison: Comparison, old: Record, new: Record, conclusion: str) -> str:
    rows = [_HEADINGS, *map(_row, _ordered(comparison))]
    table = aligned(rows, right=range(1, 7)) if comparison.changes else []
    return "\n".join([_title(old, new), *table, *_remarks(comparison, new), conclusion])


def as_markdown(comparison: Comparison, old: Record, new: Record, conclusion: str) -> str:
    def table(changes: list[Change]) -> list[str]:
        rows = [
            "| " + " | ".join(map(_escaped, row)) + " |" for row in [_HEADINGS, *map(_row, changes)]
        ]
        return [rows[0], "|---|--:|--:|--:|--:|--:|--:|---|", *rows[1:], ""] if changes else []

    folded = [
        change for change in comparison.in_state("within allowance") if not change.new.partial
    ]
    lines = [f"### {_escaped(conclusion)}", "", _escaped(_title(old, new)), ""]
    lines += table([change for change in _ordered(comparison) if change not in folded])
    lines += [f"- {_escaped(remark)}" for remark in _remarks(comparison, new)]
    if folded:
        lines += ["", f"<details><summary>{len(folded)} within allowance</summary>", ""]
        lines += [*table(folded), "</details>"]
    return "\n".join(lines)


def _title(old: Record, new: Record) -> str:
    def name(record: Record) -> str:
        when = f"{record.started:%Y-%m-%d %H:%M} UTC" if record.started else "undated"
        return f"{record.firmware or 'unnamed build'} ({when}{', SIMULATED' * record.simulated})"

    return f"{new.model}: {name(new)} against {name(old)}"


def _ordered(comparison: Comparison) -> list[Change]:
    return sorted(comparison.changes, key=lambda change: _WORST_FIRST.index(change.state))


def _row(change: Change) -> tuple[str, ...]:
    unit = wording.difference_unit(change.new.unit)
    return (
        name_of(change.new),
        wording.value_text(change.old, emf=False),
        wording.value_text(change.new, emf=False),
        "" if change.worse_by is None else wording.show(change.worse_by, unit, sign=True),
        *(
            "" if change.allowed is None else wording.show(figure or 0, unit)
            for figure in (change.allowed, change.tolerance, change.repeatability)
        ),
        ("WORSE" if change.state == "worse" else change.state)
        + f" (partial: {change.new.partial})" * bool(change.new.partial)
        + f" (baseline partial: {change.old.partial})"
        * (change.old.partial not in (None, change.new.partial))
        + f" ({wording.adjustment_text(change.new)})" * bool(change.new.adjustment),
    )


def _remarks(comparison: Comparison, new: Record) -> list[str]:
    return [
        *(f"Missing now: {name_of(result)}" for result in comparison.missing),
        *(f"Left out now: {name}" for name in comparison.dropped),
        *(
            f"New: {name_of(r)}" + f" (partial: {r.partial})" * bool(r.partial)
            for r in comparison.added
        ),
        *comparison.warnings,
        *(wording.CAUTION + line for line in cautions(new)),
    ]


def _escaped(text: str) -> str:
    """Punctuation that Markdown, HTML or a forge's mentions would act on, as entities."""
    return re.sub(
        r"[\\`*|<>&\[\]#@~!$]|(?<!\w)_|_(?!\w)", lambda m: f"&#{ord(m[0])};", " ".join(text.split())
    )
