"""How strong a signal the receiver bears before it is blocked, and so deaf to its own responses."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.procedures.receiver.sensitivity import (
    QUIETING_DB,
    open_noise_db,
    quieting_level,
)
from pytest_fmradio.procedures.receiver.spurious.pilot import spare_generators
from pytest_fmradio.procedures.searching.crossing import bisect
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.budget import repeatability
from pytest_fmradio.results.measurement import Measurement, combined

Span = tuple[float, float]

BLOCKING_DB = 5.0
"""A loss of sensitivity that the plain sweep allows for."""
FAINTLY_HEARD_DB = 1.5
"""The least quieting that is taken for a signal."""

_PLACES, _APART_HZ = 7, 2e6
_WEAKEST_DB = 30
_UNCHANGED_DB = 0.7
_LATE_DB = 2.0
_SCAN_REACH_DB, _SCAN_STEP_DB = 12.0, 2.0
# A summit is flat, so one that only just reaches 20 dB must not be missed by a reading's scatter.
_SCATTER_DB = 1.0
# Up to 20 dB, quieting rises at least this many times as fast as the carrier, unless it is blocked.
_LEAST_SLOPE = 1.5


def trial_pairs_hz(span_hz: Span) -> list[tuple[float, float]]:
    """Where to try for blocking. A response may lie on one frequency of a pair, but not on both."""
    low, high = span_hz
    apart_hz = min(_APART_HZ, (high - low) / _PLACES / 2)
    places = np.linspace(low, high, _PLACES, endpoint=False)
    return [(float(hz), float(hz) + apart_hz) for hz in places]


def quieting_at(rx: ReceiverSteps, noise_db: float, frequency_hz: float, level_dbm: float) -> float:
    """The quieting in dB with generator A at this frequency, and as near this level as it goes."""
    rx.wanted.move(frequency_hz, min(level_dbm, rx.wanted.range_dbm(frequency_hz)[1]))
    return noise_db - rx.level_db()


@shared
def borne_db(rx: ReceiverSteps, span_hz: Span, most_db: float, /) -> tuple[float, bool]:
    """How far over the quieting sensitivity generator A may go, and whether that was proved.

    Alone it must leave the noise as it is, or every frequency would seem to be a response. The
    proof is that a spare generator on the channel, `BLOCKING_DB` over the sensitivity, still quiets
    the receiver. Without one, blocking that leaves the noise unchanged cannot be seen.
    """
    quieting_dbm, noise_db = quieting_level(rx, None).value, open_noise_db(rx)

    def greatest_db(top_db: float, is_unharmed: Callable[[float], bool]) -> float:
        """The greatest level with an unharmed quieting, at all but one of the trial places."""

        def blocks(pair_hz: tuple[float, float], db: float) -> bool:
            readings_db = (
                quieting_at(rx, noise_db, round(hz), quieting_dbm + db) for hz in pair_hz
            )
            return not any(map(is_unharmed, readings_db))

        trials = (partial(blocks, pair_hz) for pair_hz in trial_pairs_hz(span_hz))
        return sorted(
            bisect(it, (_WEAKEST_DB, top_db), 1)[0] if it(top_db) else top_db for it in trials
        )[1]

    def is_heard(spare: Signal) -> bool:
        rx.generators.off()
        spare.on(quieting_dbm + BLOCKING_DB, modulated=False)
        return noise_db - rx.level_db() >= QUIETING_DB

    with rx.step("Find the level that the receiver bears"):
        rx.wanted.unmodulate()
        most_db = greatest_db(most_db, lambda db: db < _UNCHANGED_DB)
        if proved := any(map(is_heard, spare_generators(rx))):
            most_db = greatest_db(most_db, lambda db: db >= QUIETING_DB)
    rx.generators.off()
    return most_db, proved


def least_past_blocking(
    signal: Signal, quieting: Callable[[], float], seen_db: dict[float, float], found: Measurement
) -> Measurement:
    """`found`, or a lower level that quiets by 20 dB. `seen_db` has the quieting at a few levels.

    In a receiver that blocks, quieting rises with the level and then falls again, and a search can
    step over its summit. The sign is a reading that promised a lower level than was found.
    """
    promising = (
        level_dbm
        for level_dbm, db in seen_db.items()
        if db > FAINTLY_HEARD_DB
        and level_dbm + max(QUIETING_DB - db, 0) / _LEAST_SLOPE + _LATE_DB < found.value
    )
    if (near_dbm := next(promising, None)) is None:
        return found

    def quiets_at(level_dbm: float) -> bool:
        signal.level(level_dbm)
        return quieting() >= QUIETING_DB - _SCATTER_DB

    end_dbm = min(near_dbm + _SCAN_REACH_DB, found.value - _SCAN_STEP_DB / 2)
    levels_dbm = np.arange(near_dbm - _SCAN_REACH_DB, end_dbm, _SCAN_STEP_DB).tolist()
    if (least_dbm := next(filter(quiets_at, levels_dbm), None)) is None:
        return found
    scatter = _SCAN_STEP_DB / 2
    uncertainty = combined(signal.uncertainty_db, repeatability(scatter))
    return Measurement(least_dbm - scatter, "dBm", uncertainty, scatter)
