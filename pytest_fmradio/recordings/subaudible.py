"""Telling CTCSS from mains hum and from a low test tone."""

import math
from typing import NamedTuple

import numpy as np

from pytest_fmradio.dsp.signalling import fitting
from pytest_fmradio.dsp.tones import VOICE_FROM_HZ, Line, Lines
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.inputs.signalling import CTCSS_TONES_HZ

_CTCSS_HZ = (65.0, 257.0)
_HUM_FROM_HZ = 45.0
_LEAST_CTCSS_HZ = 50.0
_GREATEST_CTCSS_HZ = 1500.0
_LEAST_TONE_HZ = 20.0
_TOLERANCE = 0.003
_MILITARY_HZ = 150.0
_REVERSE_BURST_S = 0.27
_MOST_LINES = 5
_SHORT_S = 0.6
_UNDER_HUM_HZ = (35.0, 15.0)
_BUSY = 0.25


class Heard(NamedTuple):
    """The tones that were found. Each spectral line's amplitude is its peak deviation."""

    tone: Line | None
    ctcss: Line | None
    hum: Line | None


def listen(hz: Real, rate_hz: float, *, ends: bool) -> Heard:
    """The steady tones in a deviation, and any reverse burst if the transmission `ends` here."""
    heard = _before_any_burst(hz, rate_hz, ends)
    if heard.ctcss and len(hz) < _SHORT_S * rate_hz:
        # DCS that is too short to decode may show a line, but unlike a tone it also has power below
        # that line.
        under, _ = fitting.slowed(hz, rate_hz, *_UNDER_HUM_HZ)
        if np.percentile(np.abs(under - np.median(under)), 75) > _BUSY * heard.ctcss.amplitude:
            return heard._replace(ctcss=None)
    return heard


def _before_any_burst(hz: Real, rate_hz: float, ends: bool) -> Heard:
    whole = _heard(Lines(hz, rate_hz))
    if not ends:
        return whole
    # A turn of the tone's phase can only lower its line.
    kept = max(len(hz) - round(_REVERSE_BURST_S * rate_hz), 2 * len(hz) // 5)
    early = _heard(Lines(hz[:kept], rate_hz))
    if not early.ctcss or (whole.ctcss and early.ctcss.amplitude < 1.005 * whole.ctcss.amplitude):
        return whole
    # So short a piece cannot place a line well enough to say that it is not the hum.
    if whole.hum and abs(whole.hum.frequency_hz - early.ctcss.frequency_hz) < rate_hz / kept:
        return whole
    return early._replace(tone=whole.tone)


def could_be_hum(frequency_hz: float) -> bool:
    return any(
        abs(math.remainder(frequency_hz, mains_hz)) < _TOLERANCE * frequency_hz
        for mains_hz in (50.0, 60.0)
    )


def _heard(lines: Lines) -> Heard:
    tone = lines.strongest(VOICE_FROM_HZ)
    if tone and not (_LEAST_TONE_HZ <= tone.amplitude > 1.1 * lines.rms(VOICE_FROM_HZ, math.inf)):
        tone = None
    low = lines.several(_HUM_FROM_HZ, _CTCSS_HZ[1], _MOST_LINES, _LEAST_TONE_HZ)
    # A low line that is this strong, with only its own harmonics above it, is the test tone.
    if low and low[0].amplitude > max(_GREATEST_CTCSS_HZ, 20 * lines.rms(VOICE_FROM_HZ, math.inf)):
        return Heard(low[0], low[0] if _is_standard(low[0].frequency_hz) else None, None)

    hums = [line for line in low if could_be_hum(line.frequency_hz)]
    choices = [line for line in low if line not in hums]
    choices += [line for line in hums if _is_standard(line.frequency_hz)]
    for line in choices:
        others = [hum for hum in hums if hum != line]
        humming = sum(hum.amplitude**2 / 2 for hum in others if hum.frequency_hz >= _CTCSS_HZ[0])
        rest = math.sqrt(max(lines.rms(*_CTCSS_HZ) ** 2 - humming, 0))
        # It holds 60 % of the power that is not hum.
        if line.frequency_hz >= _CTCSS_HZ[0] and line.amplitude > max(1.1 * rest, _LEAST_CTCSS_HZ):
            return Heard(tone, line, others[0] if others else None)
    return Heard(tone, None, hums[0] if hums else None)


def _is_standard(frequency_hz: float) -> bool:
    tones_hz = (*CTCSS_TONES_HZ, _MILITARY_HZ)
    return any(abs(frequency_hz / hz - 1) < _TOLERANCE for hz in tones_hz)
