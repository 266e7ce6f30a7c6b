"""One short capture of a keyed radio: whether it can be trusted, and its peak."""

import math
from functools import cached_property

import numpy as np

from pytest_fmradio.dsp import fm, gaps, iq, settling, tones
from pytest_fmradio.dsp.demodulation import FM_RIPPLE, Demodulated
from pytest_fmradio.dsp.types import Complex

_PULL_IN_HZ = 100e3
_HALF_WIDTH_HZ = 32e3
_MOMENT_S = 0.002


class Look:
    """The strongest signal near `carrier_hz`, in samples that have `centre_hz` in the middle."""

    def __init__(
        self, samples: Complex, rate_hz: float, centre_hz: float, carrier_hz: float
    ) -> None:
        size = iq.frame_size(rate_hz, 1000.0)
        hz = iq.frequencies(size, rate_hz)
        power = iq.frame_powers(samples, tones.hann(size), 4 * size).mean(axis=0)
        near = np.abs(centre_hz + hz - carrier_hz) < _PULL_IN_HZ
        offset_hz = iq.strongest_signal(hz[near], power[near])[0]
        self._channel = iq.tune(samples, rate_hz, offset_hz, _HALF_WIDTH_HZ)
        self._centre_hz = centre_hz

    @cached_property
    def signal(self) -> Demodulated:
        return Demodulated(self._channel)

    @property
    def frequency_hz(self) -> float:
        return self._centre_hz + self.signal.offset_hz

    @property
    def level_dbfs(self) -> float:
        return 10 * math.log10(self.signal.separated.channel.power + 1e-20)

    @property
    def is_steady(self) -> bool:
        """Whether a carrier is there from the first moment to the last."""
        channel = self.signal.separated.channel
        size = round(_MOMENT_S * channel.rate_hz)
        moments = np.abs(channel.iq[: len(channel.iq) // size * size]).reshape(-1, size).mean(1)
        return channel.ripple <= FM_RIPPLE and bool(moments.min() > 0.5 * moments.max())

    @cached_property
    def has_gap(self) -> bool:
        return self._channel.ripple < 2 * FM_RIPPLE and bool(gaps.find(self._channel))

    @cached_property
    def is_settling(self) -> bool:
        found = settling.at_start(self.signal.slow(), self.signal.rate_hz)
        return found is not None and bool(found.swing_hz.any())

    def peak(self, sign: int, high_hz: float | None, low_hz: float | None, deemph: bool) -> float:
        return fm.peak(sign * self.signal.audio(high_hz, low_hz, deemph, quiet=True))

    def least_peak(
        self, sign: int, high_hz: float | None, low_hz: float | None, deemph: bool
    ) -> float:
        """What was sent for certain, whatever a gap or a moving carrier adds to `peak`."""
        hz = self.signal.audio(high_hz, low_hz, deemph, quiet=True)
        if high_hz:
            return fm.peak(sign * hz)
        slow = self.signal.slow()
        if self.is_settling:
            return fm.peak(sign * (hz - slow))
        # A gap breaks a cycle of each low tone, which moves the mean that peaks are counted from.
        return fm.peak(sign * hz) - 0.1 * float(np.abs(slow).max())
