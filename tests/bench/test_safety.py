import socket
import threading

import pytest

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.cli import main
from pytest_fmradio.errors import SafetyError
from pytest_fmradio.simulation.configs import config_file


def sent(bench):
    return [
        line.split(" > ")[1] for line in bench.journal.transcript().splitlines() if " > " in line
    ]


@pytest.mark.parametrize(
    ("changes", "without", "message"),
    [
        (
            "",
            ["paths.generator_b", "networks"],
            r"marconi \(generator_b\) could get 9.98 W but takes 0.5 W",
        ),
        ("", ["paths.spectrum_analyzer"], r"analyzer \(spectrum_analyzer\) .* add 10.0 dB"),
        ('paths.power_meter = "19 dB"', [], "e4418"),
        ('load.rating = "5 W"', [], "the load could get"),
        ("", ["load"], "nothing is keyed without one"),
    ],
)
def test_the_interlock_refuses_before_keying(bench_file, changes, without, message):
    with open_bench(bench_file(changes, without)) as bench:
        with pytest.raises(SafetyError, match=message):
            bench.transmitter("vhf").carrier_power()
        assert "T 1" not in sent(bench)


def test_an_instrument_that_a_set_up_disconnects_is_not_at_risk(bench_file):
    changes = 'setups.transmit.roles = ["power_meter"]'
    with open_bench(bench_file(changes, ["paths.generator_b", "networks"])) as bench:
        assert bench.transmitter("vhf", quick=True).carrier_power().value == pytest.approx(
            5.3, rel=0.02
        )


@pytest.mark.parametrize(
    ("act", "cap"),
    [
        (lambda job: job.generators.wanted.on("-19 dBm"), "generator_level"),
        (lambda job: job.supply.set("9.1 V"), "supply"),
        (lambda job: job.chamber.go_to("61 degC"), "temperature"),
    ],
)
def test_caps(bench_file, act, cap):
    with open_bench(bench_file('caps.generator_level = "-20 dBm"')) as bench:
        job = bench.job("vhf")
        bench.journal.restart()
        with pytest.raises(SafetyError, match=f"caps.{cap}"):
            act(job)
        assert not any(line.startswith(("POW", "VOLT", ":SOURCE")) for line in sent(bench))


def test_a_search_stays_under_the_level_cap(bench_file):
    with open_bench(bench_file('caps.generator_level = "-50 dBm"')) as bench:
        selectivity = bench.receiver("vhf", "eia").selectivity()
    assert selectivity.bound == "at least"
    assert selectivity.reference_dbm + selectivity.value == pytest.approx(-50)


def test_a_duty_cycle_longer_than_the_cap_is_refused_before_keying(bench_file, tmp_path):
    radio = tmp_path / "radio.toml"
    radio.write_text('duty = "continuous"\n' + config_file("radios", "ht-100").read_text("utf-8"))
    with open_bench("sim", radio) as bench:
        with pytest.raises(SafetyError, match=r"caps\.key_down"):
            bench.transmitter("vhf", "eia").carrier_power()
        assert "T 1" not in sent(bench)
    with open_bench(bench_file('caps.key_down = "25 h"'), radio) as bench:
        power = bench.transmitter("vhf", "eia").carrier_power()
    assert power.curve.x[-1] == 24 * 60
    # 30 °C of heating at 0.004 dB each, read by a meter 0.5 % low.
    assert power.value == pytest.approx(5.3 * 10 ** (-0.012) * 0.995, rel=0.01)


def unsafe(bench):
    job = bench.job("vhf")
    job.supply.set(8.5)
    job.chamber.go_to(40)
    job.audio_source.on(0.01)
    job.generators.wanted.on(-60)
    bench.key.press()
    bench.journal.restart()
    return bench.simulation.world


def test_the_safe_state_unkeys_first():
    with pytest.raises(ZeroDivisionError), open_bench("sim") as bench:
        world = unsafe(bench)
        raise ZeroDivisionError
    order = ["T 0", "OUTP:STAT OFF", "VOLT 7.500", ":SOURCE:CLOOP1:SPOINT 25.0"]
    assert [line for line in dict.fromkeys(sent(bench)) if line in order] == order
    assert (world.radio.keyed, world.outputs, world.radio.microphone) == (False, {}, None)


def test_a_dead_instrument_does_not_stop_the_steps_after_it():
    with (
        pytest.raises(SafetyError, match="could not switch generator_a off"),
        open_bench("sim") as bench,
    ):
        world = unsafe(bench)
        bench.simulation.panels["smb"].split = lambda message: []
    assert (world.radio.keyed, world.radio.supply_v, world.set_point_c) == (False, 7.5, 25)


def test_a_radio_that_will_not_unkey_has_its_power_cut(capsys):
    with pytest.raises(SafetyError, match="MAY STILL BE KEYED"), open_bench("sim") as bench:
        world = unsafe(bench)
        bench.simulation.panels["rig"].split = lambda message: []
    assert not world.radio.keyed
    assert "MAY STILL BE KEYED" in capsys.readouterr().err


