"""The sweep for spurious responses on a bench that has a generator to spare for a pilot.

Wide FM spreads each probe over a window. Windows that harm the pilot are halved until little is
left to search with a plain carrier. Half the width needs half the power, so halving also gets
round blocking.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.receiver.sensitivity import quieting_level
from pytest_fmradio.procedures.receiver.spurious.blocking import Span, trial_pairs_hz
from pytest_fmradio.procedures.receiver.spurious.pilot import Pilot, Probe, generators_for
from pytest_fmradio.procedures.receiver.spurious.sweep import (
    STRONGEST_DB,
    Swept,
    locate,
    sweep_readings,
    with_progress,
)
from pytest_fmradio.procedures.searching.crossing import bisect
from pytest_fmradio.procedures.steps import ReceiverSteps, shared

_HARM_DB = 6.0
# The probes' level is set to do this much harm at most where there is no response.
_USUAL_HARM_DB = 4.5
_LOSSES_DB = range(6, 27)
_IN_HAND_DB = 1.0
_SHALLOWEST_DB, _USUALLY_BORNE_DB = 40, 3
_USUAL_DEPTH_DB = 84.0
_MOST_DEVIATION_HZ = 200e3
# Windows overlap by what a generator's deviation may be short.
_COVERED = 0.95
# Nearer the channel, two probes would intermodulate on to it.
_ALONE_WITHIN_HZ = 3e6
_MOST_HALVINGS = 2
_NARROWEST_HZ = 40e3
# More harmed windows than the first figure are blocking, and no depth beyond the limit is worth
# their search. More than the second would take hours.
_FEW_WINDOWS, _MOST_WINDOWS = 40, 200
_LEVELS_OVER_DEPTH_DB = (2.0, -10.0, -22.0)


class _Screen:
    """A pilot, with the probes that are known to harm it."""

    def __init__(self, pilot: Pilot, losses_db: dict[str, float]) -> None:
        self.pilot, self._losses_db = pilot, losses_db
        self.signals = [signal for signal in pilot.probes if signal.role in losses_db]

    def probe(self, signal: Signal, window: Span, depth_db: float) -> Probe:
        width_hz = window[1] - window[0]
        loss_db = self._losses_db[signal.role] + 10 * math.log10(width_hz / _width_hz(signal))
        # A response of a higher order fades faster than its signal, so no probe is under the depth.
        return Probe(signal, sum(window) / 2, width_hz / 2 / _COVERED, depth_db + max(loss_db, 0))

    def group(self, low_hz: float, high_hz: float, depth_db: float, share: float) -> list[Span]:
        """Windows side by side from `low_hz`: one for each of the first probes that can send it."""
        windows: list[Span] = []
        for signal in self.signals:
            # Generator A may have to take any window again.
            width_hz = share * min(_width_hz(signal), _width_hz(self.signals[0]))
            window = low_hz, min(low_hz + width_hz, high_hz)
            if window[1] - window[0] < 1:
                break
            _, hz, _, over_db = self.probe(signal, window, depth_db)
            near = abs(hz - self.pilot.rx.channel.frequency_hz) < _ALONE_WITHIN_HZ
            if windows and (near or not self.pilot.can_send(signal, hz, over_db)):
                break
            windows.append(window)
            low_hz = window[1]
        return windows

    def harm_db(self, windows: list[Span], depth_db: float) -> float:
        """Generator A has the first window. Where it lacks the level, nothing is cleared."""
        probes = [self.probe(*pair, depth_db) for pair in zip(self.signals, windows, strict=False)]
        if not self.pilot.can_send(probes[0].signal, probes[0].frequency_hz, probes[0].over_db):
            return math.inf
        return self.pilot.alone_db - self.pilot.sinad_db(probes)

    def harmed(self, window: Span, depth_db: float) -> bool:
        return self.harm_db([window], depth_db) > _HARM_DB

    def narrowed(self, window: Span, depth_db: float) -> Iterator[Span]:
        """The parts of a window that still harm the pilot."""
        low, high = window
        if self.harmed(window, depth_db):
            if high - low <= _NARROWEST_HZ:
                yield window
            else:
                for half in ((low, (low + high) / 2), ((low + high) / 2, high)):
                    yield from self.narrowed(half, depth_db)


class _Screened(NamedTuple):
    depth_db: float
    harmed: tuple[Span, ...]


def screen_readings(rx: ReceiverSteps, span_hz: Span, needed_db: float) -> float:
    """How many the sweep will take on a good receiver, by either method."""
    if not (generators := generators_for(rx)):
        return sweep_readings(rx, span_hz)
    places = np.linspace(*span_hz, 100)
    widths = [sum(_width_hz(it) for it in generators[1] if it.reaches(hz)) for hz in places]
    steps = np.mean([(span_hz[1] - span_hz[0]) / hz for hz in widths if hz])
    return float(steps) * 2.0 ** _halvings(_USUAL_DEPTH_DB, needed_db)


def screen(rx: ReceiverSteps, span_hz: Span, needed_db: float) -> Swept | None:
    """Sweep against a pilot, at least to `needed_db` of rejection. None if that cannot be done."""
    if (quick_db := _quick_depth(rx, span_hz)) is None:
        return None
    halvings = _halvings(quick_db, needed_db)
    depth_db = quick_db + 3 * halvings
    if span_hz[1] - span_hz[0] <= _MOST_WINDOWS * _width_hz(rx.wanted):
        # So few windows can all be searched, as far as the generator's level goes.
        most_db = _strongest_db(rx, span_hz) - max(_LEVELS_OVER_DEPTH_DB)
        depth_db = max(depth_db, min(needed_db, math.floor(most_db)))
    screened = _screened(rx, span_hz, depth_db, 0.5**halvings)
    while screened:
        depth_db, harmed = screened
        if len(harmed) <= (_FEW_WINDOWS if depth_db > needed_db else _MOST_WINDOWS):
            return Swept(_responses(rx, span_hz, screened), depth_db)
        depth_db = needed_db if depth_db > needed_db else depth_db - _HARM_DB
        screened = _again(rx, harmed, depth_db) if depth_db >= _SHALLOWEST_DB else None
    return None


def _halvings(quick_db: float, needed_db: float) -> int:
    """How often to halve the windows.

    Each halving gains 3 dB and doubles the time, so there are none if they would not be enough.
    """
    halvings = max(math.ceil((needed_db - quick_db) / 3), 0)
    return halvings if halvings <= _MOST_HALVINGS else 0


def _width_hz(signal: Signal) -> float:
    return 2 * _COVERED * min(signal.specs.max_deviation_hz, _MOST_DEVIATION_HZ)


def _strongest_db(rx: ReceiverSteps, span_hz: Span) -> float:
    """The most over the sensitivity that generator A may send throughout the span."""
    most_dbm = min(rx.wanted.range_dbm(hz)[1] for hz in np.linspace(*span_hz, 200))
    return min(STRONGEST_DB, most_dbm - quieting_level(rx, None).value)


def _start(rx: ReceiverSteps) -> _Screen | None:
    """The pilot is judged against its SINAD at the time when the losses were found."""
    alone_db, losses_db = _losses(rx)
    if rx.wanted.role not in losses_db or not (pilot := Pilot.started(rx)):
        return None
    pilot.alone_db = max(pilot.alone_db, alone_db)
    return _Screen(pilot, losses_db)


@shared
def _losses(rx: ReceiverSteps) -> tuple[float, dict[str, float]]:
    """The pilot's own SINAD, and how far over the sensitivity each probe must be to harm it.

    The channel stands in for a response, at the middle of the window, where FM is thinnest.
    A probe that does not arrive is left out, and one that arrives weakly is made up for.
    """
    if not (pilot := Pilot.started(rx)):
        return 0.0, {}
    hz, losses_db = rx.channel.frequency_hz, {}

    def harms(signal: Signal, over_db: float) -> bool:
        deviation_hz = _width_hz(signal) / 2 / _COVERED
        probes = (Probe(signal, hz + off_hz, deviation_hz, over_db) for off_hz in (0, 430, 870))
        return pilot.can_send(signal, hz, over_db) and all(
            pilot.alone_db - pilot.sinad_db([probe]) > _HARM_DB for probe in probes
        )

    with rx.step("Find the level at which each probe, on the channel, harms the pilot"):
        pilot.alone_db = float(np.mean([pilot.alone_db, pilot.sinad_db([]), pilot.sinad_db([])]))
        for signal in pilot.probes:
            if loss_db := next((db for db in _LOSSES_DB if harms(signal, db)), None):
                losses_db[signal.role] = loss_db + _IN_HAND_DB
    rx.generators.off()
    return pilot.alone_db, losses_db


@shared
def _quick_depth(rx: ReceiverSteps, span_hz: Span, /) -> float | None:
    """The greatest depth at which full windows block the receiver at hardly any trial place."""
    if not (it := _start(rx)):
        return None
    low, high = span_hz
    loss_db = it.probe(rx.wanted, (0, _width_hz(rx.wanted)), 0).over_db
    top_db = math.floor(_strongest_db(rx, span_hz) - loss_db)

    if top_db < _SHALLOWEST_DB or high - low < _NARROWEST_HZ:
        rx.generators.off()
        return None

    def depth_at(pair_hz: tuple[float, float]) -> float:
        def blocks(db: float) -> bool:
            groups = (it.group(hz, high, db, 1) for hz in pair_hz)
            return all(it.harm_db(group, db) > _USUAL_HARM_DB for group in groups)

        # Most receivers bear nearly the whole level.
        near_db = max(top_db - _USUALLY_BORNE_DB, _SHALLOWEST_DB)
        span_db = (_SHALLOWEST_DB - 1, near_db) if blocks(near_db) else (near_db, top_db + 1)
        return bisect(blocks, span_db, 1)[0]

    with rx.step("Find the level that the receiver bears"):
        depth_db = sorted(map(depth_at, trial_pairs_hz(span_hz)))[1]
    rx.generators.off()
    return depth_db if depth_db >= _SHALLOWEST_DB else None


@shared
def _screened(
    rx: ReceiverSteps, span_hz: Span, depth_db: float, share: float, /
) -> _Screened | None:
    if not (it := _start(rx)):
        return None
    groups: list[list[Span]] = []
    while group := it.group(
        groups[-1][-1][1] if groups else span_hz[0], span_hz[1], depth_db, share
    ):
        groups.append(group)
    title = f"Screen {' to '.join(map(show_hz, span_hz))} against a pilot, in {len(groups)} steps"
    with rx.step(title):
        places = with_progress(rx, groups, lambda group: group[0][0])
        harmed = [w for group in places if it.harm_db(group, depth_db) > _HARM_DB for w in group]
    rx.generators.off()
    return _Screened(depth_db, tuple(harmed))


@shared
def _again(rx: ReceiverSteps, windows: tuple[Span, ...], depth_db: float, /) -> _Screened | None:
    if not (it := _start(rx)):
        return None
    with rx.step(f"Screen {len(windows)} windows again, {depth_db:.0f} dB deep"):
        places = with_progress(rx, windows, lambda window: window[0])
        harmed = [window for window in places if it.harmed(window, depth_db)]
    rx.generators.off()
    return _Screened(depth_db, tuple(harmed))


@shared
def _responses(rx: ReceiverSteps, span_hz: Span, screened: _Screened, /) -> tuple[float, ...]:
    depth_db, windows = screened
    if windows and (it := _start(rx)):
        with rx.step(f"Narrow down the {len(windows)} windows that harmed the pilot"):
            windows = tuple(part for window in windows for part in it.narrowed(window, depth_db))
    depth_dbm = quieting_level(rx, None).value + depth_db
    return tuple(locate(rx, windows, span_hz, [depth_dbm + db for db in _LEVELS_OVER_DEPTH_DB]))
