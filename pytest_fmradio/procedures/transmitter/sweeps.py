"""The sweeps of a search for spurious emissions, each in the standard's reference bandwidth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pytest_fmradio.bench.port.meters import SpectrumAnalyzer
from pytest_fmradio.dsp.spectrum import GAUSSIAN_NOISE_BANDWIDTH
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.roles import Trace
from pytest_fmradio.procedures.frequency_plan import usual_bandwidth_hz
from pytest_fmradio.standards.conditions import Resolution

_LEFT_OUT_SPACINGS = 2.5
# Sweeps grow wider with distance, so that the share of the span that an end point covers cannot
# reach the carrier.
_NEAR_HZ, _FURTHER_HZ = 400e3, (4e6, 20e6)
_NEAR_RESOLUTION_HZ = 3e3
_LOW_HZ = 2e6
# A filter's skirt sees the carrier, or the analyser's own line at 0 Hz, from this many widths off.
_SKIRT_WIDTHS = 4


@dataclass(frozen=True)
class Sweep:
    start_hz: float
    stop_hz: float
    bandwidth_hz: float
    resolution_hz: float

    @property
    def summed(self) -> bool:
        """Whether a narrow trace is summed, because the full bandwidth would see the carrier."""
        return self.resolution_hz < self.bandwidth_hz

    def take(self, analyzer: SpectrumAnalyzer) -> Trace:
        span = self.start_hz, self.stop_hz
        return analyzer.trace(*span, self.resolution_hz, "rms" if self.summed else "peak")

    def in_bandwidth(self, trace: Trace) -> Trace:
        """The power in a sliding window, which takes in nothing beyond the sweep's ends."""
        if not self.summed:
            return trace
        hz, half_hz = trace.frequency_hz, self.bandwidth_hz / 2
        share = (hz[1] - hz[0]) / (GAUSSIAN_NOISE_BANDWIDTH * trace.resolution_hz)
        mw = 10 ** (trace.level_dbm / 10)
        ends = np.searchsorted(hz, hz - half_hz), np.searchsorted(hz, hz + half_hz, "right")
        sums = np.array([mw[low:high].sum() for low, high in zip(*ends, strict=True)])
        # A line at the very end of the sweep has only half of the filter's shape inside it.
        return Trace(hz, 10 * np.log10(np.maximum(sums * share, mw)), self.bandwidth_hz)

    def settings(self, trace: Trace) -> str:
        how = f"RMS, summed over {show_hz(self.bandwidth_hz)}" if self.summed else "peak"
        span = f"{show_hz(round(self.start_hz))} to {show_hz(round(self.stop_hz))}"
        return f"{span} in {show_hz(trace.resolution_hz)}, {how}"


def plan(
    channel: Channel, resolutions: Sequence[Resolution], start_hz: float, stop_hz: float
) -> Iterator[Sweep]:
    """Limits and bandwidths change at 1 GHz, so a sweep ends there."""
    carrier_hz, left_out_hz = channel.frequency_hz, _LEFT_OUT_SPACINGS * channel.spacing_hz
    further = _FURTHER_HZ if carrier_hz + _FURTHER_HZ[0] > 1e9 else _FURTHER_HZ[1:]
    offsets = (left_out_hz, _NEAR_HZ, *further, *(r.within for r in resolutions))
    edges = {start_hz, stop_hz, 1e9, _LOW_HZ, *(r.below for r in resolutions)}
    edges |= {carrier_hz + side * offset for offset in offsets for side in (-1, 1)}
    for low, high in pairwise(sorted(edge for edge in edges if start_hz <= edge <= stop_hz)):
        middle_hz = (low + high) / 2
        offset_hz = abs(middle_hz - carrier_hz)
        if offset_hz <= left_out_hz or high - low <= 1e3:
            continue
        stated = (r.resolution for r in resolutions if offset_hz < r.within and middle_hz < r.below)
        bandwidth_hz = resolution_hz = next(stated, usual_bandwidth_hz(middle_hz))
        clear_hz = min(low, abs(low - carrier_hz), abs(high - carrier_hz))
        if clear_hz + 1 < _SKIRT_WIDTHS * bandwidth_hz:
            narrow_hz = _NEAR_RESOLUTION_HZ if offset_hz < _NEAR_HZ else bandwidth_hz / 10
            resolution_hz = min(narrow_hz, bandwidth_hz)
        if resolution_hz < bandwidth_hz and offset_hz < _NEAR_HZ:
            # The last window reaches as far out as a filter would.
            if middle_hz > carrier_hz:
                high = min(high + bandwidth_hz / 2, stop_hz)
            else:
                low = max(low - bandwidth_hz / 2, start_hz)
        yield Sweep(low, high, bandwidth_hz, resolution_hz)