def test_a_step_that_never_returns_is_given_up(bench_file, monkeypatch):
    release = threading.Event()
    path = bench_file('instruments.smb.timeout = "50 ms"')
    with pytest.raises(SafetyError, match="no answer within"), open_bench(path) as bench:
        world = unsafe(bench)
        monkeypatch.setattr(bench.driver("generator_a"), "set_rf", lambda on: release.wait())
    release.set()
    assert world.radio.supply_v == 7.5


def test_a_run_stops_where_the_bench_cannot_be_made_safe(pytester, run):
    pytester.makepyfile("""
        def test_first(bench, radio):
            with radio.keyed():
                bench.simulation.panels["rig"].split = lambda message: []
        def test_second(radio): pass
    """)
    ran = run()
    assert [test["status"] for test in ran.record["tests"]] == ["error", "not run"]


def test_conditions_that_are_not_normal_stop_the_run(suite, bench_file):
    ran = suite(bench=bench_file('simulation.ambient = "34 degC"'))
    assert (ran.verdict, ran.measurements) == ("error", [])
    assert "temperature is 34 °C (measured), outside the normal 15 to 30" in ran.output
    assert ran.record["conditions"]["humidity"] == "45 % (declared)"


def test_a_simulated_bench_never_opens_a_serial_port(bench_file):
    with pytest.raises(ValueError, match="would reach real hardware"):
        open_bench(bench_file('instruments.rig = {driver = "serial-ptt", address = "COM3"}'))


def test_an_address_that_nothing_answers(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        path = tmp_path / "bench.toml"
        path.write_text(
            'name = "x"\n[instruments.smb]\ndriver = "rs-smb100a"\ntimeout = "100 ms"\n'
            f'address = "TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"'
        )
        with pytest.raises(BenchError, match=r"smb: no reply to '\*IDN\?'"):
            open_bench(path, config_file("radios", "ht-100")).__enter__()


def test_canned_pyvisa_sim_answers_count_as_simulated(bench_file):
    path = bench_file('visa = "canned.yaml@sim"', ["simulation"])
    assert open_bench(path, config_file("radios", "ht-100")).simulated


@pytest.mark.parametrize("reads_ptt", [True, False])
@pytest.mark.parametrize("fault", ["stuck", "unplugged"])
def test_a_radio_that_rigctld_only_believes_unkeyed_has_its_power_cut(fault, reads_ptt):
    bench = open_bench("sim")
    rig = bench.simulation.panels["rig"]
    rig["reads_ptt"] = reads_ptt
    with (
        pytest.raises(SafetyError, match="MAY STILL BE KEYED"),
        bench,
        bench.job("vhf").radio.keyed(),
    ):
        rig[fault] = 1
    assert bench.simulation.world.radio.supply_v == 0


def test_keying_through_the_driver_meets_the_interlock(bench_file):
    with open_bench(bench_file('load.rating = "5 W"')) as bench:
        with pytest.raises(SafetyError, match="the load could get"):
            bench.instrument("radio").set_ptt(True)
        assert "T 1" not in sent(bench)


def test_and_is_guarded_like_any_other_keying(bench_file):
    with open_bench(bench_file('caps.key_down = "10 s"')) as bench:
        world, rig = bench.simulation.world, bench.instrument("rig")
        bench.job("vhf").generators.wanted.on(-60)
        rig.set_ptt(True)
        assert (world.radio.keyed, world.outputs, bench.setup) == (True, {}, "transmit")
        with pytest.raises(SafetyError, match="while keyed"):
            rig.select_channel(bench.radio.channels[-1])
        with pytest.raises(SafetyError, match=r"caps\.key_down"):
            bench.wait(11)
        rig.set_ptt(False)
        bench.wait(11)
        rig.set_ptt(True)
        bench.make_safe(trusting=True)
        assert not world.radio.keyed


def test_a_radio_with_no_guardian_and_no_ptt_query_is_named_in_the_record(
    pytester, run, bench_file
):
    pytester.makepyfile("def test_it(bench): assert not bench.radio_has('set_volume')")
    commands = '{key = "T 1", unkey = "T 0", select_channel = "F {frequency_hz}"}'
    keys = 'driver = "declared", address = "GPIB0::9::INSTR", acknowledgement = "RPRT 0"'
    rig = f"{{{keys}, commands = {commands}}}"
    model = 'simulation.instruments.rig.model = "hamlib"'
    ran = run(bench=bench_file(f"instruments.rig = {rig}\n{model}"))
    ran.result.assert_outcomes(passed=1)
    for caution in ("There is no guardian", "PTT cannot be read"):
        assert caution in ran.output
        assert any(caution in note for note in ran.record["notes"])


def test_safe_goes_on_past_what_is_dead_and_cuts_a_stuck_radio_off(monkeypatch, capsys):
    bench = open_bench("sim")
    panels, world = bench.simulation.panels, bench.simulation.world
    panels["rig"]["stuck"] = panels["rig"]["ptt"] = 1
    panels["smb"].split = lambda message: []
    world.radio.supply_v = 7.5
    monkeypatch.setattr("pytest_fmradio.cli.safe.bench_from", lambda arguments: bench)
    assert main(["safe", "--bench=sim"]) == 2
    said = capsys.readouterr().err
    assert all(words in said for words in ("KEYED", "supply has been cut", "generator_a off"))
    assert world.radio.supply_v == 0
