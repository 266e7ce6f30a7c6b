"""Transcripts of the SMB100A, Keithley 2015, HP 8901B and E4418B drivers."""

import pytest
from support.transcript import CLEAR, NO_ERROR, setting, transcript

from pytest_fmradio import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.hp_8901b import Hp8901b
from pytest_fmradio.instruments.drivers.keithley_2015 import Keithley2015
from pytest_fmradio.instruments.drivers.keysight_e4418 import E4418
from pytest_fmradio.instruments.drivers.rs_smb100a import Smb100a
from pytest_fmradio.instruments.roles import Demodulation, Tone

SMB = "Rohde&Schwarz,SMB100A,1406.6000k02/101623,3.1.19.15-3.20.390.24"
KEITHLEY_OK = (":SYST:ERR?", '0,"No error"')


def test_smb_opens_with_rf_off():
    with transcript(
        Smb100a,
        CLEAR,
        ("*IDN?", SMB),
        ("SYST:ERR?", '-113,"Undefined header"'),
        NO_ERROR,
        "*RST",
        NO_ERROR,
        *setting("OUTP:STAT OFF", "0"),
        *setting("UNIT:POW DBM", "DBM"),
        *setting("FM:SOUR INT", "INT"),
        ("POW:LIM?", "30"),
    ) as smb:
        assert smb.open() == SMB


def test_smb_keeps_every_digit_and_sends_no_setting_twice():
    with transcript(
        Smb100a,
        *setting("FREQ 446006250.0", "446006250"),
        *setting("POW -107.25 DBM", "-107.25"),
        *setting("LFO:FREQ 1000.0", "1000"),
        *setting("FM:DEV 3000.0", "3000"),
        *setting("FM:STAT ON", "1"),
    ) as smb:
        for _ in range(2):
            smb.set_carrier(446.00625e6)
            smb.set_level(-107.25)
            smb.set_fm([Tone(1000, 3000)])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (setting("POW -130.00 DBM", "-120"), "reads back '-120'"),
        (("POW -130.00 DBM", ("SYST:ERR?", '-222,"Data out of range"'), NO_ERROR), "-222"),
        (setting("POW -130.00 DBM", "#@!"), "not the reply expected"),
    ],
)
def test_a_setting_that_does_not_take_is_an_error(lines, message):
    with transcript(Smb100a, *lines) as smb, pytest.raises(BenchError, match=message):
        smb.set_level(-130)


def test_another_instrument_at_the_address_is_refused():
    other = ("*IDN?", "Rigol Technologies,DP832,X,1")
    with transcript(Smb100a, CLEAR, other) as smb, pytest.raises(BenchError, match="DP832"):
        smb.open()


def test_keithley_reads_weighted_sinad_at_a_fixed_fundamental():
    with transcript(
        Keithley2015,
        *setting(":SENS:DIST:SFIL CCITT", "CCITT", KEITHLEY_OK),
        *setting(":SENS:DIST:FREQ 1000.0", "+1.000000E+03", KEITHLEY_OK),
        (":READ?", "+1.23400000E+01"),
        (":SENS:DIST:RMS?", "+2.00000000E+00"),
        (":READ?", "+9.9E37"),
    ) as meter:
        assert meter.read_sinad(1000, "psophometric") == (12.34, 2.0)
        with pytest.raises(NoReadingError, match="overrange"):
            meter.read_sinad(1000, "psophometric")


def test_keithley_source():
    with transcript(
        Keithley2015,
        *setting(":OUTP:FREQ 300.0", "+3.000000E+02", KEITHLEY_OK),
        *setting(":OUTP:AMPL 0.012500", "+1.250000E-02", KEITHLEY_OK),
        *setting(":OUTP ON", "1", KEITHLEY_OK),
        *setting(":OUTP OFF", "0", KEITHLEY_OK),
    ) as source:
        source.set_audio(300, 0.0125)
        source.audio_off()


def test_8901_joins_changed_codes_to_the_trigger():
    with transcript(
        Hp8901b,
        ("145.5MZ2.0SPM2D1H1L2P0T3", "+0000003012E+00"),
        ("D2T3", "+0000002998E+00"),
        ("M2D5S2D8P1P5T3", "+0000000125E-02"),
    ) as meter:
        assert meter.read_deviation(145.5e6, "peak+", Demodulation(50, 15000)) == 3012
        assert meter.read_deviation(145.5e6, "peak-", Demodulation(50, 15000)) == 2998
        assert meter.read_distortion(145.5e6, Demodulation(50, 15000, True)) == 1.25


@pytest.mark.parametrize(
    ("reply", "error", "message"),
    [
        ("+9000009600E+01", NoReadingError, "error 96 .no signal"),
        ("+9000002400E+01", BenchError, "error 24"),
        ("CCCCCCCCCCCCCCC", BenchError, "not the reply expected"),
        ("+00003012", BenchError, "not the reply expected"),
    ],
)
def test_8901_errors_are_never_readings(reply, error, message):
    with (
        transcript(Hp8901b, ("145.5MZ7.1SPM5T3", reply)) as meter,
        pytest.raises(error, match=message),
    ):
        meter.read_frequency(145.5e6)


def test_e4418_corrects_for_frequency():
    lines = *setting("SENS:FREQ 155025000", "+1.55025000E+008"), ("READ?", "+6.99E+000")
    with transcript(E4418, *lines) as meter:
        assert meter.read_power(155.025e6) == 6.99
