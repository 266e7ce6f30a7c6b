"""`fmradio stats` over 100,000 records, and a serial's history among 1,000,000 attempts.

To save time, 1,000 records are indexed and then multiplied: the files by hard links, and their
rows in SQL. `measurements` is not multiplied, since neither question reads it. For the history,
PostgreSQL syncs each commit to disk and has not analysed its tables, which is the worst case.
The benchmark needs PostgreSQL's programs and 2 GB of disk.
"""

import os
import sqlite3
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.figure import Figure
from benchmarks.stats import model_record, timed_stats, write_records
from pytest_fmradio.line.database import arrivals
from pytest_fmradio.line.database.schema import attempts
from pytest_fmradio.line.history import History
from tests.support.postgres import execute, postgres, why_missing

_SEEDS, _RECORDS, _ATTEMPTS, _SCANS = 1000, 100_000, 1_000_000, 20
_COPIES = range(1, _RECORDS // _SEEDS)


def measure() -> Iterator[Figure]:
    if why := why_missing():
        raise SystemExit(f"This benchmark {why}.")
    with tempfile.TemporaryDirectory() as name, postgres() as server:
        model, records = model_record(Path(name, "model")), Path(name, "records")
        # The index holds no curves, and they are most of a record.
        model["measurements"] = [result | {"plot": None} for result in model["measurements"]]
        passes = write_records(model, records, range(_SEEDS)) * (_RECORDS // _SEEDS)
        execute(server.url(), "ALTER SYSTEM SET autovacuum = off")
        execute(server.url(), "SELECT pg_reload_conf()")
        url = server.new_database()
        kinds = [
            ("SQLite", None, [str(records)], partial(_sqlite, records / "results.sqlite")),
            ("PostgreSQL", url, ["--database", url], partial(execute, url)),
        ]
        for kind, url, _, run in kinds:
            began_cpu = time.process_time()
            with History(records, url) as history:
                assert history.catch_up() == _SEEDS
            yield Figure(
                f"{kind}: indexing 1,000 records, CPU", time.process_time() - began_cpu, "s"
            )
            _multiply(run, [f"{n}-" for n in _COPIES], "source", _RECORDS)
        for seed in list(records.glob("*/*.json")):
            for n in _COPIES:
                link = seed.parent.with_name(f"{n}-{seed.parent.name}") / seed.name
                link.parent.mkdir(exist_ok=True)
                link.hardlink_to(seed)
        for kind, _, arguments, _ in kinds:
            title = f"{kind}: stats over 100,000 records"
            yield from timed_stats(title, 3, (_RECORDS, passes), *arguments)
        for *_, run in kinds:
            # As if from other stations' folders.
            _multiply(run, [f"{n}+" for n in range(1, _ATTEMPTS // _RECORDS)], "n", _ATTEMPTS)
        server.stop()
        os.sync()
        server.start(fsync="on")
        for number, (kind, url, *_) in enumerate(kinds):
            with History(records, url) as history:
                history.catch_up()
                write = partial(write_records, model, records)
                yield from _scans(f"{kind}: history", history, write, _SEEDS + _SCANS * number)
        crowd = records / "line-0"
        for n in range(25_000):
            for suffix in ("html", "svg", "zpl", "log"):
                (crowd / f"{n}.{suffix}").hardlink_to(crowd / f"{4 * (n % 250)}.json")
        with History(records) as history:
            history.catch_up()
            title = "SQLite: history, with 100,000 files in the folder in use"
            yield from _scans(title, history, write, _SEEDS + 2 * _SCANS)
        with patch.object(arrivals, "LOCAL", ()), History(records) as history:
            history.catch_up()
            title = "The same where the folder cannot be watched, as on a share or on Windows"
            yield from _scans(title, history, write, _SEEDS + 3 * _SCANS, None)


def _sqlite(file: Path, statement: str) -> Any:
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(statement).fetchall()


def _multiply(run: Callable[[str], Any], prefixes: list[str], source: str, total: int) -> None:
    copies = "(" + " UNION ".join(f"SELECT '{prefix}' AS n" for prefix in prefixes) + ") AS copies"
    renamed = ("id", "serial", "serial_key")
    columns = ", ".join(f"n || {c.name}" if c.name in renamed else c.name for c in attempts.c)
    run(f"INSERT INTO attempts SELECT {columns} FROM {copies} CROSS JOIN attempts")
    run(
        f"INSERT INTO fmradio_files SELECT {source}, n || name, stamp, n || attempt_id "
        f"FROM {copies} CROSS JOIN fmradio_files"
    )
    assert run("SELECT count(*) FROM attempts") == [(total,)]


def _scans(
    name: str,
    history: History,
    write: Callable[[range], int],
    first: int,
    at_most: float | None = 50,
) -> Iterator[Figure]:
    """As at a station, the folder has gained a record before each question."""
    times_ms, cpu_ms = [], []
    for scan in range(_SCANS):
        write(range(4 * (first + scan), 4 * (first + scan) + 1))
        began, began_cpu = time.perf_counter(), time.process_time()
        found = history.attempts(f"ht{scan * 49:06d}", simulated=True)
        times_ms.append(1e3 * (time.perf_counter() - began))
        cpu_ms.append(1e3 * (time.process_time() - began_cpu))
        assert found is not None
        assert len(found) == 1
    yield Figure(f"{name}, median", statistics.median(times_ms), "ms", at_most=at_most)
    yield Figure(f"{name}, CPU", statistics.median(cpu_ms), "ms")
