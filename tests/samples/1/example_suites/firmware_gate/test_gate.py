"""The shipped tests that firmware can break. Imported, so that this folder's conftest applies."""

from pytest_fmradio.suite import test_receiver as rx
from pytest_fmradio.suite import test_transmitter as tx

test_usable_sensitivity = rx.test_usable_sensitivity
test_squelch_threshold = rx.test_squelch_threshold
test_receiver_audio_response = rx.test_audio_response
test_modulation_limiting = tx.test_modulation_limiting
test_transmitter_audio_response = tx.test_audio_response
test_transmitter_distortion = tx.test_distortion
