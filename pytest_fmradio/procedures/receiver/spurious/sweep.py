"""The plain sweep for spurious responses, which needs only one generator.

The generator is frequency-modulated by a tone about as high as the IF is wide. That turns its
carrier into a comb of lines, one of which falls in any response within a window some twenty
channels wide. Only a window that quiets the receiver is then searched with a plain carrier.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import TypeVar

import numpy as np

from pytest_fmradio.dsp import fm
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.frequency_plan import counts
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db, quieting_level
from pytest_fmradio.procedures.receiver.spurious.blocking import (
    BLOCKING_DB,
    FAINTLY_HEARD_DB,
    Span,
    borne_db,
    quieting_at,
)
from pytest_fmradio.procedures.steps import ReceiverSteps, shared

T = TypeVar("T")

STRONGEST_DB = 102.0
"""No signal is further over the quieting sensitivity."""
WEAKER_DB = 20.0
"""A strong signal may block the receiver and so hide a response, which a weaker one then shows."""

_TONE_PER_DEVIATION = 2.4
_WEAKEST_LINE_DB = -20.0
_CARRIER_HEARD_DB = 3.0
# 1.5 dB of quieting takes some 9 dB less signal than 20 dB does, but blocking uses up part of that.
_HEARD_BELOW_QUIETING_DB = 9.0 - BLOCKING_DB
# Two lines at opposite edges of the IF beat, and do not quiet it. So each window is read again with
# the comb moved by half of its tone.
_SHIFTS = (-0.25, 0.25)
_WIDEST_RESPONSE_STEPS = 6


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
    depth_db: float
    """No response has been missed that quiets by 20 dB with a carrier this far over the
    quieting sensitivity.
    """
    masking_db: float | None = None
    """The generator's level on that scale, if its noise could hide a response unnoticed."""
    partial: str | None = None


def widest_comb(tone_hz: float, max_deviation_hz: float) -> Comb:
    """The modulation index that gives the most lines in a row with none near a Bessel null."""
    best = Comb(tone_hz, 0.0, 0)
    for index in np.arange(0.5, min(max_deviation_hz / tone_hz, 20), 0.05):
        orders, lines = fm.sidebands(np.array([index], complex))
        weak = orders[(orders >= 0) & (np.abs(lines) < 10 ** (_WEAKEST_LINE_DB / 20))]
        if weak.min() - 1 > best.lines_each_side:
            best = Comb(tone_hz, float(index), int(weak.min()) - 1)
    return best


def sweep_readings(rx: ReceiverSteps, span_hz: Span) -> int:
    """How many the screening takes, at its two levels."""
    return 2 * len(_SHIFTS) * math.ceil((span_hz[1] - span_hz[0]) / _comb(rx).width_hz)


@shared
def sweep(rx: ReceiverSteps, span_hz: Span, /) -> Swept:
    signal, comb, (low, high) = rx.wanted, _comb(rx), span_hz
    quieting_dbm = quieting_level(rx, None).value
    count = max(1, math.ceil((high - low) / comb.width_hz))
    middles = low + comb.width_hz * (np.arange(count) + 0.5)
    centres = np.add.outer(middles, comb.tone_hz * np.array(_SHIFTS)).clip(low, high).round()
    centres_hz = [float(hz) for hz in centres.ravel()]
    strong_db, proved = borne_db(rx, span_hz, STRONGEST_DB)
    strong_dbm = quieting_dbm + strong_db
    least_dbm = min(strong_dbm, *(signal.range_dbm(hz)[1] for hz in centres_hz))
    responses: set[float] = set()
    for level_dbm, passes_left in ((strong_dbm, 1), (least_dbm - WEAKER_DB, 0)):
        quieting_db = partial(quieting_at, rx, open_noise_db(rx))
        with rx.step(f"Screen {show_hz(low)} to {show_hz(high)} in {count} windows"):
            if comb.index:
                signal.modulate(comb.index * comb.tone_hz, comb.tone_hz)
            else:
                signal.unmodulate()
            places = with_progress(rx, centres_hz, lambda hz: hz, passes_left)
            heard_hz = [hz for hz in places if quieting_db(hz, level_dbm) > FAINTLY_HEARD_DB]
        reach_hz = comb.width_hz / 2 + comb.tone_hz / 2
        windows = [(hz - reach_hz, hz + reach_hz) for hz in heard_hz]
        responses |= set(locate(rx, windows, span_hz, [level_dbm]))
    total_db = least_dbm - quieting_dbm
    line_db = total_db + (_WEAKEST_LINE_DB if comb.index else 0.0)
    missed = None if proved else "blocking was not ruled out, as no second generator was heard"
    return Swept(tuple(sorted(responses)), line_db + _HEARD_BELOW_QUIETING_DB, total_db, missed)


def locate(
    rx: ReceiverSteps, windows: Iterable[Span], span_hz: Span, levels_dbm: Sequence[float]
) -> list[float]:
    """The middle of each stretch in which a plain carrier is heard, at any of these levels."""
    step_hz = _TONE_PER_DEVIATION * rx.channel.max_deviation_hz / 2
    places = {
        n
        for low, high in windows
        for n in range(math.floor(low / step_hz), math.ceil(high / step_hz) + 1)
    }
    if not places:
        return []
    quieting_db, responses = partial(quieting_at, rx, open_noise_db(rx)), []

    def heard(place: float) -> bool:
        hz = round(place * step_hz)
        if not (span_hz[0] <= hz <= span_hz[1] and counts(hz, rx.channel)):
            return False
        return any(quieting_db(hz, dbm) > _CARRIER_HEARD_DB for dbm in levels_dbm)

    def edge(place: float, outwards: int) -> float:
        for stride in (0.5, 0.25):
            place += outwards * stride * heard(place + outwards * stride)
        return place

    with rx.step("Search what was heard with a plain carrier"):
        rx.wanted.unmodulate()
        hits = filter(heard, with_progress(rx, sorted(places), lambda n: n * step_hz))
        for _, pairs in groupby(enumerate(list(hits)), lambda pair: pair[1] - pair[0]):
            run = [n for _, n in pairs]
            if len(run) <= _WIDEST_RESPONSE_STEPS:
                responses.append((edge(run[0], -1) + edge(run[-1], 1)) / 2)
            else:  # It may be several responses that touch, so all of it is measured.
                responses += run
    rx.wanted.off()
    return [round(place * step_hz) for place in responses]


def with_progress(
    rx: ReceiverSteps, places: Sequence[T], hz_of: Callable[[T], float], passes_left: int = 0
) -> Iterator[T]:
    """Each place in turn, telling the operator how long the rest will take."""
    began_s, total = rx.bench.clock.now(), len(places) * (1 + passes_left)
    for done, place in enumerate(places, 1):
        yield place
        left_s = (rx.bench.clock.now() - began_s) / done * (total - done)
        rx.bench.journal.on_progress(f"Sweeping, now at {hz_of(place) / 1e6:.0f} MHz", left_s)


def _comb(rx: ReceiverSteps) -> Comb:
    specs = rx.wanted.specs
    tone_hz = min(_TONE_PER_DEVIATION * rx.channel.max_deviation_hz, specs.max_tone_hz)
    return widest_comb(tone_hz, specs.max_deviation_hz)
