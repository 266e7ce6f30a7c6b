"""What comes before the exhibits: equipment, uncertainty, designators and channels."""

from bisect import bisect
from collections import defaultdict

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.results import wording
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import InstrumentEntry, Record, Result
from pytest_fmradio.results.views import customer
from pytest_fmradio.results.views.dossier.tables import NOT_RECORDED, Row, Table
from pytest_fmradio.standards.quantities import title_of

_HIGHEST_AUDIO_HZ = 3000.0
# Frequencies that lie between the land mobile bands.
_BETWEEN_BANDS_HZ = (60e6, 108e6, 200e6, 300e6, 600e6)


def equipment(record: Record) -> Table:
    table = Table("", ["Name", "Used as", "Identity", "Calibrated", "Due"], words=3)
    for it in record.instruments:
        roles, late = ", ".join(it.roles).replace("_", " "), is_overdue(record, it)
        identity = ", ".join(part.strip() for part in it.identity.split(","))
        due = (it.calibration_due or NOT_RECORDED) + " OVERDUE" * late
        table.rows.append(Row([it.name, roles, identity, it.calibrated or NOT_RECORDED, due], late))
    return table


def is_overdue(record: Record, instrument: InstrumentEntry) -> bool:
    """Whether calibration was overdue on the run's last day, whenever the page is made."""
    ended, due = record.finished or record.started, instrument.calibration_due
    return bool(ended and due and due < f"{in_utc(ended):%Y-%m-%d}")


def uncertainty(record: Record) -> Table:
    """The greatest uncertainty of each quantity, with its budget."""
    greatest: dict[tuple[str, str], Result] = {}
    for r in customer.in_order(record):
        if r.uncertainty > greatest.setdefault((r.quantity, r.unit), r).uncertainty:
            greatest[r.quantity, r.unit] = r
    head = ["Quantity", "Channel", "Terms, each as one standard deviation", "Expanded"]
    table = Table("", head, words=3)
    for r in greatest.values():
        terms = "\n".join(
            f"• {name}: {standard} ({shape})" for name, shape, standard, _ in wording.budget_rows(r)
        )
        expanded = customer.figures(r)["uncertainty"] if r.uncertainty else NOT_RECORDED
        table.rows.append(Row([title_of(r.quantity), r.channel, terms or NOT_RECORDED, expanded]))
    if not any(r.budget for r in greatest.values()):
        for cells in (table.head, *(row.cells for row in table.rows)):
            del cells[2]
        table.words, table.note = 2, "The terms of each uncertainty are not recorded."
    return table


def necessary_bandwidth_hz(deviation_hz: float) -> float:
    """Carson's rule, for speech."""
    return 2 * (_HIGHEST_AUDIO_HZ + deviation_hz)


def designator(deviation_hz: float) -> str:
    """Three digits with K for the decimal point, and F3E for one channel of analogue FM speech."""
    khz = (necessary_bandwidth_hz(deviation_hz) + 1e-6) / 1e3
    return f"{khz:#.3g}".replace(".", "K") + "F3E"


def designators(record: Record) -> Table:
    head = ["Channel", "Transmits on", "Rated power", "Spacing", "Deviation", "Bandwidth"]
    table = Table("", [*head, "Designator"])
    for it in record.declared_channels:
        if it.tx_frequency:
            widths = it.spacing, it.max_deviation, necessary_bandwidth_hz(it.max_deviation)
            cells = [it.name, show_hz(it.tx_frequency), wording.show(it.rated_power, "W")]
            table.rows.append(Row([*cells, *map(show_hz, widths), designator(it.max_deviation)]))
    return table


def channels_called_for(width_hz: float) -> int:
    return 1 if round(width_hz) <= 1e6 else 2 if round(width_hz) <= 10e6 else 3


def coverage(record: Record) -> Table:
    """Transmit frequencies with a result, against each tuning range. A row is flagged if short."""
    tested = sorted({r.frequency for r in record.measurements if r.quantity.startswith("tx.")})
    table = Table("", ["Tuning range", "Tested on", "Finding", "Tested", "Called for"], words=3)

    def add(name: str, inside: list[float], finding: str, called: str, short: bool) -> None:
        listed = ", ".join(map(show_hz, inside)) or "nothing"
        table.rows.append(Row([name, listed, finding, str(len(inside)), called], short))

    for low, high in record.tuning_ranges:
        inside = [hz for hz in tested if low <= hz <= high]
        called = channels_called_for(high - low)
        short = len(inside) < called
        name = f"{show_hz(low)} to {show_hz(high)}"
        add(name, inside, "TOO FEW" if short else "enough in number", str(called), short)
    bands = defaultdict(list)
    for hz in tested:
        if not any(low <= hz <= high for low, high in record.tuning_ranges):
            bands[bisect(_BETWEEN_BANDS_HZ, hz)].append(hz)
    for inside in bands.values():
        least = channels_called_for(inside[-1] - inside[0])
        short = len(inside) < least
        finding = {
            1: "enough only for a range of up to 1 MHz",
            2: "enough only for a range of up to 10 MHz",
        }.get(len(inside), "enough in number")
        possible = "3" if least == 3 else f"{least} to 3"
        name = "outside those declared" if record.tuning_ranges else NOT_RECORDED
        add(name, inside, "TOO FEW" if short else finding, possible, short)
    return table
