"""Spurious emissions (thesis 5.2.6)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Trace
from pytest_fmradio.procedures.frequency_plan import search_range_hz
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter import spectrum
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_LEFT_OUT_SPACINGS = 2.5
# Out to each offset, the resolution. Sweeps grow wider with distance, so that neither a filter's
# skirt nor the share of the span that an end point covers can reach the carrier.
_RESOLUTIONS_HZ = ((400e3, 3e3), (20e6, 100e3), (math.inf, 100e3))
_MOST_SPURS_A_SWEEP = 8
_HARMONIC_RESOLUTION_HZ = 100e3
_OVERLOAD = "the spectrum analyser's own distortion"
_HEADROOM_DB = 10


@shared
def spurious_emissions(tx: TransmitterSteps) -> Measurement:
    """The carrier over each emission outside the channel and its neighbours."""
    low, high = search_range_hz(tx.declared, tx.channel)
    high = max(high, tx.conditions.highest_harmonic * tx.channel.frequency_hz) * 1.0005
    specs, path = tx.analyzer.specs, tx.bench.paths.range_hz("spectrum_analyzer")
    start, stop = (
        max(low, specs.frequency_range_hz[0], path[0]),
        min(high, specs.frequency_range_hz[1], path[1]),
    )
    if specs.max_span_hz is not None:
        half_hz = specs.max_span_hz / 2
        start, stop = tx.channel.frequency_hz - half_hz, tx.channel.frequency_hz + half_hz
    gap = None
    if start > low or stop < high / 1.0005:
        gap = (
            f"the analyser and its path cover {show_hz(start)} to {show_hz(stop)}, "
            f"not {show_hz(low)} to {show_hz(round(high / 1.0005))}"
        )

    sweeps = list(_sweeps(tx, start, stop))
    with tx.keyed():
        spectrum.overdrive(tx)
        with tx.step(f"Sweep {show_hz(start)} to {show_hz(round(stop, -5))}"):
            carrier_dbm = spectrum.carrier_dbm(tx)
            traces = [tx.analyzer.trace(*sweep) for sweep in sweeps]
        with tx.step("Read the harmonics again with more attenuation in the analyser"):
            own = [hz for hz in _harmonics_hz(tx, stop) if _is_the_analysers(tx, hz)]
    with tx.step("Sweep again unkeyed, for the analyser's own floor"):
        unkeyed = [tx.analyzer.trace(*sweep) for sweep in sweeps]
    limits, notes = dict.fromkeys(own, _OVERLOAD), []
    if (short_db := _HEADROOM_DB - tx.analyzer.spare_headroom_db) > 0:
        unproven = f"{_OVERLOAD} (to rule it out, add {short_db:.0f} dB of pad)"
        limits = dict.fromkeys(_harmonics_hz(tx, stop), unproven) | limits
        notes += [
            "The harmonics may be the analyser's own, as its reference level goes no higher. "
            f"Add {short_db:.0f} dB of pad before it."
        ]
    points = tuple(
        replace(point, bound="at least", limited_by=limits[point.x]) if point.x in limits else point
        for trace, quiet in zip(traces, unkeyed, strict=True)
        for point in _emissions(tx, trace, quiet, carrier_dbm)
    )
    return Measurement(
        min(point.value for point in points),
        "dB",
        tx.analyzer.uncertainty_db,
        scatter=0.5,
        gap=gap,
        reference_dbm=carrier_dbm,
        points=points,
        curve=Curve("Frequency (Hz)", "Below the carrier (dB)", (), (), "stems"),
    ).noting(*notes)


def _harmonics_hz(tx: TransmitterSteps, stop_hz: float) -> list[float]:
    harmonics = (order * tx.channel.frequency_hz for order in (2, 3))
    return [hz for hz in harmonics if hz + 3 * _HARMONIC_RESOLUTION_HZ <= stop_hz]


def _is_the_analysers(tx: TransmitterSteps, harmonic_hz: float) -> bool:
    """A harmonic made in the analyser's mixer falls with attenuation; the radio's does not."""
    half_hz = 3 * _HARMONIC_RESOLUTION_HZ
    sweep = harmonic_hz - half_hz, harmonic_hz + half_hz, _HARMONIC_RESOLUTION_HZ
    plain, padded = (
        tx.analyzer.trace(*sweep, "peak", db).level_dbm.max() for db in (0, _HEADROOM_DB)
    )
    return bool(padded < plain - 2)


def _sweeps(
    tx: TransmitterSteps, start_hz: float, stop_hz: float
) -> Iterator[tuple[float, float, float]]:
    """Start, stop and resolution. Limits and bandwidths change at 1 GHz, so a sweep ends there."""
    carrier_hz, left_out_hz = tx.channel.frequency_hz, _LEFT_OUT_SPACINGS * tx.channel.spacing_hz
    offsets = (left_out_hz, *(offset for offset, _ in _RESOLUTIONS_HZ))
    edges = {start_hz, stop_hz, 1e9, 2e6, *(carrier_hz + s * o for o in offsets for s in (-1, 1))}
    for low, high in pairwise(sorted(edge for edge in edges if start_hz <= edge <= stop_hz)):
        offset_hz = abs((low + high) / 2 - carrier_hz)
        if offset_hz > left_out_hz and high - low > 1e3:
            resolution_hz = next(hz for within, hz in _RESOLUTIONS_HZ if offset_hz < within)
            if high <= 2e6:
                # Near zero the analyser's own oscillator shows through a wide filter.
                resolution_hz = 10e3
            elif low >= 1e9 and offset_hz > 20e6:
                resolution_hz = 1e6
            yield low, high, resolution_hz


def _emissions(
    tx: TransmitterSteps, trace: Trace, unkeyed: Trace, carrier_dbm: float
) -> Iterator[Point]:
    """Each peak that stands clear of the floor, and one bound for all that does not."""
    hz, dbm = trace.frequency_hz, trace.level_dbm
    # What is there with the radio unkeyed, such as a broadcast station, is not the radio's.
    floor = np.maximum(spectrum.own_floor_dbm(tx, unkeyed, carrier_dbm), unkeyed.level_dbm + 3)
    reach_hz = max(2 * (hz[1] - hz[0]), 3 * trace.resolution_hz)
    left = dbm > floor
    for _ in range(_MOST_SPURS_A_SWEEP):
        if not left.any():
            break
        peak = int(np.argmax(np.where(left, dbm, -np.inf)))
        left &= np.abs(hz - hz[peak]) > reach_hz
        yield _point(tx, float(hz[peak]), carrier_dbm - float(dbm[peak]), reach_hz)
    if (hidden := dbm <= floor).any():
        peak = int(np.argmax(np.where(hidden, dbm, -np.inf)))
        point = _point(tx, float(hz[peak]), carrier_dbm - float(dbm[peak]), reach_hz)
        yield Point(point.x, point.value, point.label, "at least", spectrum.FLOOR)


def _point(tx: TransmitterSteps, frequency_hz: float, down_db: float, reach_hz: float) -> Point:
    carrier_hz = tx.channel.frequency_hz
    order = round(frequency_hz / carrier_hz)
    if order > 1 and abs(frequency_hz - order * carrier_hz) <= reach_hz:
        suffix = {2: "nd", 3: "rd"}.get(order, "th")
        label = f"the {order}{suffix} harmonic, {show_hz(order * carrier_hz)}"
        return Point(order * carrier_hz, down_db, label)
    digits = -math.floor(math.log10(reach_hz / 2))
    return Point(frequency_hz, down_db, f"about {show_hz(round(frequency_hz, digits))}")
