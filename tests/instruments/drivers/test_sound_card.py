import os
import sys

import numpy as np
import pytest
from support.transcript import transcript
from support.waves import noise, sine

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.sound_card import SoundCard

ROLES = ("audio_analyzer", "audio_source")
OPTIONS = {"input_full_scale": "2 V", "output_full_scale": "1 V"}
LOOPBACK = os.environ.get("FMRADIO_LOOPBACK_DEVICE")


class Stream:
    def __init__(self):
        self.heard, self.played = None, []

    def play(self, loop):
        self.played.append(loop)
        return 0.1

    def record(self, count):
        return self.heard[:count]


@pytest.fixture
def card():
    with transcript(SoundCard, roles=ROLES, options=OPTIONS) as card:
        card.stream = Stream()
        yield card


def test_volts_and_sinad_with_a_clock_that_is_off(card):
    card.stream.heard = sine(1004.3, 0.5) + sine(3012.9, 0.005)
    assert card.read_sinad(1000, "flat") == pytest.approx((40, 1), abs=0.01)
    assert card.read_sinad(1000, "psophometric").sinad_db == pytest.approx(46.7, abs=0.1)
    assert card.read_level((2990, 3040)) == pytest.approx(0.01, rel=0.01)


def test_hum_is_not_taken_for_the_tone(card):
    card.stream.heard = sine(100, 0.5) + noise(48000, 0.01)
    assert card.read_sinad(1000, "flat").sinad_db < 0.01


@pytest.mark.parametrize(
    ("heard", "message"), [(sine(1000, 1.0), "clips"), (np.zeros(48000), "digital silence")]
)
def test_no_number_from_a_clipped_or_muted_input(card, heard, message):
    card.stream.heard = heard
    with pytest.raises(NoReadingError, match=message):
        card.read_level()


def test_a_tone_loops_without_a_seam_and_is_waited_for(card):
    card.set_audio(88.5, 0.25)
    card.set_audio(88.5, 0.25)
    card.audio_off()
    tone, silence = card.stream.played
    expected = 0.25 * np.sin(2 * np.pi * 88.5 * np.arange(2 * len(tone)) / 48000)
    assert np.abs(np.tile(tone, 2) - expected).max() < 0.003
    assert not silence.any()
    assert card.context.clock.now() == pytest.approx(0.2)


@pytest.mark.parametrize("tone", [(1000, 1.01), (1000, 1e-4), (25e3, 0.1)])
def test_a_tone_beyond_the_card_is_refused(card, tone):
    with pytest.raises(BenchError, match="cannot make"):
        card.set_audio(*tone)
    assert not card.stream.played


def test_without_sounddevice_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with (
        transcript(SoundCard, roles=ROLES, options=OPTIONS) as card,
        pytest.raises(BenchError, match=r"pip install sounddevice"),
    ):
        card.open()


@pytest.mark.skipif(
    not LOOPBACK, reason="FMRADIO_LOOPBACK_DEVICE names no device that records what it plays"
)
def test_through_portaudio():
    from pytest_fmradio.bench.connections import RealClock

    with transcript(SoundCard, roles=ROLES, options=OPTIONS, address=LOOPBACK) as card:
        card.context.clock.sleep, card.context.clock.now = RealClock().sleep, RealClock().now
        try:
            card.open()
            for hz, volts in ((1000, 0.5), (400, 0.05), (2500, 0.25)):
                card.set_audio(hz, volts)
                reading = card.read_sinad(hz, "flat")
                assert reading.volts == pytest.approx(2 * volts, rel=0.005)
                assert reading.sinad_db > 60
        finally:
            card.close()
