"""One quantity over many units, and its process capability."""

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_fmradio.results.entries import function_name
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.wording import difference_unit

_FIELDS = 4
_FEW = 30


class Characteristic(NamedTuple):
    """What must be the same for values to be pooled."""

    model: str
    quantity: str
    channel: str
    standard: str
    test: str
    unit: str
    is_margin: bool
    """A curve's worst point moves from unit to unit, and its limit with it; its margin is used."""
    confidence: str


@dataclass(frozen=True)
class Series:
    """Values in order of time, with the latest limits."""

    of: Characteristic
    name: str
    values: NDArray[np.float64]
    times_s: NDArray[np.float64]
    stations: NDArray[np.intp]
    """For each value, an index into `station_names`."""
    station_names: list[str]
    lower: float | None
    upper: float | None
    limits_varied: bool
    left_out: int
    """Bounds and inconclusive results, which are not values."""

    @property
    def mean(self) -> float | None:
        return float(self.values.mean()) if self.values.size else None

    @property
    def deviation(self) -> float | None:
        if self.values.size < 2:
            return None
        return float(self.values.std(ddof=1)) if np.ptp(self.values) else 0.0

    @property
    def cpk(self) -> float | None:
        mean, deviation = self.mean, self.deviation
        if mean is None or not deviation:
            return None
        room = [mean - self.lower] if self.lower is not None else []
        room += [self.upper - mean] if self.upper is not None else []
        return min(room) / (3 * deviation) if room else None

    @property
    def cautions(self) -> list[str]:
        marks = {
            f"{self.left_out} left out (bound or inconclusive)": self.left_out,
            "few values": 0 < self.values.size < _FEW,
            "no spread": self.deviation == 0,
            "limits varied: latest used": self.limits_varied,
            f"{self.of.confidence} limit": self.of.confidence != "confirmed",
        }
        return [mark for mark, shown in marks.items() if shown]


def readings(record: Record, known: dict[Characteristic, int]) -> "array[float]":
    """For each result: its place in `known`, its value and its limits, with NaN for none."""
    numbers: list[float | None] = []
    for r in record.measurements:
        is_margin = r.where is not None
        key = Characteristic(
            record.model,
            r.quantity,
            r.channel,
            r.standard,
            function_name(r.test),
            difference_unit(r.unit) if is_margin else r.unit,
            is_margin,
            r.confidence,
        )
        value, lower, upper = (r.margin, 0.0, None) if is_margin else (r.value, r.lower, r.upper)
        exact = r.bound is None and r.outcome != "inconclusive"
        numbers += (known.setdefault(key, len(known)), value if exact else None, lower, upper)
    return array("d", [math.nan if number is None else number for number in numbers])


def gather(
    runs: Sequence[tuple[float, str, "array[float]"]], known: Sequence[Characteristic]
) -> list[Series]:
    """Series from each run's start, station and `readings`. The runs are in order of time."""
    table = np.frombuffer(b"".join(numbers for _, _, numbers in runs)).reshape(-1, _FIELDS)
    if not table.size:
        return []
    run_of_row = np.repeat(np.arange(len(runs)), [len(run[2]) // _FIELDS for run in runs])
    times_s = np.array([run[0] for run in runs])
    places = {name: place for place, name in enumerate(sorted({run[1] for run in runs}))}
    stations = np.array([places[run[1]] for run in runs], dtype=np.intp)
    order = np.argsort(table[:, 0], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(table[order, 0])) + 1)
    keys = [known[int(table[rows[0], 0])] for rows in groups]
    series = []
    for rows, key, name in zip(groups, keys, _names(keys), strict=True):
        kept = rows[np.isfinite(table[rows, 1])]
        limits = table[rows, 2:]
        lower, upper = (float(end) if math.isfinite(end) else None for end in limits[-1])
        series.append(
            Series(
                key,
                name,
                table[kept, 1],
                times_s[run_of_row[kept]],
                stations[run_of_row[kept]],
                list(places),
                lower,
                upper,
                limits_varied=not np.allclose(limits, limits[-1], 1e-9, 0, equal_nan=True),
                left_out=rows.size - kept.size,
            )
        )
    return sorted(series, key=lambda one: (one.cpk is None, one.cpk or 0, one.name))


def _names(keys: list[Characteristic]) -> list[str]:
    """The model, the standard and the test are named only where they tell series apart."""
    models, standards = {key.model for key in keys}, {key.standard for key in keys}
    alike = Counter(key[:4] for key in keys)
    names = []
    for key in keys:
        parts = [key.channel, *[key.model] * (len(models) > 1)]
        parts += [key.standard] * (len(standards) > 1) + [key.test] * (alike[key[:4]] > 1)
        names.append(
            f"{key.quantity}{' margin' * key.is_margin} [{', '.join(filter(None, parts))}]"
        )
    return names
