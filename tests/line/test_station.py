import os
import re
import select
import signal
import socket
import subprocess
import time
import tomllib
from contextlib import suppress

import pytest
from support import stations
from support.processes import FMRADIO, serving
from support.stations import records

TEST = """
import os
import pytest

SEEN = []

@pytest.mark.fm_limit("tx.carrier_power", min="1 W")
def test_power(transmitter, limit, bench, pytestconfig):
    serial = pytestconfig.getoption("fm_serial")[0]
    SEEN.append(serial)
    assert SEEN == [serial]
    if serial == "asks":
        bench.console.ask("Move the cable.")
    if serial == "dies":
        os._exit(0)
    limit.check(transmitter.carrier_power())
    if serial == "breaks":
        raise OSError("no reply")
"""
CONFTEST = """
import pytest

@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session):
    if session.config.getoption("fm_serial") == ["vetoed"]:
        session.exitstatus = 9
"""
PLAN = ("--", *stations.PLAN)
SIMULATED = ("--bench", "sim", "--simulated")


@pytest.fixture(autouse=True)
def project(workers, tmp_path, monkeypatch):
    (tmp_path / "test_line.py").write_text(TEST)
    (tmp_path / "conftest.py").write_text(CONFTEST)
    monkeypatch.setenv("PYTHONUTF8", "1")


@pytest.fixture
def station(station):
    return lambda serials, *options: station(serials, *options, *PLAN)


class Terminal:
    """The station on a pseudo-terminal."""

    def __init__(self, *options):
        self._master, slave = os.openpty()
        self.process = subprocess.Popen(
            [*FMRADIO, "station", *map(str, options), *PLAN],
            stdin=slave, stdout=slave, stderr=slave, start_new_session=True,
        )  # fmt: skip
        os.close(slave)
        self._unread = b""

    def type(self, text):
        os.write(self._master, text.encode())

    def until(self, text):
        while text.encode() not in self._unread:
            assert select.select([self._master], [], [], 60)[0], self._unread
            self._unread += os.read(self._master, 4096)
        before, _, self._unread = self._unread.partition(text.encode())
        return before.decode()

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        os.close(self._master)


@pytest.fixture
def terminal():
    if os.name == "nt":
        pytest.skip("needs a pseudo-terminal")
    opened = []
    yield lambda *options: opened.append(Terminal(*options)) or opened[-1]
    for each in opened:
        each.close()


def test_odd_serials_stay_text_and_each_attempt_starts_afresh(station, tmp_path):
    serials = ["../x", "=1+1", "<b>", "CON", "Nº 7"]
    done = station(serials, *SIMULATED, "--station=line-1", "--operator=-a")
    assert done.returncode == 0, done.stdout + done.stderr
    found = records()
    assert [record["serial"] for record in found] == serials
    assert {(r["station"], r["operator"]) for r in found} == {("line-1", "-a")}
    assert len({record["seed"] for record in found}) == 5
    names = [path.name for path in tmp_path.glob("fm-records/*.html")]
    assert len(names) == 5
    assert all(name[0].isdigit() and name.isascii() for name in names)


def test_trouble_is_neither_a_pass_nor_a_fail(station):
    done = station(["breaks", "dies", "vetoed", "vetoed2"], *SIMULATED, "--pattern=[a-z]+")
    assert done.returncode == 1
    assert done.stdout.count("NO RESULT (error)") == 3
    assert "no reply" in done.stdout
    assert "NOT TESTED: 'vetoed2' is not a serial of this product" in done.stdout
    assert "[a-z]" not in done.stdout
    assert not any(word in done.stdout for word in ("PASS", "FAIL"))
    assert [record["verdict"] for record in records()] == ["error", "aborted", "error"]


def test_a_bench_that_has_drifted_tests_no_unit(station, record, result):
    # The simulated radio gives 5.3 W, so the bench now flatters it.
    stored = result(
        4.5, standard="pinheiro-1972", test="test_line.py::test_power[vhf-pinheiro-1972]"
    )
    golden = record("G", results=[stored], simulated=True)
    done = station(["A1", "G", "A1"], *SIMULATED, "--golden", golden)
    assert done.returncode == 1
    assert "STOP: golden unit" in done.stdout
    assert "has drifted by +0." in done.stdout
    assert done.stdout.count("the golden unit comes first") == 2
    assert [(r["serial"], r["golden"], r["verdict"]) for r in records()] == [("G", True, "error")]


