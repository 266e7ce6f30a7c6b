"""Transcripts of the CMA180, and its model's quirks."""

import pytest
from support.transcript import setting, transcript

from pytest_fmradio import BenchError, NoReadingError, open_bench
from pytest_fmradio.instruments.drivers.rs_cma180 import Cma180
from pytest_fmradio.instruments.roles import Demodulation, Tone

GEN, MEAS, READ = "SOUR:AFRF:GEN", "CONF:AFRF:MEAS", "READ:AFRF:MEAS:MEV"


def sets(root, *commands):
    return [line for c in commands for line in setting(f"{root}:{c}", c.split()[1])]


TUNE = sets(MEAS, "RFS:FREQ 145500000")


def test_the_generators_send_no_setting_twice():
    with transcript(
        Cma180,
        *sets(GEN, "RFS:FREQ 446006250", "RFS:LEV -107.25 DBM", "MSCH FM", "MOD GEN3"),
        *sets(GEN, "MOD:ENAB ON,OFF", "IGEN3:FREQ 1000.0", "MOD:FDEV 3000", "RFS:RF:ENAB ON"),
        *sets(GEN, "AOUT1 GEN1", "IGEN1:FREQ 300.0", "AOUT:FIRS:LEV 0.012500", "AOUT1:ENAB ON"),
    ) as box:
        for _ in range(2):
            box.set_carrier(446.00625e6)
            box.set_level(-107.25)
            box.set_fm([Tone(1000, 3000)])
            box.set_rf(True)
            box.set_audio(300, 0.0125)


def test_sinad_is_the_fifth_field_and_its_level_is_of_the_same_measurement():
    with transcript(
        Cma180,
        *sets(MEAS, "AIN1:FILT:WEIG CCIT", "AIN1:FILT:DFR 1000.0"),
        (f"{READ}:SQU:AIN1:AVER?", "0,3.1,-30.2,24.2,12.34,12.1,12.4,12.5"),
        ("FETC:AFRF:MEAS:MEV:AIN1:AFS:AVER?", "0,1000.1,2.0,NCAP"),
    ) as box:
        assert box.read_sinad(1000, "psophometric") == (12.34, 2.0)


def test_the_transmitters_readings():
    with transcript(
        Cma180,
        *TUNE,
        *[(f"{READ}:RFC:AVER?", "0,-23.5,36.99,37.2")] * 2,
        *sets(MEAS, "DEM:FILT:HPAS F50", "DEM:FILT:LPAS F3K", "DEM:FILT:DEEM OFF"),
        *[(f"{READ}:DEM:FDEV:AVER?", "0,2120,2998,3010,-2990,3000")] * 3,
    ) as box:
        assert box.read_power(145.5e6) == 36.99
        assert box.read_frequency(145.5e6) == 145.5e6 - 23.5
        for detector, hz in {"rms": 2120, "peak+": 3010, "peak-": 2990}.items():
            assert box.read_deviation(145.5e6, detector, Demodulation(50, 3000)) == hz


@pytest.mark.parametrize(
    ("reply", "error", "message"),
    [
        ("3,-23.5,36.99,37.2", NoReadingError, "overdriven"),
        ("0,-23.5,OFL,OFL", NoReadingError, "OFL"),
        ("15,-23.5,36.99,37.2", BenchError, "reliability 15"),
        ("93,-23.5,36.99,37.2", BenchError, "oven is still cold"),
        ("0,-23.5", BenchError, "not the reply expected"),
        ("0,-23.5,3", BenchError, "not the reply expected"),
    ],
)
def test_an_unreliable_result_is_never_a_reading(reply, error, message):
    with (
        transcript(Cma180, *TUNE, (f"{READ}:RFC:AVER?", reply)) as box,
        pytest.raises(error, match=message),
    ):
        box.read_power(145.5e6)


def test_the_scenario_is_waited_for_and_too_much_power_is_reported(bench_file):
    keys = '[instruments.hp8920]\ndriver = "rs-cma180"\nexpected_power = "0.5 W"'
    with open_bench(bench_file(keys, base="hp-8920")) as bench:
        assert bench.driver("counter").link.query("CONF:BASE:SCEN?") == "EXP"
        job = bench.job("vhf")
        with job.radio.keyed(), pytest.raises(NoReadingError, match=r"overdriven.*expected_power"):
            job.power_meter.power()
