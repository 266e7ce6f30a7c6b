"""Set-ups, prompts, and radio control of the user's own."""

import os
import sys
from types import SimpleNamespace

import pytest

from pytest_fmradio import open_bench
from pytest_fmradio.library import Bench
from pytest_fmradio.plugin.operator import Operator

PROMPTS = """
[setups]
receive = { prompt = "Cable for receive." }
transmit = { prompt = "Cable for transmit." }
"""
MIXED = """
def test_tx_1(radio, power_meter):
    with radio.keyed(): assert power_meter.power().value > 4
def test_rx_1(generators): generators.wanted.on(-60)
def test_tx_2(radio, counter):
    with radio.keyed(): assert abs(counter.error().value) < 500
def test_rx_2(generators): generators.wanted.on(-70)
"""


@pytest.fixture
def prompted(bench_file, tmp_path):
    path = bench_file(without=["setups"])
    path.write_text(path.read_text("utf-8") + PROMPTS, "utf-8")
    return path


def test_each_set_up_is_asked_for_once(pytester, run, prompted, monkeypatch):
    asked = []
    monkeypatch.setattr(Operator, "ask", lambda self, text: asked.append(text))
    pytester.makepyfile(MIXED)
    run(bench=prompted, channel=None).result.assert_outcomes(passed=12)
    assert asked == ["Cable for receive.", "Cable for transmit."]


def test_with_no_terminal_a_prompt_is_an_error_not_a_hang(pytester, run, prompted):
    pytester.makepyfile(MIXED)
    ran = run(bench=prompted, process=True)
    assert ran.verdict == "error"
    assert "there is no terminal" in ran.output


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_prompt_reaches_the_terminal_under_capture(pytester, prompted):
    import pty
    import select
    import subprocess

    pytester.makepyfile(MIXED)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "pytest", f"--fm-bench={prompted}", "--fm-channel=vhf"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as run:
        # Pressed too early, this must not count as an answer.
        os.write(ours, b"\n")
        shown, answered = b"", 0
        while b"Verdict" not in shown:
            if not select.select([ours], [], [], 60)[0]:
                run.kill()
                pytest.fail(shown.decode())
            shown += os.read(ours, 4096)
            if shown.count(b"press Enter") > answered:
                assert not select.select([ours], [], [], 0.3)[0] or not os.read(ours, 4096).strip()
                answered += 1
                os.write(ours, b"\n")
    assert (answered, run.returncode) == (2, 0)


def test_an_operator_works_the_radio_and_is_not_asked_twice(bench_file):
    told = []
    path = bench_file('instruments.rig = {driver = "operator", address = ""}')
    with Bench(path, console=SimpleNamespace(ask=told.append, tell=told.append)) as bench:
        assert bench.receiver("vhf").usable_sensitivity().value == pytest.approx(-119.7, abs=0.6)
        assert bench.transmitter("vhf", quick=True).carrier_power().value == pytest.approx(
            5.3, rel=0.02
        )
    assert told.count("Select channel vhf (155.025 MHz).") == 1
    assert told[-2:] == ["Press the PTT and hold it.", "Release the PTT."]


@pytest.mark.parametrize("steps", [8, 32])
def test_a_stepped_volume_control(bench_file, steps):
    with open_bench(bench_file(f"instruments.rig.volume_steps = {steps}")) as bench:
        receiver = bench.receiver("vhf")
        assert receiver.usable_sensitivity().value == pytest.approx(-119.7, abs=0.6)
        watts = receiver.audio_power().value
        volumes = [
            float(line.split()[-1])
            for line in bench.journal.transcript().splitlines()
            if "> L AF" in line
        ]
    assert all(round(volume * steps, 2).is_integer() for volume in volumes)
    # A sine clipped to 10 % distortion has 1.28 times the power at which it begins to clip; the
    # last clean step of a square-law control may lie a whole step under that.
    assert 0.77 * (1 - 1 / (0.62 * steps)) ** 4 <= watts <= 0.77 * 1.02


OWN_DRIVER = """
from pytest_fmradio import RadioDriver
class MyRadio(RadioDriver):
    log = []
    def set_ptt(self, keyed): self.log.append(keyed)
    def select_channel(self, channel): self.log.append(channel.name)
"""
USES_IT = """
def test_it(radio, bench):
    with radio.keyed():
        assert bench.instrument("radio").log[-2:] == ["vhf", True]
"""


@pytest.mark.parametrize("how", ["conftest", "file", "entry point"])
def test_a_radio_class_of_the_users_own(pytester, run, bench_file, tmp_path, how):
    name = {"conftest": "mine", "file": "mine.py:MyRadio", "entry point": "acme"}[how]
    if how == "conftest":
        pytester.makeconftest(OWN_DRIVER + 'def pytest_fmradio_drivers(): return {"mine": MyRadio}')
    else:
        (tmp_path / "mine.py").write_text(OWN_DRIVER)
        (info := tmp_path / "acme-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[pytest_fmradio.drivers]\nacme = mine:MyRadio\n")
        pytester.syspathinsert(tmp_path)
    pytester.makepyfile(USES_IT)
    assert run(bench=bench_file(f'instruments.rig.driver = "{name}"')).verdict == "pass"


def test_a_missing_instrument_stops_the_run_or_is_left_out_on_request(suite, bench_file):
    bench = bench_file(without=["instruments.oven"])
    stopped = suite(bench=bench)
    assert (stopped.exit_code, stopped.records) == (pytest.ExitCode.USAGE_ERROR, [])
    assert "the role chamber, for test_frequency_stability" in stopped.output
    ran = suite("--fm-skip-unequipped", "-k", "stability or limiting", bench=bench)
    assert ran.verdict == "pass"
    (entry,) = (entry for entry in ran.record["left_out"] if entry["reason"] != "deselected")
    assert "stability" in entry["id"]
    assert (
        "lacks an instrument with the role chamber), 1 in all: test_frequency_stability"
        in ran.output
    )


@pytest.mark.parametrize(
    ("standard", "changes", "lack"),
    [
        ("etsi-300-086", 'instruments.k2015.weightings = ["flat"]', "a psophometric filter"),
        ("tia-603", "instruments.marconi.tones = 1", "2 tones at once"),
    ],
)
def test_a_method_is_never_replaced_by_another(suite, bench_file, standard, changes, lack):
    ran = suite(f"--fm-standard={standard}", bench=bench_file(changes))
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert lack in ran.output


def test_progress_shows_the_time_left(capsys, pytestconfig, monkeypatch):
    ticks = iter(range(0, 10_000, 3))
    monkeypatch.setattr("pytest_fmradio.plugin.operator.time.monotonic", lambda: next(ticks))
    operator, said = Operator(pytestconfig), []
    monkeypatch.setattr(operator, "tell", said.append)
    with open_bench("sim") as bench:
        bench.journal.on_progress = operator.progress
        bench.transmitter("vhf", "eia").carrier_power()
    # The trial of its longest key-down comes first.
    assert next(line for line in said if " h " in line) == "Duty cycle: about 9 h 00 min left"