def test_scans_prompts_and_ctrl_c_at_a_terminal(terminal):
    screen = terminal(*SIMULATED)
    screen.until("Scan a serial")
    screen.type("asks\r\n")
    screen.until("Move the cable.")
    screen.type("early\r\n")
    screen.until("Ignored")
    time.sleep(0.6)
    assert records()[0]["measurements"] == []
    screen.type("\nearly\n")
    assert "PASS: asks" in screen.until("Scan it again")
    screen.until("Scan a serial")
    screen.type("asks\n")
    screen.until("Move the cable.")
    screen.ctrl_c()
    assert "NO RESULT (aborted): asks (attempt 2)" in screen.until("Scan a serial")
    screen.ctrl_c()
    screen.until("0 passed, 0 failed, 1 with no result")
    assert screen.process.wait(30) == 1
    assert [(r["serial"], r["verdict"]) for r in records()] == [
        ("asks", "pass"),
        ("asks", "aborted"),
    ]


def test_a_killed_station_takes_its_run_with_it(terminal):
    screen = terminal(*SIMULATED)
    screen.until("Scan a serial")
    screen.type("asks\n")
    screen.until("Move the cable.")
    screen.process.kill()
    deadline = time.monotonic() + 30
    while not records()[0]["finished"] and time.monotonic() < deadline:
        time.sleep(0.05)
    assert records()[0]["finished"]
    assert records()[0]["verdict"] == "aborted"


def test_a_served_bench_needs_the_flag_even_if_its_file_does_not_say_so(
    station, terminal, tmp_path
):
    with serving(tmp_path / "served.toml", "--real-time") as bench:
        assert "add --simulated" in station([], "--bench", bench).stderr
        bench.write_text(bench.read_text().replace("simulated = true", ""))
        assert "needs a terminal" in station([], "--bench", bench).stderr
        screen = terminal("--bench", bench)
        screen.until("Scan a serial")
        screen.type("A1\n")
        assert "PASS" not in screen.until("fmradio: The bench is SIMULATED")
        assert screen.process.wait(30) == 2
    assert [record["verdict"] for record in records()] == ["error"]


def test_a_wrong_plan_is_found_before_any_scan(station, tmp_path):
    (tmp_path / "test_line.py").write_text("import missing_module")
    done = station(["A1"], *SIMULATED)
    assert done.returncode == 2
    assert "missing_module" in done.stderr
    assert "Scan" not in done.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--bench", "sim"], "add --simulated"),
        ([*SIMULATED, "--pattern", "HT("], "--pattern HT("),
        ([*SIMULATED, "--unit", "A1=deef"], "Did you mean 'deaf'"),
        ([*SIMULATED, "--unit", "A1=deaf", "--pattern", "B."], "does not match"),
        ([*SIMULATED, "--golden-tolerance", "x=1 dB"], "needs a golden unit"),
        ([*SIMULATED, "--records", "conftest.py/x"], "Choose another --records"),
    ],
)
def test_wrong_options_are_refused(fmradio, options, message):
    code, _, errors = fmradio("station", *options)
    assert code == 2
    assert message in errors


OWN_LIMITS = """
[[limits]]
quantity = "tx.carrier_power"
min = "4 W"

[[limits]]
quantity = "boot_time"
max = "2 s"
"""
MES = """
def pytest_fmradio_record(record, path):
    with open("mes", "a") as file:
        print(record.serial, record.verdict, file=file)
    if record.serial == "hangs-up":
        import os; os._exit(0)

def pytest_unconfigure(config):
    if config.getoption("fm_serial") == ["untidy"]:
        import os; os._exit(7)
"""


def test_an_unchecked_limit_of_ones_own_needs_a_waiver(station, tmp_path):
    (tmp_path / "ours.toml").write_text(f'title = "Our limits"\n{OWN_LIMITS}')
    (tmp_path / "pytest.ini").write_text("[pytest]\nfm_standard = ours.toml\naddopts = -k power")
    marked = '\n@pytest.mark.fm_limit("hiss", max=1)\ndef test_hiss(limit): limit.check(2)'
    (tmp_path / "test_line.py").write_text(TEST + marked)
    refused = station(["A1"], *SIMULATED, "--waive=boot_time")
    assert (refused.returncode, records()) == (2, [])
    assert "checks hiss of test_line.py on vhf" in refused.stderr
    assert "--fm-waive=hiss" in refused.stderr

    done = station(["A1"], *SIMULATED, "--waive=boot_time", "--waive=hiss")
    banner, _, afterwards = done.stdout.partition("Scan a serial")
    assert done.returncode == 0
    assert "Product: HT-100, on vhf\nLimits: ours (Our limits), from ours.toml\n" in banner
    assert "1 test for each unit" in banner
    assert all("Waived, and not checked: boot_time" in text for text in (banner, afterwards))
    assert [(it["quantity"], it["waived"]) for it in records()[0]["unchecked"]] == [
        ("boot_time", True),
        ("hiss", True),
    ]


