"""Instruments that a person sets and reads."""

import math
import os
import select
import subprocess
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio import BenchError, InputError, NoReadingError
from pytest_fmradio.cli import main
from pytest_fmradio.errors import InconclusiveError, SafetyError, UnequippedError
from pytest_fmradio.instruments.roles import Demodulation
from pytest_fmradio.library import Bench
from pytest_fmradio.simulation.hands import Hands
from pytest_fmradio.simulation.server import Server

HZ = 155.025e6
RIG = 'instruments.radio = { driver = "hamlib", address = "TCPIP::127.0.0.1::4532::SOCKET" }\n'
READINGS = {
    "power": ("power_meter", "read_power", HZ),
    "count": ("counter", "read_frequency", HZ),
    "peak": ("deviation_meter", "read_deviation", HZ, "peak+", Demodulation()),
    "level": ("audio_analyzer", "read_level"),
    "sinad": ("audio_analyzer", "read_sinad", 1000.0, "flat"),
}
needs_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


class Person:
    """Types what it is given, and after that presses Enter."""

    def __init__(self, *answers):
        self.answers, self.asked, self.told = list(answers), [], []
        self.also = lambda prompt: None

    def ask(self, prompt):
        self.asked.append(prompt)
        self.also(prompt)
        return self.answers.pop(0) if self.answers and getattr(prompt, "typed", False) else ""

    def tell(self, message):
        self.told.append(message)


@pytest.fixture
def by_hand(bench_file):
    def make(changes="", *answers, unit="", **keys):
        path = bench_file(changes, base="by-hand", **keys)
        return Bench(f"sim:{unit}@{path}" if unit else path, console=Person(*answers))

    return make


@pytest.mark.parametrize(
    ("meter", "typed", "expected"),
    [
        ("power", "5.0 mW", 6.9897),
        ("power", " 5,0mw ", 6.9897),
        ("power", "−3.5 dBm", -3.5),
        ("power", "5.0e-3 W", 6.9897),
        ("count", "155.02512 MHz", 155_025_120),
        ("count", "155 025 120 Hz", 155_025_120),
        ("peak", "4.7 kHz", 4700),
        ("level", "0.0 mV", 0),
        ("sinad", "12.5 dB, 1.98 V", (12.5, 1.98)),
        ("sinad", "12,5dB 980mV", (12.5, 0.98)),
        ("sinad", "10 % 2.00 V", (20, 2)),
    ],
)
def test_a_reading_is_taken_as_people_write_it(by_hand, meter, typed, expected):
    with by_hand("", typed) as bench:
        assert bench.read(*READINGS[meter]) == pytest.approx(expected, abs=1e-4)
        assert f"< {typed.strip()}" in bench.journal.transcript()
    assert sum(prompt.typed for prompt in bench.console.asked) == 1


@pytest.mark.parametrize(
    ("meter", "typed", "complaint"),
    [
        ("power", "5.0", "not a number with its unit"),
        ("power", "HT000123", "not a number with its unit"),
        ("power", "5.0 kHz", "not in W, mW or dBm"),
        ("power", "-5.0 mW", "negative"),
        ("power", "5.0 MW", "ambiguous"),
        ("power", "5 mW", "coarser than"),
        ("power", "5.0 W", "unlikely"),
        ("count", "155.025 MHz", "coarser than"),
        ("count", "155.02512 kHz", "unlikely"),
        ("peak", "4.7 Hz", "unlikely"),
        ("sinad", "12.5 dB", "two numbers"),
        ("sinad", "1.98 V 12.5 dB", "not in dB"),
    ],
)
def test_a_reading_that_makes_no_sense_is_asked_for_again(by_hand, meter, typed, complaint):
    with by_hand("", typed, "NONE") as bench, pytest.raises(NoReadingError):
        bench.read(*READINGS[meter])
    assert complaint in bench.console.asked[-1]


def test_an_unlikely_reading_counts_when_it_is_typed_twice(by_hand):
    with by_hand("", "154.02500 MHz", "154.02500 MHz", "0 W") as bench:
        assert bench.read(*READINGS["count"]) == 154.025e6
        with pytest.raises(NoReadingError):
            bench.read(*READINGS["power"])


def test_no_text_gives_anything_but_a_number_or_an_error_of_the_bench(by_hand):
    numbers = st.sampled_from(["0", "-0.0", "5.00", "1,234", "1e-999", "1.0e999", "9.9e307", "."])
    figures = st.tuples(numbers, st.sampled_from(["dB", "dBm", "W", "mV", "%", "Hz"])).map("".join)
    lines = st.lists(figures, min_size=1, max_size=2).map(" ".join)
    with by_hand() as bench:

        @given(st.sampled_from(list(READINGS)), lines | st.text("0.,e-+ WdB%²٣", min_size=1))
        def check(meter, typed):
            bench.console.answers = [typed, typed, "none"]
            try:
                reading = bench.read(*READINGS[meter])
            except NoReadingError:
                return
            assert all(map(math.isfinite, reading if meter == "sinad" else [reading]))

        check()


