"""What a timed capture keeps of the radio while the clock runs, to be made into samples later."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.radio.front_end import AtIf
from pytest_fmradio.simulation.radio.receiver import AUDIO_RATE_HZ, SimulatedReceiver
from pytest_fmradio.simulation.signals import Impulses

# The receiver makes whole periods of this length, so its tones run on from one to the next.
_BLOCK = AUDIO_RATE_HZ // 4

S = TypeVar("S")


@dataclass
class Reel(Generic[S]):
    start_s: float
    seconds: float
    scenes: list[tuple[float, S | None]] = field(default_factory=list)
    """Each lasts until the next. None is silence."""

    def wants(self, now_s: float) -> bool:
        return now_s < self.start_s + self.seconds

    def pieces(self, rate_hz: float, count: int) -> Iterator[tuple[int, int, S]]:
        """For each scene: its first sample, the sample after its last, and the scene."""
        firsts = [min(math.ceil((at_s - self.start_s) * rate_hz), count) for at_s, _ in self.scenes]
        for first, stop, (_, scene) in zip(firsts, [*firsts[1:], count], self.scenes, strict=False):
            if scene is not None and first < stop:
                yield first, stop, scene


@dataclass(frozen=True)
class Listening:
    receiver: SimulatedReceiver
    """A copy, with the controls and the muting of that moment."""
    at_if: AtIf
    impulses: Impulses | None
    supply_ratio: float


def loudspeaker(reel: Reel[Listening], rng: np.random.Generator, heard: Real | None = None) -> Real:
    """Volts at `AUDIO_RATE_HZ`. `heard` is a program's output, in place of the receiver's own."""
    volts = np.zeros(round(reel.seconds * AUDIO_RATE_HZ))
    made: object = None
    for first, stop, scene in reel.pieces(AUDIO_RATE_HZ, len(volts)):
        receiver = scene.receiver
        if heard is not None:
            volts[first:stop] = receiver.amplify(heard[first:stop], scene.supply_ratio, rng)
            continue
        for start in range(first - first % _BLOCK, stop, _BLOCK):
            if made != (made := (start, scene.at_if, scene.impulses)):
                span_s = reel.start_s + start / AUDIO_RATE_HZ, _BLOCK / AUDIO_RATE_HZ
                block = receiver.unmuted(scene.at_if, scene.impulses, span_s, rng)
            low, high = max(first, start), min(stop, start + _BLOCK)
            hz = receiver.muted(
                block[low - start : high - start], reel.start_s + low / AUDIO_RATE_HZ
            )
            volts[low:high] = receiver.amplify(hz, scene.supply_ratio, rng)
    return volts
