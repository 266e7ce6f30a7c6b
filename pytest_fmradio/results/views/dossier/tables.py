"""The readings behind a result, as the tables that a test report has."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pytest_fmradio.inputs.figures import show_hz, watts_to_dbm
from pytest_fmradio.results import wording
from pytest_fmradio.results.record import Plot, Record, Result
from pytest_fmradio.standards.quantities import title_of

NOT_RECORDED = "not recorded"

# These two procedures list their readings in the result's notes.
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_CORNER = re.compile(rf"At ({_NUMBER}) °C and ({_NUMBER}) V(, on keying)?: ({_NUMBER}) ppm\.")
_TONE = re.compile(r"At ([\d.]+ k?Hz), from -20 to \+20 dB: (\d+(?:, \d+){8}) Hz\.")
LEVELS_DB = range(-20, 21, 5)


@dataclass
class Row:
    cells: list[str]
    flagged: bool = False


@dataclass
class Table:
    caption: str
    head: list[str]
    rows: list[Row] = field(default_factory=list)
    note: str = ""
    words: int = 1
    """How many columns, from the left, hold words and not figures."""


def place(result: Result) -> str:
    """A result's name in a table, with any bad outcome, since the table may be pages away."""
    bad = f" ({result.outcome.upper()})" * (result.outcome in ("fail", "inconclusive"))
    return f"{wording.labelled(result.channel, result)}, {show_hz(result.frequency)}{bad}"


def is_tabulated(result: Result, note: str) -> bool:
    pattern = {"tx.frequency_stability": _CORNER, "tx.limiting_curves": _TONE}.get(result.quantity)
    return bool(pattern and pattern.fullmatch(note))


def power(record: Record, results: list[Result]) -> Iterator[Table]:
    rated = {channel.name: channel.rated_power for channel in record.declared_channels}
    drawn = {r.channel: r for r in results if r.quantity == "tx.supply_current"}
    table = Table(
        "Power and supply",
        ["Channel", "Rated", "Measured", "In dBm", "Supply voltage", "Supply current"],
        note="The supply is that of the whole radio, and its voltage is that at the start of the "
        "run. The final stage's own voltage and current are not recorded.",
    )
    for r in results:
        if r.quantity == "tx.carrier_power" and r.unit == "W" and r.value and r.value > 0:
            current = drawn.get(r.channel)
            cells = [
                place(r),
                wording.show(rated[r.channel], "W") if r.channel in rated else NOT_RECORDED,
                wording.value_text(r),
                f"{r.bound or ''} {watts_to_dbm(r.value):.2f} dBm".strip(),
                NOT_RECORDED if r.parameters else record.conditions.get("supply", NOT_RECORDED),
                _qualified(current) if current and not r.parameters else NOT_RECORDED,
            ]
            table.rows.append(Row(cells, r.outcome in ("fail", "inconclusive")))
    if table.rows:
        yield table


def _qualified(result: Result) -> str:
    return wording.value_text(result) + " (inconclusive)" * (result.outcome == "inconclusive")


def response(record: Record, results: list[Result]) -> Iterator[Table]:
    """Channels that were read at the same tones share a table."""
    tables: dict[object, Table] = {}
    for r in results:
        if plot := r.plot:
            head = ["Tone (Hz)", *(f"{hz:g}" for hz in plot.x)]
            new = Table(f"{title_of(r.quantity)}. {plot.y_label}", head)
            table = tables.setdefault((r.quantity, *plot.x), new)
            cells = [
                "-" if db is None else f"{'≥' * (at in plot.bounds)}{db:.1f}"
                for at, db in enumerate(plot.y)
            ]
            table.rows.append(Row([place(r), *cells]))
            if plot.bounds:
                table.note = "≥ marks a reading that the bench's noise limits."
    yield from tables.values()


def limiting_rows(result: Result) -> dict[str, list[int]]:
    """The peak deviation in Hz at each of `LEVELS_DB`, by tone."""
    found = (_TONE.fullmatch(note) for note in result.notes if is_tabulated(result, note))
    return {it[1]: list(map(int, it[2].split(","))) for it in found if it}


def limiting(record: Record, results: list[Result]) -> Iterator[Table]:
    for r in results:
        if tones := limiting_rows(r):
            yield Table(
                f"Peak deviation (Hz) against input: {place(r)}",
                ["Tone", *(f"{db:+} dB" if db else "0 dB" for db in LEVELS_DB)],
                [Row([tone, *map(str, row)]) for tone, row in tones.items()],
            )


def in_dbm(result: Result) -> Plot | None:
    """Emissions as levels at the antenna port. None where the carrier's level is not recorded."""
    plot, carrier_dbm = result.plot, result.reference_dbm
    if plot is None or result.unit == "dBm":
        return plot
    if carrier_dbm is None:
        return None

    def levels(below: list[float | None]) -> list[float | None]:
        return [None if db is None else carrier_dbm - db for db in below]

    sides = {"y": levels(plot.y), "lower": levels(plot.upper), "upper": levels(plot.lower)}
    return plot.model_copy(update={"y_label": "Level at the antenna port (dBm)", **sides})


