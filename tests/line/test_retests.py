"""The station file, signing in, the retest rules and the golden interval."""

import io
import os
import socket
import time
from contextlib import ExitStack, chdir
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.stations import records

from pytest_fmradio import InputError
from pytest_fmradio.cli.station import project_benches
from pytest_fmradio.line.history import History
from pytest_fmradio.line.station.attempt import conclude
from pytest_fmradio.line.station.fixture import Scan, fixtures_of
from pytest_fmradio.line.station.people import hash_code
from pytest_fmradio.line.station.rules import rule
from pytest_fmradio.line.station.runs import Ended
from pytest_fmradio.line.station.serials import Serials
from pytest_fmradio.line.station.settings import Settings, read_settings
from pytest_fmradio.line.station.shift import Shift

TEST = """
import os, pytest
from pytest_fmradio import Measurement

@pytest.mark.fm_limit("power", min="4 W")
def test_power(limit, pytestconfig):
    serial = pytestconfig.getoption("fm_serial")[0].lower()
    if serial == "ht0":
        os._exit(9)
    limit.check(Measurement(3.0 if serial == "ht9" else 5.0, "W", uncertainty=0.1))
"""
MES = """
def pytest_fmradio_record(record):
    with open("mes", "a") as file:
        print(record.attempt, record.repair, record.override, sep="|", file=file)
"""
FILE = """
bench = "sim"
simulated = true
station = "line-1"
plan = ["--fm-channel=vhf", "--fm-plan=quick"]
pattern = "[Hh][Tt][0-9]"
example = "HT1"
"""


@pytest.fixture(autouse=True)
def project(workers, tmp_path):
    (tmp_path / "test_line.py").write_text(TEST)
    (tmp_path / "conftest.py").write_text(MES)


def write(more=""):
    Path("station.toml").write_text(FILE + more)


@pytest.fixture
def opened():
    with ExitStack() as stack:

        def opened(more):
            write(f'operator = "ann"\n{more}')
            (fixture,) = fixtures_of(Shift(read_settings(None, [], {})))
            fixture.open(stack)
            return fixture

        yield opened


def take(fixture, serial):
    return fixture.take(Scan(serial), lambda event: None)


def test_the_rules_outlive_a_restart_and_yield_only_to_an_engineer(station, tmp_path):
    def shift(*lines, options=(), cwd="."):
        with chdir(cwd):
            done = station(lines, *options)
        assert not done.stderr
        return done.said

    write(
        'max_attempts = 2\nrepair_note = true\noperators = ["Ann", "Bo"]\n'
        f'[engineers]\n"Eve" = "{hash_code("secret-1")}"'
    )
    said = shift("HT9", "ann", "wrong", "HT9", "ht9", "HT9", "operator:bo", "ht9", "new PA")
    assert "'HT9' is not one of this station's operators" in said
    assert "Scan the serial label, which looks like HT1." in said
    assert "power on vhf is 3.00 W. It must be at least 4.00 W." in said
    assert "'HT9' looks like a serial. Give a repair note." in said
    assert "FAIL: ht9 (attempt 2)" in said

    # Another station, started from another folder.
    (tmp_path / "desktop").mkdir()
    options = "--file", "../station.toml", "--station=line-2", "--operator=Ann"
    wrong, right = (("override", "eve", code, "audit") for code in ("secret-2", "secret-1"))
    said = shift("HT9", *wrong, *right, "HT9", options=options, cwd="desktop")
    assert "NOT TESTED: HT9 has had 2 attempts, and the limit is 2." in said
    assert said.count("name or code is wrong") == 1
    assert "HT9 has had 3 attempts" in said
    assert records("attempt", "station", "operator", "repair", "override") == [
        (1, "line-1", "Ann", None, None),
        (2, "line-1", "Bo", "new PA", None),
        (3, "line-2", "Ann", None, "Eve: audit"),
    ]
    heard = Path("mes").read_text().splitlines()
    assert heard == ["1|None|None", "2|new PA|None", "3|None|Eve: audit"]
    assert not any(b"secret-1" in path.read_bytes() for path in Path("fm-records").glob("2*"))


