"""When a carrier or a receiver's audio comes and goes, and how the carrier's frequency settles.

Times count from the first sample. No filter here has a delay.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from pytest_fmradio.dsp.iq import quick_factor, soft_edge
from pytest_fmradio.dsp.types import Complex, Real

_PIECE_S = 0.005
_SKIRT = 0.4
_OVER_NOISE = 4.0
_AUDIO_WINDOW_S = 0.002


@dataclass(frozen=True)
class Trace:
    """Power and frequency against time."""

    rate_hz: float
    power: Real
    """A full-scale carrier is 1."""
    frequency_hz: Real
    """The distance from the channel. It means nothing where there is no carrier."""
    bandwidth_hz: float
    """The RF width that is passed flat. An error of more than half of it cannot be read."""
    video_hz: float
    """Where the Gaussian smoothing of power and frequency is 3 dB down."""

    @property
    def seconds(self) -> Real:
        return np.arange(len(self.power)) / self.rate_hz

    @property
    def steady_power(self) -> float:
        """The median power while the carrier is on."""
        return _steady(self.power, self.rate_hz, 0.25)

    @property
    def least_power(self) -> float:
        """The mean power of the quietest 5 ms: the noise, if the carrier is ever off."""
        return float(_pieces(self.power, self.rate_hz).mean(axis=1).min())


class Span(NamedTuple):
    """An end is None if it lies outside the capture."""

    on_s: float | None
    off_s: float | None


class Excursion(NamedTuple):
    error_hz: float
    """With its sign."""
    at_s: float


class Transients(NamedTuple):
    """The greatest error in each window of 47 CFR 90.214, or None if it was not captured whole."""

    t1: Excursion | None
    t2: Excursion | None
    between: Excursion | None
    """From the end of t2 to the start of t3, as much of that as was captured."""
    t3: Excursion | None


def trace(
    iq: Complex,
    rate_hz: float,
    offset_hz: float = 0.0,
    *,
    bandwidth_hz: float = 100e3,
    video_hz: float = 3e3,
    dc: complex | None = None,
) -> Trace:
    """The power and frequency of the channel that lies `offset_hz` from the samples' centre.

    `bandwidth_hz` is cut to what the samples hold. `dc` is the SDR's DC spike, which is taken
    out. By default it is read where the carrier is off, and is 0 if the carrier never is.
    """
    if len(iq) < max(2, _PIECE_S * rate_hz) or abs(offset_hz) >= rate_hz / 2:
        raise ValueError("A trace needs 5 ms of samples or more, which must hold the channel.")
    bandwidth_hz = min(bandwidth_hz, rate_hz - 2 * abs(offset_hz))
    factor = quick_factor(rate_hz / (2 * bandwidth_hz))
    turn = np.exp(-2j * np.pi * offset_hz / rate_hz * np.arange(len(iq)))
    samples = (iq - (_dc(iq, rate_hz) if dc is None else dc)) * turn
    # The outermost samples are spoiled by the filter, and are replaced by their neighbours.
    spoiled = 1
    if bandwidth_hz * (1 + _SKIRT) < rate_hz:
        count = len(iq) // factor
        spoiled = min(math.ceil(12 * rate_hz / factor / bandwidth_hz), count // 4)
        size = int(scipy.fft.next_fast_len(count + 4 * spoiled))
        hz = scipy.fft.fftfreq(size, factor / rate_hz)
        bins = np.rint(hz * size * factor / rate_hz).astype(int)
        gain = soft_edge(np.abs(hz), bandwidth_hz / 2, _SKIRT * bandwidth_hz / 2)
        samples = (
            scipy.fft.ifft(scipy.fft.fft(samples, size * factor)[bins] * gain)[:count] / factor
        )
        rate_hz /= factor
    steps = samples[1:] * np.conj(samples[:-1])
    power = np.pad(np.abs(samples[spoiled:-spoiled]) ** 2, spoiled, "edge")
    steps = np.pad(steps[spoiled - 1 : len(steps) - spoiled + 1], (spoiled - 1, spoiled), "edge")
    sigma = math.sqrt(math.log(2)) / (2 * math.pi * video_hz) * rate_hz
    # Smoothing the steps before their angle is taken lets weak, noisy samples count for less.
    power, steps = (scipy.ndimage.gaussian_filter1d(v, sigma, truncate=6) for v in (power, steps))
    return Trace(rate_hz, power, np.angle(steps) * rate_hz / (2 * np.pi), bandwidth_hz, video_hz)


def carrier_spans(seen: Trace, threshold_db: float, *, hold_s: float = 0.001) -> list[Span]:
    """Each time for which the power is over a threshold, in dB from its steady value.

    Use -3 for half power, and -30 or less for the t_on and t_off of 90.214. A dip or a blip
    shorter than `hold_s` is ignored. Unless the capture has a part that is 6 dB under the
    threshold, no moment can be told from the noise, and the result is `[Span(None, None)]`.
    So it is for noise alone: judge from `Trace.steady_power` whether there is a carrier at all.
    """
    threshold = seen.steady_power * 10 ** (threshold_db / 10)
    if seen.least_power * _OVER_NOISE > threshold:
        return [Span(None, None)]
    return _spans(seen.power, seen.rate_hz, threshold, hold_s)


def transients(seen: Trace, keyed: Span, t1_s: float, t2_s: float, t3_s: float) -> Transients:
    """t1 starts at `keyed.on_s`, t2 follows it, and t3 ends at `keyed.off_s`."""
    on_s, off_s = keyed
    end_s = len(seen.power) / seen.rate_hz if off_s is None else off_s

    def greatest(from_s: float, to_s: float) -> Excursion | None:
        start, stop = math.ceil(from_s * seen.rate_hz), math.floor(to_s * seen.rate_hz)
        if from_s < (on_s or 0.0) or to_s > end_s or stop <= start:
            return None
        at = start + int(np.argmax(np.abs(seen.frequency_hz[start:stop])))
        return Excursion(float(seen.frequency_hz[at]), at / seen.rate_hz)

    settled_s = 0.0 if on_s is None else on_s + t1_s + t2_s
    return Transients(
        None if on_s is None else greatest(on_s, on_s + t1_s),
        None if on_s is None else greatest(on_s + t1_s, settled_s),
        greatest(settled_s, end_s if off_s is None else off_s - t3_s),
        None if off_s is None else greatest(off_s - t3_s, off_s),
    )


def audio_envelope(samples: Real, rate_hz: float, tone_hz: float | None = None) -> Real:
    """The RMS level at each sample: of one tone, or else of everything.

    It is taken over 2 ms, or the whole cycles of the tone that first exceed that.
    """
    centred = np.asarray(samples, np.float64) - np.median(_pieces(samples, rate_hz).mean(axis=1))
    if tone_hz is None:
        power = scipy.ndimage.uniform_filter1d(centred**2, max(1, round(_AUDIO_WINDOW_S * rate_hz)))
        return np.asarray(np.sqrt(np.maximum(power, 0)))
    size = round(math.ceil(_AUDIO_WINDOW_S * tone_hz) * rate_hz / tone_hz)
    mixed = centred * np.exp(-2j * np.pi * tone_hz / rate_hz * np.arange(len(samples)))
    return np.asarray(math.sqrt(2) * np.abs(scipy.ndimage.uniform_filter1d(mixed, size)))


def audio_spans(
    samples: Real,
    rate_hz: float,
    share: float,
    *,
    tone_hz: float | None = None,
    steady_rms: float | None = None,
    hold_s: float = 0.01,
) -> list[Span]:
    """Each time for which audio is over a share of its steady voltage: 0.707 is half power.

    Give `tone_hz` for an attack time, so that noise counts for little. Leave it out for a closing
    time, so that the squelch's tail of noise counts in full. A dip or a click shorter than
    `hold_s` is ignored. The steady level is the median while there is output. Give `steady_rms`
    where it is known: without it, a muted receiver's own hiss would be taken for its output.
    """
    if len(samples) < _PIECE_S * rate_hz:
        raise ValueError("A time can only be read from 5 ms of audio or more.")
    level = audio_envelope(samples, rate_hz, tone_hz)
    steady_rms = _steady(level, rate_hz, 0.2) if steady_rms is None else steady_rms
    return _spans(level, rate_hz, share * steady_rms, hold_s)


def _pieces(values: Real | Complex, rate_hz: float) -> Real:
    size = min(len(values), max(1, round(_PIECE_S * rate_hz)))
    return np.asarray(values[: len(values) // size * size].reshape(-1, size))


def _dc(iq: Complex, rate_hz: float) -> complex:
    pieces = _pieces(iq, rate_hz)
    power = np.mean(np.abs(pieces) ** 2, axis=1)
    if power.min() > 0.25 * power.max():
        return 0j
    # A median, since a few of the quiet pieces may hold the foot of the carrier's ramp.
    means = pieces[power <= 1.5 * power.min()].mean(axis=1)
    return complex(np.median(means.real), np.median(means.imag))


def _steady(level: Real, rate_hz: float, least: float) -> float:
    """The median of what is over the share `least` of the greatest level that lasts."""
    lasting = scipy.ndimage.median_filter(np.median(_pieces(level, rate_hz), axis=1), 5).max()
    return float(np.median(level[level >= least * lasting]))


def _spans(level: Real, rate_hz: float, threshold: float, hold_s: float) -> list[Span]:
    over = np.concatenate([[False], level > threshold, [False]])
    runs: list[list[int]] = []
    hold = hold_s * rate_hz
    for start, stop in np.flatnonzero(over[1:] != over[:-1]).reshape(-1, 2).tolist():
        if runs and start - runs[-1][1] < hold:
            runs[-1][1] = stop
        else:
            runs.append([start, stop])
    # So near an end of the capture, a dip cannot be told from the real thing.
    return [
        Span(
            start / rate_hz if start > hold else None,
            stop / rate_hz if stop < len(level) - hold else None,
        )
        for start, stop in runs
        if stop - start >= hold
    ]
