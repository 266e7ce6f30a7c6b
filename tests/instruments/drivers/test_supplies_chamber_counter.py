"""Transcripts of the Keysight E36xx, Rigol DP832, Watlow F4T and Keysight 53131A drivers."""

import pytest
from support.transcript import CLEAR, NO_ERROR, setting, transcript

from pytest_fmradio import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.keysight_53131a import Counter53131a
from pytest_fmradio.instruments.drivers.keysight_e36xx import E36xx
from pytest_fmradio.instruments.drivers.rigol_dp832 import Dp832
from pytest_fmradio.instruments.drivers.watlow_f4t import WatlowF4t

RIGOL_OK = (":SYST:ERR?", '0,"No error"')
CELSIUS = (":UNIT:TEMPERATURE?", "C")


def greeting(model, check=NO_ERROR):
    return CLEAR, ("*IDN?", f"Maker,{model},0,1.0"), check


def test_e36xx_opens_without_disturbing_a_radio_that_is_on():
    lines = *greeting("E3633A"), ("VOLT:RANG?", "P20V")
    with transcript(E36xx, *lines, options={"range": "P20V"}) as supply:
        assert supply.open() == "Maker,E3633A,0,1.0"


def test_e36xx_on_a_serial_line_selects_its_output_first():
    with transcript(
        E36xx,
        "SYST:REM",
        *greeting("E3648A"),
        *setting("INST:NSEL 2", "+2"),
        ("VOLT:RANG?", "P8V"),
        *setting("VOLT:RANG P20V", "P20V"),
        *setting("CURR 2.500", "+2.50000000E+00"),
        *setting("VOLT 13.800", "+1.38000000E+01"),
        *setting("OUTP 1", "1"),
        *setting("INST:NSEL 2", "+2"),
        ("MEAS:VOLT?", "+1.37990000E+01"),
        address="ASRL1::INSTR",
        options={"channel": 2, "range": "P20V", "current_limit": "2.5 A"},
    ) as supply:
        supply.open()
        for _ in range(2):
            supply.set_voltage(13.8)
            supply.set_output(True)
        supply.forget()
        assert supply.read_voltage() == 13.799


def test_e36312a_names_its_output_in_every_command():
    with transcript(
        E36xx,
        *greeting("E36312A"),
        *("VOLT 7.500,(@2)", NO_ERROR, ("VOLT? (@2)", "+7.5E+00")),
        *(("MEAS:CURR? (@2)", "+8.0E-02"), ("CURR? (@2)", "+1.0E+00")),
        *("OUTP 0,(@2)", NO_ERROR, ("OUTP? (@2)", "1")),
        options={"channel": 2},
    ) as supply:
        supply.open()
        supply.set_voltage(7.5)
        assert supply.read_current() == 0.08
        with pytest.raises(BenchError, match="reads back '1'"):
            supply.set_output(False)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [("E3631A", {}, "several outputs"), ("E3632A", {"channel": 2}, "one output")],
)
def test_e36xx_never_guesses_the_output(model, options, message):
    with (
        transcript(E36xx, *greeting(model), options=options) as supply,
        pytest.raises(BenchError, match=message),
    ):
        supply.open()


def test_dp832_waits_before_every_reading():
    with transcript(
        Dp832,
        *greeting("DP832", RIGOL_OK),
        *setting(":INST:NSEL 2", "2", RIGOL_OK),
        *setting(":SOUR:CURR 3.000", "3.000", RIGOL_OK),
        *setting(":SOUR:VOLT 8.625", "8.63", RIGOL_OK),
        *setting(":OUTP:STAT ON", "ON", RIGOL_OK),
        *((":MEAS:CURR?", "1.4100"), (":OUTP:MODE?", "CV")),
        *((":MEAS:CURR?", "2.9900"), (":OUTP:MODE?", "UR")),
        options={"channel": 2, "current_limit": "3 A"},
    ) as supply:
        supply.open()
        supply.set_voltage(8.625)
        supply.set_output(True)
        assert supply.read_current() == 1.41
        with pytest.raises(NoReadingError, match="current limit"):
            supply.read_current()
        assert supply.context.clock.now() == 2


