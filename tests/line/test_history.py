import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.database import arrivals
from pytest_fmradio.line.database.connection import Database
from pytest_fmradio.line.database.index import all_runs
from pytest_fmradio.line.history import History, Taken
from pytest_fmradio.line.selection import Selection
from pytest_fmradio.line.yields import Yield, summarise_runs

ODD = "<b>=1+1^XZ'; DROP TABLE attempts;--"


either_way = pytest.mark.parametrize("history", ["watched", "listed"], indirect=True)


@pytest.fixture
def history(tmp_path, request, monkeypatch):
    if getattr(request, "param", "") == "listed":  # As on a share, or on Windows.
        monkeypatch.setattr(arrivals, "LOCAL", ())
    with History(tmp_path / "records") as history:
        yield history


def verdicts(history, serial, simulated=False):
    return [attempt.verdict for attempt in history.attempts(serial, simulated=simulated)]


def rewrite(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def select(folder, query):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection, connection:
        return connection.execute(query).fetchall()


@either_way
def test_records_count_whether_or_not_they_were_added(history, record):
    first = record("ht1", "fail", station="line-1")
    history.add(first)
    record("HT1", "aborted", finished=None)
    record("Ht1", "pass", folder="records/line-2")
    record("HT1", golden=True)
    record("HT1", "error", simulated=True)
    record("HT10")
    assert verdicts(history, "hT1") == ["fail", "aborted", "pass"]
    assert verdicts(history, "HT1", simulated=True) == ["error"]
    assert verdicts(history, "HT") == []
    attempt = history.attempts("HT1", simulated=False)[0]
    assert (attempt.station, attempt.path) == ("line-1", first)
    assert attempt.started.utcoffset().total_seconds() == 0


@either_way
def test_a_record_counts_however_it_arrives(history, record, tmp_path):
    folder = record("A0").parent
    assert verdicts(history, "A0") == ["pass"]
    record("A1")
    record("A2", folder="elsewhere").rename(folder / "moved.json")
    (folder / "linked.json").hardlink_to(record("A3", folder="elsewhere"))
    record("A4", folder="records/new/deep")
    record("A5", folder="elsewhere/month").parent.rename(folder / "month")
    assert [verdicts(history, f"A{n}") for n in range(1, 6)] == [["pass"]] * 5

    # Folders that take the place of known ones, which may even have their inodes.
    shutil.rmtree(folder / "new")
    record("A6", folder="records/new/deep")
    (folder / "month").rename(tmp_path / "archived")
    record("A7", folder="records/month")
    assert [verdicts(history, serial) for serial in ("A6", "A7")] == [["pass"]] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's folders are watched")
def test_a_watched_folder_is_listed_again_only_if_events_were_lost(record, tmp_path, monkeypatch):
    folder, listed, listdir = record("A1").parent, [], os.listdir
    most = int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())
    with closing(arrivals.Arrivals()) as probe:
        if most > 100_000 or probe.watch(str(folder)) is None:
            pytest.skip("this folder cannot be watched, or its queue is too long to fill")
    monkeypatch.setattr(os, "listdir", lambda place: listed.append(place) or listdir(place))
    with History(folder) as history:
        history.catch_up()
        record("A2")
        assert (verdicts(history, "A2"), len(listed)) == (["pass"], 1)
        names = str(folder / ".a"), str(folder / ".b")
        Path(names[0]).touch()
        for turn in range(most + 1):
            os.rename(names[turn % 2], names[1 - turn % 2])  # noqa: PTH104
        record("A3")
        assert (verdicts(history, "A3"), len(listed)) == (["pass"], 2)


@either_way
def test_a_rewritten_record_replaces_its_row(history, record):
    path = record("A1", "error")
    history.add(path)
    rewrite(path, verdict="fail")
    assert verdicts(history, "A1") == ["fail"]
    rewrite(path, serial="A2")
    history.add(path)
    assert (verdicts(history, "A1"), verdicts(history, "A2")) == ([], ["fail"])
    assert select(path.parent, "SELECT count(*) FROM measurements") == [(1,)]


@pytest.mark.parametrize("name", ["000.json", "zzz.json"])
def test_a_copy_from_during_the_run_gives_way(history, record, name):
    path = record("A1")
    rewrite(shutil.copy(path, path.with_name(name)), verdict="aborted", finished=None)
    assert verdicts(history, "A1") == ["pass"]


@either_way
def test_a_file_that_was_half_copied_counts_once_it_is_whole(history, record):
    path = record("A1")
    whole = path.read_bytes()
    path.write_bytes(whole[:50])
    assert verdicts(history, "A1") == []
    path.write_bytes(whole)
    assert verdicts(history, "A1") == ["pass"]


def test_a_serial_stays_text(history, record):
    path = record(ODD)
    assert verdicts(history, ODD) == ["pass"]
    assert select(path.parent, "SELECT serial FROM attempts") == [(ODD,)]


