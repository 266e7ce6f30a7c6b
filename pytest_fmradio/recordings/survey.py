"""The first pass over an IQ recording: when, and on what frequency, something is sent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_fmradio.dsp import iq
from pytest_fmradio.dsp.tones import hann
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.recordings.findings import decibels
from pytest_fmradio.recordings.recording import Recording

_STEP_HZ = 500.0
_FRAMES_IN_SLOT = 3
_BLOCK = 1 << 18
_OVER_FLOOR = 8.0
_AT_ONCE = 4
# A signal this much weaker than another may be the other's image or splatter.
_BESIDE = 10 ** (-20 / 10)
_APART_HZ = 16e3
_SAME_HZ = 8e3
_SAME_DB = 10.0
_PAUSE_S = 0.1
_SHORTEST_S = 0.04
_FEWEST_BURSTS = 3
_GREATEST_SPIKE = 0.2


@dataclass
class Transmission:
    runs: list[list[int]]
    """The first sample of each burst, and the one after its last."""
    offset_hz: float
    level_db: float
    """The recent level, so that it follows a fade."""
    over_floor_db: float
    slots: int = 1

    @property
    def start(self) -> int:
        return self.runs[0][0]

    @property
    def stop(self) -> int:
        return self.runs[-1][1]

    @property
    def duty(self) -> float:
        return sum(stop - start for start, stop in self.runs) / (self.stop - self.start)

    def overlap(self, other: "Transmission") -> int:
        return max(0, min(self.stop, other.stop) - max(self.start, other.start))


def slot_size(rate_hz: float) -> int:
    """The survey's step in time, in samples: about 10 ms."""
    return iq.frame_size(rate_hz, _STEP_HZ) * _FRAMES_IN_SLOT


def dc_spike(recording: Recording) -> complex:
    """What stays at the centre when the recording is at its quietest."""
    pieces = [
        (float(np.mean(np.abs(piece) ** 2)), complex(piece.mean()))
        for piece in recording.glances(slot_size(recording.rate_hz))
    ]
    least = min(power for power, _ in pieces)
    spike = complex(np.mean([mean for power, mean in pieces if power <= 1.2 * least]))
    return spike if abs(spike) < _GREATEST_SPIKE else 0j


def survey(recording: Recording, spike: complex) -> list[Transmission]:
    """The transmissions, in order of their start. Several may be on the air at once."""
    slot, pause = slot_size(recording.rate_hz), _PAUSE_S * recording.rate_hz
    hz = iq.frequencies(slot // _FRAMES_IN_SLOT, recording.rate_hz)
    live: list[Transmission] = []
    found: list[Transmission] = []
    for index, power in enumerate(_spectra(recording, slot, spike)):
        start = index * slot
        for signal in _signals(hz, power):
            _follow(live, start, start + slot, *signal)
        for ended in [each for each in live if start - each.stop > pause]:
            live.remove(ended)
            found += _finished(ended, recording.rate_hz)
    for each in live:
        found += _finished(each, recording.rate_hz)
    return sorted((each for each in found if not _is_pause(each, found)), key=lambda t: t.start)


def _spectra(recording: Recording, slot: int, spike: complex) -> Iterator[Real]:
    window, block = hann(slot // _FRAMES_IN_SLOT), max(1, _BLOCK // slot) * slot
    end = recording.count // slot * slot
    for start in range(0, end, block):
        samples = recording.read(start, min(start + block, end))
        samples -= np.complex64(spike)
        powers = iq.frame_powers(samples, window, len(window))
        yield from powers.reshape(-1, _FRAMES_IN_SLOT, len(window)).mean(axis=1)


def _signals(hz: Real, power: Real) -> Iterator[tuple[float, float, float]]:
    """The offset of each signal in one slot, its level and its height over the floor."""
    some = power[:: max(1, len(power) // 512)]
    floor = max(float(np.partition(some, len(some) // 5)[len(some) // 5]), 1e-20)
    # Where one signal could fill the recording's whole width, the floor cannot be seen.
    narrow = hz[-1] < iq.SIGNAL_WIDTH_HZ
    least = 1e-14
    for _ in range(1 if narrow else _AT_ONCE):
        offset_hz, total, bins = iq.strongest_signal(hz, power)
        if total <= max(least, 0 if narrow else _OVER_FLOOR * floor * bins):
            return
        yield offset_hz, decibels(total), decibels(total / (floor * bins))
        least = max(least, total * _BESIDE)
        power[slice(*np.searchsorted(hz, [offset_hz - _APART_HZ, offset_hz + _APART_HZ]))] = 0


def _follow(
    live: list[Transmission], start: int, stop: int, hz: float, level_db: float, over_db: float
) -> None:
    near = [each for each in live if abs(each.offset_hz - hz) < _SAME_HZ and each.stop <= start]
    near = [each for each in near if abs(each.level_db - level_db) < _SAME_DB]
    if not near:
        live.append(Transmission([[start, stop]], hz, level_db, over_db))
        return
    same = max(near, key=lambda each: each.slots)
    if same.stop == start:
        same.runs[-1][1] = stop
    else:
        same.runs.append([start, stop])
    same.slots += 1
    same.offset_hz += (hz - same.offset_hz) / same.slots
    same.over_floor_db += (over_db - same.over_floor_db) / same.slots
    same.level_db += (level_db - same.level_db) / min(same.slots, 8)


def _finished(sent: Transmission, rate_hz: float) -> list[Transmission]:
    """Keep TDMA bursts together, but split a transmission at a dropout, to leave that out."""
    pulsed = len(sent.runs) >= _FEWEST_BURSTS and sent.duty < 0.8
    parts = [sent] if pulsed else [replace(sent, runs=[run]) for run in sent.runs]
    shortest = math.ceil(_SHORTEST_S * rate_hz)
    return [part for part in parts if part.duty * (part.stop - part.start) >= shortest]


def _is_pause(weak: Transmission, found: list[Transmission]) -> bool:
    """Whether this is only what lies between, or at the edges of, another's bursts."""
    return any(
        other.level_db > weak.level_db
        and abs(other.offset_hz - weak.offset_hz) < _APART_HZ
        and weak.overlap(other) > (weak.stop - weak.start) / 2
        for other in found
    )