def test_f4t_leaves_fahrenheit_before_it_sets_or_reads():
    with transcript(
        WatlowF4t,
        *(CLEAR, ("*IDN?", '"Watlow Electric","F4T1L2EAA2F1AAA",1,"04:07:0012"')),
        *((":UNIT:TEMPERATURE?", "F"), ":UNIT:TEMPERATURE C", CELSIUS),
        CELSIUS,
        *(":SOURCE:CLOOP2:SPOINT -30.0", (":SOURCE:CLOOP2:SPOINT?", "-30.00")),
        *(":OUTPUT1:STATE ON", (":OUTPUT1:STATE?", "ON")),
        *(CELSIUS, (":SOURCE:CLOOP2:PVALUE?", "21.37")),
        *(CELSIUS, (":SOURCE:CLOOP2:PVALUE?", "99999.00")),
        options={"loop": 2, "run_output": 1},
    ) as chamber:
        chamber.open()
        chamber.set_temperature(-30)
        assert chamber.read_temperature() == 21.37
        with pytest.raises(NoReadingError, match="overrange"):
            chamber.read_temperature()


def test_f4t_that_stays_in_fahrenheit_is_given_no_set_point():
    fahrenheit = (":UNIT:TEMPERATURE?", "F")
    with (
        transcript(WatlowF4t, fahrenheit, ":UNIT:TEMPERATURE C", fahrenheit) as chamber,
        pytest.raises(BenchError, match="reads back 'F'"),
    ):
        chamber.set_temperature(60)


def test_53131a_sets_its_gate_after_each_change_of_channel():
    gate = (
        *setting("FREQ:ARM:STAR:SOUR IMM", "IMM"),
        *setting("FREQ:ARM:STOP:SOUR TIM", "TIM"),
        *setting("FREQ:ARM:STOP:TIM 0.100", "+1.0E-001"),
    )
    with transcript(
        Counter53131a,
        *("CONF:FREQ (@1)", NO_ERROR, ("FUNC?", '"FREQ"')),
        *setting("INP1:IMP 50", "+5.0E+001"),
        *gate,
        ("READ?", "+1.55025012E+008"),
        ("READ?", "+1.55025013E+008"),
        *("CONF:FREQ (@3)", NO_ERROR, ("FUNC?", '"FREQ 3"')),
        *gate,
        ("READ?", "+4.46006290E+008"),
    ) as counter:
        readings = [counter.read_frequency(hz) for hz in (155.025e6, 155.025e6, 446.00625e6)]
    assert readings == [155_025_012, 155_025_013, 446_006_290]


@pytest.mark.parametrize(
    ("lines", "error", "message"),
    [
        (
            (("READ?", "+9.91E+037"), ("SYST:ERR?", '+321,"Measurement timeout"'), NO_ERROR),
            NoReadingError,
            "no signal",
        ),
        (("READ?", *greeting("53220A")), NoReadingError, "no signal on channel 3"),
        (("READ?", CLEAR, "*IDN?"), BenchError, "no reply"),
    ],
)
def test_53220a_tells_no_signal_from_no_instrument(lines, error, message):
    with transcript(
        Counter53131a,
        *(*greeting("53220A"), "*RST", NO_ERROR),
        *setting("SYST:TIM 2.500", "+2.5E+000"),
        *("CONF:FREQ (@3)", NO_ERROR, ("FUNC?", '"FREQ 3"')),
        *setting("FREQ:GATE:TIME 1.000", "+1.0E+000"),
        *lines,
        options={"channel": 3, "gate": "1 s"},
    ) as counter:
        counter.open()
        with pytest.raises(error, match=message):
            counter.read_frequency(155.025e6)
