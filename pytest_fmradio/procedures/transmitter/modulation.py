"""The transmitter's modulation (thesis 5.2.3 to 5.2.5)."""

import math
from dataclasses import replace

from pytest_fmradio.bench.port.audio import CLEAR_OF_FLOOR
from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.bench.port.meters import METER_NOISE, STANDARD_RECEIVER
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Demodulation
from pytest_fmradio.procedures.response import TONES_HZ, response
from pytest_fmradio.procedures.steps import shared
from pytest_fmradio.procedures.steps.transmitter import OVERDRIVE, TransmitterSteps
from pytest_fmradio.results.budget import normal, specified
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined, ratio_db

_LOW_PASS_TONES_HZ = (3e3, 3.5e3, 4e3, 5e3, 6e3, 8e3, 10e3, 12.5e3, 15e3, 20e3, 25e3)
_MODULATOR_TONES_HZ = (100, 150, 200, 300, 400, 500, 700, 1000, 1500, *range(2000, 5001, 500))
_MODULATOR_PERCENT = 20.0
_MASKS_END_HZ = 20e3
_WIDEST = Demodulation(300, None)
_BAND_HZ = 20.0
_NOISE_SCATTER = 0.05
_NEAR_ENOUGH = 0.05


@shared
def audio_response(tx: TransmitterSteps) -> Measurement:
    """Deviation over input against tone, compared with +6 dB an octave through 1 kHz."""
    percent = tx.conditions.response_deviation
    with tx.keyed():
        volts = tx.modulate(percent)

        def deviation_at(tone_hz: float) -> float:
            tx.microphone.on(volts, tone_hz)
            return tx.meter.read("rms").value

        if tx.conditions.response_method == "constant-input":
            with tx.step("Hold the input from 300 to 3000 Hz, and read the deviation"):
                return response(deviation_at, slope=1, flatness_db=_flatness_db(tx))
        with tx.step("Hold the deviation from 300 to 3000 Hz, and read the input"):
            inputs = {hz: tx.input_for(percent, hz) for hz in TONES_HZ} | {TEST_TONE_HZ: volts}
    found = response(lambda tone_hz: 1 / inputs[tone_hz], slope=1, flatness_db=_flatness_db(tx))
    # The fixed part of the source's error does not cancel between two levels.
    share = (tx.microphone.specs.audio_offset_v or 0.0) * abs(1 / min(inputs.values()) - 1 / volts)
    offset_db = specified(tx.microphone.role, "audio_offset", 20 * math.log10(1 + share))
    return replace(found, uncertainty=combined(found.itemised, offset_db))


def _flatness_db(tx: TransmitterSteps) -> float:
    return combined(tx.microphone.flatness_db, tx.meter.flatness_db)


@shared
def modulator_response(tx: TransmitterSteps) -> Measurement:
    """Deviation at constant input, over that at 1 kHz. The value is the curve's highest point."""
    highest_hz = tx.microphone.specs.max_tone_hz
    read: dict[float, Measurement] = {}
    with tx.keyed():
        volts = tx.modulate(_MODULATOR_PERCENT)
        with tx.step("Hold the input from 100 to 5000 Hz, and read the deviation"):
            for tone_hz in (float(hz) for hz in _MODULATOR_TONES_HZ if hz <= highest_hz):
                tx.microphone.on(volts, tone_hz)
                read[tone_hz] = tx.meter.read("rms")
    gains = {hz: ratio_db(it, read[TEST_TONE_HZ]) for hz, it in read.items()}
    buried = ", ".join(show_hz(hz) for hz, it in read.items() if it.bound)
    top = max(gains.values(), key=lambda gain: (not gain.void, gain.value))
    labels = "Audio frequency (Hz)", "Over the 1 kHz response (dB)"
    return replace(
        top,
        uncertainty=combined(top.itemised, _flatness_db(tx)),
        curve=Curve(*labels, tuple(gains), tuple(gain.value for gain in gains.values()), "log"),
        notes=(f"At {buried} the reading may be {METER_NOISE}.",) if buried else (),
        partial=f"only to {show_hz(max(read))}" if len(read) < len(_MODULATOR_TONES_HZ) else None,
    )