def test_no_accuracy_is_assumed_and_the_declared_one_is_in_the_budget(by_hand):
    with pytest.raises(InputError, match="monitor: lacks max_input, power_uncertainty"):
        by_hand(without=[f"instruments.monitor.{k}" for k in ("power_uncertainty", "max_input")])
    with by_hand('instruments.monitor.power_uncertainty = "8 %"', "5.00 mW") as bench:
        power = bench.transmitter("vhf", quick=True).carrier_power()
    assert power.value == pytest.approx(5.0)
    terms = {term.name: term.standard for term in power.budget}
    assert terms["power_meter power"] == pytest.approx(0.08 * 5 / math.sqrt(3))


@pytest.mark.parametrize(
    ("unit", "dial"),
    [
        ("dBm", "-77.0 dBm"),
        ("uV pd", "31.6 µV PD"),
        ("uV emf", "63.2 µV EMF"),
        ("dBuV pd", "30.0 dBµV PD"),
        ("dBuV emf", "36.0 dBµV EMF"),
    ],
)
def test_a_generator_is_set_in_its_own_terms_and_only_where_it_changes(by_hand, unit, dial):
    with by_hand(f'instruments.generator.level_unit = "{unit}"') as bench:
        wanted = bench.job("vhf").generators.wanted
        bench.console.asked.clear()
        wanted.on(-107)
        wanted.on(-107)
        wanted.unmodulate()
    assert bench.console.asked == [
        "On generator, set: frequency 155.025 MHz; FM 3 kHz deviation at 1 kHz; "
        f"level {dial}; RF output on.",
        "On generator, set: FM off.",
    ]


OFF = "On generator, switch the RF output off."


def test_the_generator_is_confirmed_off_before_keying_but_never_holds_up_the_safe_state(by_hand):
    with by_hand() as bench:
        job, asked = bench.job("vhf"), bench.console.asked
        for used in (False, True):
            if used:
                job.generators.wanted.on(-60)
            asked.clear()
            bench.make_safe()
            assert asked == []
            with job.radio.keyed():
                assert asked == [OFF, "Press the PTT and hold it."]
        job.generators.wanted.on(-60)
        bench.make_safe(trusting=True)
        job.audio_analyzer.level()
        assert asked.count(OFF) == 2
        job.generators.wanted.on(-60)
    assert bench.console.told[-1] == OFF


def test_nothing_is_keyed_if_that_is_not_confirmed_or_the_generator_could_be_burnt(by_hand):
    def walk_away(prompt):
        if prompt == OFF:
            raise BenchError("nobody")

    with by_hand(RIG) as bench:
        bench.console.also = walk_away
        for _ in range(2):
            with pytest.raises(BenchError, match="nobody"), bench.job("vhf").radio.keyed():
                pass
        assert "> T 1" not in bench.journal.transcript()
    with by_hand('instruments.generator.max_input = "1 mW"') as bench:
        radio = bench.job("vhf").radio
        with pytest.raises(SafetyError, match="generator_a"), radio.keyed():
            pass
    assert not any("Press" in prompt for prompt in bench.console.asked)


@pytest.mark.parametrize("radio", [RIG, ""], ids=["keyed by the bench", "keyed by hand"])
def test_a_reading_typed_after_the_cap_has_unkeyed_does_not_count(by_hand, radio):
    with by_hand(radio, "5.00 mW", "5.00 mW") as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            bench.console.also = lambda prompt: prompt.typed and bench.key._timer.function()
            for _ in range(2):
                with pytest.raises(SafetyError, match="the answer does not count"):
                    job.power_meter.power()
            assert not bench.simulation.world.radio.keyed
    assert bench.console.answers == ["5.00 mW"]


def test_what_must_be_timed_is_not_done_by_hand(by_hand):
    card = '[instruments.card]\ndriver = "sound-card"\naddress = "USB"\nroles = ["audio_capture"]\n'
    with by_hand(card + 'input_full_scale = "3 V"') as bench:
        job = bench.job("vhf")
        job.generators.wanted.on(-60)
        with pytest.raises(UnequippedError, match="by hand"), job.audio_capture.recording(1):
            job.generators.off()


def test_a_rehearsal_finds_what_the_unit_file_says(by_hand):
    with by_hand(unit="off-frequency") as bench:
        parts, transmitter = bench.simulation.unit.parts, bench.transmitter("uhf", quick=True)
        error_hz = parts.crystal.offset * transmitter.channel.frequency_hz / 1e6
        assert transmitter.frequency_error().value == pytest.approx(error_hz, abs=5)
        assert transmitter.carrier_power().value == pytest.approx(parts.transmitter.power, rel=0.01)
    with by_hand() as bench:
        assert bench.receiver("vhf").usable_sensitivity().value == pytest.approx(-119.7, abs=0.6)
    assert sum("dozens of prompts" in message for message in bench.console.told) == 1