def test_each_figure_is_in_its_column(history, record, result):
    more = {"bound": "at least", "margin": 1.0, "where": "1 kHz", "partial": "hot"}
    path = record(results=[result(5.0, parameters={"v": "6", "t": "55"}, **more)])
    history.add(path)
    expected = {
        "position": 0, "quantity": "tx.carrier_power", "channel": "vhf", "frequency": 155.025e6,
        "standard": "line", "parameters": "t=55, v=6", "test": result()["test"], "value": 5.0,
        "unit": "W", "bound": "at least", "lower_limit": 4.0, "upper_limit": 7.0, "margin": 1.0,
        "uncertainty": 0.2, "outcome": "pass", "worst_point": "1 kHz", "partial": "hot",
        "confidence": "confirmed",
    }  # fmt: skip
    query = f"SELECT {', '.join(expected)} FROM measurements"
    assert select(path.parent, query) == [tuple(expected.values())]


@either_way
def test_a_deleted_index_is_made_again(history, record):
    path = record("A1")
    assert (history.catch_up(), history.catch_up()) == (1, 0)
    path.with_name("results.sqlite").unlink()
    assert verdicts(history, "A1") == ["pass"]


@either_way
def test_a_folder_that_has_gone_is_not_made_again(history, tmp_path):
    with history.claim("A1", "line-1"):
        (tmp_path / "records").rename(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="records folder has gone"):
        history.attempts("A1", simulated=False)
    with pytest.raises(InputError, match="records folder has gone"), history.claim("A1", "line-1"):
        pass
    assert not (tmp_path / "records").exists()


def test_a_newer_schema_is_refused(history, tmp_path):
    select(tmp_path / "records", "UPDATE fmradio_schema SET version = 2")
    with pytest.raises(InputError, match=r"version 2 is not version 1.*Upgrade"):
        History(tmp_path / "records")


def test_a_claim_keeps_others_out_until_it_ends(history, tmp_path):
    with History(tmp_path / "records") as other:
        with history.claim("ht1", "line-1"), other.claim("HT2", "line-2"):
            with pytest.raises(Taken) as taken, other.claim("HT1", "line-2"):
                pass
            assert taken.value.holder == "line-1"
        with other.claim("HT1", "line-2"):
            pass
    assert not list((tmp_path / "records").glob(".claims/*.holder"))


def test_a_claim_dies_with_its_holder(history, tmp_path):
    code = (
        "import pathlib, sys; from pytest_fmradio.line.history import History\n"
        "with History(pathlib.Path(sys.argv[1])).claim('A1', 'line-9'): print(flush=True); input()"
    )
    command = [sys.executable, "-c", code, tmp_path / "records"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(Taken, match="line-9"), history.claim("A1", "line-1"):
            pass
        holder.kill()
    with history.claim("A1", "line-1"):
        pass


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://line:s3@cret@127.0.0.1/line",
        "postgresql://line:s3cret",
        "mysql://line:s3cret@127.0.0.1/line",
        "host=127.0.0.1 password=s3cret",
    ],
)
def test_a_wrong_url_is_not_quoted(fmradio, url):
    code, _, errors = fmradio("stats", "--database", url)
    assert (code, "postgresql://USER@HOST/DATABASE" in errors, "cret" in errors) == (2, True, False)


def test_a_url_in_place_of_a_folder_is_not_quoted(fmradio):
    errors = fmradio("index", "postgresql://line:s3cret@127.0.0.1/line")[2]
    assert ("--database" in errors, "cret" in errors) == (True, False)


def test_a_damaged_index_is_rebuilt_from_the_records(record, fmradio):
    folder = record("A1").parent
    (folder / "results.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="fmradio index --rebuild"):
        History(folder)
    code, output, errors = fmradio("stats", "records")
    assert (code, "Units: 1" in output, "index cannot be used" in errors) == (0, True, True)
    assert fmradio("index", "--rebuild", "records")[0] == 0
    assert select(folder, "SELECT serial FROM attempts") == [("A1",)]


def test_a_version_1_database_opens_whole(tmp_path):
    """The record files are left out, so every answer is the database's."""
    sample = Path(__file__).parents[1] / "samples" / "database-1" / "results.sqlite"
    shutil.copy(sample, tmp_path)
    with History(tmp_path) as history:
        assert verdicts(history, "ht1", simulated=True) == ["fail", "pass"]
    (summary,) = summarise_runs(all_runs(Database(tmp_path / sample.name)), Selection())
    assert summary.overall == Yield(units=2, first_pass=1, final_pass=2, retested=1)
    assert {one.of.parameters: list(one.values) for one in summary.series} == {
        (("volts", "6.0"),): [3.5, 4.5],
        (("volts", "8.4"),): [6.0, 6.5],
    }


def test_the_documented_columns_and_query_are_real(history, record, tmp_path):
    history.add(record("A1"))
    page = (Path(__file__).parents[2] / "docs" / "line-data.md").read_text("utf-8")
    (query,) = re.findall("```sql\n(.*?)```", page, re.S)
    assert select(tmp_path / "records", query) == [("line-1", "vhf", "", 1, 5.0)]
    for (column,) in select(
        tmp_path / "records", "SELECT name FROM pragma_table_info('measurements')"
    ):
        assert f"`{column}`" in page
