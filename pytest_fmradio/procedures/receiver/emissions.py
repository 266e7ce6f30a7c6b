"""What a receiver sends out of its antenna port (47 CFR 15.111)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pytest_fmradio.bench.port.carrier import Carrier
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Trace
from pytest_fmradio.procedures.frequency_plan import receiver_emission_range_hz, usual_bandwidth_hz
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Curve, Measurement, Point
from pytest_fmradio.standards.limits import Limit

Span = tuple[float, float]

_USUAL_LIMIT_DBM = -57.0
# Under each frequency, the bandwidth; above them all, the usual one.
_LOW_BANDWIDTHS_HZ = {150e3: 1e3, 30e6: 10e3}
_NARROWER_HZ = (300e3, 100e3, 30e3, 10e3, 3e3, 1e3)
# Peak-detected noise stays within this of its median.
_CLEAR_DB = 9.0
_MOST_A_SWEEP = 8
_MOST_SHORT_DB = 6.0
_FLOOR = "the spectrum analyser's floor"
# A swept analyser shows a line within this share of the span of where it is.
_PLACED_WITHIN = 0.003
# In a shorter sweep, a peak of noise is placed more closely, and is quicker to look at again.
_MOST_BANDWIDTHS_A_SWEEP = 50_000
# For the estimate: the peak-detected floor at an analyser's input, behind 10 dB of attenuation, and
# how far its highest peaks stand over that.
_USUAL_FLOOR_DBM_PER_HZ, _PEAKS_DB = -136.0, 4.0
# The time that an analyser spends on each bandwidth of the span: swept, or by FFT if that is less.
_SWEPT_TIME_CONSTANTS, _FFT_S = 2.5, 0.002


def conducted_emissions(rx: ReceiverSteps) -> Measurement:
    """The strongest emission while receiving. The radio is keyed once, to prove the path."""
    analyzer = rx.job.spectrum_analyzer
    (low, high), (start, stop) = _range_hz(rx)
    covers = f"the analyser and its path do not cover {show_hz(low)} to {show_hz(high)}"
    if start >= stop or analyzer.specs.max_span_hz is not None:
        return Measurement(math.nan, "dBm", void=covers)

    unproved = None if rx.channel.receive_only else _why_unproved(rx)
    points: list[Point] = []
    settings, narrowed = [], []
    for span, bandwidth_hz in _bands(rx, start, stop):
        found, used_hz = _search(rx, span, bandwidth_hz, _goal_dbm(rx, span))
        points += [point for point in found if not point.bound]
        noise = max((point for point in found if point.bound), key=lambda point: point.value)
        # At its very edge, the band's floor would be held to the limit of the band below.
        points += [replace(noise, x=min(max(noise.x, span[0] + 1), span[1] - 1))]
        filters = " and ".join(map(show_hz, sorted(used_hz, reverse=True)))
        settings += [f"{' to '.join(map(show_hz, span))} in {filters}, peak"]
        narrowed += [hz for hz in used_hz if hz < 0.9 * bandwidth_hz]
    worst = max(points, key=lambda point: point.value)
    missed = ["no carrier to prove the analyser's path"] * rx.channel.receive_only
    if narrowed:
        missed += [f"lines only: the analyser's floor needed {show_hz(min(narrowed))} of bandwidth"]
    return Measurement(
        worst.value,
        "dBm",
        analyzer.uncertainty_db,
        scatter=0.5,
        bound=worst.bound,
        limited_by=worst.limited_by,
        gap=covers if start > low or stop < high else unproved,
        points=tuple(points),
        curve=Curve("Frequency (Hz)", "Level at the antenna port (dBm)", (), (), "dots"),
        notes=(f"Analyser: {'; '.join(settings)}.",),
        partial="; ".join(missed) or None,
    )


def expected_seconds(rx: ReceiverSteps) -> float:
    """About how long the search takes on an ordinary analyser. Nothing is measured."""
    _, (start, stop) = _range_hz(rx)
    seconds = 0.0
    for span, bandwidth_hz in _bands(rx, start, stop):
        loss_db = rx.bench.paths.loss_db("spectrum_analyzer", sum(span) / 2)
        floor_dbm = _USUAL_FLOOR_DBM_PER_HZ + loss_db + 10 * math.log10(bandwidth_hz)
        spare_db = _goal_dbm(rx, span) - floor_dbm - _PEAKS_DB * rx.job.plain
        resolution_hz = _narrower_hz(bandwidth_hz, spare_db) if spare_db < 0 else bandwidth_hz
        each_s = min(_SWEPT_TIME_CONSTANTS / resolution_hz, _FFT_S)
        seconds += each_s * (span[1] - span[0]) / resolution_hz
    return seconds


def _range_hz(rx: ReceiverSteps) -> tuple[Span, Span]:
    """What the standard asks for, and how much of that the bench reaches."""
    low, high = rx.conditions.receiver_emission_range or receiver_emission_range_hz(
        rx.declared, rx.channel
    )
    specs = rx.job.spectrum_analyzer.specs
    reach = specs.frequency_range_hz, rx.bench.paths.range_hz("spectrum_analyzer")
    return (low, high), (max(low, *(r[0] for r in reach)), min(high, *(r[1] for r in reach)))


def _bands(rx: ReceiverSteps, start_hz: float, stop_hz: float) -> Iterator[tuple[Span, float]]:
    """The range in parts, each with one limit and one bandwidth."""
    corners = map(round, limit.corners_hz) if (limit := _limit(rx)) else ()
    edges = {start_hz, stop_hz, 1e9, *_LOW_BANDWIDTHS_HZ, *corners}
    for span in pairwise(sorted(hz for hz in edges if start_hz <= hz <= stop_hz)):
        lows = (hz for under, hz in _LOW_BANDWIDTHS_HZ.items() if span[0] < under)
        yield span, next(lows, usual_bandwidth_hz(span[0]))


def _limit(rx: ReceiverSteps) -> Limit | None:
    limit = rx.job.limit
    return limit if limit and limit.quantity == "rx.conducted_emissions" else None


def _goal_dbm(rx: ReceiverSteps, span: Span) -> float:
    """The highest floor that decides the limit."""
    stated_dbm = limit.at("dBm", sum(span) / 2)[1] if (limit := _limit(rx)) else None
    limit_dbm = _USUAL_LIMIT_DBM if stated_dbm is None else stated_dbm
    return limit_dbm - rx.job.spectrum_analyzer.uncertainty_db


class _OnAnalyzer(Carrier):
    _meter = "spectrum_analyzer"

    def shortfall_db(self) -> float:
        return 10 * math.log10(self._rated_w / watts) if (watts := self._watts()) else math.inf


@shared
def _why_unproved(rx: ReceiverSteps) -> str | None:
    """Key once, to prove the analyser's path. A disconnected one would see no emission either."""
    with rx.step("Key, to see that the analyser is connected"), rx.radio.keyed():
        short_db = _OnAnalyzer(rx.job).shortfall_db()
    if short_db < _MOST_SHORT_DB:
        return None
    seen = (
        f"the carrier {short_db:.0f} dB under its rating" if short_db < math.inf else "no carrier"
    )
    return f"the analyser sees {seen}. Check its cable"


