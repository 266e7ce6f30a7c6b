"""Transcripts of the Marconi 2023, Keysight ESG and Keysight 33220A drivers."""

import pytest
from support.transcript import CLEAR, NO_ERROR, setting, transcript

from pytest_fmradio import BenchError
from pytest_fmradio.instruments.drivers.keysight_33220a import Generator33220a
from pytest_fmradio.instruments.drivers.keysight_esg import Esg
from pytest_fmradio.instruments.drivers.marconi_2023 import Marconi2023
from pytest_fmradio.instruments.roles import Tone

LEVELLED = ("STAT:QUES:POW:COND?", "+0")


def marconi(command, query, reply):
    return command, ("ERROR?", "0"), (query, reply)


def test_marconi_opens_with_rf_off():
    level = ":RFLV:UNITS DBM;TYPE PD;VALUE -137.0;INC 1.0;OFF"
    with transcript(
        Marconi2023,
        *(CLEAR, ("*IDN?", "IFR,2023A,1,1"), ("ERROR?", "102"), ("ERROR?", "0")),
        *("*RST", ("ERROR?", "0")),
        *marconi("RFLV:OFF", "RFLV?", level),
        *marconi("RFLV:UNITS DBM", "RFLV?", level),
        *marconi("RFLV:OFFS:DISABLE", "RFLV:OFFS?", ":RFLV:OFFS:VALUE -3.2;DISABLE"),
        *marconi("MODE FM", "MODE?", ":MODE FM"),
    ) as generator:
        assert generator.open() == "IFR,2023A,1,1"


def test_marconi_makes_two_tones_and_then_one():
    with transcript(
        Marconi2023,
        *marconi("CFRQ:VALUE 446006250HZ", "CFRQ?", ":CFRQ:VALUE 446006250.0;INC 1.0;MODE FIXED"),
        *marconi("RFLV:VALUE -110.3DBM", "RFLV?", ":RFLV:UNITS DBM;VALUE -110.3;INC 1.0;OFF"),
        *marconi("FM1:MODF:VALUE 1000.0HZ;SIN", "FM1:MODF?", ":FM1:MODF:VALUE 1000.00;SIN"),
        *marconi("FM1:DEVN 3020HZ;INT;ON", "FM1?", ":FM1:DEVN 3020.0;INT;ON;INC 1000.0"),
        *marconi("FM2:MODF:VALUE 88.5HZ;SIN", "FM2:MODF?", ":FM2:MODF:VALUE 88.50;SIN"),
        *marconi("FM2:DEVN 500HZ;INT;ON", "FM2?", ":FM2:DEVN 500.0;INT;ON;INC 1000.0"),
        *marconi("MOD:ON", "MOD?", ":MOD:ON"),
        *marconi("FM2:OFF", "FM2?", ":FM2:DEVN 500.0;INT;OFF;INC 1000.0"),
        *marconi("MOD:OFF", "MOD?", ":MOD:OFF"),
    ) as generator:
        tones = [Tone(1000, 3018.4), Tone(88.5, 500)]
        for count in (2, 2, 1, 0):
            generator.set_carrier(446.00625e6)
            generator.set_level(-110.27)
            generator.set_fm(tones[:count])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ((("ERROR?", "0"), ("RFLV?", ":RFLV:UNITS DBUV;VALUE -10.0;ON")), "reads back"),
        ((("ERROR?", "0"), ("RFLV?", ":RFLV:UNITS DBM;VALUE -10.1;ON")), "reads back"),
        ((("ERROR?", "0"), ("RFLV?", ":RFLV:UNITS DBM")), "reads back"),
        ((("ERROR?", "0"), ("RFLV?", ":MOD:ON")), "not the reply expected"),
        ((("ERROR?", "101"), ("ERROR?", "0")), "refused .*101"),
    ],
)
def test_a_marconi_level_that_does_not_take_is_an_error(lines, message):
    with (
        transcript(Marconi2023, "RFLV:VALUE -10.0DBM", *lines) as generator,
        pytest.raises(BenchError, match=message),
    ):
        generator.set_level(-10)


def test_an_mxg_opens_with_rf_off_and_no_offsets():
    with transcript(
        Esg,
        *(CLEAR, ("*IDN?", "Agilent Technologies, N5181A, MY50142764, A.01.80"), NO_ERROR),
        *("*RST", NO_ERROR),
        *setting("OUTP:STAT OFF", "0"),
        *setting("UNIT:POW DBM", "DBM"),
        *setting("POW:OFFS 0.00", "+0.00000000E+000"),
        *setting("POW:REF:STAT OFF", "0"),
        *setting("FM:SOUR INT", "FUNC1"),
    ) as generator:
        assert generator.open() == "Agilent Technologies,N5181A,MY50142764,A.01.80"


@pytest.mark.parametrize("header", ["FM:INT:FREQ", "FM:INT:FUNC:FREQ"])
def test_esg_closes_the_master_switch_and_checks_each_new_level_once(header):
    with transcript(
        Esg,
        *setting(f"{header} 1000.0", "+1.0E+003"),
        *setting("FM:DEV 3000.0", "+3.0E+003"),
        *setting("OUTP:MOD:STAT ON", "1"),
        *setting("FM:STAT ON", "1"),
        *setting("FREQ 446006250.0", "+4.4600625000000E+08"),
        *setting("POW -107.25 DBM", "-1.07260000E+002"),
        *setting("OUTP:STAT ON", "1"),
        LEVELLED,
        *setting("POW 5.00 DBM", "+5.0E+000"),
        LEVELLED,
        options={"tone_command": header},
    ) as generator:
        for level_dbm in (-107.25, -107.25, 5):
            generator.set_fm([Tone(1000, 3000)])
            generator.set_carrier(446.00625e6)
            generator.set_level(level_dbm)
            generator.set_rf(True)


def test_33220a_expects_no_load_and_makes_up_for_the_pad():
    with transcript(
        Generator33220a,
        *setting("OUTP:LOAD INF", "+9.9000000000000E+37"),
        *setting("VOLT:UNIT VRMS", "VRMS"),
        *setting("FREQ 1000.000", "+1.0000000000000E+03"),
        *setting("VOLT 0.300000", "+3.0000000000000E-01"),
        *setting("OUTP ON", "1"),
        *setting("OUTP OFF", "0"),
        options={"microphone_pad": "40 dB"},
    ) as source:
        source.set_audio(1000, 0.003)
        source.set_audio(1000, 0.003)
        source.audio_off()


def test_33220a_left_at_50_ohm_is_an_error():
    with (
        transcript(Generator33220a, *setting("OUTP:LOAD INF", "+5.0E+01")) as source,
        pytest.raises(BenchError, match="reads back"),
    ):
        source.set_audio(1000, 0.1)
