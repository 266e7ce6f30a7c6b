"""The receiver's audio on a strong signal (thesis 4.2.4, 4.2.8 and 4.2.9)."""

from pytest_fmradio.procedures.response import response
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.results.measurement import Measurement

NORMAL_OUTPUT_PERCENT = 50.0


@shared
def audio_response(rx: Rx) -> Measurement:
    """Output against tone at constant deviation, compared with -6 dB an octave through 1 kHz."""

    def output_at(tone_hz: float) -> float:
        rx.wanted.modulate(rx.deviation_hz(20), tone_hz)
        return rx.audio.level().value

    rx.set_volume(NORMAL_OUTPUT_PERCENT)
    with rx.step("Hold 20 % of maximum deviation from 300 to 3000 Hz"):
        rx.strong_signal()
        return response(output_at, slope=-1)
