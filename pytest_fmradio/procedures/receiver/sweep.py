"""The full sweep for spurious responses.

The generator is frequency-modulated by a tone about as high as the IF is wide. That turns its
carrier into a comb of lines, one of which falls in any response within a window some twenty
channels wide. Only a window that quiets the receiver is then searched with a plain carrier.
"""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.dsp import fm
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.frequency_plan import counts
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db
from pytest_fmradio.procedures.steps import ReceiverSteps

_WEAKEST_LINE_DB = -20.0
_HEARD_DB = 3.0
# 3 dB of quieting takes some 9 dB less signal than 20 dB does; 3 dB of that is kept in hand.
_HEARD_BELOW_QUIETING_DB = 6.0


@dataclass(frozen=True)
class Comb:
    tone_hz: float
    index: float
    lines_each_side: int

    @property
    def width_hz(self) -> float:
        return (2 * self.lines_each_side + 1) * self.tone_hz


@dataclass(frozen=True)
class Swept:
    responses_hz: tuple[float, ...]
    level_dbm: float
    """The least that the generator gave."""
    shortfall_db: float
    """No response that a plain carrier this much weaker would quiet by 20 dB has been missed."""


def widest_comb(tone_hz: float, max_deviation_hz: float) -> Comb:
    """The modulation index that gives the most lines in a row with none near a Bessel null."""
    best = Comb(tone_hz, 0.0, 0)
    for index in np.arange(0.5, min(max_deviation_hz / tone_hz, 20), 0.05):
        orders, lines = fm.sidebands(np.array([index], complex))
        weak = orders[(orders >= 0) & (np.abs(lines) < 10 ** (_WEAKEST_LINE_DB / 20))]
        if weak.min() - 1 > best.lines_each_side:
            best = Comb(tone_hz, float(index), int(weak.min()) - 1)
    return best


def sweep(
    rx: ReceiverSteps,
    signal: Signal,
    span_hz: tuple[float, float],
    level_dbm: float,
    passes_left: int = 0,
) -> Swept:
    specs = signal.specs
    tone_hz = min(2.4 * rx.channel.max_deviation_hz, specs.max_tone_hz)
    comb = widest_comb(tone_hz, specs.max_deviation_hz)
    noise_db, lowest_dbm = open_noise_db(rx), level_dbm

    def heard(frequency_hz: float) -> bool:
        nonlocal lowest_dbm
        possible_dbm = min(level_dbm, signal.range_dbm(frequency_hz)[1])
        lowest_dbm = min(lowest_dbm, possible_dbm)
        signal.move(frequency_hz, possible_dbm)
        return noise_db - rx.level_db() > _HEARD_DB

    low, high = span_hz
    count = max(1, math.ceil((high - low) / comb.width_hz))
    centres = np.minimum(low + comb.width_hz * (np.arange(count) + 0.5), high).round()
    windows, began_s = [], rx.bench.clock.now()
    with rx.step(f"Screen {show_hz(low)} to {show_hz(high)} in {count} windows"):
        if comb.index:
            signal.modulate(comb.index * tone_hz, tone_hz)
        else:
            signal.unmodulate()
        for done, centre_hz in enumerate(map(float, centres), 1):
            windows += [centre_hz] * heard(centre_hz)
            left_s = (rx.bench.clock.now() - began_s) / done * (count * (1 + passes_left) - done)
            rx.bench.journal.on_progress(f"Sweeping, now at {centre_hz / 1e6:.0f} MHz", left_s)

    responses: list[float] = []
    with rx.step(f"Search the {len(windows)} windows that were heard with a plain carrier"):
        signal.unmodulate()
        step_hz, reach = tone_hz / 2, 2 * comb.lines_each_side + 2
        places = {round(hz / step_hz) + n for hz in windows for n in range(-reach, reach + 1)}
        inside = (n for n in sorted(places) if low <= n * step_hz <= high)
        hits = [n for n in inside if counts(n * step_hz, rx.channel) and heard(n * step_hz)]
        for _, run in groupby(enumerate(hits), lambda pair: pair[1] - pair[0]):
            neighbours = [n for _, n in run]
            # A long run may be two responses that touch, so each stretch of it is measured.
            for first in range(0, len(neighbours), 5):
                stretch = neighbours[first : first + 5]
                responses.append(round((stretch[0] + stretch[-1]) / 2 * step_hz))
    signal.off()
    loss_db = -_WEAKEST_LINE_DB if comb.index else 0.0
    return Swept(tuple(responses), lowest_dbm, loss_db - _HEARD_BELOW_QUIETING_DB)
