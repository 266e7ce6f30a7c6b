"""Power levels, split channels and DCS on the simulated bench."""

import json

import pytest
from support.codeplug import row, sixteen, write

from pytest_fmradio import RadioDriver
from pytest_fmradio.cli import main
from pytest_fmradio.dsp.signalling import dcs
from pytest_fmradio.errors import SafetyError, UnequippedError
from pytest_fmradio.library import Bench
from pytest_fmradio.simulation.configs import config_file


@pytest.fixture
def simulated(tmp_path):
    radio = config_file("radios", "ht-300").as_posix()
    (tmp_path / "unit.toml").write_text(f'radio = "{radio}"')
    with Bench(f"sim:{tmp_path / 'unit.toml'}") as bench:
        yield bench


class Console:
    def __init__(self):
        self.asked = []
        self.ask = self.tell = self.asked.append


class Fixed(RadioDriver):
    keyings = 0

    def set_ptt(self, keyed):
        self.keyings += keyed

    def select_channel(self, channel):
        pass


class Unconfirmed(Fixed):
    def set_power(self, level, watts):
        pass


class Confirmed(Unconfirmed):
    confirms_power = True


@pytest.fixture
def small_load(tmp_path):
    """A bench whose load takes the low level, and not the high one."""

    def bench(driver, more=""):
        name = "operator" if driver is None else "ours"
        (tmp_path / "bench.toml").write_text(
            f'name = "b"\nload.rating = "2 W"\n[instruments.rig]\ndriver = "{name}"\n'
            f'roles = ["radio"]\n{more}'
        )
        radio = config_file("radios", "ht-300")
        return Bench(
            tmp_path / "bench.toml", radio, drivers={"ours": driver or Fixed}, console=Console()
        )

    return bench


def test_each_level_gives_its_power(simulated):
    for name, watts in (("vhf-low", 0.5), ("vhf-high", 5), ("repeater", 2), ("vhf-low", 0.5)):
        power = simulated.transmitter(name, quick=True).carrier_power()
        assert power.value == pytest.approx(watts, rel=0.1)


def test_each_half_of_a_split_channel_is_measured_on_its_own_frequency(simulated):
    error = simulated.transmitter("repeater").frequency_error()
    assert abs(error.value) < 1000
    assert simulated.judge("tx.frequency_error", error, "repeater", "fcc-90").frequency == 458.2e6
    assert simulated.receiver("repeater").usable_sensitivity().value < -110
    assert simulated.transmitter("repeater").frequency_stability().value < 10


def test_a_receive_only_channel_is_never_keyed(simulated):
    radio = simulated.job("weather").radio
    with pytest.raises(SafetyError, match="receive-only"), radio.keyed():
        pass
    with pytest.raises(SafetyError, match="receive-only"):
        simulated.driver("radio").set_ptt(True)
    assert not simulated.simulation.world.radio.ptt


def test_dcs_mutes_other_codes_and_is_off_in_normal_conditions(simulated):
    receiver, job = simulated.simulation.world.radio.receiver, simulated.job("repeater")
    job.generators.wanted.on("-70 dBm")
    job.radio.set_dcs(require=23)
    levels = []
    for code, hz in (("023", 500), ("025", 500), ("023", 0)):
        job.modulation_source.play(dcs.waveform(code, 8000, 230 / 134.4, hz), 8000)
        simulated.wait(2)
        levels.append(job.audio_analyzer.level().value)
    assert levels[0] > 100 * max(levels[1:])
    simulated.job("repeater")
    assert receiver.controls.dcs is None


def test_a_confirmed_level_may_be_keyed_into_a_small_load(small_load):
    with small_load(Confirmed) as bench:
        with bench.job("vhf-low").radio.keyed(), pytest.raises(SafetyError, match="while keyed"):
            bench.driver("radio").set_power("high", 5)
        with pytest.raises(SafetyError, match="key 5 W"), bench.job("vhf-high").radio.keyed():
            pass
        assert bench.driver("radio").keyings == 1


def test_a_radio_that_gives_more_than_the_level_it_confirmed_is_stopped(small_load):
    with small_load(Confirmed) as bench:
        channel = bench.job("vhf-low").channel
        with pytest.raises(SafetyError, match="as measured"):
            bench.interlock.note_power(channel, 37, 7.5)


@pytest.mark.parametrize(
    ("driver", "more"), [(Unconfirmed, ""), (Confirmed, 'by_hand = ["power"]'), (None, "")]
)
def test_otherwise_the_greatest_power_is_assumed(small_load, driver, more):
    with small_load(driver, more) as bench:
        radio = bench.job("vhf-low").radio
        with pytest.raises(SafetyError, match="not confirmed level low"), radio.keyed():
            pass


def test_a_level_that_cannot_be_set_stops_keying_alone(small_load):
    with small_load(Fixed) as bench:
        radio = bench.job("vhf-high").radio
        with pytest.raises(UnequippedError, match=r'by_hand = \["power"\]'), radio.keyed():
            pass
    assert any("cannot set the radio's power level" in line for line in bench.cautions)


def test_the_operator_is_told_the_memory_the_split_and_the_level(small_load):
    with small_load(None) as bench:
        bench.job("repeater")
        bench.job("repeater")
    assert [line for line in bench.console.asked if "PTT" not in line] == [
        "Select channel repeater (memory 3, 453.2 MHz, transmitting on 458.2 MHz).",
        "Set the power to mid (2 W).",
        "Open the squelch fully.",
        "Set CTCSS: transmit off, receive off.",
        "Set DCS: transmit off, receive off.",
    ]


def test_a_chirp_list_runs_and_is_among_the_records_inputs(pytester, capsys):
    write(pytester.path, [*sixteen(), row(Location=17, Name="AIR", Mode="AM")])
    pytester.makefile(".toml", unit='radio = "radio.toml"')
    main(["limits", "--radio=radio.toml", "--standard=fcc-90"])
    assert "FM: line 18 (AIR)." in capsys.readouterr().out
    pytester.runpytest(
        *("--pyargs", "pytest_fmradio.suite", "--fm-bench=sim:unit.toml", "--fm-standard=fcc-90"),
        *("--fm-plan=quick", "--fm-records=records", "-k", "carrier_power"),
    ).assert_outcomes(passed=15)
    (path,) = (pytester.path / "records").rglob("*.json")
    record = json.loads(path.read_text("utf-8"))
    assert sum(file["path"].endswith("codeplug.csv") for file in record["inputs"]) == 1
    assert "line 18 (AIR)" in str(record)
