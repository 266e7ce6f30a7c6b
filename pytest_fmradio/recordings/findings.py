"""What a recording holds. Whatever is absent, or was not measured, is None."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from pytest_fmradio.dsp.types import Real


class Detail(NamedTuple):
    """For the plot: a spectrum in dB of full scale, and a moment of the waveform."""

    hz: Real
    level_dbfs: Real
    seconds: Real
    wave: Real


@dataclass
class Segment:
    """One transmission, or one stretch of audio."""

    start_s: float
    end_s: float
    level_dbfs: float | None = None
    clipped: bool = False
    tone_hz: float | None = None
    sinad_db: float | None = None
    distortion_percent: float | None = None
    analogue_fm: bool | None = None
    frequency_hz: float | None = None
    offset_hz: float | None = None
    peak_deviation_hz: float | None = None
    rms_deviation_hz: float | None = None
    tone_deviation_hz: float | None = None
    ctcss_hz: float | None = None
    ctcss_deviation_hz: float | None = None
    reverse_burst_deg: float | None = None
    reverse_burst_s: float | None = None
    dcs_codes: list[str] | None = None
    dcs_deviation_hz: float | None = None
    dcs_bit_rate_hz: float | None = None
    dcs_turn_off_s: float | None = None
    dtmf: str | None = None
    dtmf_digits: list[dict[str, Any]] | None = None
    tone_burst_hz: float | None = None
    tone_burst_s: float | None = None
    tone_burst_deviation_hz: float | None = None
    occupied_bandwidth_hz: float | None = None
    notes: list[str] = field(default_factory=list)

    def note_clipping(self, share: float, flat_share: float = 0.0) -> None:
        """The shares of the values that are at full scale, and in flat tops below it."""
        if share:
            self.clipped = True
            self.notes.append(
                f"Clipped: {100 * share:.2g} % of the values are at full scale, so the figures "
                "are partly the recorder's. Record it again with less gain."
            )
        elif flat_share:
            self.clipped = True
            self.notes.append(
                f"Clipped below full scale: {100 * flat_share:.2g} % of the values lie in flat "
                "tops. Unless the radio itself clips, lower the level ahead of the recorder."
            )

    def as_json(self) -> dict[str, Any]:
        return rounded({each.name: getattr(self, each.name) for each in fields(self)})


@dataclass
class Findings:
    segments: list[Segment] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shown: tuple[Segment, Detail] | None = None
    """The segment to plot: the longest."""

    def add(self, segment: Segment, detail: Detail | None) -> None:
        self.segments.append(segment)
        if detail and (self.shown is None or _length(segment) > _length(self.shown[0])):
            self.shown = segment, detail


def rounded(values: dict[str, Any]) -> dict[str, Any]:
    return {key: round(v, 3) if isinstance(v, float) else v for key, v in values.items()}


def decibels(power: float) -> float:
    return 10 * math.log10(max(power, 1e-30))


def _length(segment: Segment) -> float:
    return segment.end_s - segment.start_s
