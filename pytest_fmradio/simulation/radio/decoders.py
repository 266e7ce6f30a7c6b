"""What the CTCSS and DCS decoders find in a carrier's modulation. Their delays are `Muting`'s."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pytest_fmradio.dsp.iq import soft_edge
from pytest_fmradio.dsp.signalling import dcs, golay
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.signals import Carrier, Loop

_ABSENT, _PRESENT, _ENDING = 0, 1, 2
_PER_BIT = 8
_RATE_HZ = _PER_BIT * dcs.BIT_RATE_HZ
# These are in samples, of about a millisecond each.
_MARGIN, _MEDIAN, _STEP, _DEAF_AFTER_BURST = 600, 101, 21, 300
_LEAST_STEP_TURNS = 1 / 6
_PURE_HZ = 4.0
_FAINTEST_V = 1e-3


class Found(NamedTuple):
    deviation_hz: float = 0.0
    """Of the wanted tone or code. 0 where it is not there."""
    is_ending: bool = False
    """A reverse burst or the turn-off code is there."""
    for_s: float = math.inf


def find(carrier: Carrier, wanted: float | str, parts: ReceiverParts, now_s: float) -> Found:
    """Look for `wanted`, a tone or a code, in the waveform that modulates the carrier."""
    if (wave := carrier.wave) is None:
        return Found()
    states, edges, volts = _states(wave.loop, wanted, parts)
    rate_hz = len(states) / wave.loop.seconds
    at = ((now_s - wave.loop.since_s) * rate_hz) % len(states)
    # Just past the next edge, whatever the rounding.
    for_s = (
        (edges[np.searchsorted(edges, at, "right")] - at + 1e-3) / rate_hz
        if len(edges)
        else math.inf
    )
    state = states[int(at) % len(states)]
    deviation_hz = volts * abs(wave.hz_per_volt) * (state == _PRESENT)
    return Found(float(deviation_hz), bool(state == _ENDING), float(for_s))


def is_near(hz: Real | float, wanted_hz: float, parts: ReceiverParts) -> NDArray[np.bool_]:
    return np.asarray(np.abs(hz / parts.tone_for(wanted_hz) - 1) < parts.ctcss_bandwidth / 100)


@lru_cache(maxsize=8)
def _states(loop: Loop, wanted: float | str, parts: ReceiverParts) -> tuple[Real, Real, float]:
    """The state at each moment of the loop, where it changes, and the signal's peak in volts."""
    count = round(loop.seconds * _RATE_HZ)
    spectrum = scipy.fft.rfft(loop.volts)[: count // 2] * (2 / len(loop.volts))
    bins_hz = np.arange(len(spectrum)) / loop.seconds
    spectrum *= soft_edge(bins_hz, 260.0, 140.0)
    spectrum[0] = 0
    # Bits need the lowest frequencies, which would blur the edges of a tone.
    bits, analytic = (
        scipy.fft.ifft(part, count, norm="forward").take(
            range(-_MARGIN, count + _MARGIN), mode="wrap"
        )
        for part in (spectrum, spectrum * (1 - soft_edge(bins_hz, 0.0, 65.0)))
    )
    size = np.abs(analytic)
    strong = size > max(0.3 * size.max(), _FAINTEST_V)
    rate_hz = count / loop.seconds
    hz = np.angle(np.roll(analytic, -1) * analytic.conj()) * rate_hz / (2 * np.pi)
    usual_hz = scipy.ndimage.median_filter(hz, _MEDIAN)
    is_tone = scipy.ndimage.median_filter(np.where(strong, np.abs(hz - usual_hz), np.inf), _MEDIAN)
    is_tone = is_tone < _PURE_HZ
    if isinstance(wanted, str):
        size = np.abs(bits.real)
        present = _has_word(bits.real, wanted, parts) & (size.max() > _FAINTEST_V)
        ending = is_tone & (np.abs(usual_hz / dcs.BIT_RATE_HZ - 1) < 0.05)
    else:
        # The mean is exact where the median is not, but silence or a step would spoil it.
        calm = strong & (np.abs(hz - usual_hz) < _PURE_HZ)
        total, weight = (scipy.ndimage.uniform_filter1d(calm * x, _MEDIAN) for x in (hz, 1.0))
        present = is_tone & is_near(total / (weight + 1e-9), wanted, parts)
        slip = scipy.ndimage.uniform_filter1d(hz - usual_hz, _STEP) * _STEP / rate_hz
        around = np.roll(present & strong, _STEP) & np.roll(present & strong, -_STEP)
        steps = np.roll((np.abs(slip) > _LEAST_STEP_TURNS) & around, _STEP // 2)
        ending = np.convolve(steps, np.ones(_DEAF_AFTER_BURST))[: len(steps)] > 0
    states = np.where(ending, _ENDING, present * _PRESENT)[_MARGIN:-_MARGIN]
    edges = np.flatnonzero(states != np.roll(states, 1))
    volts = float(np.median(size[present])) if present.any() else 0.0
    return states, np.append(edges, edges[:2] + count), volts


def _has_word(volts: Real, code: str, parts: ReceiverParts) -> NDArray[np.bool_]:
    """True within any run of 23 sliced bits that is near enough to a rotation of the word."""
    word = golay.word(parts.code_for(code[:3]), inverted=code.endswith("I"))
    levels = 2.0 * np.array(golay.bits(word)) - 1
    rotations = np.array([np.roll(levels, shift) for shift in range(golay.BITS)])
    span = _PER_BIT * golay.BITS
    runs = sliding_window_view(np.where(volts > 0, 1.0, -1.0), span)[:, ::_PER_BIT]
    wrong = (golay.BITS - np.einsum("tb,rb->tr", runs, rotations).max(axis=1)) / 2
    return np.convolve(wrong <= parts.dcs_wrong_bits, np.ones(span)) > 0
