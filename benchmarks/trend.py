"""How often `fmradio trend` names a 1.5 dB step in 30 builds, and how often it cries wolf.

The records are made up: 20 quantities, each with 0.3 dB of Gaussian scatter between runs.
"""

import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from benchmarks.figure import Figure
from pytest_fmradio.line.digest import Run, digest
from pytest_fmradio.line.trend import trends
from pytest_fmradio.results.record import Record, Result

_BUILDS, _QUANTITIES, _TRIALS = 30, 20, 100
_STEP_DB, _SCATTER_DB = 1.5, 0.3
_BETWEEN_UNITS_DB, _BETWEEN_DAYS_DB = 1.0, 0.15
_LOTS = ("one unit", "1 to 4 of the same 4 units", "20 new units a build")


def measure() -> Iterator[Figure]:
    for lot in _LOTS:
        chance = random.Random(lot)
        named = sum(_is_named(chance, lot, chance.randrange(3, 28)) for _ in range(_TRIALS))
        yield Figure(f"{lot}: steps named, of 100", named, at_least=95)
        reports = (trends(runs(chance, lot, _BUILDS))[0].courses for _ in range(_TRIALS))
        alarms = sum(any(c.changes != ({}, None) for c in courses) for courses in reports)
        yield Figure(f"{lot}: reports with a false alarm, of 100", alarms, at_most=5)
    newest = sum(_is_named(chance, _LOTS[0], _BUILDS - 1) for _ in range(_TRIALS))
    yield Figure("one unit: steps at the newest build named, of 100", newest)


def _is_named(chance: random.Random, lot: str, step_at: int) -> bool:
    (trend,) = trends(runs(chance, lot, step_at))
    (course,) = (course for course in trend.courses if course.series.of.quantity == "q0")
    return list(course.changes.steps) == [step_at]


def runs(chance: random.Random, lot: str, step_at: int) -> list[Run]:
    """Where a build has several units, they also share an error of that day's bench."""
    made, offsets = [], {}
    for build in range(_BUILDS):
        serials = {
            _LOTS[0]: ["A"],
            _LOTS[1]: chance.sample("ABCD", chance.randint(1, 4)),
            _LOTS[2]: [f"{build}-{n}" for n in range(20)],
        }[lot]
        day = [chance.gauss(0, _BETWEEN_DAYS_DB * (lot != _LOTS[0])) for _ in range(_QUANTITIES)]
        day[0] += _STEP_DB * (build >= step_at)
        for serial in serials:
            if serial not in offsets:
                offsets[serial] = [chance.gauss(-119, _BETWEEN_UNITS_DB) for _ in day]
            values = (
                chance.gauss(a + b, _SCATTER_DB) for a, b in zip(day, offsets[serial], strict=True)
            )
            record = Record(
                schema=1,
                verdict="pass",
                simulated=True,
                serial=serial,
                firmware=f"1.4.{build}",
                started=datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=build),
                measurements=[_result(number, value) for number, value in enumerate(values)],
            )
            made.append(digest(record))
    return made


def _result(number: int, value: float) -> Result:
    return _BLANK.model_copy(update={"quantity": f"q{number}", "value": value})


_BLANK = Result(
    quantity="", channel="vhf", frequency=155e6, standard="own", value=None, unit="dBm",
    lower=None, upper=-110, uncertainty=1, outcome="pass",
)  # fmt: skip