def _search(
    rx: ReceiverSteps, span: Span, resolution_hz: float, goal_dbm: float
) -> tuple[list[Point], set[float]]:
    """The emissions and the bounds on the noise, and the filters in which they were read.

    The pad that guards the analyser raises its floor. A narrower filter still shows lines, but
    takes longer, so it is used only where the trace is over the goal.
    """
    trace = _sweep(rx, span, resolution_hz)
    hz, dbm = trace.frequency_hz, trace.level_dbm
    noise = dbm <= np.median(dbm) + _CLEAR_DB
    over = noise & (dbm >= goal_dbm)
    if not over.any() or resolution_hz <= _NARROWER_HZ[-1]:
        return list(_emissions(trace, noise)), {trace.resolution_hz}
    reach_hz = max(_PLACED_WITHIN * (span[1] - span[0]), trace.resolution_hz)
    parts = _joined(span, hz[over], reach_hz)
    points, used_hz = list[Point](), set[float]()
    if rx.job.plain or sum(high - low for low, high in parts) > (span[1] - span[0]) / 2:
        floor_dbm = dbm[noise].max() if rx.job.plain else np.median(dbm)
        narrower_hz = _narrower_hz(resolution_hz, goal_dbm - float(floor_dbm))
        count = math.ceil((span[1] - span[0]) / narrower_hz / _MOST_BANDWIDTHS_A_SWEEP)
        if rx.job.plain or narrower_hz == _NARROWER_HZ[-1]:
            count = 1
        parts = list(pairwise(map(round, np.linspace(*span, count + 1))))
    else:
        points, used_hz = list(_emissions(trace, noise & ~over)), {trace.resolution_hz}
        narrower_hz = _narrower_hz(resolution_hz, 0)
    for part in parts:
        found, found_in_hz = _search(rx, part, narrower_hz, goal_dbm)
        points, used_hz = points + found, used_hz | found_in_hz
    return points, used_hz


def _narrower_hz(than_hz: float, spare_db: float) -> float:
    """The widest narrower filter that puts the noise under the goal. `spare_db` is now negative."""
    most_hz = than_hz * 10 ** (spare_db / 10)
    return next((hz for hz in _NARROWER_HZ if hz < than_hz and hz <= most_hz), _NARROWER_HZ[-1])


def _joined(span: Span, places_hz: Real, reach_hz: float) -> list[Span]:
    """The stretches of the span within reach of these places."""
    parts: list[Span] = []
    for hz in places_hz:
        low, high = max(span[0], round(hz - reach_hz)), min(span[1], round(hz + reach_hz))
        parts.append((parts.pop()[0] if parts and low <= parts[-1][1] else low, high))
    return parts


@shared
def _sweep(rx: ReceiverSteps, span: Span, resolution_hz: float, /) -> Trace:
    rx.bench.silence()
    rx.bench.use("transmit")
    with rx.step(f"Sweep {' to '.join(map(show_hz, span))} in {show_hz(resolution_hz)}"):
        return rx.job.spectrum_analyzer.trace(*span, resolution_hz)


def _emissions(trace: Trace, bounded: NDArray[np.bool_]) -> Iterator[Point]:
    """Each peak that stands clear of the noise, and one bound for the points that are `bounded`."""
    hz, dbm = trace.frequency_hz, trace.level_dbm
    reach_hz = max(2 * (hz[1] - hz[0]), 3 * trace.resolution_hz)
    digits = -math.floor(math.log10(reach_hz / 2))
    left = dbm > np.median(dbm) + _CLEAR_DB
    if bounded.any():
        peak = int(np.argmax(np.where(bounded, dbm, -np.inf)))
        yield Point(float(hz[peak]), float(dbm[peak]), "the noise", "at most", _FLOOR)
    for _ in range(_MOST_A_SWEEP):
        if left.any():
            peak = int(np.argmax(np.where(left, dbm, -np.inf)))
            left &= np.abs(hz - hz[peak]) > reach_hz
            at_hz = float(hz[peak])
            yield Point(at_hz, float(dbm[peak]), f"about {show_hz(round(at_hz, digits))}")
