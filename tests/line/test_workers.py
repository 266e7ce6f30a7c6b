"""Each attempt has a process of its own, however that comes about."""

import os
import signal
from pathlib import Path

import pytest
from support.stations import PLAN, records

from pytest_fmradio.line.station import process

TEST = """
import os, random, signal, time
import numpy, pytest, pytest_fmradio

assert not hasattr(pytest_fmradio, "left_behind")
pytest_fmradio.left_behind = True
UNCLOSED = open("seen", "a")
print(os.getpid(), random.random(), numpy.random.random(), file=UNCLOSED)

@pytest.mark.fm_limit("power", min=1)
def test_power(limit, pytestconfig):
    serial = pytestconfig.getoption("fm_serial")[0]
    with open("parents", "a") as file:
        print(os.getppid(), file=file)
    if serial == "orphan":
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(0.3)
    if serial.startswith("SIG"):
        for process in (os.getppid(), os.getpid()):
            os.kill(process, getattr(signal, serial))
        time.sleep(30)
    limit.check(2)
"""
OPTIONS = "--bench=sim", "--simulated", "--", *PLAN
forks = pytest.mark.skipif(not process.FORKS, reason="only Linux forks its workers")


@pytest.fixture(autouse=True)
def project(workers, tmp_path):
    (tmp_path / "test_line.py").write_text(TEST)


@pytest.mark.parametrize("forking", [pytest.param(True, marks=forks), False])
def test_nothing_of_one_run_reaches_the_next(station, monkeypatch, forking):
    monkeypatch.setattr(process, "FORKS", forking)
    done = station(["A1"], *OPTIONS)  # The check of the plan is a run too.
    assert (done.returncode, done.stderr) == (0, "")
    assert len(set(Path("seen").read_text().split())) == 6


@forks
def test_a_signal_to_every_process_ends_the_run_in_good_order(station):
    assert station(["SIGHUP", "SIGTERM"], *OPTIONS).said.count("stopped before its end") == 2
    assert [(bool(r["finished"]), r["verdict"]) for r in records()] == [(True, "aborted")] * 2
    assert len(set(Path("parents").read_text().split())) == 1


@forks
def test_a_run_is_waited_for_even_if_its_worker_is_killed(station):
    done = station(["orphan", "A2"], *OPTIONS)
    assert f"exit code {-signal.SIGKILL} after the verdict was final" in done.said
    assert records("serial", "verdict") == [("orphan", "pass"), ("A2", "pass")]


@forks
def test_a_plugin_keeps_the_thread_that_it_started_on_loading(station, tmp_path, monkeypatch):
    (tmp_path / "threaded.py").write_text(
        "import threading\n"
        "THREAD = threading.Thread(target=threading.Event().wait, daemon=True)\n"
        "THREAD.start()\n"
        "def pytest_collection(): open('alive', 'w').write(str(THREAD.is_alive()))"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert station([], *OPTIONS, "-p", "threaded").returncode == 0
    assert Path("alive").read_text() == "True"