@shared
def distortion(tx: TransmitterSteps) -> Measurement:
    """The distortion of normal modulation, after the standard receiver."""
    percent = tx.conditions.distortion_deviation or tx.conditions.test_deviation
    with tx.keyed():
        missed = _off_step(tx, tx.modulate(percent))
        with tx.step("Read the distortion after de-emphasis"):
            found = replace(tx.meter.distortion(), partial=missed)
    own_percent = 100 * tx.meter.residual_hz * math.sqrt(2) / tx.deviation_hz(percent)
    if found.value < 3 * own_percent:
        return replace(found, bound="at most", limited_by=METER_NOISE)
    return found


@shared
def hum_and_noise(tx: TransmitterSteps) -> Measurement:
    """Demodulated output with normal modulation over that with none."""
    with tx.keyed():
        missed = _off_step(tx, tx.modulate(tx.conditions.test_deviation))
        with tx.step("Read the demodulated output with and without modulation"):
            if tx.conditions.noise_method == "standard-receiver":
                modulated = tx.meter.output(STANDARD_RECEIVER)
                tx.microphone.off()
                noise = tx.meter.output(STANDARD_RECEIVER)
                residual = tx.meter.rms()
            else:
                modulated = tx.meter.rms()
                tx.microphone.off()
                noise = residual = tx.meter.rms()
    scatter = combined(noise.scatter, _NOISE_SCATTER * noise.value)
    ratio = replace(ratio_db(modulated, replace(noise, scatter=scatter)), partial=missed)
    return replace(ratio, bound="at least", limited_by=METER_NOISE) if residual.bound else ratio


def _off_step(tx: TransmitterSteps, volts: float) -> str | None:
    """A source with coarse steps may miss the test's deviation."""
    share = tx.microphone.on(volts) / volts
    return f"at {share:.0%} of the test deviation" if abs(share - 1) > _NEAR_ENOUGH else None


@shared
def audio_low_pass(tx: TransmitterSteps) -> Measurement:
    """Attenuation relative to 1 kHz. Driven hard, the limiter feeds the filter a constant level."""
    highest_hz = tx.microphone.specs.max_tone_hz
    gap = f"the audio_source stops at {show_hz(highest_hz)}, short of {show_hz(_MASKS_END_HZ)}"
    if highest_hz < _LOW_PASS_TONES_HZ[0]:
        return Measurement(math.nan, "dB", void=gap)

    def output_at(tone_hz: float) -> float:
        return tx.meter.output(_WIDEST, (tone_hz - _BAND_HZ / 2, tone_hz + _BAND_HZ / 2)).value

    points = []
    with tx.keyed():
        volts = tx.input_for(tx.conditions.test_deviation) * OVERDRIVE
        with tx.step("Overdrive the limiter from 1 kHz upwards, and read what the filter passes"):
            tx.microphone.off()
            floor = CLEAR_OF_FLOOR * output_at(_LOW_PASS_TONES_HZ[-2])
            tx.microphone.on(volts)
            reference = output_at(TEST_TONE_HZ)
            for tone_hz in (hz for hz in _LOW_PASS_TONES_HZ if hz <= highest_hz):
                tx.microphone.on(volts, tone_hz)
                output = output_at(tone_hz)
                point = Point(tone_hz, 20 * math.log10(reference / output) if output else math.nan)
                noise = "the noise of the radio and the meter"
                points.append(
                    replace(point, bound="at least", limited_by=noise) if output < floor else point
                )
    return Measurement(
        min(point.value for point in points),
        "dB",
        uncertainty=combined(_flatness_db(tx), normal("flatness above 3 kHz", 0.5)),
        scatter=0.1,
        gap=gap if highest_hz < _MASKS_END_HZ else None,
        points=tuple(points),
        curve=Curve("Audio frequency (Hz)", "Below the 1 kHz response (dB)", (), (), "log"),
        notes=(f"Measured up to {show_hz(points[-1].x)}.",),
    )
