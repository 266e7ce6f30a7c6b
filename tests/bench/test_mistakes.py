"""Ordinary mistakes in a script or a bench file, which must harm nothing and pass nothing."""

import json

import pytest

from pytest_fmradio import BenchError, InputError, open_bench
from pytest_fmradio.cli import main
from pytest_fmradio.errors import SafetyError
from pytest_fmradio.inputs.loss_csv import read_loss_csv
from pytest_fmradio.instruments.families.templates import Declaration, ReadBack, fill
from pytest_fmradio.simulation.configs import config_file


def test_a_raised_supply_does_not_carry_over():
    with open_bench("sim") as bench:
        bench.job("vhf").supply.set("9 V")
        assert bench.job("vhf").supply.voltage().value == pytest.approx(7.5, abs=0.05)


def test_a_script_is_held_to_normal_conditions(bench_file):
    with (
        open_bench(bench_file('simulation.ambient = "45 degC"')) as bench,
        pytest.raises(BenchError, match="outside the normal"),
    ):
        bench.receiver("vhf")


def test_a_bench_outside_its_with_block():
    bench = open_bench("sim")
    with pytest.raises(BenchError, match="not open"):
        bench.receiver("vhf")
    with bench:
        job = bench.job("vhf")
    with pytest.raises(BenchError, match="not open"):
        job.generators.wanted.on(-60)


def test_a_switch_moved_by_a_test_is_moved_back_before_keying(pytester, run):
    pytester.makepyfile("""
        def test_first(radio):
            with radio.keyed(): pass
        def test_meddles(bench): bench.instrument("switch").send("ROUTE RX")
        def test_last(radio, bench):
            with radio.keyed():
                assert bench.instrument("switch").link.query("ROUTE?") == "TX"
    """)
    assert run().verdict == "pass"


def test_a_switch_that_does_not_go_there_stops_the_keying(bench_file):
    with open_bench(bench_file('setups.transmit.command = "ROUTE RX"')) as bench:
        with pytest.raises(BenchError, match="not 'TX'"):
            bench.transmitter("vhf").carrier_power()
        assert "> T 1" not in bench.journal.transcript()


def test_a_meter_that_the_set_up_leaves_out_is_not_used(suite, bench_file):
    path = bench_file('setups.transmit.roles = ["power_meter"]')
    ran = suite("-k", "frequency_error", "--fm-standard=fcc-90", bench=path)
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert "counter in setups.transmit.roles" in ran.output
    with open_bench(path) as bench, pytest.raises(BenchError, match="lacks counter"):
        bench.transmitter("vhf").frequency_error()


def test_the_channel_stays_while_keyed():
    with open_bench("sim") as bench, bench.job("vhf").radio.keyed():
        bench.job("vhf")
        with pytest.raises(SafetyError, match="uhf while keyed"):
            bench.job("uhf")


def test_more_power_than_declared_is_believed_once_it_is_seen(bench_file, tmp_path):
    radio = tmp_path / "radio.toml"
    text = config_file("radios", "ht-100").read_text("utf-8")
    radio.write_text(text.replace('"5 W"', '"0.4 W"'), "utf-8")
    with open_bench(bench_file('load.rating = "1 W"'), radio) as bench:
        for keyings in (1, 0):
            bench.journal.restart()
            with pytest.raises(SafetyError, match=r"5\.\d+ W \(as measured"):
                bench.transmitter("vhf", quick=True).carrier_power()
            assert bench.journal.transcript().count("> T 1") == keyings
            assert not bench.simulation.world.radio.ptt


def test_a_high_supply_counts_as_more_power(bench_file):
    with open_bench(bench_file('caps.supply = "15 V"\nload.rating = "10 W"')) as bench:
        job = bench.job("vhf")
        with job.radio.keyed(), pytest.raises(SafetyError, match=r"at 13\.8 V"):
            job.supply.set("13.8 V")
        job.supply.set("13.8 V")
        with pytest.raises(SafetyError, match="the load could get"), job.radio.keyed():
            pass


def test_a_chamber_stays_in_its_declared_range(bench_file):
    path = bench_file('instruments.oven.temperature_range = ["10 degC", "40 degC"]')
    with open_bench(path) as bench, pytest.raises(SafetyError, match="temperature_range"):
        bench.job("vhf").chamber.go_to(60)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ('networks = [{kind = "star", roles = ["generator_a", "generator_a"]}]', "listed twice"),
        ('instruments.smb.level_range = ["0 dBm", "-100 dBm"]', "level_range: .*backwards"),
        ('caps.temperature = ["60 degC", "0 degC"]', "caps.temperature: .*backwards"),
    ],
)
def test_a_slip_in_the_bench_file(bench_file, changes, said):
    with pytest.raises(InputError, match=said):
        open_bench(bench_file(changes))


@pytest.mark.parametrize(
    "heading", ["S11 (dB)", "Return Loss (dB)", "Level (dBm)", "VSWR", "Loss (dB/100 m)"]
)
def test_a_column_that_is_no_loss_is_refused_or_passed_over(tmp_path, heading):
    path = tmp_path / "cable.csv"
    path.write_text(f"Frequency (MHz),{heading}\n100,32\n200,33\n", "utf-8")
    with pytest.raises(InputError, match="not the path's loss"):
        read_loss_csv(path)
    path.write_text(f"Frequency (MHz),{heading},S21 (dB)\n100,32,-3\n", "utf-8")
    assert list(read_loss_csv(path).db) == [-3]


def test_declared_audio_levels_are_held_to_their_own_size():
    check = ReadBack(query="VOLT?")
    assert [check.accepts(0.05, "set_audio", sent) for sent in (0.001, 0.0501)] == [False, True]
    with pytest.raises(InputError, match="more decimals"):
        fill("VOLT {volts:.1f}", {"volts": 0.01})
    with pytest.raises(ValueError, match="frequency_hz"):
        Declaration(commands={"set_audio": "VOLT {volts}"})


def test_a_calibration_that_would_be_empty_or_replace_a_real_one(bench_file, capsys):
    empty = bench_file('setups.calibrate.roles = ["spectrum_analyzer"]', name="empty.toml")
    assert main(["calibrate", "--bench", str(empty)]) == 2
    assert "generator_a in setups.calibrate.roles" in capsys.readouterr().err
    path = bench_file()
    real = json.dumps({"simulated": False})
    path.with_suffix(".calibration.json").write_text(real, "utf-8")
    assert main(["calibrate", "--bench", str(path)]) == 2
    assert path.with_suffix(".calibration.json").read_text("utf-8") == real
