"""A segment's DCS, reverse burst, DTMF and 1750 Hz burst, gathered from its blocks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any, TypeVar

import numpy as np

from pytest_fmradio.dsp import fm, iq
from pytest_fmradio.dsp.signalling import ctcss, dcs, dtmf
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.recordings.findings import Segment, rounded
from pytest_fmradio.recordings.recording import Recording
from pytest_fmradio.recordings.survey import Transmission, slot_size

_Sound = TypeVar("_Sound", dtmf.Digit, dtmf.Burst)

# Longer than the shortest burst, so that whatever crosses a join is heard in one piece or both.
_KEPT_S = 0.15
_ENDING_S = 1.3


@dataclass
class Keypad:
    """The digits and bursts in blocks that follow or overlap one another."""

    digits: list[dtmf.Digit] = field(default_factory=list)
    bursts: list[dtmf.Burst] = field(default_factory=list)
    sounding: bool = False
    """Whether the last block held any."""
    _kept: Real = field(default_factory=lambda: np.zeros(0, np.float32))
    _kept_from_s: float = 0.0

    def add(self, samples: Real, rate_hz: float, start_s: float) -> None:
        before = self._kept[: max(0, round((start_s - self._kept_from_s) * rate_hz))]
        samples, start_s = np.concatenate([before, samples]), start_s - len(before) / rate_hz
        digits, bursts = dtmf.listen(samples, rate_hz)
        _join(self.digits, digits, start_s)
        _join(self.bursts, bursts, start_s)
        self.sounding = bool(digits or bursts)
        self._kept = samples[-round(_KEPT_S * rate_hz) :].copy()
        self._kept_from_s = start_s + (len(samples) - len(self._kept)) / rate_hz


def _join(known: list[_Sound], found: list[_Sound], from_s: float) -> None:
    """Join a sound that two blocks both hold, keeping the figures of the longer piece."""
    for each in found:
        new = each._replace(start_s=from_s + each.start_s)
        if not known or new.start_s > _end_s(known[-1]) - min(new.seconds, known[-1].seconds) / 10:
            known.append(new)
        elif _end_s(new) > _end_s(old := known[-1]):
            if getattr(new, "key", None) != getattr(old, "key", None):
                known.append(new)
                continue
            longer = old if old.seconds > new.seconds else new
            known[-1] = longer._replace(start_s=old.start_s, seconds=_end_s(new) - old.start_s)


def _end_s(sound: dtmf.Digit | dtmf.Burst) -> float:
    return sound.start_s + sound.seconds


def fill_in_keys(
    segment: Segment, digits: Sequence[dtmf.Digit], bursts: Sequence[dtmf.Burst], *, is_iq: bool
) -> None:
    if digits:
        segment.dtmf = "".join(digit.key for digit in digits)
        segment.dtmf_digits = [_about(digit, is_iq) for digit in digits]
    if bursts:
        segment.tone_burst_hz, segment.tone_burst_s = bursts[0].frequency_hz, bursts[0].seconds
        segment.tone_burst_deviation_hz = bursts[0].deviation_hz if is_iq else None
    if len(bursts) > 1:
        segment.notes.append(
            f"There are {len(bursts)} tone bursts. The figures are those of the first."
        )


def _about(digit: dtmf.Digit, is_iq: bool) -> dict[str, Any]:
    keys = "key", "start_s", "seconds", "low_hz", "high_hz", "twist_db"
    about = {key: getattr(digit, key) for key in keys}
    return rounded(about | {"deviation_hz": digit.deviation_hz if is_iq else None})


def fill_in_dcs(segment: Segment, coded: Sequence[dcs.Dcs]) -> None:
    """Fill in the segment's DCS figures, from the blocks that held DCS."""
    if not coded:
        return
    (word, _), *others = Counter(each.word for each in coded).most_common()
    same = [each for each in coded if each.word == word]
    segment.dcs_codes = list(same[0].codes)
    segment.dcs_deviation_hz = median(each.deviation_hz for each in same)
    segment.dcs_bit_rate_hz = median(each.bit_rate_hz for each in same)
    if not segment.dcs_codes:
        segment.notes.append(
            f"The DCS word, 0x{word:06X} or a rotation, is not that of a standard code."
        )
    if others:
        segment.notes.append("The DCS code changes. The one given is the one sent for longest.")


def fill_in_ending(
    segment: Segment, recording: Recording, sent: Transmission, half_width_hz: float
) -> None:
    """The turn-off code or reverse burst, which lasts into the margin that the blocks leave out."""
    if segment.dcs_codes is None and segment.ctcss_hz is None:
        return
    hz, rate_hz, drops = _ending(recording, sent, half_width_hz)
    if segment.ctcss_hz and (burst := ctcss.reverse_burst(hz, rate_hz, segment.ctcss_hz)):
        segment.reverse_burst_deg, segment.reverse_burst_s = burst.step_deg, burst.seconds
    if segment.dcs_codes is not None and (code := dcs.decode(hz, rate_hz, ())) and code.turn_off:
        segment.dcs_turn_off_s = code.turn_off.seconds
    if not drops and (segment.reverse_burst_s or segment.dcs_turn_off_s):
        segment.notes.append(
            "The carrier is not seen to drop, so its closing signal may last longer than is given."
        )


def _ending(
    recording: Recording, sent: Transmission, half_width_hz: float
) -> tuple[Real, float, bool]:
    """The deviation up to the carrier's last moment, its rate, and whether the carrier drops."""
    rate_hz, slot = recording.rate_hz, slot_size(recording.rate_hz)
    start = max(sent.start + slot, sent.stop - round(_ENDING_S * rate_hz))
    stop = min(sent.stop + 2 * slot, recording.count)
    channel = iq.tune(recording.read(start, stop), rate_hz, sent.offset_hz, half_width_hz)
    envelope = np.abs(channel.iq)
    last = int(np.argmax(np.cumsum(envelope - 0.6 * np.median(envelope))))
    drops = last < len(envelope) - 0.002 * channel.rate_hz
    return fm.discriminate(channel.iq[: max(last, 2)], channel.rate_hz), channel.rate_hz, drops
