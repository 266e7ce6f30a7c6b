"""Limits that a run did not check: entering them in its record, and naming them."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from pytest_fmradio.results.record import Record, Unchecked

BASELINE = "the baseline"
_WAIVED = "Waived, and not checked:"


def enter(
    record: Record, limits: Iterable[Unchecked], waivers: Collection[str] = (), *, required: bool
) -> list[str]:
    """Add the limits to the record, and return the notes that this gave it.

    One that is `required` and not waived prevents a pass. Any other is only noted.
    """
    marked = [
        it.model_copy(update={"waived": it.waived or it.quantity in waivers}) for it in limits
    ]
    for limit in marked:
        if (required or limit.waived) and limit not in record.unchecked:
            record.unchecked.append(limit)
    notes = [
        f"{opening} {named(group)}."
        for opening, waived in (("No test of this run checks", False), (_WAIVED, True))
        if (group := [limit for limit in marked if limit.waived == waived])
    ]
    record.notes += [note for note in notes if note not in record.notes]
    return notes


def waivers_of(record: Record) -> str:
    """A sentence that names the waived limits. Empty if there is none."""
    waived = [limit for limit in record.unchecked if limit.waived]
    return f"{_WAIVED} {named(waived)}." if waived else ""


def named(limits: Iterable[Unchecked]) -> str:
    """The limits in words, such as "rx.blocking, tx.ctcss of ours.toml on vhf, uhf"."""
    channels: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for limit in limits:
        channels[limit.source, limit.quantity][limit.channel] = None
    quantities = defaultdict(list)
    for (source, quantity), names in channels.items():
        where = ", ".join(filter(None, names))
        quantities[source + f" on {where}" * bool(where)].append(quantity)
    return "; ".join(f"{', '.join(names)} of {where}" for where, names in quantities.items())


def cure(limits: Iterable[Unchecked]) -> str:
    options = dict.fromkeys(
        f'--fm-waive="{it.quantity}"' if " " in it.quantity else f"--fm-waive={it.quantity}"
        for it in limits
    )
    return f"Test what is missing, or waive it with {' '.join(options)}"
