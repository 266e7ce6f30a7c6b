"""Reaching the database. No message from here holds a password."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from pytest_fmradio.errors import FmRadioError, InputError
from pytest_fmradio.line.database import schema

_WRITERS_LOCK = 0x666D726164696F
_WAITS = {
    "connect_timeout": "3",
    "tcp_user_timeout": "5000",
    "keepalives_idle": "5",
    "keepalives_interval": "1",
    "keepalives_count": "5",
}
_SLOW_S, _PAUSE_S = 1.0, 10.0
_REFUSED = re.compile("authentication failed|does not exist|no password|pg_hba|invalid ")
_FORM = (
    "The database URL is not understood. Write it like postgresql://USER@HOST/DATABASE, with %40 "
    "for an @ in a name or password. For SQLite, give no URL."
)


class UnreachableError(FmRadioError):
    """The database may well answer later."""


class Database:
    def __init__(self, place: Path | str) -> None:
        """`place` is an SQLite file or a PostgreSQL URL. Nothing is opened yet."""
        self.file = place if isinstance(place, Path) else None
        self._checked = False
        self._paused = 0.0, ""
        self._secrets: list[str] = []
        if isinstance(place, Path):
            self.name = str(place)
            url = sql.URL.create("sqlite", database=str(place))
            self._engine = sql.create_engine(
                url, poolclass=sql.NullPool, connect_args={"timeout": 20}
            )
            return
        url = _parsed(place)
        self.name = str(
            sql.URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        )
        hidden = (v for k, vs in url.normalized_query.items() if "password" in k for v in vs)
        self._secrets = [secret for secret in (url.password, *hidden) if secret]
        try:
            self._engine = sql.create_engine(url, pool_pre_ping=True, hide_parameters=True)
        except ImportError:
            raise InputError(
                f"{self.name}: the PostgreSQL driver is missing. "
                "Install it with: pip install 'pytest-fmradio[postgres]'"
            ) from None
        except (ArgumentError, ValueError):
            raise InputError(_FORM) from None

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def transaction(self, *, write: bool = False, insist: bool = False) -> Iterator[sql.Connection]:
        """Writers take turns. A server that was slow to fail is left alone, unless `insist`."""
        began = time.monotonic()
        if began < self._paused[0] and not insist:
            raise UnreachableError(self._paused[1])
        try:
            if not self._checked or (self.file and not self.file.exists()):
                self._check()
            with self._engine.begin() as connection:
                if write:
                    self._take_turn(connection)
                yield connection
        except DBAPIError as error:
            self._checked = False
            problem = self._explained(error)
            if isinstance(problem, UnreachableError) and time.monotonic() - began > _SLOW_S:
                self._paused = time.monotonic() + _PAUSE_S, str(problem)
            raise problem from None

    def _take_turn(self, connection: sql.Connection) -> None:
        if self.file:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            # A station that lost its power in mid-turn must not hold up the others.
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '15s'")
            connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_WRITERS_LOCK)))

    def _check(self) -> None:
        with self._engine.begin() as connection:
            if not sql.inspect(connection).has_table(schema.version.name):
                self._take_turn(connection)
                if not sql.inspect(connection).has_table(schema.version.name):
                    schema.metadata.create_all(connection, checkfirst=False)
                    connection.execute(schema.version.insert().values(version=schema.VERSION))
            found = connection.scalar(sql.select(schema.version.c.version))
        if found != schema.VERSION:
            raise InputError(
                f"{self.name}: schema version {found} is not version {schema.VERSION}, which this "
                "release reads. Upgrade pytest-fmradio."
            )
        self._checked = True

    def _explained(self, error: DBAPIError) -> FmRadioError:
        cause = " ".join(str(error.orig).partition("\n")[0].split()).rstrip(".")
        passing = (
            isinstance(error, OperationalError | InterfaceError) or error.connection_invalidated
        )
        refused = _REFUSED.search(cause)
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        if self.file and (not passing or cause.startswith("no such")):
            cure = f"Run: fmradio index --rebuild {self.file.parent}"
            return InputError(f"{self.name}: is damaged: {cause}. The records are safe. {cure}")
        if not passing or refused:
            cure = "Check the URL, and that this user may make tables in a database of its own."
            return InputError(f"{self.name}: {cause}. {cure}")
        return UnreachableError(f"{self.name}: cannot be reached: {cause}.")


def _parsed(text: str) -> sql.URL:
    """A URL that is wrong is never quoted, since there is no telling where its password is."""
    try:
        url = sql.make_url(text.strip())
    except (ArgumentError, ValueError):
        raise InputError(_FORM) from None
    if url.get_backend_name() not in ("postgresql", "postgres") or text.count("@") > 1:
        raise InputError(_FORM)
    return url.set(drivername="postgresql+psycopg", query=_WAITS | dict(url.query))
