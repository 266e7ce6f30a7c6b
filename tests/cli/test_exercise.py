"""`fmradio check --exercise`, against models that are made to refuse a command."""

import re
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
from serial.urlhandler.protocol_loop import Serial as Loopback

from pytest_fmradio import open_bench
from pytest_fmradio.bench.exercise.transcript import Transcript, read_transcript
from pytest_fmradio.cli.exercising import exercise
from pytest_fmradio.errors import SafetyError
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.catalogue import find_driver, shipped_drivers
from pytest_fmradio.instruments.driver import LinkedDriver
from pytest_fmradio.simulation.configs import config_file

LINE = tomllib.loads(config_file("benches", "line").read_text("utf-8"))
DRIVERS = {name: find_driver(name, Path(), {}) for name in shipped_drivers()}
LINKED = [name for name, driver in DRIVERS.items() if issubclass(driver, LinkedDriver)]
ROLES = {kind: role for role, kind in reversed(roles.KINDS.items())}
BASIC = "generator", "audio_analyzer", "audio_source", *roles.RF_METERS[:4], "supply", "chamber"


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def alone(name):
    """A bench file with this driver in all its usual roles."""
    kinds = [kind for kind in DRIVERS[name].kinds if kind in (*BASIC, "radio")]
    table = {"driver": name, "address": "GPIB0::9::INSTR", "roles": [ROLES[k] for k in kinds]}
    if name == "declared":
        table = LINE["instruments"]["rig"] | {"roles": ["radio"]}
    model = "service-console" if name == "declared" else name
    bench = {"name": "one", "visa": "@sim", "instruments": {"it": table}}
    bench["simulation"] = {"instruments": {"it": {"model": model}}}
    Path("bench.toml").write_text(tomli_w.dumps(bench), "utf-8")
    return "bench.toml"


def refusing(bench, name, command):
    """The model takes the command as it takes any that it does not know."""
    panel = bench.simulation.panels[name]
    obey, unknown = panel._obey, "XQ" + "?" * ("?" in command)
    panel._obey = lambda message: obey(unknown if message == command else message)
    return bench


def sent(number=1, name="it"):
    lines = read_transcript(Path(f"fmradio-exercise-{number}.txt"))
    return [line.text for line in lines if line[:2] == (name, ">")]


@pytest.mark.parametrize("name", LINKED)
def test_a_refused_command_is_named_and_its_transcript_replays(name, fmradio, capsys):
    file = alone(name)
    assert exercise(open_bench(file)), capsys.readouterr().out
    assert fmradio("check", "--bench", file, "--replay", "fmradio-exercise-1.txt")[0] == 0

    # The last new setting with a number in it; a chamber is only ever asked.
    numbered = [command for command in dict.fromkeys(sent()) if re.search(r"\d", command)]
    command = ([command for command in numbered if "?" not in command] or numbered)[-1]
    assert not exercise(refusing(open_bench(file), "it", command))
    failures = [line for line in capsys.readouterr().out.splitlines() if "  FAILED " in line]
    assert repr(command) in failures[0]
    code, out, _ = fmradio("check", "--bench", file, "--replay", "fmradio-exercise-2.txt")
    assert (code, failures[0] in out) == (0, True)


def test_nothing_harmful_reaches_the_radio(capsys):
    bench = open_bench("sim:line")
    world, seen = bench.simulation.world, []
    for panel in bench.simulation.panels.values():

        def receive(message, receive=panel.receive):
            receive(message)
            outputs = world.outputs.values()
            seen.append((world.radio.ptt, [it.carrier.power_mw for it in outputs if it.carrier]))

        panel.receive = receive
    assert exercise(bench), capsys.readouterr().out
    assert not any(keyed for keyed, _ in seen)
    assert 0 < max(mw for _, levels in seen for mw in levels) <= 1.01e-11  # -110 dBm
    assert not world.outputs
    assert not [
        command for command in sent(name="rig") if re.match(r"tx 1|save|trim \w+ ", command)
    ]
    assert all(command.endswith("?") or "UNIT" in command for command in sent(name="oven"))
    volts = [command for command in sent(name="psu") if re.match(r"VOLT\w* \d", command)]
    assert {float(command.split()[1]) for command in volts} == {7.5}


def test_a_radio_that_will_not_unkey_ends_the_trial_and_loses_its_supply():
    with pytest.raises(SafetyError, match="supply has been cut"):
        exercise(refusing(open_bench("sim:line"), "rig", "tx 0"))
    assert (sent(name="rig").count("tx 0"), sent(name="smb")) == (1, [])


def test_a_generator_that_refuses_its_level_is_not_switched_on(capsys):
    file = alone("rs-smb100a")
    exercise(open_bench(file))
    level = next(command for command in sent() if command.startswith("POW -1"))
    exercise(refusing(open_bench(file), "it", level))
    assert ("OUTP:STAT ON" in sent(1), "OUTP:STAT ON" in sent(2)) == (True, False)


def test_ctrl_c_switches_the_generator_off_and_keeps_the_transcript():
    bench = open_bench(alone("rs-smb100a"))
    panel, world, interrupted = bench.simulation.panels["it"], bench.simulation.world, []

    def receive(message, receive=panel.receive):
        if world.outputs and not interrupted:
            interrupted.append(message)
            raise KeyboardInterrupt
        receive(message)

    panel.receive = receive
    with pytest.raises(KeyboardInterrupt):
        exercise(bench)
    assert not world.outputs
    assert "OUTP:STAT ON" in sent()


