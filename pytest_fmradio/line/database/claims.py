"""One station at a time for a serial."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import sqlalchemy as sql
from filelock import FileLock, Timeout

from pytest_fmradio.errors import FmRadioError
from pytest_fmradio.line.database.connection import Database, UnreachableError
from pytest_fmradio.line.database.index import storable
from pytest_fmradio.line.database.schema import claims
from pytest_fmradio.line.digest import fingerprint

LEASE_S = 15.0
_RENEWALS_A_LEASE = 8


class Taken(FmRadioError):
    """Another station is testing this serial."""

    def __init__(self, holder: str) -> None:
        super().__init__(f"This serial is being tested on {holder}. Check the unit's label.")
        self.holder = holder


@contextmanager
def claim_in_folder(folder: Path, key: str, holder: str) -> Iterator[None]:
    """Keep the serial from other stations that share the folder.

    The system frees the lock of a process that dies.
    """
    place = folder / ".claims"
    place.mkdir(exist_ok=True)
    note = place / f"{fingerprint(key)}.holder"
    # Under the guard a lock and its note change together, and a lock's file can be removed safely.
    guard = FileLock(place / "guard.lock", thread_local=False)
    lock = FileLock(note.with_suffix(".lock"), thread_local=False)
    with guard:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise Taken(note.read_text("utf-8") if note.exists() else "another station") from None
        with suppress(OSError):
            note.write_text(storable(holder), "utf-8")
    try:
        yield
    finally:
        with suppress(OSError):
            if place.is_dir():
                with guard:
                    lock.release()
                    note.unlink(missing_ok=True)
                    Path(lock.lock_file).unlink(missing_ok=True)
        lock.release()


@contextmanager
def claim_on_server(database: Database, source: str, key: str, holder: str) -> Iterator[None]:
    """A lease, which unlike a lock outlasts a restart of the server.

    The caller holds the folder's claim, so a lease from the same `source` is a dead holder's.
    """
    this = claims.c.serial_key == key
    # No holder could renew while the server was down, so each has a full lease from its start.
    alive = sql.func.greatest(claims.c.renewed, sql.func.pg_postmaster_start_time()) > (
        sql.func.now() - timedelta(seconds=LEASE_S)
    )

    def take(insist: bool) -> None:
        with database.transaction(write=True, insist=insist) as connection:
            rivals = sql.select(claims.c.holder).where(this, alive, claims.c.source != source)
            if (rival := connection.scalar(rivals)) is not None:
                raise Taken(rival)
            connection.execute(claims.delete().where(this))
            row = {"serial_key": key, "holder": storable(holder), "source": source}
            connection.execute(claims.insert().values(**row, renewed=sql.func.now()))

    def renew() -> None:
        while not done.wait(LEASE_S / _RENEWALS_A_LEASE):
            with suppress(FmRadioError):
                take(insist=True)

    with suppress(UnreachableError):
        take(insist=False)
    done, renewer = threading.Event(), threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        done.set()
        renewer.join()
        with suppress(FmRadioError), database.transaction() as connection:
            connection.execute(claims.delete().where(this, claims.c.source == source))
