"""Ways in which a generator, an analyser or a link misleads, each played by its model."""

import math

import pytest
import pyvisa
from pyvisa.constants import ControlFlow, StopBits
from support.transcript import CLEAR, transcript

from pytest_fmradio import BenchError, NoReadingError, open_bench
from pytest_fmradio.instruments.drivers.keysight_e36xx import E36xx
from pytest_fmradio.instruments.drivers.keysight_esg import Esg
from pytest_fmradio.instruments.port import VisaPort
from pytest_fmradio.procedures.bench_checks.requirements import findings


@pytest.fixture
def rack():
    with open_bench("sim") as bench:
        yield bench


def reopened(bench, name, **state):
    """The driver, opened on an instrument that was left in this state."""
    for key, value in state.items():
        bench.simulation.panels[name][key] = value
    driver = bench.instrument(name)
    driver.forget()
    driver.open()
    return driver


def made_dbm(bench, role):
    return 10 * math.log10(bench.simulation.world.outputs[role].carrier.power_mw)


def test_a_level_over_the_smbs_limit_is_refused_and_the_limit_stays(rack):
    smb = reopened(rack, "smb", limit=-20.0)
    smb.set_level(-20)
    smb.set_rf(True)
    with pytest.raises(BenchError, match="level limit of -20 dBm"):
        smb.set_level(-10)
    smb.send("POW -10 DBM")
    assert smb.link.number("POW?") == -10
    assert made_dbm(rack, "generator_a") == pytest.approx(-20, abs=0.2)


def test_an_sma100b_may_call_its_internal_source_lf1(rack):
    assert reopened(rack, "smb", internal_name="LF1").link.query("FM:SOUR?") == "LF1"


def test_a_marconis_level_offset_is_removed(rack):
    marconi = reopened(rack, "marconi", offset=5.0, offsets="ENABLE")
    marconi.set_level(-60)
    marconi.set_rf(True)
    assert made_dbm(rack, "generator_b") == pytest.approx(-60, abs=0.3)


@pytest.mark.parametrize("name", ["smb", "marconi"])
def test_a_tripped_generator_is_not_a_deaf_radio(rack, name):
    generator = rack.instrument(name)
    generator.set_rf(True)
    generator.set_rf(False)
    rack.simulation.panels[name]["tripped"] = 1
    for _ in range(2):
        with pytest.raises(BenchError, match="reverse-power protection has tripped"):
            generator.set_rf(True)
    generator.set_rf(False)


@pytest.mark.parametrize("model", ["E4402B", "E4406A", "E4407B", "E4411B", "E4418B", "E4419B"])
def test_an_analyser_or_power_meter_is_not_reset_as_an_esg(model):
    with (
        transcript(Esg, CLEAR, ("*IDN?", f"Agilent Technologies,{model},1,1")) as generator,
        pytest.raises(BenchError, match="not a model of this driver"),
    ):
        generator.open()


@pytest.mark.parametrize("model", ["E4400B", "E4421B", "E4428C", "E4438C", "ESG-D4000A"])
def test_every_esg_is_recognised(model):
    lines = CLEAR, ("*IDN?", f"HP,{model},1,1"), ("SYST:ERR?", "0")
    with transcript(Esg, *lines) as generator:
        assert model in generator.identify()


def test_a_slow_preset_has_the_instruments_own_timeout(rack):
    meter = rack.instrument("hp8901")
    # As on a new connection, where no read has set the time-out yet.
    meter.link.close()
    reopened(rack, "hp8901", preset_time=3.0)
    with pytest.raises(BenchError, match="no reply"):
        reopened(rack, "hp8901", preset_time=11.0)


def test_the_keithleys_band_can_move_either_way(rack):
    meter, panel = rack.instrument("voltmeter"), rack.simulation.panels["voltmeter"]
    for band in ((990, 1010), (2990, 3010), (490, 510)):
        meter.read_level(band)
        assert (panel["low_edge"], panel["high_edge"]) == band
    with pytest.raises(BenchError, match="refused"):
        meter.send(":SENS:DIST:LCO 2990")


