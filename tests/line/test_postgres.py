"""History on a real PostgreSQL server."""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sqlalchemy import event
from support.outside import require
from support.postgres import PASSWORD, execute, postgres, why_missing

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.database import claims
from pytest_fmradio.line.database.schema import attempts
from pytest_fmradio.line.history import History, Taken


@pytest.fixture(scope="module")
def server():
    require(why_missing())
    with postgres() as server:
        yield server


@pytest.fixture
def url(server):
    if not server.running:
        server.start()
    return server.new_database()


@pytest.fixture
def station(url, tmp_path):
    """Each has a folder of its own, so only the server joins them."""
    with ExitStack() as stack:
        yield lambda name: stack.enter_context(History(tmp_path / name, url))


def test_eight_stations_lose_and_double_nothing_while_the_server_comes_and_goes(
    server, url, station, record
):
    tested, unknown = threading.Semaphore(0), []
    is_down, is_up = threading.Event(), threading.Event()

    def work(number):
        name = f"line-{number}"
        history = station(name)
        for unit in range(25):
            # The server changes while units are in flight, and these make sure that it has.
            assert unit != 9 or is_down.wait(60)
            assert unit != 16 or is_up.wait(60)
            serial = f"HT{number}-{unit}"
            with history.claim(serial, name):
                if history.attempts(serial, simulated=False) is None:
                    unknown.append(serial)
                history.add(record(serial, folder=name, station=name))
            tested.release()
        return history

    with ThreadPoolExecutor(8) as pool:
        working = [pool.submit(work, number) for number in range(8)]
        assert all(tested.acquire(timeout=60) for _ in range(30))
        server.stop("immediate")
        is_down.set()
        assert all(tested.acquire(timeout=60) for _ in range(70))
        server.start()
        is_up.set()
        assert all(tested.acquire(timeout=60) for _ in range(50))
        server.stop()
        server.start()
        histories = [future.result() for future in working]
    deadline = time.monotonic() + 30
    while None in [history.catch_up() for history in histories]:
        assert time.monotonic() < deadline
        time.sleep(0.2)
    assert len(unknown) >= 20
    joined = "SELECT serial FROM attempts JOIN measurements ON attempt_id = id"
    expected = [(f"HT{number}-{unit}",) for number in range(8) for unit in range(25)]
    assert sorted(execute(url, joined)) == sorted(expected)
    assert execute(url, "SELECT count(*) FROM attempts") == [(200,)]
    assert [a.station for a in histories[0].attempts("ht7-10", simulated=False)] == ["line-7"]


def test_of_eight_stations_that_scan_one_serial_one_gets_it(station):
    histories, together = [station(f"line-{n}") for n in range(8)], threading.Barrier(8, timeout=60)

    def scan(number):
        together.wait()
        try:
            with histories[number].claim("HT1" if number % 2 else "ht1", f"line-{number}"):
                together.wait()
                return "mine", f"line-{number}"
        except Taken as taken:
            together.wait()
            return "taken", taken.holder

    with ThreadPoolExecutor(8) as pool:
        outcomes, holders = zip(*pool.map(scan, range(8)), strict=True)
    assert (outcomes.count("mine"), len(set(holders))) == (1, 1)
    with histories[0].claim("HT1", "line-0"):
        pass


def test_a_claim_outlasts_a_restart_of_the_server(server, url, station):
    first, second = station("a"), station("b")
    with first.claim("HT1", "line-1"):
        execute(url, "UPDATE fmradio_claims SET renewed = now() - interval '1 hour'")
        server.stop()
        server.start()
        with pytest.raises(Taken, match="line-1"), second.claim("HT1", "line-2"):
            pass


