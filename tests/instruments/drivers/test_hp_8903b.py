"""Transcripts of the HP 8903B."""

import pytest
from support.transcript import CLEAR, transcript

from pytest_fmradio import BenchError, InputError, NoReadingError
from pytest_fmradio.instruments.drivers.hp_8903b import Hp8903b

BASICS = "AUA0R0L1RR16.1SP"
HUM = "+00012E-06"


def test_it_opens_with_its_source_off():
    lines = CLEAR, (f"{BASICS}47.1SPAP0MVM1LNT2", HUM)
    with transcript(Hp8903b, *lines, options={"source_ohms": 50}) as box:
        assert "8903B" in box.open()


def test_an_8901_at_the_address_is_refused():
    lines = CLEAR, (f"{BASICS}AP0MVM1LNT2", "+9000002400E+01")
    with transcript(Hp8903b, *lines) as box, pytest.raises(BenchError, match="not the reply"):
        box.open()


def test_sinad_sets_the_source_frequency_as_the_notch_follows_it():
    with transcript(
        Hp8903b,
        (f"{BASICS}FR1000HZH2M2LGT3", "+01234E-02"),
        ("M1LNT3", "+20000E-04"),
        ("H0T3", "+19000E-04"),
        ("T3", "+19100E-04"),
        options={"right_filter": "psophometric"},
    ) as box:
        assert box.read_sinad(1000, "psophometric") == (12.34, 2.0)
        assert [box.read_level(), box.read_level()] == [1.9, 1.91]


def test_sinad_never_moves_a_tone_that_is_on():
    with transcript(
        Hp8903b, (f"{BASICS}FR1234.6HZAP12.5MVM1LNT2", HUM), ("AP0MVT2", "+90096E+05")
    ) as box:
        for _ in range(2):
            box.set_audio(1234.56, 0.0125)
        with pytest.raises(BenchError, match="audio_source off first"):
            box.read_sinad(1000, "flat")
        box.audio_off()


@pytest.mark.parametrize(
    ("reply", "error", "message"),
    [
        ("+90096E+05", NoReadingError, "error 96 .no signal"),
        ("+90014E+05", NoReadingError, "too high"),
        ("+90024E+05", BenchError, "error 24"),
        ("+1234", BenchError, "not the reply expected"),
    ],
)
def test_errors_are_never_readings(reply, error, message):
    with (
        transcript(Hp8903b, (f"{BASICS}H0M1LNT3", reply)) as box,
        pytest.raises(error, match=message),
    ):
        box.read_level()


def test_a_weighting_needs_its_plug_in_named():
    with (
        transcript(Hp8903b, specs={"weightings": ("flat", "c-message")}) as box,
        pytest.raises(InputError, match='left_filter = "c-message"'),
    ):
        box.open()
