"""The reverse burst: a step in the CTCSS tone's phase, which shuts a squelch before key-down."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from pytest_fmradio.dsp.signalling import fitting
from pytest_fmradio.dsp.types import Real

_LOOK_BACK_S = 1.5
_LONGEST_S = 0.5
_SHORTEST_TONE_S = 0.1
_LEAST_STEP_DEG = 45.0
_LEAST_PURITY = 0.6


class ReverseBurst(NamedTuple):
    start_s: float
    seconds: float
    step_deg: float
    """From -180 to 180, and positive if the phase advances. A half turn may have either sign."""
    deviation_hz: float


def waveform(
    tone_hz: float,
    rate_hz: float,
    seconds: float,
    deviation_hz: float = 1.0,
    *,
    burst_s: float = 0.0,
    step_deg: float = 180.0,
) -> Real:
    """`seconds` of a tone, and then `burst_s` more with its phase advanced by `step_deg`."""
    index = np.arange(round((seconds + burst_s) * rate_hz))
    step = math.radians(step_deg) * (index >= round(seconds * rate_hz))
    return np.asarray(deviation_hz * np.sin(2 * np.pi * tone_hz * index / rate_hz + step))


def reverse_burst(hz: Real, rate_hz: float, tone_hz: float) -> ReverseBurst | None:
    """The reverse burst in a deviation that ends where the carrier does, or None.

    The tone must be within 3 % of `tone_hz`, and should last 0.3 s before the burst. A burst is a
    step of 45 degrees or more, within the last half second, that lasts 25 ms or more.
    """
    skipped = max(0, len(hz) - round(_LOOK_BACK_S * rate_hz))
    if len(hz) < 2 * _SHORTEST_TONE_S * rate_hz:
        return None
    skipped_s = skipped / rate_hz
    slow, rate_hz = fitting.subaudible(hz[skipped:], rate_hz)
    where = slice(0, max(len(slow) - round(_LONGEST_S * rate_hz), 2 * len(slow) // 5))
    for _ in range(2):
        exact_hz, _ = fitting.line(slow[where], rate_hz, 0.97 * tone_hz, 1.03 * tone_hz)
        before = fitting.sine(slow, rate_hz, exact_hz, where)
        where = fitting.span(slow, before.wave, 0.8)
        if where.stop - where.start < _SHORTEST_TONE_S * rate_hz:
            return None
    # Only what follows the step is searched, or the longer tone before it would be found.
    tail = fitting.burst(slow * (np.arange(len(slow)) >= where.stop), rate_hz, exact_hz, where.stop)
    if tail is None:
        return None
    after = fitting.sine(slow, rate_hz, exact_hz, tail.where)
    stop = fitting.span(slow * (np.arange(len(slow)) >= where.stop), after.wave).stop
    gain = np.cumsum((slow - after.wave) ** 2 - (slow - before.wave) ** 2)
    start = int(np.argmax(gain[: max(stop, 1)])) + 1
    ratio = after.phasor / before.phasor
    step_deg, seconds = math.degrees(cmath.phase(ratio)), (stop - start) / rate_hz
    # Some radios end with another tone, whose phase slides instead of stepping.
    slides = abs(tail.frequency_hz - exact_hz) > max(2.0, 0.15 * rate_hz / max(stop - start, 1))
    if slides or min(before.purity, after.purity) < _LEAST_PURITY or not 0.4 < abs(ratio) < 2.5:
        return None
    if abs(step_deg) < _LEAST_STEP_DEG or seconds < 0.025:
        return None
    return ReverseBurst(skipped_s + start / rate_hz, seconds, step_deg, abs(after.phasor))
