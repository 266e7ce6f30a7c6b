"""The little that statistics keep of a record, so that 100,000 of them fit in memory."""

import hashlib
import json
import math
import struct
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.entries import function_name, unexplained
from pytest_fmradio.results.record import Record, Result, Verdict
from pytest_fmradio.results.wording import difference_unit

LEAST_TRUSTED_LAST: tuple[Verdict, ...] = ("pass", "fail", "incomplete", "aborted", "error")
FINISHED = 1 << 30
"""The least `completeness` of a finished record."""
READING = ("value", "lower", "upper", "scatter", "failed")
"""What `Run.readings` holds of each result, as little-endian doubles with NaN for none."""


class Characteristic(NamedTuple):
    """What must be the same for values to be pooled."""

    model: str
    quantity: str
    channel: str
    standard: str
    parameters: tuple[tuple[str, str], ...]
    test: str
    unit: str
    is_margin: bool
    """A curve's worst point moves from unit to unit, and its limit with it; its margin is used."""
    confidence: str


class Shape(NamedTuple):
    """What a run measured and failed. Most runs share theirs with many others."""

    characteristics: tuple[Characteristic, ...]
    causes: tuple[str, ...]
    passed: frozenset[str]
    failed: frozenset[str]

    def as_json(self) -> str:
        return json.dumps([*self[:2], sorted(self.passed), sorted(self.failed)])

    @classmethod
    def from_json(cls, text: str) -> "Shape":
        measured, causes, passed, failed = json.loads(text)
        for fields in measured:
            fields[4] = tuple(map(tuple, fields[4]))
        characteristics = tuple(map(Characteristic._make, measured))
        return cls(characteristics, tuple(causes), frozenset(passed), frozenset(failed))


_shared_shape = lru_cache(maxsize=4096)(Shape)


class Run(NamedTuple):
    """One run. Every field but `shape` is a column of the database's `attempts`."""

    id: str
    """Equal for copies of a record."""
    completeness: int
    """Greater for the copy to be believed: one taken during the run gives way to the last."""
    started_s: float | None
    verdict: Verdict
    simulated: bool
    golden: bool
    model: str
    serial: str | None
    serial_key: str | None
    station: str
    operator: str | None
    firmware: str | None
    readings: bytes
    shape: Shape


def fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()[:32]


def serial_key(serial: str) -> str:
    """Equal for serials that differ only in case, and short enough for any database's index."""
    key = unicodedata.normalize("NFC", serial.casefold())
    return key if len(key) <= 200 and key.isprintable() else fingerprint(key)


def digest(record: Record) -> Run:
    started_s = in_utc(record.started).timestamp() if record.started else None
    station = record.station or record.bench
    when = record.model_dump_json() if started_s is None else started_s
    identity = when, record.model, record.serial, station, record.bench, record.seed
    numbers = [math.nan if x is None else x for r in record.measurements for x in _reading(r)]
    return Run(
        id=fingerprint(json.dumps([*identity, record.simulated])),
        completeness=FINISHED * (record.finished is not None)
        + len(record.measurements) * len(LEAST_TRUSTED_LAST)
        + LEAST_TRUSTED_LAST.index(record.verdict),
        started_s=started_s,
        verdict=record.verdict,
        simulated=record.simulated,
        golden=record.golden,
        model=record.model,
        serial=record.serial,
        serial_key=serial_key(record.serial) if record.serial else None,
        station=station,
        operator=record.operator,
        firmware=record.firmware,
        readings=struct.pack(f"<{len(numbers)}d", *numbers),
        shape=_shared_shape(
            tuple(_characteristic(record.model, result) for result in record.measurements),
            _causes(record) if record.verdict == "fail" else (),
            _with_outcome(record, "pass"),
            _with_outcome(record, "fail"),
        ),
    )


def distinct(runs: Iterable[Run]) -> list[Run]:
    """The most complete copy of each, in order of time."""
    best: dict[str, Run] = {}
    for run in runs:
        if run.completeness > best.setdefault(run.id, run).completeness:
            best[run.id] = run
    return sorted(best.values(), key=lambda r: -math.inf if r.started_s is None else r.started_s)


def parameters_of(result: Result) -> tuple[tuple[str, str], ...]:
    return tuple(sorted(result.parameters.items()))


def _characteristic(model: str, r: Result) -> Characteristic:
    is_margin = r.where is not None
    unit = difference_unit(r.unit) if is_margin else r.unit
    where = r.quantity, r.channel, r.standard, parameters_of(r), function_name(r.test)
    return Characteristic(model, *where, unit, is_margin, r.confidence)


def _reading(r: Result) -> tuple[float | None, ...]:
    value, *limits = (r.value, r.lower, r.upper) if r.where is None else (r.margin, 0.0, None)
    exact = r.bound is None and r.outcome != "inconclusive"
    return value if exact else None, *limits, r.scatter, r.outcome == "fail"


def _with_outcome(record: Record, outcome: str) -> frozenset[str]:
    """What had this outcome: quantities by channel and parameters, and tests with no quantity."""
    measuring = {result.test for result in record.measurements}
    results = (result for result in record.measurements if result.outcome == outcome)
    return frozenset(
        [" ".join([r.quantity, r.channel, *map("=".join, parameters_of(r))]) for r in results]
        + [t.id for t in record.tests if t.status == outcome and t.id not in measuring]
    )


def _causes(record: Record) -> tuple[str, ...]:
    causes = {result.quantity for result in record.measurements if result.outcome == "fail"}
    causes |= {function_name(test.id) for test in unexplained(record) if test.status == "fail"}
    return tuple(sorted(causes)) or (record.reason or "no reason recorded",)
