"""Keeping the database level with one folder of records."""

import socket
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sql

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.database.connection import Database
from pytest_fmradio.line.database.folder import INDEX_NAME, Folder
from pytest_fmradio.line.database.schema import attempts, files, measurements, shapes
from pytest_fmradio.line.digest import FINISHED, Run, Shape, digest, fingerprint, parameters_of
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.store import load_record

_BATCH = 200
_Row = dict[str, Any]


class Entry(NamedTuple):
    name: str
    stamp: str
    record: Record


class Index:
    def __init__(self, folder: Path, url: str | None = None) -> None:
        self.folder = Folder(folder)
        self.database = Database(url or self.folder.path / INDEX_NAME)
        # An SQLite file moves with its folder, so it holds nothing of where that is.
        self.source = fingerprint(f"{socket.gethostname()} {folder.resolve()}") if url else ""
        self.damaged: dict[str, str] = {}
        """A message for each file that is not a whole record, by its name."""

    def update(self, names: Sequence[str]) -> int:
        """Index those of these files that are new or have changed. Returns how many there were."""
        known = sql.select(files.c.name, files.c.stamp).where(files.c.source == self.source)
        if len(names) <= _BATCH:
            known = known.where(files.c.name.in_(map(storable, names)))
        with self.database.transaction() as connection:
            stamps = pairs(connection, known)
        now = ((name, self.folder.stamp(name)) for name in dict.fromkeys(names))
        due = [
            (name, stamp) for name, stamp in now if stamp and stamp != stamps.get(storable(name))
        ]
        count = 0
        for start in range(0, len(due), _BATCH):
            if entries := list(self._read(due[start : start + _BATCH])):
                self.store(entries)
                count += len(entries)
        return count

    def _read(self, due: Iterable[tuple[str, str]]) -> Iterable[Entry]:
        for name, stamp in due:
            self.damaged.pop(name, None)
            try:
                yield Entry(storable(name), stamp, load_record(self.folder.path / name))
            except InputError as error:
                self.damaged[name] = str(error)

    def store(self, entries: Sequence[Entry]) -> None:
        """In one transaction, which can be repeated: a run has one row, whoever sends it."""
        runs = [digest(entry.record) for entry in entries]
        mine = (files.c.source == self.source) & files.c.name.in_([e.name for e in entries])
        with self.database.transaction(write=True) as connection:
            before = pairs(connection, sql.select(files.c.name, files.c.attempt_id).where(mine))
            present = sql.select(attempts.c.id, attempts.c.completeness)
            held = pairs(connection, present.where(attempts.c.id.in_([run.id for run in runs])))
            winners, file_rows = {}, []
            for entry, run in zip(entries, runs, strict=True):
                rival = held.get(run.id, -1)
                reopened = run.completeness < FINISHED <= rival
                if run.completeness > rival or (entry.name in before and not reopened):
                    winners[run.id], held[run.id] = (entry, run), run.completeness
                file_rows.append(
                    {
                        "source": self.source,
                        "name": entry.name,
                        "stamp": entry.stamp,
                        "attempt_id": run.id,
                    }
                )
            connection.execute(files.delete().where(mine))
            _insert(connection, files, file_rows)
            _drop(connection, list(winners))
            _drop_orphans(connection, list(set(before.values()) - set(held)))
            self._write(connection, list(winners.values()))

    def clear(self) -> None:
        """Forget all that came from this folder."""
        if file := self.database.file:
            for suffix in ("-journal", ""):
                file.with_name(file.name + suffix).unlink(missing_ok=True)
            return
        mine = files.c.source == self.source
        with self.database.transaction(write=True) as connection:
            ids = list(connection.scalars(sql.select(files.c.attempt_id).where(mine)))
            connection.execute(files.delete().where(mine))
            for start in range(0, len(ids), _BATCH):
                _drop_orphans(connection, ids[start : start + _BATCH])

    def _write(self, connection: sql.Connection, winners: list[tuple[Entry, Run]]) -> None:
        texts = dict(_packed(run.shape) for _, run in winners)
        stored = set(connection.scalars(sql.select(shapes.c.id).where(shapes.c.id.in_(texts))))
        _insert(
            connection, shapes, [{"id": id, "shape": texts[id]} for id in texts.keys() - stored]
        )
        top = self.folder.path if self.source else Path()
        _insert(connection, attempts, [_attempt(e.record, run, top / e.name) for e, run in winners])
        rows = [
            _measurement(run.id, position, result)
            for entry, run in winners
            for position, result in enumerate(entry.record.measurements)
        ]
        _insert(connection, measurements, rows)


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and neither database takes a file name that is not Unicode."""
    if text.isprintable():
        return text
    return text.replace("\0", "\\x00").encode("utf-8", "backslashreplace").decode()


def pairs(connection: sql.Connection, query: sql.Executable) -> dict[str, Any]:
    return {row[0]: row[1] for row in connection.execute(query).all()}


def _insert(connection: sql.Connection, table: sql.Table, rows: list[_Row]) -> None:
    for row in rows:
        for column, value in row.items():
            if type(value) is str and not value.isprintable():
                row[column] = storable(value)
    if rows:
        connection.execute(table.insert(), rows)


def _drop(connection: sql.Connection, ids: list[str]) -> None:
    if ids:
        connection.execute(measurements.delete().where(measurements.c.attempt_id.in_(ids)))
        connection.execute(attempts.delete().where(attempts.c.id.in_(ids)))


def _drop_orphans(connection: sql.Connection, ids: list[str]) -> None:
    if ids:
        kept = connection.scalars(sql.select(files.c.attempt_id).where(files.c.attempt_id.in_(ids)))
        _drop(connection, list(set(ids) - set(kept)))


@lru_cache(maxsize=256)
def _packed(shape: Shape) -> tuple[str, str]:
    text = shape.as_json()
    return fingerprint(text), text


def _attempt(record: Record, run: Run, path: Path) -> _Row:
    return run._asdict() | {
        "shape": _packed(run.shape)[0],
        "serial": record.serial,
        "reason": record.reason,
        "started": record.started and in_utc(record.started),
        "finished": record.finished and in_utc(record.finished),
        "attempt": record.attempt,
        "repair": record.repair,
        "override": record.override,
        "path": path.as_posix(),
    }


def _measurement(attempt_id: str, position: int, result: Result) -> _Row:
    return {
        "attempt_id": attempt_id,
        "position": position,
        "quantity": result.quantity,
        "channel": result.channel,
        "frequency": result.frequency,
        "standard": result.standard,
        "parameters": ", ".join(map("=".join, parameters_of(result))),
        "test": result.test,
        "value": result.value,
        "unit": result.unit,
        "bound": result.bound,
        "lower_limit": result.lower,
        "upper_limit": result.upper,
        "margin": result.margin,
        "uncertainty": result.uncertainty,
        "outcome": result.outcome,
        "worst_point": result.where,
        "partial": result.partial,
        "confidence": result.confidence,
    }
