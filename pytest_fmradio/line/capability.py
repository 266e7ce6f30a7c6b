"""One quantity over many units, and its process capability."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pytest_fmradio.line.digest import READING, Characteristic, Run
from pytest_fmradio.standards.quantities import title_of

CAPABLE = 1.33
"""The Cpk that is commonly asked of a process: four standard deviations to the nearer limit."""
_FEW = 30


@dataclass(frozen=True)
class Series:
    """Values in order of time, with the latest limits."""

    of: Characteristic
    name: str
    values: NDArray[np.float64]
    failed: NDArray[np.bool_]
    scatter: NDArray[np.float64]
    runs: NDArray[np.intp]
    """For each value, an index into the runs that were gathered."""
    time_of_run_s: NDArray[np.float64]
    station_of_run: NDArray[np.intp]
    station_names: list[str]
    lower: float | None
    upper: float | None
    limits_varied: bool
    left_out: int
    """Bounds and inconclusive results, which are not values."""
    failures: int
    """Including those that were left out."""

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.time_of_run_s[self.runs]

    @cached_property
    def stations(self) -> NDArray[np.intp]:
        """For each value, an index into `station_names`."""
        return self.station_of_run[self.runs]

    @cached_property
    def mean(self) -> float | None:
        return float(self.values.mean()) if self.values.size else None

    @cached_property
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
    def low_cpk(self) -> bool:
        return self.cpk is not None and self.cpk < CAPABLE

    @property
    def cautions(self) -> list[str]:
        marks = {
            "LOW Cpk": self.low_cpk,
            "no limit": self.lower is None and self.upper is None,
            f"{self.left_out} left out (bound or inconclusive)": self.left_out,
            "few values": 0 < self.values.size < _FEW,
            "no spread": self.deviation == 0,
            "limits varied: latest used": self.limits_varied,
            f"{self.of.confidence} limit": self.of.confidence != "confirmed",
        }
        return [mark for mark, shown in marks.items() if shown]


def gather(runs: Sequence[Run]) -> list[Series]:
    """The least capable first. The runs are in order of time."""
    known: dict[Characteristic, int] = {}
    # Runs that measured the same things are read as one table. They are told by identity, since
    # runs share their shapes and hashing one is slow.
    alike: dict[int, tuple[list[int], list[int], list[bytes]]] = {}
    times, names = [], []
    for number, run in enumerate(runs):
        if (group := alike.get(id(run.shape))) is None:
            keys = [known.setdefault(one, len(known)) for one in run.shape.characteristics]
            group = alike[id(run.shape)] = keys, [], []
        group[1].append(number)
        group[2].append(run.readings)
        times.append(run.started_s)
        names.append(run.station)
    parts: list[list[tuple[NDArray[np.intp], NDArray[np.float64]]]] = [[] for _ in known]
    for keys, numbers, readings in alike.values():
        table = np.frombuffer(b"".join(readings), "<f8")
        table, its_runs = table.reshape(len(numbers), len(keys), len(READING)), np.array(numbers)
        for position, key in enumerate(keys):
            parts[key].append((its_runs, table[:, position]))
    times_s = np.array(times, dtype=float)
    places = {name: place for place, name in enumerate(sorted(set(names)))}
    stations = np.array([places[name] for name in names], dtype=np.intp)
    series = []
    for pieces, of, name in zip(parts, known, _names(list(known)), strict=True):
        rows, table = (np.concatenate(each) for each in zip(*pieces, strict=True))
        order = np.argsort(rows, kind="stable")
        values, lowers, uppers, scatter, failed = table.take(order, axis=0).T
        kept = np.isfinite(values)
        its_runs = rows[order[kept]]
        lower, upper = (float(x[-1]) if math.isfinite(x[-1]) else None for x in (lowers, uppers))
        same = (np.allclose([x.min(), x.max()], x[-1], 1e-9, 0, True) for x in (lowers, uppers))
        series.append(
            Series(
                of,
                name,
                values[kept],
                failed[kept] > 0,
                scatter[kept],
                its_runs,
                times_s,
                stations,
                list(places),
                lower,
                upper,
                limits_varied=not all(same),
                left_out=rows.size - its_runs.size,
                failures=int(failed.sum()),
            )
        )
    return sorted(series, key=lambda one: (one.cpk is None, one.cpk or 0, one.name))


def _names(keys: list[Characteristic]) -> list[str]:
    """The model, the standard and the test are named only where they tell series apart."""
    models, standards = {key.model for key in keys}, {key.standard for key in keys}
    alike = Counter(key[:5] for key in keys)
    names = []
    for key in keys:
        parts = [key.channel, *map("=".join, key.parameters), *[key.model] * (len(models) > 1)]
        parts += [key.standard] * (len(standards) > 1) + [key.test] * (alike[key[:5]] > 1)
        title = title_of(key.quantity) + " margin" * key.is_margin
        names.append(f"{title} [{', '.join(filter(None, parts))}]")
    return names
