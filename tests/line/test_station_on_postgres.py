"""Whole stations, each with a records folder of its own, on a real PostgreSQL server."""

from support.outside import require
from support.postgres import PASSWORD, execute, postgres, why_missing
from support.stations import PLAN, records

from pytest_fmradio.line.database import connection

TEST = """
import pytest

@pytest.mark.fm_limit("power", min=4)
def test_power(limit, pytestconfig):
    limit.check(3 if pytestconfig.getoption("fm_serial") == ["BAD"] else 5)
"""
ODD = "<b>=1+1^XZ"


def test_a_shift_goes_on_while_the_server_is_stopped_and_started(station, tmp_path, monkeypatch):
    require(why_missing())
    (tmp_path / "test_line.py").write_text(TEST)
    monkeypatch.setattr(connection, "_PAUSE_S", 0)

    def shift(name, lines):
        options = f"--station={name}", f"--records={name}", f"--database={url}", "--max-attempts=2"
        done = station(lines, "--bench=sim", "--simulated", *options, "--", *PLAN)
        assert (done.stderr, PASSWORD in done.stdout) == ("", False)
        return done.said

    def first():
        yield "BAD"
        server.stop("immediate")
        yield from (ODD, ODD)
        server.start()
        yield "BAD"
        server.stop()
        yield "LATE"

    def second():
        server.start()
        yield from (ODD, "BAD", "A1")

    with postgres() as server:
        url = server.new_database()
        said = shift("line-1", first())
        assert f"NOT TESTED: {ODD} already passed" in said
        assert "FAIL: BAD (attempt 2)" in said
        assert said.count("history is unknown") == 3

        said = shift("line-2", second())
        assert "History is unknown at the start" in said
        assert f"NOT TESTED: {ODD} already passed" in said
        assert "NOT TESTED: BAD has had 2 attempts" in said

        # Its last record reaches the server only when the first station starts again.
        query = "SELECT serial, verdict, attempt FROM attempts JOIN measurements ON attempt_id = id"
        assert len(execute(url, query)) == 4
        shift("line-1", [])
        rows = execute(url, f"{query} ORDER BY started")
    expected = [("BAD", "fail", 1), (ODD, "pass", None), ("BAD", "fail", 2), ("LATE", "pass", None)]
    assert records("serial", "verdict", "attempt", folder="line-1") == expected
    assert rows == [*expected, ("A1", "pass", 1)]
