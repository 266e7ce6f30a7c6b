"""PTT on Hamlib's dummy rig, through the real rigctld, however the run is ended."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.rigctld import needs_rigctld, rigctld

from pytest_fmradio.simulation.configs import config_file

pytestmark = needs_rigctld

BENCH = """
name = "dummy-rig"
radio = '{radio}'
[instruments.rig]
driver = "hamlib"
address = "TCPIP::127.0.0.1::{port}::SOCKET"
roles = ["radio"]
[load]
rating = "50 W"
{more}
"""
TEST = """
import os, time, pytest
def test_first(radio):
    with radio.keyed():
        pass
def test_interrupted(radio):
    with radio.keyed():
        open("keyed", "w").close()
        {body}
def test_never_reached(radio):
    pass
"""


def wait_for(condition, seconds):
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began < seconds
        time.sleep(0.01)
    return time.monotonic() - began


@pytest.fixture
def rig():
    with rigctld("-m", "1") as server:
        yield server


@pytest.fixture
def start(pytester, rig):
    runs = []

    def start(body="time.sleep(60)", more="", wait=True, parallel=False):
        radio = config_file("radios", "ht-100")
        pytester.makefile(".toml", bench=BENCH.format(radio=radio, port=rig.port, more=more))
        pytester.makepyfile(test_it=TEST.format(body=body))
        options = "--fm-bench=bench.toml", "--fm-channel=vhf", "--alluredir=r", "--junitxml=j.xml"
        command = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *options]
        command += ["-n", "1"] * parallel
        runs.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)
        )
        if wait:
            wait_for((pytester.path / "keyed").exists, 60)
        return runs[-1]

    yield start
    for run in runs:
        run.kill()
        run.communicate()


def record_in(folder):
    (path,) = folder.glob("fm-records/*.json")
    return json.loads(path.read_text("utf-8"))


def assert_shown_as_interrupted(folder):
    record = record_in(folder)
    assert (record["verdict"], record["simulated"]) == ("aborted", False)
    assert [test["status"] for test in record["tests"]] == ["pass", "aborted", "not run"]
    results = (json.loads(path.read_text("utf-8")) for path in folder.glob("r/*-result.json"))
    assert [r["status"] for r in results if "test_interrupted" in r["fullName"]] == ["broken"]
    (case,) = (
        c
        for c in ElementTree.parse(folder / "j.xml").iter("testcase")
        if "interrupted" in c.get("name")
    )
    assert case.find("failure") is not None


@pytest.mark.parametrize("names", ["SIGINT", "SIGTERM", "SIGHUP", "SIGINT SIGINT SIGINT SIGTERM"])
def test_a_signal_unkeys_and_aborts(pytester, rig, start, names):
    run = start()
    assert rig.keyed
    for name in names.split():
        # To the whole group, as a terminal sends it.
        os.killpg(run.pid, getattr(signal, name))
        time.sleep(0.002)
    print(f"{names}: PTT off after {wait_for(lambda: not rig.keyed, 2):.3f} s")
    assert run.wait(30) == pytest.ExitCode.INTERRUPTED
    assert_shown_as_interrupted(pytester.path)


def test_pytest_exit_does_too(pytester, rig, start):
    run = start("pytest.exit('enough', returncode=0)")
    wait_for(lambda: not rig.keyed, 2)
    assert run.wait(30) == pytest.ExitCode.INTERRUPTED
    assert_shown_as_interrupted(pytester.path)


def test_after_kill_9_the_guardian_unkeys_and_the_record_reads_as_aborted(pytester, rig, start):
    run = start()
    assert rig.keyed
    os.killpg(run.pid, signal.SIGKILL)
    print(f"SIGKILL: PTT off after {wait_for(lambda: not rig.keyed, 2):.3f} s")
    record = record_in(pytester.path)
    assert record["verdict"] == "aborted"
    assert [test["status"] for test in record["tests"]] == ["pass", "not run", "not run"]


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_signal_to_xdists_controller_alone_reaches_the_worker(pytester, rig, start, name):
    run = start(parallel=True)
    os.kill(run.pid, getattr(signal, name))
    print(f"{name} to the controller: PTT off after {wait_for(lambda: not rig.keyed, 2):.3f} s")
    assert run.wait(30) != 0
    assert record_in(pytester.path)["verdict"] == "aborted"
    if name == "SIGTERM":
        assert_shown_as_interrupted(pytester.path)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_guardian_is_not_among_what_a_ci_runner_kills(rig, start, monkeypatch):
    monkeypatch.setenv("RUNNER_TRACKING_ID", "github_1")
    run = start()
    parents = {path: parent_in(path) for path in Path("/proc").glob("[0-9]*")}
    (guardian,) = (path for path, parent in parents.items() if parent == run.pid)
    assert b"RUNNER_TRACKING_ID" not in (guardian / "environ").read_bytes()
    run.kill()
    wait_for(lambda: not rig.keyed, 2)


def parent_in(process):
    with suppress(OSError):
        return int((process / "stat").read_text().rpartition(")")[2].split()[1])


def test_a_forked_child_does_not_blind_the_guardian(pytester, rig, start):
    run = start("os.fork() or open('forked', 'w').close(); time.sleep(60)")
    wait_for((pytester.path / "forked").exists, 10)
    os.kill(run.pid, signal.SIGKILL)
    try:
        wait_for(lambda: not rig.keyed, 2)
    finally:
        os.killpg(run.pid, signal.SIGKILL)


def test_a_frozen_run_is_unkeyed_at_the_cap(rig, start):
    run = start(more='[caps]\nkey_down = "1.5 s"')
    os.kill(run.pid, signal.SIGSTOP)
    assert rig.keyed
    wait_for(lambda: not rig.keyed, 5)


def test_a_test_that_dawdles_is_unkeyed_at_the_cap_and_does_not_pass(pytester, rig, start):
    run = start("time.sleep(3)", more='[caps]\nkey_down = "1 s"')
    wait_for(lambda: not rig.keyed, 2)
    assert "caps.key_down" in run.communicate(timeout=30)[0]
    assert record_in(pytester.path)["verdict"] == "error"


def test_a_second_run_is_locked_out_and_leaves_the_first_alone(rig, start):
    start()
    second = start(wait=False)
    assert "in use by another run" in second.communicate(timeout=60)[0]
    assert rig.keyed


def test_a_radio_found_keyed_is_unkeyed_at_the_start(pytester, rig, start):
    rig.ask("T 1")
    pytester.makeini("[pytest]\naddopts = -k never_reached")
    assert start(wait=False).wait(60) == 0
    assert not rig.keyed
