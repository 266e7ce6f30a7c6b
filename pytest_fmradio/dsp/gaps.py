"""Finding where an SDR lost samples.

The phase then jumps from one sample to the next, which shows as a click with a flat spectrum. A
transmitter's modulation, however brief or great, has a spectrum that falls.
"""

from typing import NamedTuple

import numpy as np
import scipy

from pytest_fmradio.dsp import audio, fm, iq
from pytest_fmradio.dsp.types import Complex, Real

LONGEST_BRIDGE_S = 0.0008
"""To each side of a gap."""

# A narrower channel has no room above the modulation.
_LEAST_EDGE_HZ = 10e3
_OVER_NOISE = 7.0
_LEAST_SPIKE_HZ = 40.0
_APART_S = 0.001
_AROUND_S = 0.005
_VOICE_S = 0.00016
_FLAT = 0.73
_ON_BOTH_SIDES = 0.4
# More than this is noise or modulation, and stays in the reading.
_MOST_A_SECOND = 100


class Gap(NamedTuple):
    at_s: float
    """From the channel's start."""
    explains_peak: bool
    """If not, the deviation here is more than the jump could make, and must stay in."""


def find(channel: iq.Channel) -> list[Gap]:
    rate_hz = channel.rate_hz
    edge_hz = min(channel.half_width_hz + iq.SKIRT_HZ / 3, rate_hz / 2)
    apart = round(_APART_S * rate_hz)
    if edge_hz < _LEAST_EDGE_HZ or len(channel.iq) < 8 * apart:
        return []
    hz = fm.discriminate(channel.iq, rate_hz).astype(np.float32)
    size = scipy.fft.next_fast_len(len(hz), real=True)
    gain = 1 - iq.soft_edge(scipy.fft.rfftfreq(size, 1 / rate_hz), 0.4 * edge_hz, 0.4 * edge_hz)
    fast = np.abs(scipy.fft.irfft(scipy.fft.rfft(hz - hz.mean(), size) * gain, size)[: len(hz)])
    fast[:apart] = fast[-apart:] = 0
    # The median size of Gaussian noise is two thirds of its RMS value.
    least = max(_OVER_NOISE * 1.5 * float(np.median(fast[::7])), _LEAST_SPIKE_HZ)
    if fast.max() <= least:
        return []
    tops = np.flatnonzero(
        (fast > least) & (fast == scipy.ndimage.maximum_filter1d(fast, 2 * apart + 1))
    )
    if len(tops) > max(3, _MOST_A_SECOND * len(hz) / rate_hz):
        return []
    found = []
    for top in map(int, tops):
        if radians := _jump(channel.iq[top - apart : top + apart + 1], edge_hz / rate_hz):
            found.append(Gap(top / rate_hz, _explains(radians, hz, top, rate_hz)))
    return found


def _explains(radians: float, hz: Real, at: int, rate_hz: float) -> bool:
    """Whether the deviation at a jump exceeds that around it by no more than the jump adds."""
    first, size = max(0, at - round(_AROUND_S * rate_hz)), round(_VOICE_S * rate_hz)
    voice = scipy.ndimage.uniform_filter1d(hz[first : at + round(_AROUND_S * rate_hz)], size)
    near = np.abs(np.arange(len(voice)) + first - at) <= LONGEST_BRIDGE_S * rate_hz
    low, high = voice[~near].min(), voice[~near].max()
    over_hz = max(voice[near].max() - high, low - voice[near].min()) - 0.03 * (high - low)
    return bool(over_hz <= radians / (2 * np.pi) * rate_hz / size)


def _jump(samples: Complex, edge: float) -> float:
    """The most by which the phase jumps in the middle, in radians, or 0 if it does not.

    A jump makes a lone click that is as strong at the channel's edge as half way there.
    That of a step in frequency falls to a half, and that of any smoother modulation to less.
    """
    radians = np.angle(samples[1:] * samples[:-1].conj())
    steps = np.diff(samples) / (np.median(np.abs(samples)) + 1e-20)
    near, far = _click(radians - radians.mean(), edge)
    sides = [_click(steps, side * edge) for side in (-1, 1)]
    # Modulation that beats with another signal clicks in the phase, but not on both sides.
    chord = min(far for _, far in sides)
    if chord <= _ON_BOTH_SIDES * far or far <= 0:
        return 0.0
    is_flat = far > _FLAT * near or all(far > _FLAT * near for near, far in sides)
    # An arc is at most 1.57 times its chord, and the channel's filter takes a little off.
    return 2 * chord * is_flat


def _click(values: Real | Complex, edge: float) -> tuple[float, float]:
    """A click's height half way to the band's edge, and near it. `edge` is in cycles a sample."""
    spectrum, bins = (
        scipy.fft.fft(values * audio.taper(len(values))),
        scipy.fft.fftfreq(len(values)) / edge,
    )
    middle, reach = len(values) // 2, max(1, len(values) // 32)
    heights = []
    for centre in (0.42, 0.82):
        gain = np.exp(-(((bins - centre) / 0.11) ** 2))
        envelope = np.abs(scipy.fft.ifft(spectrum * gain)) / gain.mean()
        # A steady tone in this band is there before and after too.
        beside = min(envelope[middle // 3], envelope[-middle // 3])
        heights.append(float(envelope[middle - reach : middle + reach + 1].max() - beside))
    return heights[0], heights[1] if heights[1] > beside else 0.0


def bridged(values: Real, rate_hz: float, gaps_s: list[float], reach_s: float) -> Real:
    """The values, with a straight line in place of each gap."""
    values, reach = values.copy(), max(2, round(reach_s * rate_hz))
    for at in (round(gap_s * rate_hz) for gap_s in gaps_s):
        first, last = max(at - reach, 2), min(at + reach, len(values) - 3)
        ends = np.median(values[first - 2 : first + 1]), np.median(values[last : last + 3])
        values[first : last + 1] = np.linspace(*ends, last + 1 - first)
    return values
