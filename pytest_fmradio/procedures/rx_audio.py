"""The receiver's audio on a strong signal (thesis 4.2.4, 4.2.8 and 4.2.9)."""

import math
from dataclasses import replace

import numpy as np

from pytest_fmradio.bench import audio
from pytest_fmradio.bench.audio import CLEAR_OF_FLOOR
from pytest_fmradio.dsp.audio import distortion_percent
from pytest_fmradio.instruments.roles import AudioReading
from pytest_fmradio.procedures.response import response
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.search import Goal, bisect, find_crossing
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.results.measurement import COVERAGE, Curve, Measurement, combined, ratio_db

NORMAL_OUTPUT_PERCENT = 50.0
# The search's units in a tenfold turn of the volume: half-decibels, on a square-law control.
_PER_DECADE = 80.0


@shared
def audio_response(rx: Rx) -> Measurement:
    """Output against tone at constant deviation, compared with -6 dB an octave through 1 kHz."""

    def output_at(tone_hz: float) -> float:
        rx.wanted.modulate(rx.deviation_hz(20), tone_hz)
        level = rx.audio.level()
        return math.nan if level.bound else level.value

    rx.set_volume(NORMAL_OUTPUT_PERCENT)
    with rx.step("Hold 20 % of maximum deviation from 300 to 3000 Hz"):
        rx.strong_signal()
        return response(output_at, slope=-1)


@shared
def audio_power(rx: Rx) -> Measurement:
    """The power at the declared distortion, or at 10 % if that is less."""
    percent = min(rx.declared.rated_distortion_percent, 10.0)
    target_db = -20 * math.log10(percent / 100)
    seen: dict[float, AudioReading] = {}

    def read_at(setting: float) -> AudioReading:
        setting = rx.radio.set_volume(setting)
        if setting not in seen:
            seen[setting] = rx.audio.reading()
        return seen[setting]

    rated = rx.set_volume(100)
    with rx.step(f"Raise the volume to {percent:g} % distortion"):
        rx.strong_signal()
        if steps := rx.radio.specs.volume_steps:
            # The loudest step that is still clean enough.
            clean, _ = bisect(lambda n: read_at(n / steps).sinad_db < target_db, (0, steps + 1), 1)
            volts, deviation_db = (read_at(clean / steps).volts if clean else 0.0), 0.02
        else:
            crossing = find_crossing(
                lambda x: read_at(10 ** (x / _PER_DECADE)).sinad_db,
                target_db,
                guess=_PER_DECADE * math.log10(rated) + 4,
                span=(_PER_DECADE * math.log10(min(0.1, rated / 4)), 0),
                rising=False,
                scatter=0.1,
                spread=3,
                goal=Goal(wanted=0.2, tolerated=0.3, least=3, usual=5),
            )
            settings = sorted(seen)
            volts = float(
                np.interp(
                    10 ** (crossing.at / _PER_DECADE), settings, [seen[s].volts for s in settings]
                )
            )
            if crossing.beyond == "below":
                volts = 0.0  # Too distorted at any volume.
            # A clipping stage gains about a quarter of a decibel for each unit of the search.
            deviation_db = max(crossing.deviation / 4, 0.02)
            if not crossing.found:
                return Measurement(math.nan, "W", void="the distortion never settled at its limit")
    watts = rx.audio.watts(volts)
    scatter = watts * (10 ** (deviation_db / 10) - 1)
    points = sorted(
        (rx.audio.watts(r.volts), distortion_percent(r.sinad_db)) for r in seen.values()
    )
    x, y = zip(*points, strict=True)
    return Measurement(
        watts,
        "W",
        combined(rx.audio.power_uncertainty(watts), COVERAGE * scatter),
        scatter,
        curve=Curve("Audio power (W)", "Distortion (%)", x, y, "dots", percent, True),
    )


@shared
def hum_and_noise(rx: Rx) -> Measurement:
    """Audio output with normal modulation over the output with none."""
    rx.set_volume(100)
    with rx.step("Read the output with and without modulation"):
        rx.strong_signal()
        modulated = rx.audio.level()
        rx.wanted.unmodulate()
        ratio = ratio_db(modulated, rx.audio.noise())
    residual_hz = rx.wanted.specs.residual_fm_hz
    rms_hz = rx.deviation_hz(rx.conditions.test_deviation) / math.sqrt(2)
    if residual_hz and ratio.value > 20 * math.log10(rms_hz / residual_hz / CLEAR_OF_FLOOR):
        return replace(ratio, bound="at least", limited_by="the generator's residual FM")
    return ratio


@shared
def distortion(rx: Rx) -> Measurement:
    """Distortion of normal modulation at rated audio power."""
    rx.set_volume(100)
    with rx.step("Read the distortion"):
        rx.strong_signal()
        reading = rx.audio.reading()
    found, watts = (
        audio.distortion(distortion_percent(reading.sinad_db)),
        rx.audio.watts(reading.volts),
    )
    if watts < 0.9 * rx.declared.rated_audio_power_w:
        return replace(found, gap=f"the volume control gave {watts:.3g} W, not rated power")
    return found
