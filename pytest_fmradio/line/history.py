"""What a station knows of each serial, from its own records and those of other stations."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

import sqlalchemy as sql

from pytest_fmradio.errors import FmRadioError
from pytest_fmradio.line.database.arrivals import Arrivals
from pytest_fmradio.line.database.claims import Taken, claim_in_folder, claim_on_server
from pytest_fmradio.line.database.connection import UnreachableError
from pytest_fmradio.line.database.index import Index
from pytest_fmradio.line.database.schema import attempts, files
from pytest_fmradio.line.digest import serial_key
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.record import Verdict

__all__ = ["Attempt", "History", "Taken"]


@dataclass(frozen=True)
class Attempt:
    verdict: Verdict
    started: datetime | None
    """In UTC."""
    station: str
    path: Path
    """Of the record, on the machine that sent it."""
    model: str = ""


class History:
    """The index of `folder`: in SQLite beside the records, or on the PostgreSQL server at `url`.

    The folder is the queue for a server that is down, so nothing is lost with the process.
    A wrong URL, a newer schema or a folder that has gone is an `InputError`. Threads may share it.
    """

    def __init__(self, folder: Path, url: str | None = None) -> None:
        self._arrivals = Arrivals()
        self._index = Index(folder, url, self._arrivals)
        self._lock = threading.RLock()
        self.problem: str | None = None
        """Why the database could not be used when last tried, fit to be shown."""
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(UnreachableError), self._trying(), self._index.database.transaction():
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._index.database.close()
        self._arrivals.close()

    def attempts(self, serial: str, *, simulated: bool) -> list[Attempt] | None:
        """The serial's attempts, oldest first, without golden runs. None if the server is down."""
        index, column = self._index, attempts.c
        its = column.serial_key == serial_key(serial)
        query = (
            sql.select(column.verdict, column.started, column.station, column.path, column.model)
            .where(its, column.simulated == simulated, ~column.golden)
            .order_by(column.started.nulls_first(), column.path)
        )
        try:
            with self._trying():
                with index.database.transaction() as connection:
                    # Given a join, or the source too, a PostgreSQL that has yet to analyse its
                    # tables reads every file's row to find these.
                    ids = connection.scalars(sql.select(column.id).where(its)).all()
                    names = sql.select(files.c.name, files.c.source)
                    known = connection.execute(names.where(files.c.attempt_id.in_(ids))).all()
                # A record may have been written again since it was indexed.
                self._update([name for name, source in known if source == index.source])
                with index.database.transaction() as connection:
                    rows = connection.execute(query).all()
        except UnreachableError:
            return None
        return [
            Attempt(verdict, started and in_utc(started), station, index.folder.path / path, model)
            for verdict, started, station, path, model in rows
        ]

    @contextmanager
    def claim(self, serial: str, holder: str) -> Iterator[None]:
        """Raises `Taken` if another holds the serial. Ask for its attempts, and add, inside this.

        While the server is down, only stations that share this folder are kept apart.
        """
        index, key = self._index, serial_key(serial)
        index.folder.require()
        with ExitStack() as held:
            held.enter_context(claim_in_folder(index.folder.path, key, holder))
            if index.source:
                held.enter_context(claim_on_server(index.database, index.source, key, holder))
            yield

    def add(self, path: Path) -> None:
        """Index a record, and any that are waiting. A failure shows in `problem`, never raised."""
        folder = self._index.folder.path
        if not path.absolute().is_relative_to(folder):
            path, folder = path.resolve(), folder.resolve()
        name = Path(os.path.relpath(path, folder)).as_posix()
        with suppress(FmRadioError), self._trying():
            self._update([name], written=name)

    def catch_up(self) -> int | None:
        """Index each new or changed record. Returns how many, or None if the server is down."""
        with suppress(UnreachableError), self._trying():
            self._index.folder.forget()
            return self._update([])
        return None

    def _update(self, names: Sequence[str], written: str | None = None) -> int:
        index = self._index
        return index.update([*names, *index.damaged, *index.folder.new_names()], written)

    @contextmanager
    def _trying(self) -> Iterator[None]:
        with self._lock:
            file = self._index.database.file
            if file and not file.exists():
                self._index.folder.require()
                self._index.folder.forget()
            try:
                yield
            except BaseException as error:
                self._index.folder.forget()
                self.problem = str(error)
                raise
            self.problem = None
