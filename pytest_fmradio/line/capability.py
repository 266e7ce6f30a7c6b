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
    times_s: NDArray[np.float64]
    stations: NDArray[np.intp]
    """For each value, an index into `station_names`."""
    station_names: list[str]
    lower: float | None
    upper: float | None
    limits_varied: bool
    left_out: int
    """Bounds and inconclusive results, which are not values."""
    failures: int
    """Including those that were left out."""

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
    table = np.frombuffer(b"".join([run.readings for run in runs]), "<f8").reshape(-1, len(READING))
    if not table.size:
        return []
    known: dict[Characteristic, int] = {}
    measured = [run.shape.characteristics for run in runs]
    # By identity, since runs share these tuples and hashing one is slow.
    numbered = {
        key: np.array([known.setdefault(one, len(known)) for one in each], np.int32).tobytes()
        for key, each in {id(each): each for each in measured}.items()
    }
    key_of_row = np.frombuffer(b"".join([numbered[id(each)] for each in measured]), np.int32)
    run_of_row = np.repeat(np.arange(len(runs)), list(map(len, measured)))
    times_s = np.array([run.started_s for run in runs], dtype=float)
    places = {name: place for place, name in enumerate(sorted({run.station for run in runs}))}
    stations = np.array([places[run.station] for run in runs], dtype=np.intp)
    order = np.argsort(key_of_row.astype(np.min_scalar_type(len(known))), kind="stable")
    groups = np.split(order, np.bincount(key_of_row).cumsum()[:-1])
    series = []
    for rows, key, name in zip(groups, known, _names(list(known)), strict=True):
        values, lowers, uppers, scatter, failed = table.take(rows, axis=0).T.copy()
        kept = np.isfinite(values)
        its_runs = run_of_row[rows[kept]]
        lower, upper = (float(x[-1]) if math.isfinite(x[-1]) else None for x in (lowers, uppers))
        same = (np.allclose([x.min(), x.max()], x[-1], 1e-9, 0, True) for x in (lowers, uppers))
        series.append(
            Series(
                key,
                name,
                values[kept],
                failed[kept] > 0,
                scatter[kept],
                its_runs,
                times_s[its_runs],
                stations[its_runs],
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
