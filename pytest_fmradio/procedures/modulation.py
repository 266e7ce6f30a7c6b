"""The transmitter's modulation (thesis 5.2.2 to 5.2.5)."""

from dataclasses import replace

from pytest_fmradio.bench.generators import TEST_TONE_HZ
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.procedures.tx import Tx
from pytest_fmradio.results.measurement import Curve, Measurement, Point

OVERDRIVE = 10.0
"""20 dB."""
_LIMITING_TONES_HZ = (TEST_TONE_HZ, 300.0, 500.0, 700.0, 1500.0, 2000.0, 2500.0, 3000.0)


@shared
def modulation_limiting(tx: Tx) -> Measurement:
    """The greatest deviation, instantaneous or steady, with the input 20 dB over normal."""
    readings: list[tuple[Point, Measurement]] = []

    def keep(tone_hz: float, reading: Measurement, label: str) -> None:
        readings.append((Point(tone_hz, reading.value, label), reading))

    with tx.radio.keyed():
        volts = tx.input_for(tx.conditions.test_deviation)
        if tx.meter.specs.peak_hold:
            with tx.step("Step the input up 20 dB, holding the peak"):
                tx.microphone.on(volts)
                tx.meter.hold_peak()
                tx.microphone.on(volts * OVERDRIVE)
                keep(TEST_TONE_HZ, tx.meter.held_peak(), "the step in level")
        with tx.step("Hold that input from 300 to 3000 Hz, reading both peaks"):
            for tone_hz in _LIMITING_TONES_HZ:
                tx.microphone.on(volts * OVERDRIVE, tone_hz)
                keep(tone_hz, tx.meter.peak(), show_hz(tone_hz))
    greatest = replace(
        max((reading for _, reading in readings), key=lambda reading: reading.value),
        points=tuple(point for point, _ in readings),
        curve=Curve("Audio frequency (Hz)", "Peak deviation (Hz)", (), (), "log"),
    )
    if tx.meter.specs.peak_hold:
        return greatest
    return greatest.noting("Steady deviation only: the meter cannot hold the peak after the step.")