def test_a_killed_attempt_counts_and_a_duplicate_label_is_refused(opened):
    Path("logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    fixture = opened("max_attempts = 1\ncompany = 'R & D Radio'\nlogo = 'logo.svg'")
    assert "That was its last attempt" in take(fixture, "HT0").detail
    assert records("verdict", "attempt") == [("aborted", 1)]
    assert take(fixture, "ht0").needs == "override"

    passed = take(fixture, "HT1")
    assert passed.word == "PASS"
    page = passed.page.read_text("utf-8")
    assert all(text in page for text in ("R &amp; D Radio", "data:image/svg"))
    started = datetime.fromisoformat(records("started")[-1][0]).astimezone()
    refused = take(fixture, "hT1").detail
    assert f"hT1 already passed at {started:%H:%M}" in refused
    assert "on line-1" in refused

    with History(Path("fm-records")) as other, other.claim("ht2", "line-7"):
        assert "HT2 is under test on line-7" in take(fixture, "HT2").detail
    fixture.runs.stop()  # Just ahead of its run.
    assert take(fixture, "HT2").kind == "aborted"
    assert len(records("serial")) == 2


def test_with_the_server_down_history_is_unknown_but_the_folder_still_counts(opened):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"postgresql://line@127.0.0.1:{reserved.getsockname()[1]}/results"
        fixture = opened(f'database = "{url}"\nmax_attempts = 1')
        sign = take(fixture, "HT9")
        assert sign.word == "FAIL"
        ((attempt, cautions),) = records("attempt", "cautions")
        assert attempt is None
        assert all("history is unknown" in " ".join(it) for it in (cautions, sign.cautions))
        assert take(fixture, "ht9").needs == "override"


def test_an_empty_folder_in_place_of_the_records_stops_the_station(opened):
    fixture = opened("")
    if os.name == "nt":
        pytest.skip("Windows cannot rename a folder that holds an open database")
    Path("fm-records").rename("share")
    Path("fm-records").mkdir()
    assert take(fixture, "HT1").word == "STOP"
    assert not any(Path("fm-records").iterdir())


def test_the_golden_unit_is_due_again_after_its_interval(opened, record, result, monkeypatch):
    stored = result(
        5.0,
        quantity="power",
        standard="pinheiro-1972",
        test="test_line.py::test_power[vhf-pinheiro-1972]",
    )
    golden = record("G", results=[stored], simulated=True)
    fixture = opened(f"golden = '{golden}'\ngolden_interval = '8 h'")
    sign = take(fixture, "g")
    assert sign.word == "READY", sign
    now = time.time()
    for hours, wanted in ((7.9, None), (-1, "G"), (8.1, "G")):
        monkeypatch.setattr(time, "time", lambda hours=hours: now + hours * 3600)
        assert fixture.wanted == wanted
    assert "the golden unit comes first" in take(fixture, "HT1").detail


@pytest.mark.parametrize(
    ("verdicts", "barred", "unrepaired"),
    [
        ("", "", False),
        ("fail", "", True),
        ("fail aborted", "", False),
        ("pass aborted", "already passed", False),
        ("pass fail", "", True),
        ("error aborted incomplete", "has had 3 attempts", False),
    ],
)
def test_the_rules(verdicts, barred, unrepaired):
    then = datetime(2020, 6, 15, 12, tzinfo=UTC)
    earlier = [SimpleNamespace(verdict=v, started=then, station="a") for v in verdicts.split()]
    ruling = rule("A", earlier, Settings(max_attempts=3, repair_note=True))
    assert [barred in line for line in ruling.barred] == [True] * bool(barred)
    assert ("(2020-06-1" in (ruling.unrepaired or "")) == unrepaired


def test_options_alone_only_caution_about_a_unit_that_has_passed():
    earlier = [SimpleNamespace(verdict="pass", started=None, station="a")]
    ruling = rule("A", earlier, read_settings(None, ["sim"], {}))
    assert (ruling.barred, ruling.cautions) == ([], ["A already passed earlier on a."])
    assert rule("A", earlier, read_settings(None, ["sim"], {"max_attempts": 9})).barred


@pytest.mark.parametrize(
    ("changes", "final", "labels"),
    [({}, True, 2), ({}, False, 0), ({"simulated": True}, True, 0), ({"verdict": "fail"}, True, 0)],
)
def test_only_a_real_pass_that_the_hook_took_gets_a_label(record, changes, final, labels):
    path = record(**changes)
    conclude(Ended(0, {"record": str(path), "final": final}, "", False), False, {})
    assert len([*path.parent.glob("*.zpl"), *path.parent.glob("*.svg")]) == labels


def test_paths_start_at_the_file_and_options_overrule_it(tmp_path):
    (tmp_path / "line").mkdir()
    file = Path("line/station.toml")
    file.write_text(
        "records = 'out'\nradio = 'r.toml'\nunit = ['A=deaf,bad.toml']\n"
        "[fixtures]\nleft = 'benches\\a.toml'\nright = 'sim:deaf@b.toml'"
    )
    settings, line = read_settings(file, [], {"radio": "mine.toml"}), tmp_path / "line"
    assert (settings.records, settings.radio) == (line / "out", tmp_path / "mine.toml")
    assert settings.unit == (f"A=deaf,{line / 'bad.toml'}",)
    assert settings.fixtures == {
        "left": str(line / "benches/a.toml"),
        "right": f"sim:deaf@{line / 'b.toml'}",
    }


@pytest.mark.parametrize(
    ("more", "options", "message"),
    [
        ("max_attemps = 3", [], "station.toml: max_attemps: unknown key. Did you mean"),
        ("max_attempts = 0", [], "station.toml: max_attempts: must be greater"),
        ("", ["--max-attempts=0"], "--max-attempts: must be greater"),
        ("", ["--golden-interval=8"], "--golden-interval: "),
        ("golden_interval = '8 h'", [], "station.toml: golden_interval needs a golden unit"),
        ("", ["--pattern=X"], "station.toml: example: 'HT1' does not match"),
        ("engineers.Eve = '1234'", [], "engineers.Eve: must not be the code itself"),
        ("logo = 'conftest.py'", [], "the logo is not a PNG"),
        ("fixtures.A = 'sim'", [], "each fixture names its own bench"),
        ("", ["--bench=sim", "--bench=sim:deaf", "--simulated"], "and 2 are named. Add --web"),
        ("", ["--listen=127.0.0.1:0"], "Add --web"),
    ],
)
def test_wrong_settings_are_refused(fmradio, more, options, message):
    write(more)
    code, _, errors = fmradio("station", *options)
    assert code == 2
    assert message in errors


def test_with_no_pattern_the_next_units_serial_is_still_no_repair_note():
    serials = Serials(Settings())
    assert serials.words(" new PA ", "a note", "HT0001") == "new PA"
    with pytest.raises(InputError, match="looks like a serial"):
        serials.words("HT00F2", "a note", "HT0001")


def test_the_bench_may_come_from_the_projects_ini_file(tmp_path):
    with pytest.raises(InputError, match="give --bench"):
        read_settings(None, [], {})
    Path("pytest.ini").write_text("[pytest]\nfm_bench =\n  a.toml\n  sim\n")
    assert read_settings(None, [], {}, project_benches).fixtures == {"1": "a.toml", "2": "sim:"}
    Path("station.toml").write_text("max_attempts = 3")
    fixtures = read_settings(None, [], {}, project_benches).fixtures
    assert fixtures == {"1": str(tmp_path / "a.toml"), "2": "sim:"}


def test_a_hashed_code_is_one_that_the_file_takes(fmradio, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("secret-1\n"))
    write(fmradio("station", "--hash-code")[1])
    shift = Shift(read_settings(None, [], {}))
    assert shift.override("HT1", "name", "secret-1", "why") == "NAME: why"
    for engineer, code, reason in (
        ("NAME", "", "why"),
        ("Bo", "secret-1", "why"),
        ("NAME", "secret-1", " "),
    ):
        with pytest.raises(InputError):
            shift.override("HT1", engineer, code, reason)