def emissions(record: Record, results: list[Result]) -> Iterator[Table]:
    for r in results:
        if r.plot is None:
            continue
        relative, levels = r.unit != "dBm", in_dbm(r)
        head = ["Frequency (MHz)", "Reading", "Level (dBm)", "Limit (dBm)"]
        head += ["Below carrier (dB)", "Required (dB)"] * relative + ["Margin (dB)"]
        carrier = "" if r.reference_dbm is None else f", carrier {r.reference_dbm:.2f} dBm"
        table = Table(f"Emissions: {place(r)}{carrier}", head, words=2)
        for at, (hz, value) in enumerate(zip(r.plot.x, r.plot.y, strict=False)):
            bound, limit = at in r.plot.bounds, _at(r.plot.lower if relative else r.plot.upper, at)
            margin = None
            if value is not None and limit is not None:
                margin = value - limit if relative else limit - value
            under, over = ("≤ ", "≥ ") if bound else ("", "")
            cells = [f"{hz / 1e6:.3f}", _kind(r, hz, bound)]
            if levels:
                cells += [_db(_at(levels.y, at), under), _db(_at(levels.upper, at))]
            else:
                cells += [NOT_RECORDED] * 2
            cells += [_db(value, over), _db(limit)] * relative
            short = margin is not None and margin < 0
            mark = (" UNDECIDED" if bound else " OUTSIDE") * short
            cells.append("-" if margin is None else f"{over}{margin:+.1f}{mark}")
            table.rows.append(Row(cells, short))
        yield table


def _kind(result: Result, hz: float, bound: bool) -> str:
    order = round(hz / result.frequency) if result.frequency else 0
    if result.quantity.startswith("tx.") and order > 1 and abs(hz - order * result.frequency) < 1:
        return f"harmonic {order}" + ", floor" * bound
    return "floor" if bound else "emission"


def _at(values: list[float | None], index: int) -> float | None:
    return values[index] if index < len(values) else None


def _db(value: float | None, prefix: str = "") -> str:
    return "-" if value is None else f"{prefix}{value:.1f}"


def corners(result: Result) -> dict[tuple[float, float], dict[bool, float]]:
    """Signed ppm by temperature and supply, and then by whether it was read on keying."""
    found: dict[tuple[float, float], dict[bool, float]] = {}
    for note in result.notes:
        if is_tabulated(result, note) and (it := _CORNER.fullmatch(note)):
            found.setdefault((float(it[1]), float(it[2])), {})[bool(it[3])] = float(it[4])
    return found


def stability(record: Record, results: list[Result]) -> Iterator[Table]:
    for r in results:
        if not (read := corners(r)):
            if r.quantity == "tx.frequency_stability" and r.plot:
                yield _unsigned(r, r.plot)
            continue
        groups = {"temperature and supply": sorted(read)}
        if r.conditions.get("stability_method") == "separate":
            nominal_v = next(iter(read))[1]
            groups = {
                "temperature": sorted(at for at in read if at[1] == nominal_v),
                "supply": sorted(at for at in read if at[1] != nominal_v),
            }
        for against, points in groups.items():
            if points:
                yield _signed(r, against, {at: read[at] for at in points})


def _signed(r: Result, against: str, read: dict[tuple[float, float], dict[bool, float]]) -> Table:
    keying = any(True in ppms for ppms in read.values())
    head = ["Temperature", "Supply", "Steady (Hz)", "Steady (ppm)", *["On keying (ppm)"] * keying]
    table = Table(f"Departure against {against}: {place(r)}", [*head, "Limit (ppm)"], words=0)
    if reference := r.conditions.get("stability_reference"):
        table.note = f"Departures are from the {reference} frequency."
    if any(False not in ppms for ppms in read.values()):
        table.note += " Where there is a dash, the record holds only the reading on keying."
    for (celsius, volts), ppms in read.items():
        outside = r.upper is not None and max(map(abs, ppms.values())) > r.upper
        steady = ppms.get(False)
        cells = [
            f"{celsius:+g} °C" if celsius else "0 °C",
            f"{volts:g} V",
            "-" if steady is None else f"{steady * r.frequency / 1e6:+.0f}",
            *(f"{ppms[on]:+.3f}" if on in ppms else "-" for on in (False, True)[: 1 + keying]),
            "none" if r.upper is None else f"±{r.upper:g}" + " OUTSIDE" * outside,
        ]
        table.rows.append(Row(cells, outside))
    return table


def _unsigned(result: Result, plot: Plot) -> Table:
    return Table(
        f"Size of the departure: {place(result)}",
        ["Temperature", "Supply", "Departure (ppm)"],
        [
            Row([f"{celsius:g} °C", NOT_RECORDED, "-" if ppm is None else f"{abs(ppm):.3f}"])
            for celsius, ppm in zip(plot.x, plot.y, strict=False)
        ],
        "This record holds neither the sign nor the supply voltage of each reading.",
        words=0,
    )