def test_a_query_that_is_refused_is_not_taken_for_the_lack_of_a_signal(capsys):
    file = alone("hp-8920")
    exercise(open_bench(file))
    query = next(command for command in sent() if command.endswith("RFR:POW?"))
    assert not exercise(refusing(open_bench(file), "it", query))
    assert f"refused {query!r}" in capsys.readouterr().out


def test_a_new_reading_is_tried_and_a_new_setting_is_not(monkeypatch, capsys):
    called = []

    def read_reflected(self, carrier_hz):
        called.append(carrier_hz)

    for owner in (roles.PowerMeter, DRIVERS["keysight-e4418"]):
        monkeypatch.setattr(owner, "read_reflected", read_reflected, raising=False)
        monkeypatch.setattr(owner, "set_calibrator", read_reflected, raising=False)
    bench = open_bench(alone("keysight-e4418"))
    assert exercise(bench)
    assert called == [bench.radio.channels[0].frequency_hz]
    assert "left out set_calibrator" in capsys.readouterr().out


def test_the_desk_is_exercised_and_then_checked(fmradio):
    fmradio("init", "--starter", "desk")
    _, out, _ = fmradio("check", "--exercise")
    assert "FAILED" not in out
    assert "Bench my-desk, for" in out
    assert "card, dongle" in fmradio("check", "--replay", "fmradio-exercise-1.txt")[1]


def desk_failures(capsys, bench):
    passed, out = exercise(bench), capsys.readouterr().out
    assert "can prove its tuning" in out
    return passed, "\n".join(line for line in out.splitlines() if "  FAILED " in line)


@pytest.mark.parametrize(
    ("refused", "named"),
    [("RECORD", "read_level"), ("HOLD", "hold_audio"), ("PLAY 0.02", "set_audio")],
)
def test_a_sound_card_that_refuses_a_call_is_named(capsys, refused, named):
    bench = open_bench("sim:desk")
    card = bench.simulation.cards["card"]

    def answer(message, answer=card.answer):
        if message.startswith(refused):
            raise OSError("Device unavailable")
        return answer(message)

    card.answer = answer
    passed, failures = desk_failures(capsys, bench)
    assert (passed, failures.split()[1].split("(")[0]) == (False, named)
    assert "Device unavailable" in failures


def test_a_muted_card_or_a_dongle_out_of_range_is_not_taken_for_no_signal(capsys, bench_file):
    keys = 'instruments.dongle.frequency_range = ["50 MHz", "1 GHz"]'
    bench = open_bench(bench_file(keys, base="desk"))
    bench.simulation.cards["card"]._record = lambda count: bytes(2 * count)
    passed, failures = desk_failures(capsys, bench)
    assert not passed
    assert re.search(r"read_level.*digital silence", failures)
    assert re.search(r"read_frequency.*outside its frequency_range", failures)


def real_bench(**table):
    bench = {"name": "one", "instruments": {"it": table}}
    Path("bench.toml").write_text(tomli_w.dumps(bench), "utf-8")
    return open_bench("bench.toml", config_file("radios", "ht-100"))


def test_a_capture_program_that_refuses_its_settings_is_quoted(capsys):
    command = [sys.executable, "-c", "exit('no gain of {gain} dB')", "{frequency}", "{rate}"]
    assert not exercise(real_bench(driver="sdr", roles=["counter"], command=command))
    assert re.search(r"FAILED open: .*no gain of 8.7 dB", capsys.readouterr().out)


def test_a_serial_line_is_only_ever_released_and_its_refusal_is_named(capsys, monkeypatch):
    table = {"driver": "serial-ptt", "address": "loop://", "roles": ["radio"]}
    assert exercise(real_bench(**table))
    assert set(sent()) == {"RTS off"}
    assert "by hand: every control but the PTT." in capsys.readouterr().out

    def refuse(port):
        raise OSError("Inappropriate ioctl for device")

    monkeypatch.setattr(Loopback, "_update_rts_state", refuse)
    assert not exercise(real_bench(**table))
    assert "FAILED open: cannot set RTS on loop://: Inappropriate" in capsys.readouterr().out


def test_what_a_person_does_is_said_to_be_untried(capsys, bench_file):
    assert exercise(open_bench("sim:by-hand"))
    assert capsys.readouterr().out.count("Not tried, as the operator does it by hand: every") == 4
    assert exercise(open_bench(bench_file('instruments.rig.by_hand = ["volume"]', base="desk")))
    assert "by hand: volume." in capsys.readouterr().out


def test_a_replay_names_the_command_that_has_changed(fmradio):
    file, path = alone("rs-smb100a"), Path("fmradio-exercise-1.txt")
    exercise(open_bench(file))
    path.write_text(path.read_text().replace("OUTP:STAT ON", "OUTP 1"), newline="\r\n")
    code, out, _ = fmradio("check", "--bench", file, "--replay", path)
    assert (code, "has 'OUTP 1' where the driver now has 'OUTP:STAT ON'" in out) == (1, True)
    assert "is not a transcript" in fmradio("check", "--bench", file, "--replay", file)[2]


def test_any_text_survives_the_file(tmp_path):
    log = Transcript()
    for text in ("", "a\nb\r", "\\n µ \x00", "1," * 5000):
        log.log("# my meter", "<", text)
    (tmp_path / "t.txt").write_text(log.text(["two\nlines"]))
    assert read_transcript(tmp_path / "t.txt") == log.lines
