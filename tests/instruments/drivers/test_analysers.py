"""Transcripts of the Keysight X-series, Rigol DSA815 and Siglent SSA3000X drivers."""

import pytest
from support.transcript import CLEAR, setting, transcript

from pytest_fmradio import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.keysight_x import KeysightX
from pytest_fmradio.instruments.drivers.rigol_dsa815 import Dsa815
from pytest_fmradio.instruments.drivers.siglent_ssa3000x import Ssa3000x

OK = (":SYST:ERR?", '+0,"No error"')
SWEEP = 445.95625e6, 446.05625e6, 1000, 7


def settings(*pairs, check=OK):
    return [line for pair in pairs for line in setting(*pair, check) if line]


def tuning(check=OK):
    return [
        *settings((":FREQ:CENT 446006250", "+4.46006250E+08"), check=check),
        (":FREQ:SPAN?", "+8.92012500E+08"),
        *settings((":FREQ:SPAN 100000", "+1.0E+05"), check=check),
        (":FREQ:CENT?", "+4.46006250E+08"),
    ]


def levels(points, first="-1.390000e+01"):
    return ", ".join([first, *["-7.100000e+01"] * (points - 1)])


X_SETUP = [
    *settings(
        (":INIT:CONT OFF", "0"), (":POW:ATT 20", "20"), (":DISP:WIND:TRAC:Y:RLEV 7.0", "7.0E+00")
    ),
    *tuning(),
    *settings(
        (":BAND:RES 1000.0", "1E+03"), (":BAND:VID 3000.0", "3E+03"), (":DET:TRAC POS", "POS")
    ),
]
X_START = (":SWE:TIME?", "60"), ":INIT:IMM", ("*OPC?", "1")
RIGOL_START = [
    *settings(
        (":INIT:CONT OFF", "0"), (":POW:ATT 17", "17"), (":DISP:WINDOW:TRAC:Y:SCAL:RLEV 7.0", "7")
    ),
    *tuning(),
    *settings((":BAND:RES 1000.0", "1000"), (":BAND:VID 3000.0", "3000"), (":DET:FUNC RMS", "RMS")),
    (":SWE:TIME?", "1.000000e-01"),
    ":INIT:IMM",
    ("*OPC?", "1"),
]


def x_sweep(reply):
    return *X_START, OK, (":TRAC? TRACE1", reply)


def test_x_opens_in_its_analyser_mode_and_ready_for_its_greatest_input():
    identity = "Agilent Technologies,N9020A,MY52091380,A.13.50_R0010"
    with transcript(
        KeysightX,
        *(CLEAR, ("*IDN?", identity), OK),
        *settings((":INST:SEL SA", "SA")),
        *("*RST", OK, ":CONF:SAN", OK),
        *settings((":FORM ASC", "ASC,8"), (":SWE:POIN 1001", "1001"), (":AVER:TYPE RMS", "RMS")),
        *settings((":POW:ATT 40", "40"), (":UNIT:POW DBM", "DBM")),
    ) as analyser:
        assert analyser.open() == identity


def test_x_sweeps_again_without_setting_anything_again():
    again = x_sweep(levels(1001, "-1.400000e+01"))
    with transcript(KeysightX, *X_SETUP, *x_sweep(levels(1001)), *again) as analyser:
        first, second = (analyser.read_trace(*SWEEP, "peak") for _ in range(2))
    assert (first.level_dbm[0], second.level_dbm[0]) == (-13.9, -14)
    assert first.frequency_hz[[0, 500, 1000]].tolist() == [445.95625e6, 446.00625e6, 446.05625e6]


def test_x_waits_longer_than_the_sweep_takes(monkeypatch):
    with transcript(KeysightX, *X_SETUP, *x_sweep(levels(1001))) as analyser:
        read, limits = analyser.link.read, []
        monkeypatch.setattr(analyser.link, "read", lambda s=None: limits.append(s) or read(s))
        analyser.read_trace(*SWEEP, "peak")
    assert max(filter(None, limits)) > 60


@pytest.mark.parametrize(
    ("lines", "error", "message"),
    [
        (x_sweep(levels(1000)), BenchError, "1000 points, not 1001"),
        (x_sweep(levels(1001)[:-4]), BenchError, "cut short"),
        (x_sweep(levels(1001, "-7.100000e+01")), BenchError, "blank trace"),
        (x_sweep(levels(1001, "9.910000e+37")), NoReadingError, "overrange"),
        (x_sweep(levels(1001, "-1.000000e+03")), NoReadingError, "overrange"),
        ((*X_START, (":SYST:ERR?", '+780,"Input Overload"'), OK), BenchError, "Input Overload"),
        ((*X_START[:2], "*OPC?"), BenchError, "no reply"),
    ],
)
def test_a_bad_sweep_is_never_a_trace(lines, error, message):
    with transcript(KeysightX, *X_SETUP, *lines) as analyser, pytest.raises(error, match=message):
        analyser.read_trace(*SWEEP, "peak")


def test_the_same_trace_twice_is_stale():
    with transcript(KeysightX, *X_SETUP, *x_sweep(levels(1001)) * 2) as analyser:
        analyser.read_trace(*SWEEP, "peak")
        with pytest.raises(BenchError, match="old or blank"):
            analyser.read_trace(*SWEEP, "peak")


def test_a_span_that_moves_the_centre_is_an_error():
    lines = *X_SETUP[: X_SETUP.index(tuning()[-1]) + 5], (":FREQ:CENT?", "4.0E+08")
    with (
        transcript(KeysightX, *lines) as analyser,
        pytest.raises(BenchError, match="reads back '400000000'"),
    ):
        analyser.read_trace(*SWEEP, "peak")


def test_rigol_asks_until_the_sweep_is_over():
    with transcript(
        Dsa815,
        *RIGOL_START,
        *((":STAT:OPER:COND?", flags) for flags in ("8", "24", "16")),
        OK,
        (":TRAC:DATA? TRACE1", f"#9000009014 {levels(601)}"),
    ) as analyser:
        assert analyser.read_trace(*SWEEP, "rms").level_dbm[:2].tolist() == [-13.9, -71]


def test_rigol_gives_up_on_a_sweep_that_never_ends():
    polls = [(":STAT:OPER:COND?", "8")] * 4
    with (
        transcript(Dsa815, *RIGOL_START, *polls, specs={"timeout_s": 0.02}) as analyser,
        pytest.raises(BenchError, match="still sweeping"),
    ):
        analyser.read_trace(*SWEEP, "rms")


@pytest.mark.parametrize("check", [OK, None])
def test_siglent_waits_out_a_sweep_that_it_calls_complete_too_soon(check):
    with transcript(
        Ssa3000x,
        *settings((":INIT:CONT OFF", "0"), (":POW:ATT 27", "27"), check=check),
        *settings((":DISP:WIND:TRAC:Y:RLEV 7.0", "7"), check=check),
        *tuning(check),
        *settings((":BWID:RES 1000.0", "1000"), (":BWID:VID 3000.0", "3000"), check=check),
        *settings((":DET:TRAC1 AVER", "AVER"), check=check),
        *((":SWE:TIME?", "2"), ":INIT:IMM", ("*OPC?", "1")),
        *filter(None, [check]),
        (":TRAC:DATA? 1", levels(751) + ","),
        options={"error_queue": check is not None},
    ) as analyser:
        assert len(analyser.read_trace(*SWEEP, "rms").level_dbm) == 751
        assert analyser.context.clock.now() > 2
