"""The shipped tests that this DSP can break, and one of its own."""

from pytest_fmradio.suite import test_receiver as rx
from pytest_fmradio.suite import test_transmitter as tx

test_usable_sensitivity = rx.test_usable_sensitivity
test_squelch_threshold = rx.test_squelch_threshold
test_receiver_audio_response = rx.test_audio_response
test_selectivity = rx.test_selectivity
test_modulation_limiting = tx.test_modulation_limiting
test_transmitter_audio_response = tx.test_audio_response


def test_only_the_right_tone_is_heard(radio, generators, audio_analyzer):
    """A weak signal hisses, unless the receiver is muted."""
    radio.set_volume(0.3)
    radio.set_ctcss(require="88.5 Hz")
    generators.wanted.on("-115 dBm")
    heard = []
    for tone in ("88.5 Hz", "100 Hz"):
        generators.wanted.modulate("750 Hz", tone)
        heard.append(audio_analyzer.level().value > 0.005)
    assert heard == [True, False]
