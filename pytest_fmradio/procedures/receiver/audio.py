"""The receiver's audio on a strong signal (thesis 4.2.4, 4.2.8 and 4.2.9)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pytest_fmradio.bench.port.audio import CLEAR_OF_FLOOR
from pytest_fmradio.dsp.audio import distortion_percent
from pytest_fmradio.instruments.roles import AudioReading
from pytest_fmradio.procedures.response import response
from pytest_fmradio.procedures.searching.crossing import Goal, bisect, find_crossing
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.budget import repeatability
from pytest_fmradio.results.measurement import Curve, Measurement, combined, ratio_db

NORMAL_OUTPUT_PERCENT = 50.0
# The search's units in a tenfold turn of the volume: half-decibels, on a square-law control.
_PER_DECADE = 80.0
_MOST_STEPS = 64
# A clipped sine gains about this many per cent of distortion for each of those units.
_CLIPPING_SLOPE = 2.4
_QUICK_TRIES = 5
_FINE_ENOUGH = 10 ** (0.25 / 20)


@shared
def audio_response(rx: ReceiverSteps) -> Measurement:
    """Output against tone at constant deviation, compared with -6 dB an octave through 1 kHz."""

    def output_at(tone_hz: float) -> float:
        rx.wanted.modulate(rx.deviation_hz(20), tone_hz)
        level = rx.audio.level()
        return math.nan if level.bound else level.value

    volume = rx.volume_for(NORMAL_OUTPUT_PERCENT)
    with rx.step("Hold 20 % of maximum deviation from 300 to 3000 Hz"):
        rx.strong_signal()
        flatness_db = combined(rx.wanted.flatness_db, rx.audio.flatness_db)
        return volume.noted_on(response(output_at, slope=-1, flatness_db=flatness_db))


@shared
def audio_power(rx: ReceiverSteps) -> Measurement:
    """The power at the declared distortion, or at 10 % if that is less."""
    percent = min(rx.declared.rated_distortion_percent, 10.0)
    target_db = -20 * math.log10(percent / 100)
    seen: dict[float, AudioReading] = {}

    def read_at(setting: float) -> AudioReading:
        setting = rx.radio.set_volume(setting)
        if setting not in seen:
            seen[setting] = rx.audio.reading()
        return seen[setting]

    def too_distorted(setting: float) -> bool:
        return read_at(setting).sinad_db < target_db

    rated, deviation_db = rx.volume_for(100), 0.02
    with rx.step(f"Raise the volume to {percent:g} % distortion"):
        rx.strong_signal()
        if rated.control == "unset":
            rx.radio.set_volume(1)  # This says what the bench lacks.
        elif rated.control == "fixed":
            seen[rated.setting] = rx.audio.reading()
        elif steps := rx.radio.specs.volume_steps or (rated.control == "stepped") * _MOST_STEPS:
            bisect(lambda n: too_distorted(n / steps), (0, steps + 1), 1)
        elif not rx.job.plain and _brackets_quickly(rx, read_at, rated.setting, percent):
            deviation_db = 0.05
        else:
            crossing = find_crossing(
                lambda x: read_at(10 ** (x / _PER_DECADE)).sinad_db,
                target_db,
                guess=_PER_DECADE * math.log10(rated.setting) + 4,
                span=(_PER_DECADE * math.log10(min(0.1, rated.setting / 4)), 0),
                rising=False,
                scatter=0.1,
                spread=3,
                goal=Goal(wanted=0.2, tolerated=0.3, least=3, usual=5),
            )
            if not crossing.found:
                return Measurement(math.nan, "W", void="the distortion never settled at its limit")
            _close_the_bracket(seen, target_db, read_at)
            # A clipping stage gains about a quarter of a decibel for each unit of the search.
            deviation_db = max(crossing.deviation / 4, deviation_db)
    volts = _clean_volts(list(seen.values()), target_db)
    watts = rx.audio.watts(volts)
    scatter = watts * (10 ** (deviation_db / 10) - 1)
    points = sorted(
        (rx.audio.watts(r.volts), distortion_percent(r.sinad_db)) for r in seen.values()
    )
    x, y = zip(*points, strict=True)
    return Measurement(
        watts,
        "W",
        combined(rx.audio.power_uncertainty(watts), repeatability(scatter)),
        scatter,
        curve=Curve("Audio power (W)", "Distortion (%)", x, y, "dots", percent, True),
    )


def _brackets_quickly(
    rx: ReceiverSteps, read_at: Callable[[float], AudioReading], rated: float, percent: float
) -> bool:
    """Aim just across the limit each time, as if the stage clipped. False if that does not work."""
    search, first = f"volume for {percent:g} % distortion", _PER_DECADE * math.log10(rated)
    over_rated = rx.start(search)
    x, slope = first + (4 if over_rated is None else over_rated), _CLIPPING_SLOPE
    tried: list[tuple[float, float, float]] = []
    while x <= 0 and len(tried) < _QUICK_TRIES:
        reading = read_at(10 ** (x / _PER_DECADE))
        excess = distortion_percent(reading.sinad_db) - percent
        if tried and x != tried[-1][0]:
            seen = (excess - tried[-1][1]) / (x - tried[-1][0])
            slope = min(max(seen, _CLIPPING_SLOPE / 2), 3 * _CLIPPING_SLOPE)
        tried.append((x, excess, reading.volts))
        clean_v = max((volts for _, over, volts in tried if over <= 0), default=0.0)
        if any(clean_v < volts <= clean_v * _FINE_ENOUGH for _, _, volts in tried):
            rx.ended(search, x - excess / slope - first)
            return True
        x -= (excess + math.copysign(0.04 * percent, excess)) / slope
    return False


def _close_the_bracket(
    seen: dict[float, AudioReading], target_db: float, read_at: Callable[[float], AudioReading]
) -> None:
    """A search may close in from the distorted side alone, and leave no clean reading near."""
    for _ in range(_QUICK_TRIES):
        clean = max((s for s in seen if seen[s].sinad_db >= target_db), default=None)
        louder = min((s for s in seen if clean and s > clean), default=None)
        if (
            clean is None
            or louder is None
            or seen[louder].volts <= seen[clean].volts * _FINE_ENOUGH
        ):
            return
        read_at(math.sqrt(clean * louder))


def _clean_volts(readings: list[AudioReading], target_db: float) -> float:
    """The loudest clean reading, or between it and the next where the control can go between."""
    clean = max(
        (r for r in readings if r.sinad_db >= target_db), key=lambda r: r.volts, default=None
    )
    if clean is None:
        return 0.0
    louder = min(
        (r for r in readings if r.volts > clean.volts), key=lambda r: r.volts, default=None
    )
    if louder is None or louder.volts > clean.volts * _FINE_ENOUGH:
        return clean.volts
    return float(
        np.interp(target_db, [louder.sinad_db, clean.sinad_db], [louder.volts, clean.volts])
    )


@shared
def hum_and_noise(rx: ReceiverSteps) -> Measurement:
    """Audio output with normal modulation over the output with none."""
    volume = rx.volume_for(100)
    with rx.step("Read the output with and without modulation"):
        rx.strong_signal()
        modulated = rx.audio.level()
        rx.wanted.unmodulate()
        ratio = volume.noted_on(ratio_db(modulated, rx.audio.noise()))
    residual_hz = rx.wanted.specs.residual_fm_hz
    rms_hz = rx.deviation_hz(rx.conditions.test_deviation) / math.sqrt(2)
    if residual_hz and ratio.value > 20 * math.log10(rms_hz / residual_hz / CLEAR_OF_FLOOR):
        return replace(ratio, bound="at least", limited_by="the generator's residual FM")
    return ratio


@shared
def distortion(rx: ReceiverSteps) -> Measurement:
    """Distortion of normal modulation at rated audio power."""
    volume = rx.volume_for(100)
    with rx.step("Read the distortion"):
        rx.strong_signal()
        return volume.needed_by(rx.audio.distortion())
