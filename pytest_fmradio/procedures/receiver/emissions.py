"""What a receiver sends out of its antenna port (47 CFR 15.111)."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Trace
from pytest_fmradio.procedures.frequency_plan import receiver_emission_range_hz, usual_bandwidth_hz
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_USUAL_LIMIT_DBM = -57.0
# Under each frequency, the bandwidth; above them all, the usual one.
_LOW_BANDWIDTHS_HZ = {150e3: 1e3, 30e6: 10e3}
_NARROWER_HZ = (300e3, 100e3, 30e3, 10e3, 3e3, 1e3)
# Peak-detected noise stays within this of its median.
_CLEAR_DB = 9.0
_MOST_A_SWEEP = 8
_MOST_SHORT_DB = 6.0
_FLOOR = "the spectrum analyser's floor"


def conducted_emissions(rx: ReceiverSteps) -> Measurement:
    """The strongest emission while receiving. The radio is keyed once, to prove the path."""
    analyzer = rx.job.spectrum_analyzer
    low, high = rx.conditions.receiver_emission_range or receiver_emission_range_hz(
        rx.declared, rx.channel
    )
    reach = analyzer.specs.frequency_range_hz, rx.bench.paths.range_hz("spectrum_analyzer")
    start, stop = max(low, *(r[0] for r in reach)), min(high, *(r[1] for r in reach))
    covers = f"the analyser and its path do not cover {show_hz(low)} to {show_hz(high)}"
    if start >= stop or analyzer.specs.max_span_hz is not None:
        return Measurement(math.nan, "dBm", void=covers)

    unproved = None if rx.channel.receive_only else _why_unproved(rx)
    points: list[Point] = []
    settings, narrowed = [], []
    edges = sorted(hz for hz in {start, stop, 1e9, *_LOW_BANDWIDTHS_HZ} if start <= hz <= stop)
    for span in pairwise(edges):
        lows = (hz for under, hz in _LOW_BANDWIDTHS_HZ.items() if span[0] < under)
        bandwidth_hz = next(lows, usual_bandwidth_hz(span[0]))
        trace = _deep_enough(rx, span, bandwidth_hz)
        points += _emissions(trace)
        settings += [f"{' to '.join(map(show_hz, span))} in {show_hz(trace.resolution_hz)}, peak"]
        narrowed += [trace.resolution_hz] * (trace.resolution_hz < 0.9 * bandwidth_hz)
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


@shared
def _why_unproved(rx: ReceiverSteps) -> str | None:
    """An analyser that is not connected also sees no emission."""
    hz = rx.channel.transmitting.frequency_hz
    with rx.step("Key, to see that the analyser is connected"), rx.radio.keyed():
        trace = rx.job.spectrum_analyzer.trace(hz - 1e5, hz + 1e5, 3e4)
    short_db = rx.declared.power_dbm(rx.channel) - float(trace.level_dbm.max())
    if short_db < _MOST_SHORT_DB:
        return None
    return f"the analyser sees the carrier {short_db:.0f} dB under its rating. Check its cable"


def _deep_enough(rx: ReceiverSteps, span: tuple[float, float], bandwidth_hz: float) -> Trace:
    """The pad that guards the analyser raises its floor. A narrower filter still shows lines."""
    limit = rx.job.limit
    ours = limit and limit.quantity == "rx.conducted_emissions"
    stated_dbm = limit.at("dBm", sum(span) / 2)[1] if limit and ours else None
    goal_dbm = _USUAL_LIMIT_DBM if stated_dbm is None else stated_dbm
    goal_dbm -= rx.job.spectrum_analyzer.uncertainty_db
    trace = _sweep(rx, span, bandwidth_hz)
    for resolution_hz in (hz for hz in _NARROWER_HZ if hz < bandwidth_hz):
        floor_dbm = max(point.value for point in _emissions(trace) if point.bound)
        if floor_dbm < goal_dbm:
            break
        hoped_dbm = floor_dbm + 10 * math.log10(resolution_hz / trace.resolution_hz)
        if hoped_dbm < goal_dbm or resolution_hz == _NARROWER_HZ[-1]:
            trace = _sweep(rx, span, resolution_hz)
    return trace


@shared
def _sweep(rx: ReceiverSteps, span: tuple[float, float], resolution_hz: float, /) -> Trace:
    rx.bench.silence()
    rx.bench.use("transmit")
    with rx.step(f"Sweep {' to '.join(map(show_hz, span))} in {show_hz(resolution_hz)}"):
        return rx.job.spectrum_analyzer.trace(*span, resolution_hz)


def _emissions(trace: Trace) -> Iterator[Point]:
    """Each peak that stands clear of the noise, and one bound for all that does not."""
    hz, dbm = trace.frequency_hz, trace.level_dbm
    reach_hz = max(2 * (hz[1] - hz[0]), 3 * trace.resolution_hz)
    digits = -math.floor(math.log10(reach_hz / 2))
    left = dbm > np.median(dbm) + _CLEAR_DB
    peak = int(np.argmax(np.where(left, -np.inf, dbm)))
    yield Point(float(hz[peak]), float(dbm[peak]), "the noise", "at most", _FLOOR)
    for _ in range(_MOST_A_SWEEP):
        if left.any():
            peak = int(np.argmax(np.where(left, dbm, -np.inf)))
            left &= np.abs(hz - hz[peak]) > reach_hz
            at_hz = float(hz[peak])
            yield Point(at_hz, float(dbm[peak]), f"about {show_hz(round(at_hz, digits))}")
