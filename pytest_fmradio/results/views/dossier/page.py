"""The dossier as one printable page."""

from collections import defaultdict
from functools import partial
from pathlib import Path

from pytest_fmradio.results.entries import left_out, unexplained
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.unchecked import named
from pytest_fmradio.results.views import certificate, customer
from pytest_fmradio.results.views.dossier import front, summary, tables
from pytest_fmradio.results.views.dossier.exhibits import Exhibit, exhibits
from pytest_fmradio.results.views.dossier.figures import figure
from pytest_fmradio.results.views.pages import template

_NOT_HELD = "Not held by "


def dossier(
    record: Record, source: str, *, company: str | None = None, logo: Path | None = None
) -> str:
    """`source` is the name of the record's file. `logo` is a PNG, JPEG or SVG file."""
    verdict, reason = certificate.shown_verdict(record)
    shown = exhibits(record)
    return template("dossier.html").render(
        record=record,
        source=source,
        company=company,
        logo=certificate.read_logo(logo) if logo else None,
        verdict=verdict,
        reason=reason,
        meaning=certificate.MEANINGS[verdict],
        cautions=_cautions(record, shown),
        customer=customer,
        front=front,
        summary=summary,
        exhibits=shown,
        figure=partial(figure, simulated=record.simulated),
        remarks=_remarks,
        other_tests=unexplained(record),
        left_out={
            why: [id.split("::", 1)[-1] for id in ids] for why, ids in left_out(record).items()
        },
        partials=_partials(record),
        unchecked=named(record.unchecked),
        not_held=[note for note in record.notes if note.startswith(_NOT_HELD)],
    )


def _cautions(record: Record, shown: list[Exhibit]) -> list[str]:
    """What a filing would still lack, and then what the certificate says under its verdict."""
    lacking = [it.label for it in shown if it.missing]
    late = [it.name for it in record.instruments if front.is_overdue(record, it)]
    cites_fcc = any("CFR" in r.clause for r in record.measurements)
    ranges = front.coverage(record).rows
    own = {
        "No result cites the FCC's rules. Only the layout is an FCC report's.": not cites_fcc,
        f"Exhibits that are missing or incomplete: {', '.join(lacking)}.": lacking,
        "Too few channels were tested for the radio's range.": any(row.flagged for row in ranges),
        "The radio's tuning range is not recorded, and may call for more channels.": (
            ranges and not record.tuning_ranges
        ),
        f"Instruments used after their calibration was due: {', '.join(late)}.": late,
    }
    return [
        *(text for text, applies in own.items() if applies),
        *(text for text in certificate.cautions_of(record) if not text.startswith(_NOT_HELD)),
    ]


def _remarks(result: Result) -> list[str]:
    notes = [note for note in result.notes if not tables.is_tabulated(result, note)]
    return certificate.remarks_of(result.model_copy(update={"notes": notes}))


def _partials(record: Record) -> dict[tuple[str, str], dict[str, None]]:
    """The channels, by quantity and by what was not covered."""
    found: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for r in customer.in_order(record):
        if r.partial:
            found[r.quantity, r.partial][r.channel] = None
    return found