def test_a_dead_holder_gives_way(url, station, tmp_path, monkeypatch):
    code = (
        "import os, pathlib, sys; from pytest_fmradio.line.history import History\n"
        "history = History(pathlib.Path(sys.argv[1]), sys.argv[2])\n"
        "with history.claim('A1', 'dead'), history.claim('A2', 'dead'): os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "a", url], check=True)
    monkeypatch.setattr(claims, "LEASE_S", 600)
    with station("a").claim("A1", "the same station, restarted"):
        pass
    with pytest.raises(Taken, match="dead"), station("b").claim("A2", "line-2"):
        pass
    monkeypatch.setattr(claims, "LEASE_S", 0.001)
    with station("b").claim("A2", "line-2"):
        pass


def test_a_living_holder_renews_its_claim(url, station, monkeypatch):
    monkeypatch.setattr(claims, "LEASE_S", 0.4)
    with station("a").claim("A1", "line-1"):
        first, deadline = execute(url, "SELECT renewed FROM fmradio_claims"), time.monotonic() + 30
        while execute(url, "SELECT renewed FROM fmradio_claims") == first:
            assert time.monotonic() < deadline


def test_records_from_while_it_was_down_are_sent_by_the_next_process(
    server, url, station, record, fmradio
):
    server.stop()
    history = station("records")
    history.add(record("A1"))
    assert (history.attempts("A1", simulated=False), history.catch_up()) == (None, None)
    assert "cannot be reached" in history.problem
    code, _, errors = fmradio("stats", "--database", url)
    assert code == 2
    assert PASSWORD not in history.problem + errors
    server.start()
    assert [station("records").catch_up() for _ in range(2)] == [1, 0]


def test_the_server_gives_the_statistics_that_the_files_give(url, record, result, fmradio):
    for number, serial in enumerate(["<b>=1+1^XZ", "nul\0", "x" * 5000, "A1", "a1"]):
        record(serial, "fail", [result(3 + number / 7)], folder=f"records/{number % 2}")
    assert fmradio("index", "records/0", "records/1", "--database", url)[0] == 0
    served = json.loads(fmradio("stats", "--json", "--database", url)[1])["real"]
    read = json.loads(fmradio("stats", "--json", "records")[1])["real"]
    assert served.pop("failing")[0]["serial"] == read.pop("failing")[0]["serial"] == "<b>=1+1^XZ"
    assert (served, served["units"]) == (read, 4)


def test_a_history_reads_no_whole_table_before_the_server_has_analysed_it(url, station, record):
    history, plans = station("records"), []
    history.add(record("A1"))
    execute(url, "ALTER TABLE attempts SET (autovacuum_enabled = off)")
    execute(url, "ALTER TABLE fmradio_files SET (autovacuum_enabled = off)")
    copies = "FROM generate_series(1, 20000) AS n CROSS JOIN"
    columns = (f"n || {c.name}" if c.name in ("id", "serial_key") else c.name for c in attempts.c)
    execute(url, f"INSERT INTO attempts SELECT {', '.join(columns)} {copies} attempts")
    files = f"SELECT source, n || name, stamp, n || attempt_id {copies} fmradio_files"
    execute(url, f"INSERT INTO fmradio_files {files}")

    @event.listens_for(history._index.database._engine, "before_cursor_execute")
    def explain(connection, cursor, statement, parameters, *_):
        plans.extend(line for (line,) in cursor.execute(f"EXPLAIN {statement}", parameters))

    assert len(history.attempts("A1", simulated=False)) == 1
    assert plans
    assert [line for line in plans if "Seq Scan" in line] == []


def test_a_rebuild_leaves_other_stations_rows(url, record, fmradio):
    gone, _, _ = record("gone", folder="a"), record("kept", folder="a"), record("other", folder="b")
    fmradio("index", "a", "b", "--database", url)
    gone.unlink()
    code, output, _ = fmradio("index", "--rebuild", "a", "--database", url)
    assert (code, PASSWORD in output) == (0, False)
    assert sorted(execute(url, "SELECT serial FROM attempts")) == [("kept",), ("other",)]


def test_what_waiting_cannot_mend_is_an_error(server, url, station, tmp_path):
    station("a")
    execute(url, "UPDATE fmradio_schema SET version = 2")
    wrong = {
        url: "Upgrade pytest-fmradio",
        url.replace(PASSWORD, PASSWORD + "2"): "authentication failed",
        server.url("missing"): "does not exist",
        url.replace(f":{PASSWORD}", "") + f"?password={PASSWORD}2": "authentication failed",
        url + "?colour=red": "colour",
    }
    for text, cause in wrong.items():
        with pytest.raises(InputError, match=cause) as refusal:
            History(tmp_path, text)
        assert PASSWORD not in str(refusal.value)
