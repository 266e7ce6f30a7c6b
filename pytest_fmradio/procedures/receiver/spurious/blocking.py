"""How strong a signal the receiver bears before it is blocked, and so deaf to its own responses."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pytest_fmradio.procedures.receiver.sensitivity import (
    QUIETING_DB,
    open_noise_db,
    quieting_level,
)
from pytest_fmradio.procedures.receiver.spurious.pilot import spare_generators
from pytest_fmradio.procedures.searching.crossing import bisect
from pytest_fmradio.procedures.steps import ReceiverSteps, shared

Span = tuple[float, float]

BLOCKING_DB = 5.0
"""A loss of sensitivity that the plain sweep allows for."""

_PLACES, _APART_HZ = 7, 2e6
_WEAKEST_DB = 30
_UNCHANGED_DB = 0.7


def trial_pairs_hz(span_hz: Span) -> list[tuple[float, float]]:
    """Where to try for blocking. A response may lie on one frequency of a pair, but not on both."""
    low, high = span_hz
    apart_hz = min(_APART_HZ, (high - low) / _PLACES / 2)
    places = np.linspace(low, high, _PLACES, endpoint=False)
    return [(float(hz), float(hz) + apart_hz) for hz in places]


@shared
def borne_db(rx: ReceiverSteps, span_hz: Span, most_db: float, /) -> tuple[float, bool]:
    """How far over the quieting sensitivity generator A may go, and whether that was proved.

    Alone it must leave the noise as it is, or every frequency would seem to be a response. The
    proof is that a spare generator on the channel, `BLOCKING_DB` over the sensitivity, still quiets
    the receiver. Without one, blocking that leaves the noise unchanged cannot be seen.
    """
    quieting_dbm, noise_db = quieting_level(rx, None).value, open_noise_db(rx)

    def quieting_db() -> float:
        return noise_db - rx.level_db()

    def greatest_db(top_db: float, is_unharmed: Callable[[], bool]) -> float:
        """At all but one of the trial places."""

        def blocks(pair_hz: tuple[float, float], db: float) -> bool:
            for hz in pair_hz:
                rx.wanted.move(round(hz), min(quieting_dbm + db, rx.wanted.range_dbm(hz)[1]))
                if is_unharmed():
                    return False
            return True

        trials = (partial(blocks, pair_hz) for pair_hz in trial_pairs_hz(span_hz))
        return sorted(
            bisect(it, (_WEAKEST_DB, top_db), 1)[0] if it(top_db) else top_db for it in trials
        )[1]

    with rx.step("Find the level that the receiver bears"):
        rx.wanted.unmodulate()
        most_db, proved = greatest_db(most_db, lambda: quieting_db() < _UNCHANGED_DB), False
        for witness in spare_generators(rx)[:1]:
            rx.wanted.off()
            witness.on(quieting_dbm + BLOCKING_DB, modulated=False)
            if proved := quieting_db() >= QUIETING_DB:
                most_db = greatest_db(most_db, lambda: quieting_db() >= QUIETING_DB)
    rx.generators.off()
    return most_db, proved
