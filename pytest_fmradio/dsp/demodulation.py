"""A deviation meter in software."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from pytest_fmradio.dsp import filters, fm, iq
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


class Demodulated:
    """The frequency of a channel against time."""

    def __init__(self, channel: iq.Channel) -> None:
        hz = fm.discriminate(channel.iq, channel.rate_hz)
        # A plain mean would keep the odd part of a cycle of each tone.
        mean_hz = float(np.average(hz, weights=hann(len(hz)).astype(np.float64)))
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
        rate_hz, count = self._channel.rate_hz, len(self._hz)
        size, margin = fft.next_fast_len(count, real=True), round(MARGIN_S * rate_hz)
        samples, ramp = self._hz.copy(), hann(margin)[: margin // 2]
        samples[: len(ramp)] *= ramp
        samples[-len(ramp) :] *= ramp[::-1]
        spectrum = fft.rfft(samples, size)
        spectrum *= _response(size, rate_hz, high_pass_hz, low_pass_hz, deemphasis)
        if quiet:
            spectrum *= iq.soft_edge(fft.rfftfreq(size, 1 / rate_hz), self._highest_hz(), 700.0)
        filtered = fft.irfft(spectrum, size * self._factor) * self._factor
        return np.asarray(filtered[margin * self._factor : (count - margin) * self._factor])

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
    hz = fft.rfftfreq(size, 1 / rate_hz)
    gain = filters.deviation_meter(hz, high_pass_hz, low_pass_hz, deemphasis)
    # The discriminator averages over one sample, which takes a little off the high tones.
    return np.asarray(gain / np.sinc(hz / rate_hz), np.complex64)