def test_a_rehearsal_needs_no_terminal_and_its_record_names_what_was_done_by_hand(
    suite, bench_file
):
    path = bench_file('instruments.monitor.model = "Monitor 1, s/n 7"', base="by-hand")
    ran = suite("-k", "carrier_power", "--fm-plan=quick", bench=f"sim:low-power@{path}")
    assert ran.verdict == "fail"
    assert any("by hand" in line and "power_meter" in line for line in ran.record["cautions"])
    assert "Monitor 1, s/n 7, worked by the operator" in str(ran.record["instruments"])


def test_a_served_simulator_is_moved_too(by_hand, bench_file):
    simulation = by_hand().simulation
    with Server(simulation) as server:
        keys = f'visa = "@py"\nsimulated = true\nclock = "{server.clock_address}"'
        path = bench_file(keys, base="by-hand", name="served.toml")
        with Bench(path, simulation.unit.parts.radio, console=Person()) as bench:
            power = bench.transmitter("vhf", quick=True).carrier_power()
    assert power.value == pytest.approx(simulation.unit.parts.transmitter.power, rel=0.01)


def test_check_says_what_is_slow_or_impossible_by_hand(fmradio):
    rows = {
        line.split()[0]: line
        for line in fmradio("check", "--bench=sim:by-hand")[1].splitlines()
        if line
    }
    assert rows["tx.carrier_power"].endswith("can run by hand")
    assert "dozens of prompts" in rows["rx.quieting_sensitivity"]
    assert "cannot run" in rows["tx.distortion"]
    assert "read by hand" in fmradio("measure", "power", "--watch", "--bench=sim:by-hand")[2]


@pytest.fixture
def knob(bench_file):
    """A radio under Hamlib whose volume is turned by hand, beside an analyser on the bus."""
    with Bench(bench_file('instruments.rig.by_hand = ["volume"]'), console=Person()) as bench:
        yield bench


def test_the_volume_is_set_against_a_live_reading(knob):
    live = []
    knob.console.also = lambda prompt: live.append(prompt.meanwhile())
    receiver = knob.receiver("vhf")
    setting = receiver.set_volume(100)
    # 0.5 W in 8 ohm is 2 V.
    (prompt,) = knob.console.asked
    assert prompt.startswith("Turn the volume until k2015 reads 1.91 V to 2.02 V.")
    assert live[0].endswith("V: good")
    receiver.set_volume(25)
    receiver.radio.set_volume(setting)
    assert receiver.audio.power().value == pytest.approx(0.48, abs=0.03)


def test_a_volume_that_was_left_low_cannot_flatter_the_radio(knob, monkeypatch):
    receiver = knob.receiver("vhf")
    setting = receiver.set_volume(100)
    receiver.set_volume(25)
    monkeypatch.setattr(Hands, "act", lambda self, task: "")
    assert "not rated power" in receiver.distortion().gap
    assert "too low" in knob.console.asked[-1]
    with pytest.raises(InconclusiveError, match="was not brought to"):
        receiver.radio.set_volume(setting)


WALKS_AWAY = """
def test_read(radio, power_meter):
    with radio.keyed(wait=False):
        print("GOT", round(power_meter.power().value, 2))
def test_left(radio, power_meter):
    with radio.keyed(wait=False):
        print("GOT", power_meter.power().value)
"""


@needs_terminal
def test_at_a_terminal_a_reading_is_typed_and_the_cap_withdraws_the_prompt(pytester, bench_file):
    import pty

    pytester.makepyfile(WALKS_AWAY)
    path = bench_file(RIG + 'caps.key_down = "4 s"', base="by-hand")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "pytest", "-rP", f"--fm-bench={path}", "--fm-channel=vhf"]
    script = [(b"press Enter", b"\n")] * 2 + [(b"gives.", b"4.2\n"), (b"gives.", b"4.20 mW\n")]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as run:
        shown, seen, end_s = b"", 0, time.monotonic() + 120
        while b"Verdict" not in shown:
            if not select.select([ours], [], [], max(end_s - time.monotonic(), 0))[0]:
                run.kill()
                pytest.fail(shown.decode())
            shown += os.read(ours, 4096)
            if script and script[0][0] in shown[seen:]:
                seen = len(shown)
                os.write(ours, script.pop(0)[1])
        while run.poll() is None:
            if select.select([ours], [], [], 0.1)[0]:
                shown += os.read(ours, 4096)
    assert (shown.count(b"\nGOT"), b"GOT 4.2" in shown, run.returncode) == (1, True, 1)
    assert b"the answer does not count" in shown


def test_fmradio_safe_does_not_vouch_for_a_source_that_it_cannot_switch(capsys):
    assert main(["safe", "--bench", "sim:by-hand"]) == 0
    assert "only the operator can switch off generator_a" in capsys.readouterr().out
