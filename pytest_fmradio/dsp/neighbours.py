"""Keeping the next channel's signal out of a demodulator.

A signal's own sidebands keep its envelope steady, and any other signal disturbs it. That tells a
neighbour from wide or fast modulation, which must stay in.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from pytest_fmradio.dsp import iq
from pytest_fmradio.dsp.tones import hann
from pytest_fmradio.dsp.types import Complex, Real

_STEP_HZ = 250.0
_SMOOTHING_HZ = 2e3
_OWN_HZ = 6e3
_NEAREST_CUT_HZ = 3.5e3
_NEAREST_HZ = 7.5e3
_OVER_VALLEY = 10 ** (7 / 10)
_FAINTEST = 10 ** (-65 / 10)
_SKIRT_HZ = 2e3
_FOREIGN_SHARE = 0.75
_DIP = 0.12
_DIP_S = 0.001


class Neighbour(NamedTuple):
    offset_hz: float
    """From the wanted signal."""
    level_db: float
    """Over the wanted signal."""
    cut_hz: float
    """Where the channel now ends, from the centre of the capture."""


@dataclass(frozen=True)
class Separated:
    channel: iq.Channel
    neighbours: tuple[Neighbour, ...] = ()
    overlaps: bool = False
    """The signal reaches into a neighbour, so its deviation is uncertain."""


def separate(channel: iq.Channel, wanted_hz: float | None, gaps_s: list[float]) -> Separated:
    """The signal at `wanted_hz` in the capture, or else the strongest near the channel's centre."""
    size = iq.frame_size(channel.rate_hz, _STEP_HZ)
    if len(channel.iq) < 4 * size:
        return Separated(channel)
    hz = iq.frequencies(size, channel.rate_hz)
    power = iq.frame_powers(channel.iq, hann(size), size).mean(axis=0, dtype=np.float64)
    centre_hz = _strongest_hz(hz, power) if wanted_hz is None else wanted_hz - channel.centre_hz
    humps = [(side, hump) for side in (-1, 1) if (hump := _hump(side * (hz - centre_hz), power))]
    if not humps:
        return Separated(channel)

    count = len(channel.iq)
    spectrum = scipy.fft.fft(channel.iq, scipy.fft.next_fast_len(count))
    bins_hz = scipy.fft.fftfreq(len(spectrum), 1 / channel.rate_hz) - centre_hz
    kept, found = channel.iq, []
    for side, (cut_hz, top_hz) in humps:
        gain = iq.soft_edge(np.maximum(side * bins_hz, 0), cut_hz - _SKIRT_HZ / 2, _SKIRT_HZ)
        beyond = scipy.fft.ifft(spectrum * (1 - gain))[:count]
        if _is_foreign(beyond, channel):
            kept = kept - beyond
            at_hz = channel.centre_hz + centre_hz + side * cut_hz
            found.append((side * top_hz, float(np.mean(np.abs(beyond) ** 2)), at_hz))
    if not found:
        return Separated(channel)
    own = replace(channel, iq=kept).power
    neighbours = tuple(Neighbour(at, 10 * math.log10(mean / own), cut) for at, mean, cut in found)
    dips = _dips(kept, channel.rate_hz, gaps_s)
    # Where the signal swings past the cut, reading a weaker neighbour too is the lesser evil.
    if dips.any() and all(each.level_db < -3 for each in neighbours):
        kept = kept + dips * (channel.iq - kept)
    overlaps = bool(dips.any()) or len(found) < len(humps)
    return Separated(replace(channel, iq=kept), neighbours, overlaps)


def _strongest_hz(hz: Real, power: Real) -> float:
    smooth = scipy.ndimage.uniform_filter1d(power, round(_OWN_HZ / (hz[1] - hz[0])))
    centre_hz = float(hz[np.argmax(smooth * (np.abs(hz) < _NEAREST_HZ))])
    for _ in range(3):
        centre_hz = _centroid_hz(hz, power, centre_hz, _OWN_HZ)
    return centre_hz


def _centroid_hz(hz: Real, power: Real, about_hz: float, reach_hz: float) -> float:
    near = np.abs(hz - about_hz) < reach_hz
    return float(np.average(hz[near], weights=power[near] + 1e-30))


def _hump(away_hz: Real, power: Real) -> tuple[float, float] | None:
    """Where the spectrum is least before it rises again, and the middle of what rises."""
    order = np.argsort(away_hz)
    away_hz, power = away_hz[order], power[order]
    smooth = scipy.ndimage.uniform_filter1d(power, round(_SMOOTHING_HZ / (away_hz[1] - away_hz[0])))
    outside = away_hz > _NEAREST_CUT_HZ
    hz, level = away_hz[outside], np.maximum(smooth[outside], _FAINTEST * smooth.max() + 1e-30)
    rises = (level > _OVER_VALLEY * np.minimum.accumulate(level)) & (hz > _NEAREST_HZ)
    if not rises.any():
        return None
    before = level[: np.argmax(rises)]
    valley = np.flatnonzero(before <= 1.5 * before.min())
    # Leave the wanted signal as much room as the neighbour allows.
    cut_hz = float(hz[valley[2 * len(valley) // 3]])
    top_hz = float(hz[np.argmax(level * rises)])
    return cut_hz, _centroid_hz(hz[hz > cut_hz], power[outside][hz > cut_hz], top_hz, _OWN_HZ)


def _is_foreign(part: Complex, channel: iq.Channel) -> bool:
    """Whether the envelope steadies without this part as much as it would without a stranger."""
    whole, rest = (
        np.abs(_pieces(z, channel.rate_hz)) ** 2 for z in (channel.iq, channel.iq - part)
    )
    beat = 2 * np.mean(rest * np.abs(_pieces(part, channel.rate_hz)) ** 2)
    return bool(np.mean(whole.var(axis=1) - rest.var(axis=1)) > _FOREIGN_SHARE * beat)


def _pieces(samples: Complex, rate_hz: float) -> Complex:
    """The samples in pieces of 10 ms, each too short for the signal to fade in it."""
    size = round(0.01 * rate_hz)
    return samples[: len(samples) // size * size].reshape(-1, size)


def _dips(samples: Complex, rate_hz: float, gaps_s: list[float]) -> Real:
    """1 around each moment at which a filter took part of the signal away, and 0 elsewhere."""
    envelope, reach = np.abs(samples), round(_DIP_S * rate_hz)
    change = np.abs(envelope / (scipy.ndimage.uniform_filter1d(envelope, 20 * reach) + 1e-20) - 1)
    change[: 3 * reach] = change[-3 * reach :] = 0
    for at in (round(gap_s * rate_hz) for gap_s in gaps_s):
        change[at - reach : at + reach] = 0
    dipped = (change > max(_DIP, 9 * float(np.median(change[::7])))).astype(np.float32)
    return np.asarray(
        scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(dipped, 2 * reach), reach)
    )
