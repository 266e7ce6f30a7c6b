"""Receiver tests."""

import pytest

from pytest_fmradio.plugin.checking import LimitCheck
from pytest_fmradio.procedures.receiver import Receiver


@pytest.mark.fm_rx
@pytest.mark.fm_limit("rx.quieting_sensitivity")
def test_quieting_sensitivity(receiver: Receiver, limit: LimitCheck) -> None:
    """Least unmodulated level at the antenna port that lowers the noise by 20 dB."""
    limit.check(receiver.quieting_sensitivity())


@pytest.mark.fm_rx
@pytest.mark.fm_limit("rx.usable_sensitivity")
def test_usable_sensitivity(receiver: Receiver, limit: LimitCheck) -> None:
    """Level at the antenna port for the standard's SINAD, 12 dB as a rule."""
    limit.check(receiver.usable_sensitivity())


@pytest.mark.fm_rx
@pytest.mark.fm_limit("rx.audio_response")
def test_audio_response(receiver: Receiver, limit: LimitCheck) -> None:
    """Departure of the audio output from 6 dB an octave of de-emphasis, 300 to 3000 Hz."""
    limit.check(receiver.audio_response())
