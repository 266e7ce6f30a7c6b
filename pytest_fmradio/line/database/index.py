"""Keeping the database level with one folder of records."""

import socket
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, cast

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.database.arrivals import Arrivals
from pytest_fmradio.line.database.connection import Database
from pytest_fmradio.line.database.folder import INDEX_NAME, Folder
from pytest_fmradio.line.database.schema import attempts, files, measurements, shapes
from pytest_fmradio.line.database.stamps import stamp, stamping
from pytest_fmradio.line.digest import FINISHED, Run, Shape, digest, fingerprint, parameters_of
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.store import load_record

_BATCH, _FETCHED = 200, 2000
_Row = dict[str, Any]
_unpacked = lru_cache(maxsize=4096)(Shape.from_json)


class Entry(NamedTuple):
    name: str
    stamp: str
    record: Record


class Index:
    def __init__(
        self, folder: Path, url: str | None = None, arrivals: Arrivals | None = None
    ) -> None:
        self.folder = Folder(folder, arrivals)
        self.database = Database(url or self.folder.path / INDEX_NAME)
        # An SQLite file moves with its folder, so it holds nothing of where that is.
        self.source = fingerprint(f"{socket.gethostname()} {folder.resolve()}") if url else ""
        self.damaged: dict[str, str] = {}
        """A message for each file that is not a whole record, by its name."""

    def update(self, names: Sequence[str], written: str | None = None) -> int:
        """Index those of these files that are new or have changed. Returns how many there were.

        `written` is read again even if its size and time are as they were.
        """
        known = sql.select(files.c.name, files.c.stamp).where(files.c.source == self.source)
        if len(names) <= _BATCH:
            known = known.where(files.c.name.in_(map(storable, names)))
        with self.database.transaction() as connection:
            stamps = _pairs(connection, known)
        stamps.pop(written or "", None)
        now = ((name, stamp(self.folder.top + name)) for name in dict.fromkeys(names))
        due = [(name, it) for name, it in now if it and it != stamps.get(storable(name))]
        count = 0
        for start in range(0, len(due), _BATCH):
            if entries := list(self._read(due[start : start + _BATCH])):
                self.store(entries)
                count += len(entries)
        return count

    def runs(self, names: Sequence[str]) -> list[Run]:
        """A run for each of these files that is a whole record."""
        query = sql.select(files.c.name, files.c.stamp, files.c.attempt_id)
        query = query.where(files.c.source == self.source)
        # Two scans are much quicker than a join, whose keys are in no order.
        with stamping(self.folder.top, names) as stamps:
            with self.database.transaction() as connection:
                run_of, rows = _runs(connection), list(_tuples(connection, query))
            unmatched = dict(zip(names, stamps(), strict=True))
        runs = list[Run]()
        for name, was, id in rows:
            if unmatched.get(name) == was and (run := run_of.get(id)):
                runs.append(run)
                del unmatched[name]
        due = list(unmatched)
        self.update(due)
        for start in range(0, len(due), _BATCH):
            whole = [storable(n) for n in due[start : start + _BATCH] if n not in self.damaged]
            with self.database.transaction() as connection:
                ids = [row[2] for row in _tuples(connection, query.where(files.c.name.in_(whole)))]
                run_of = _runs(connection, attempts.c.id.in_(ids))
            runs += [run_of[id] for id in ids if id in run_of]
        return runs

    def _read(self, due: Iterable[tuple[str, str]]) -> Iterable[Entry]:
        for name, it in due:
            self.damaged.pop(name, None)
            try:
                yield Entry(storable(name), it, load_record(self.folder.path / name))
            except InputError as error:
                self.damaged[name] = str(error)

    def store(self, entries: Sequence[Entry]) -> None:
        """Store the entries in one transaction. Sending a run twice still gives it one row."""
        runs = [digest(entry.record) for entry in entries]
        mine = (files.c.source == self.source) & files.c.name.in_([e.name for e in entries])
        with self.database.transaction(write=True) as connection:
            before = _pairs(connection, sql.select(files.c.name, files.c.attempt_id).where(mine))
            present = sql.select(attempts.c.id, attempts.c.completeness)
            held = _pairs(connection, present.where(attempts.c.id.in_([run.id for run in runs])))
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
        if rows:
            # These are most of the rows, and SQLAlchemy would spend longer on each than the driver.
            marks = ", ".join(["?" if self.database.file else "%s"] * len(measurements.c))
            connection.exec_driver_sql(f"INSERT INTO {measurements.name} VALUES ({marks})", rows)


def all_runs(database: Database) -> list[Run]:
    with database.transaction() as connection:
        return list(_runs(connection).values())


def _runs(connection: sql.Connection, *where: sql.ColumnElement[bool]) -> dict[str, Run]:
    query = sql.select(*(attempts.c[name] for name in Run._fields)).where(*where)
    runs, shape_of = {}, dict[str, Shape]()
    # One copy of each text that many runs have: fresh memory costs more time than this does.
    once = dict[Any, Any]().setdefault
    for (
        id, rank, when, verdict, simulated, golden, model, serial, key, station, operator, firmware,
        readings, shape,
    ) in _tuples(connection, query):  # fmt: skip
        if shape not in shape_of:
            texts = _pairs(connection, shapes.select())
            shape_of = {name: _unpacked(text) for name, text in texts.items()}
        runs[id] = Run._make((
            id, rank, when, once(verdict, verdict), simulated == 1, golden == 1, once(model, model),
            serial, key, once(station, station), once(operator, operator), once(firmware, firmware),
            readings, shape_of[shape],
        ))  # fmt: skip
    return runs


def _tuples(connection: sql.Connection, query: sql.Select[Any]) -> Iterator[Any]:
    """The query's rows, straight from the driver. For many rows that takes half as long."""
    dialect, driver = connection.dialect, cast(Any, connection.connection.driver_connection)
    sent = query.compile(dialect=dialect).construct_expanded_state()
    is_sqlite = dialect.name == "sqlite"
    try:
        cursor = driver.cursor() if is_sqlite else driver.cursor(f"c{id(sent)}", binary=True)
        with closing(cursor):
            cursor.execute(
                sent.statement, sent.positional_parameters if is_sqlite else sent.parameters
            )
            while rows := cursor.fetchmany(_FETCHED):
                yield from rows
    except dialect.loaded_dbapi.Error as error:
        raise DBAPIError.instance(None, None, error, dialect.loaded_dbapi.Error) from None


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and neither database takes a file name that is not Unicode."""
    if text.isprintable():
        return text
    return text.replace("\0", "\\x00").encode("utf-8", "backslashreplace").decode()


def _pairs(connection: sql.Connection, query: sql.Executable) -> dict[str, Any]:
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
        "reason": record.reason,
        "started": record.started and in_utc(record.started),
        "finished": record.finished and in_utc(record.finished),
        "attempt": record.attempt,
        "repair": record.repair,
        "override": record.override,
        "path": path.as_posix(),
    }


def _measurement(attempt_id: str, position: int, r: Result) -> tuple[object, ...]:
    """A result as a row, in the order of the table's columns."""
    parameters = ", ".join(map("=".join, parameters_of(r)))
    return (
        *(attempt_id, position, storable(r.quantity), storable(r.channel), r.frequency),
        *(storable(r.standard), storable(parameters), storable(r.test), r.value, storable(r.unit)),
        *(r.bound, r.lower, r.upper, r.margin, r.uncertainty, r.outcome),
        *(r.where and storable(r.where), r.partial and storable(r.partial), r.confidence),
    )