def test_what_a_unit_leaves_out_is_no_pass_and_cautions_are_shown(station, tmp_path):
    (tmp_path / "test_line.py").write_text(
        """
import pytest
from pytest_fmradio import Measurement
from pytest_fmradio.errors import UnequippedError

@pytest.fixture
def serial(pytestconfig): return pytestconfig.getoption("fm_serial")[0]

def test_knob(radio, bench, serial):
    bench.cautions.append("PTT cannot be read.")
    if serial == "lacks": raise UnequippedError("the radio has no volume control")

@pytest.mark.fm_limit("power", min=1)
def test_power(limit, serial):
    if serial == "skips": pytest.skip("not today")
    limit.check(Measurement(2, "W", partial="no duty cycle"))
"""
    )
    (tmp_path / "pytest.ini").write_text("[pytest]\nfm_skip_unequipped = true")
    done = station(["lacks", "skips", "whole"], *SIMULATED)
    assert [record["verdict"] for record in records()] == ["incomplete", "incomplete", "pass"]
    assert "the radio has no volume control" in done.stdout
    assert "PASS: whole (1 pass is partial)" in done.stdout
    assert "Partial: power on vhf: no duty cycle." in done.stdout
    assert done.stdout.count("Caution: PTT cannot be read.") == 3
    assert done.stdout.count("Caution: The plan names no standard") == 4


def test_the_hook_sees_only_the_final_verdict(station, record, result, tmp_path):
    (tmp_path / "conftest.py").write_text(CONFTEST + MES)
    done = station(["vetoed", "untidy", "hangs-up"], *SIMULATED)
    assert "PASS: untidy" in done.stdout
    assert "NO RESULT (error): hangs-up" in done.stdout
    stored = result(
        4.5, standard="pinheiro-1972", test="test_line.py::test_power[vhf-pinheiro-1972]"
    )
    station(["G"], *SIMULATED, "--golden", record("G", results=[stored], simulated=True))
    heard = (tmp_path / "mes").read_text().splitlines()
    assert heard == ["vetoed error", "untidy pass", "hangs-up pass", "G error"]
    # A hook that dies has not taken the record.
    assert [r["verdict"] for r in records()] == ["error", "pass", "error", "error"]


def test_a_restart_unkeys_the_radio_and_names_the_interrupted_unit(station, tmp_path):
    with serving(tmp_path / "served.toml") as bench:
        options = "--bench", bench, "--simulated"
        assert "interrupted" not in station(["A1", "dies"], *options).stdout
        instruments = tomllib.loads(bench.read_text())["instruments"].values()
        address = next(it["address"] for it in instruments if "radio" in it["roles"])
        port = int(re.findall(r"\d+", address)[-1])

        def rig(command):
            with socket.create_connection(("127.0.0.1", port), 10) as link:
                link.sendall(command + b"\n")
                return link.makefile().readline().strip()

        rig(b"T 1")
        assert rig(b"t") == "1"
        assert "dies was interrupted: test it again." in station([], *options).stdout
        assert rig(b"t") == "0"
        assert "interrupted" not in station([], *options, "--station=another").stdout


def test_a_records_folder_that_goes_is_not_made_again(station, tmp_path):
    moves = '\ndef test_share_drops(radio): os.rename("fm-records", "away")'
    (tmp_path / "test_line.py").write_text(TEST + moves)
    done = station(["A1", "A2"], *SIMULATED)
    said = " ".join(done.stdout.split())
    assert "the record cannot be saved" in said
    assert "STOP: the station can test nothing" in said
    assert "NOT TESTED: records cannot be saved in" in said
    assert not any(word in said for word in ("PASS", "FAILED", "!!!"))
    assert (done.returncode, (tmp_path / "fm-records").exists()) == (1, False)
