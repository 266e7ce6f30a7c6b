"""Each quantity over firmware builds."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_fmradio.line.capability import Series, gather
from pytest_fmradio.line.digest import Run, distinct
from pytest_fmradio.line.selection import natural_order
from pytest_fmradio.line.steps import Changes, find_changes

FALSE_ALARMS = 0.02
"""The most chance that a report on unchanged builds finds anything, however many quantities."""


@dataclass(frozen=True)
class Course:
    series: Series
    builds: list[str]
    """Those that have a value, in order."""
    build_of_value: NDArray[np.intp]
    changes: Changes

    @property
    def means(self) -> NDArray[np.float64]:
        sums = np.bincount(self.build_of_value, self.series.values)
        return np.asarray(sums / np.bincount(self.build_of_value), dtype=np.float64)

    def stations_changed_at(self, build: int) -> bool:
        stations = self.series.stations
        before, after = (set(stations[self.build_of_value == b]) for b in (build - 1, build))
        return before != after


@dataclass(frozen=True)
class Trend:
    """The trend of one model, from either its real runs or its simulated ones."""

    simulated: bool
    model: str
    span_s: tuple[float, float] | None
    builds: list[str]
    by_version: bool
    """Otherwise the builds are in the order in which they were first tested."""
    courses: list[Course]


def usable(run: Run) -> bool:
    """Whether the run counts. One that its bench cut short does not; one that only records does."""
    return bool(run.firmware) and not run.golden and run.verdict not in ("error", "aborted")


def trends(runs: Sequence[Run]) -> list[Trend]:
    lots: dict[tuple[bool, str], list[Run]] = {}
    for run in filter(usable, distinct(runs)):
        lots.setdefault((run.simulated, run.model), []).append(run)
    series = {key: [one for one in gather(lot) if one.values.size] for key, lot in lots.items()}
    risk = FALSE_ALARMS / max(sum(map(len, series.values())), 1)
    return [_trend(lots[key], series[key], risk) for key in sorted(lots)]


def _trend(runs: list[Run], series: list[Series], risk: float) -> Trend:
    builds = list(dict.fromkeys(run.firmware or "" for run in runs))
    if by_version := _are_versions(builds):
        builds.sort(key=lambda name: natural_order(name.lstrip("vV")))
    place = {name: number for number, name in enumerate(builds)}
    build_of_run = np.array([place[run.firmware or ""] for run in runs])
    units: dict[Hashable, int] = {}
    unit_of_run = np.array([units.setdefault(run.serial_key, len(units)) for run in runs])
    courses = []
    for one in series:
        present, build = np.unique(build_of_run[one.runs], return_inverse=True)
        scatter = float(np.median(one.scatter))
        changes = find_changes(one.values, build, unit_of_run[one.runs], scatter, risk)
        courses.append(Course(one, [builds[number] for number in present], build, changes))
    courses.sort(key=lambda c: (not c.changes.steps, c.changes.drift is None, c.series.name))
    starts = [run.started_s for run in runs if run.started_s is not None]
    span_s = (starts[0], starts[-1]) if starts else None
    return Trend(runs[0].simulated, runs[0].model, span_s, builds, by_version, courses)


def _are_versions(names: list[str]) -> bool:
    """Whether the names give an order, as 1.4.9 and build-12 do and a commit's hash does not."""
    found = [re.fullmatch(r"(\D*)\d+(\.\d+)*", name) for name in names]
    return all(found) and len({match[1].lstrip("vV") for match in found if match}) == 1
