import pytest
from support.transcript import CLEAR, transcript

from pytest_fmradio import BenchError
from pytest_fmradio.instruments.drivers.declared import Declared
from pytest_fmradio.instruments.roles import Demodulation, Tone

GENERATOR = {
    "identity_query": "ID?",
    "identity": "gen-7",
    "commands": {
        "prepare": "REMOTE",
        "set_carrier": "F {frequency_hz}",
        "set_level": "L {level_dbm:.1f}",
        "fm_on": ["DEV {deviation_hz}", "TONE {tone_hz}", "FM 1"],
        "rf_off": "RF 0",
    },
    "read_back": {"set_level": {"query": "L?"}, "rf_off": {"query": "RF?", "reply": "off"}},
}


def test_a_generator_opens_with_rf_off_and_gets_numbers_in_fixed_point():
    with transcript(
        Declared,
        *(CLEAR, ("ID?", "ACME GEN-7 v2"), "REMOTE", "RF 0", ("RF?", "OFF")),
        *("F 446006250", "L -107.3", ("L?", "-107.3"), "DEV 3000", "TONE 88.5", "FM 1"),
        options=GENERATOR,
    ) as generator:
        assert generator.open() == "ACME GEN-7 v2"
        for _ in range(2):
            generator.set_carrier(446.00625e6)
            generator.set_level(-107.26)
            generator.set_fm([Tone(88.5, 3000)])


def test_a_wrong_identity_or_read_back_is_an_error():
    lines = CLEAR, ("ID?", "OTHER"), "L -100.0", ("L?", "-90")
    with transcript(Declared, *lines, options=GENERATOR) as generator:
        with pytest.raises(BenchError, match="not 'gen-7'"):
            generator.open()
        with pytest.raises(BenchError, match="reads back '-90'"):
            generator.set_level(-100)


def test_an_instrument_that_acknowledges_every_command():
    options = {"acknowledgement": "OK:", "commands": {"set_temperature": "TEMP, S{celsius:.1f}"}}
    lines = ("TEMP, S-20.0", "OK:TEMP"), ("TEMP, S200.0", "NA:DATA OUT OF RANGE")
    with transcript(Declared, *lines, options=options) as chamber:
        chamber.set_temperature(-20)
        with pytest.raises(BenchError, match="OUT OF RANGE"):
            chamber.set_temperature(200)


def test_a_reading_is_the_reply_to_the_last_command():
    options = {"commands": {"read_rms": ["TUNE {carrier_hz}", "LP {low_pass_hz}", "RMS?"]}}
    lines = "TUNE 145000000", "LP 3000", ("RMS?", "2121.3")
    with transcript(Declared, *lines, options=options) as meter:
        assert meter.read_deviation(145e6, "rms", Demodulation(50, 3000)) == 2121.3
        with pytest.raises(BenchError, match=r"needs commands\.deemphasis_on"):
            meter.read_deviation(145e6, "rms", Demodulation(50, 3000, deemphasis=True))


def test_ptt_is_always_sent():
    with transcript(Declared, "RX", "RX", options={"commands": {"unkey": "RX"}}) as radio:
        radio.set_ptt(False)
        radio.set_ptt(False)