def test_the_keithleys_source_does_not_move_its_notch(rack):
    job = rack.job("vhf")
    job.generators.wanted.on("-60 dBm")
    before_db = job.audio_analyzer.sinad().value
    job.audio_source.on("10 mV", 3000)
    job.audio_source.off()
    assert before_db > 20
    assert job.audio_analyzer.sinad().value == pytest.approx(before_db, abs=1)


def test_the_keithley_averages_down_to_the_scatter_that_it_states(rack):
    job, meter = rack.job("vhf"), rack.instrument("k2015")
    job.generators.wanted.on("-120 dBm")

    def spread_db():
        values = [job.audio_analyzer.sinad().value for _ in range(40)]
        return math.sqrt(sum((v - sum(values) / 40) ** 2 for v in values) / 39)

    stated = job.audio_analyzer.sinad()
    assert stated.value == pytest.approx(12, abs=3)
    assert stated.uncertainty == pytest.approx(math.hypot(2 * 1.5 / math.sqrt(3), 2 * 1.0))
    assert spread_db() < 1.4 * stated.scatter
    meter.send(":SENS:DIST:AVER:STAT OFF")
    assert spread_db() > 2 * stated.scatter


@pytest.mark.parametrize("works", [True, False])
def test_check_proves_that_a_voltmeter_is_selective(rack, works):
    rack.simulation.panels["voltmeter"]["edges_reach_level"] = works
    (found,) = (f for f in findings(rack, rack.radio.channels[0]) if "selective" in f.requirement)
    assert (found.basis, found.met) == ("measured", works)
    assert ("selective = false" in found.value) != works


def test_selectivity_that_cannot_be_tried_is_unknown(bench_file):
    with open_bench(bench_file(without=["setups.calibrate"])) as bench:
        found = findings(bench, bench.radio.channels[0])[-1]
    assert (found.role, found.basis, found.met) == ("demod_voltmeter", "unknown", None)


@pytest.mark.parametrize("scenario", ["EXP", "RXT"])
def test_a_cma180_that_misses_a_carrier_names_the_scenario(bench_file, scenario):
    keys = f'[instruments.hp8920]\ndriver = "rs-cma180"\nscenario = "{scenario}"'
    with open_bench(bench_file(keys, base="hp-8920")) as bench:
        bench.simulation.panels["hp8920"]["audio_needs_rf"] = 1
        job = bench.job("vhf")
        job.generators.wanted.on("-60 dBm")
        if scenario == "RXT":
            assert job.audio_analyzer.sinad().value > 20
        else:
            with pytest.raises(NoReadingError, match='scenario = "RXT"'):
                job.audio_analyzer.sinad()


@pytest.mark.parametrize("asked", [True, False])
def test_a_siglent_with_no_error_queue_names_the_option(bench_file, asked):
    keys = f'driver = "siglent-ssa3000x"\nerror_queue = {str(asked).lower()}'
    with open_bench(bench_file(f"[instruments.analyzer]\n{keys}")) as bench:
        bench.simulation.panels["analyzer"]["answers_errors"] = 0
        old = bench.instrument("analyzer")
        fresh = type(old)(old.context)
        if asked:
            with pytest.raises(BenchError, match="Set error_queue = false"):
                fresh.open()
        else:
            assert "SSA3032X" in fresh.open()


def test_a_supply_on_rs232_gets_two_stop_bits_and_its_handshake():
    pytest.importorskip("serial")
    with transcript(E36xx, options={"flow_control": "dtr-dsr"}) as supply:
        port = VisaPort(pyvisa.ResourceManager("@py"), "ASRLloop://::INSTR", supply.framing)
    port.open()
    try:
        line = port._opened(1)
        assert (line.stop_bits, line.flow_control) == (StopBits.two, ControlFlow.dtr_dsr)
    finally:
        port.close()
