"""The receiver's measurements, each a method."""

from pytest_fmradio.procedures import rx_audio, sensitivity
from pytest_fmradio.procedures.rx import Rx


class Receiver(Rx):
    """Each method measures the quantity `rx.<its name>` under the standard's conditions."""

    quieting_sensitivity = sensitivity.quieting_sensitivity
    usable_sensitivity = sensitivity.usable_sensitivity
    audio_response = rx_audio.audio_response
