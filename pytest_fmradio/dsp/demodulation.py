"""A deviation meter in software."""

import math
from functools import cached_property, lru_cache

import numpy as np
import scipy

from pytest_fmradio.dsp import filters, fm, gaps, iq, neighbours
from pytest_fmradio.dsp.tones import Lines, hann
from pytest_fmradio.dsp.types import Complex, Real

MARGIN_S = 0.015
"""Lost at each end, where the audio filters settle."""
FM_RIPPLE = 0.2
"""The most that an FM envelope scatters: its carrier is then 11 dB over the noise."""

_LEAST_RATE_HZ = 48e3
_VOICE_HZ = 3e3
# Rounding to 8 bits makes false sidebands up to this modulation index, 60 dB down.
_LEAST_INDEX = 0.002
_SYMBOL_RATES_HZ = (1e3, 10e3)
_LINES_HZ = 120.0
_BRIDGE_S = 0.0002
_RINGING_S = 0.003
# Flat to the first frequency, and gone by the start of the voice band.
_SLOW_HZ = (30.0, 300.0)


class Demodulated:
    """The frequency of a channel against time, without its neighbours or the jumps at gaps."""

    def __init__(self, channel: iq.Channel, wanted_hz: float | None = None) -> None:
        self.gaps = gaps.find(channel)
        self.gaps_s = [gap.at_s for gap in self.gaps if gap.explains_peak]
        """Those that are taken out."""
        self.separated = neighbours.separate(channel, wanted_hz, self.gaps_s)
        channel = self.separated.channel
        # The sharper filter that keeps out a neighbour rings for longer.
        self._bridge_s = gaps.LONGEST_BRIDGE_S if self.separated.neighbours else _BRIDGE_S
        hz = fm.discriminate(channel.iq, channel.rate_hz)
        hz = gaps.bridged(hz, channel.rate_hz, self.gaps_s, self._bridge_s)
        # A plain mean would keep the odd part of a cycle of each tone, at an end or at a gap.
        pieces = np.split(hz, [round(gap_s * channel.rate_hz) for gap_s in self.gaps_s])
        weights = np.concatenate([hann(len(p)).astype(np.float64) * len(p) ** 2 for p in pieces])
        mean_hz = float(np.average(hz, weights=weights))
        self.offset_hz = channel.centre_hz + mean_hz
        self._channel, self._hz = channel, (hz - mean_hz).astype(np.float32)
        self._factor = math.ceil(_LEAST_RATE_HZ / channel.rate_hz)
        self.rate_hz = channel.rate_hz * self._factor

    def audio(
        self,
        high_pass_hz: float | None = None,
        low_pass_hz: float | None = None,
        deemphasis: bool = False,
        *,
        quiet: bool = False,
    ) -> Real:
        """Deviation in Hz, at `rate_hz`.

        Noise rides on a peak, and grows with frequency. `quiet` therefore also cuts off above the
        highest modulation that shows over the noise, though never within the voice band.
        """
        hz = self._filtered(self._hz, self._gain(high_pass_hz, low_pass_hz, deemphasis, quiet))
        for gap_s in self.gaps_s:
            # The modulation jumps at a gap too, and the filters overshoot what was sent.
            if high_pass_hz or deemphasis:
                hz[_around(gap_s - MARGIN_S, MARGIN_S, self.rate_hz)] = 0
            else:
                sent = self._hz[_around(gap_s, _RINGING_S, self._channel.rate_hz)]
                sent = scipy.ndimage.uniform_filter1d(sent, round(self._channel.rate_hz / 24e3) | 1)
                near = _around(gap_s - MARGIN_S, _RINGING_S, self.rate_hz)
                hz[near] = np.clip(hz[near], sent.min(), sent.max())
        return hz

    def slow(self) -> Real:
        """The part of `audio` that lies below the voice band."""
        return self._filtered(self._hz, iq.soft_edge(self._bins_hz, *_SLOW_HZ))

    def interference_hz(
        self,
        high_pass_hz: float | None = None,
        low_pass_hz: float | None = None,
        deemphasis: bool = False,
    ) -> float:
        """The RMS deviation that noise and other signals add to the `quiet` audio.

        They move the envelope as much as the phase, and modulation does not move it.
        """
        rate_hz, envelope = self._channel.rate_hz, np.abs(self._channel.iq)
        envelope /= scipy.ndimage.uniform_filter1d(envelope, round(0.02 * rate_hz)) + 1e-20
        envelope = gaps.bridged(envelope, rate_hz, self.gaps_s, self._bridge_s)
        gain = self._gain(high_pass_hz, low_pass_hz, deemphasis, True)
        return float(self._filtered(np.diff(envelope), gain).std()) * rate_hz / (2 * math.pi)

    @cached_property
    def _size(self) -> int:
        return int(scipy.fft.next_fast_len(len(self._hz), real=True))

    @cached_property
    def _bins_hz(self) -> Real:
        return np.asarray(scipy.fft.rfftfreq(self._size, 1 / self._channel.rate_hz))

    def _gain(
        self, high_pass_hz: float | None, low_pass_hz: float | None, deemphasis: bool, quiet: bool
    ) -> Complex:
        gain = _response(self._size, self._channel.rate_hz, high_pass_hz, low_pass_hz, deemphasis)
        return np.asarray(gain * self._quiet) if quiet else gain

    def _filtered(self, samples: Real, gain: Real | Complex) -> Real:
        count, margin = len(samples), round(MARGIN_S * self._channel.rate_hz)
        samples, ramp = samples.copy(), hann(margin)[: margin // 2]
        samples[: len(ramp)] *= ramp
        samples[-len(ramp) :] *= ramp[::-1]
        spectrum = scipy.fft.rfft(samples, self._size) * gain
        filtered = scipy.fft.irfft(spectrum, self._size * self._factor) * self._factor
        return np.asarray(filtered[margin * self._factor : (count - margin) * self._factor])

    @cached_property
    def _quiet(self) -> Real:
        return iq.soft_edge(self._bins_hz, self._highest_hz(), 700.0)

    def _highest_hz(self) -> float:
        size = iq.frame_size(self._channel.rate_hz, 200.0)
        hz = iq.frequencies(size, self._channel.rate_hz)
        power = iq.frame_powers(self._hz, hann(size), size // 2).mean(axis=0)
        above = (hz > _VOICE_HZ) & (hz < self._channel.half_width_hz)
        if not above.any():
            return _VOICE_HZ
        # As a modulation index, the discriminator's noise is the same at every frequency.
        index = 2 * np.sqrt(power[above]) / hz[above]
        shows = index > max(2 * float(np.median(index)), _LEAST_INDEX)
        return float(hz[above][shows].max(initial=_VOICE_HZ))


def _around(at_s: float, reach_s: float, rate_hz: float) -> slice:
    return slice(*(max(0, round((at_s + side * reach_s) * rate_hz)) for side in (-1, 1)))


def symbol_rate_hz(audio: Real, rate_hz: float) -> float | None:
    """Data has no tones of its own, yet it changes in step with a clock. Speech does not."""
    lines = Lines(audio, rate_hz)
    line = lines.strongest()
    if line and line.amplitude > 0.4 * lines.rms(0, rate_hz):
        return None
    # A steady buzz changes in step with its pitch too, but its power is all in lines.
    power = np.sort(lines.amplitudes**2)
    if power[-math.ceil(_LINES_HZ / lines.step_hz) :].sum() > 0.8 * power.sum():
        return None
    # Data that is sent as audio tones, such as FFSK, leaves the bottom of the voice band empty.
    if lines.rms(300, 500) < 0.35 * max(lines.rms(hz, hz + 200) for hz in range(900, 2500, 200)):
        return None
    clock = Lines(np.diff(audio) ** 2, rate_hz).strongest(*_SYMBOL_RATES_HZ)
    return clock.frequency_hz if clock else None


@lru_cache(maxsize=8)
def _response(
    size: int,
    rate_hz: float,
    high_pass_hz: float | None,
    low_pass_hz: float | None,
    deemphasis: bool,
) -> Complex:
    hz = scipy.fft.rfftfreq(size, 1 / rate_hz)
    gain = filters.deviation_meter(hz, high_pass_hz, low_pass_hz, deemphasis)
    # The discriminator averages over one sample, which takes a little off the high tones.
    return np.asarray(gain / np.sinc(hz / rate_hz), np.complex64)
