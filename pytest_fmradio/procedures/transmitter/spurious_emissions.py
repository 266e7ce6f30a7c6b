"""Spurious emissions (thesis 5.2.6)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Trace
from pytest_fmradio.procedures.frequency_plan import search_range_hz
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter import spectrum
from pytest_fmradio.procedures.transmitter.sweeps import Sweep, plan
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_MOST_SPURS_A_SWEEP = 8
_HARMONIC_RESOLUTION_HZ = 100e3
_OVERLOAD = "the spectrum analyser's own distortion"
_HEADROOM_DB = 10
# A filter that is a little narrow reads every line in full, and noise less than 1 dB low.
_SAME_BANDWIDTH_SHARE, _LEAST_BANDWIDTH_SHARE = 0.9, 0.8
# Stands in for an undeclared figure, since 100 kHz of it could fail a good radio.
_POOR_SIDEBAND_NOISE_DBC = -90.0


@shared
def spurious_emissions(tx: TransmitterSteps) -> Measurement:
    """The carrier over each emission outside the channel and its neighbours."""
    low, high = tx.conditions.spurious_range or search_range_hz(tx.declared, tx.channel)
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

    sweeps = list(plan(tx.channel, tx.conditions.spurious_resolutions, start, stop))
    with tx.keyed():
        spectrum.overdrive(tx)
        with tx.step(f"Sweep {show_hz(start)} to {show_hz(round(stop, -5))}"):
            carrier_dbm = spectrum.carrier_dbm(tx)
            traces = [sweep.take(tx.analyzer) for sweep in sweeps]
        with tx.step("Read the harmonics again with more attenuation in the analyser"):
            own = [hz for hz in _harmonics_hz(tx, stop) if _is_the_analysers(tx, hz)]
    if tx.conditions.spurious_unmodulated:
        tx.quiet()
        with tx.step("Sweep again with no modulation"), tx.keyed():
            plain = [sweep.take(tx.analyzer) for sweep in sweeps]
    else:
        plain = []
    with tx.step("Sweep again unkeyed, for the analyser's own floor"):
        unkeyed = [sweep.take(tx.analyzer) for sweep in sweeps]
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
        for taken in (traces, plain)
        for sweep, trace, quiet in zip(sweeps, taken, unkeyed, strict=False)
        for point in _emissions(tx, sweep, trace, quiet, carrier_dbm)
    )
    shown = list(zip(sweeps, traces, strict=True))
    share, lacking_hz = min(
        ((t.resolution_hz / s.bandwidth_hz, s.bandwidth_hz) for s, t in shown if not s.summed),
        default=(1.0, 0.0),
    )
    lacks = f"the analyser lacks the standard's bandwidth of {show_hz(lacking_hz)}"
    if share < _LEAST_BANDWIDTH_SHARE and not gap:
        gap = lacks
    notes += [
        f"Carrier: {carrier_dbm:.2f} dBm.",
        "Analyser: " + "; ".join(sweep.settings(trace) for sweep, trace in shown) + ".",
    ]
    return Measurement(
        min(point.value for point in points),
        "dB",
        tx.analyzer.level_uncertainty_db("transmitter", "out of band"),
        scatter=0.5,
        gap=gap,
        partial=f"{lacks}, so noise reads {-10 * math.log10(share):.1f} dB low"
        if share < _SAME_BANDWIDTH_SHARE
        else None,
        reference_dbm=carrier_dbm,
        points=points,
        curve=Curve("Frequency (Hz)", "Below the carrier (dB)", (), (), "stems"),
    ).noting(*notes)


def _harmonics_hz(tx: TransmitterSteps, stop_hz: float) -> list[float]:
    harmonics = (order * tx.channel.frequency_hz for order in (2, 3))
    return [hz for hz in harmonics if hz + 3 * _HARMONIC_RESOLUTION_HZ <= stop_hz]


def _is_the_analysers(tx: TransmitterSteps, harmonic_hz: float) -> bool:
    """Whether the harmonic falls with attenuation, as only the analyser's own does."""
    half_hz = 3 * _HARMONIC_RESOLUTION_HZ
    sweep = harmonic_hz - half_hz, harmonic_hz + half_hz, _HARMONIC_RESOLUTION_HZ
    plain, padded = (
        tx.analyzer.trace(*sweep, "peak", db).level_dbm.max() for db in (0, _HEADROOM_DB)
    )
    return bool(padded < plain - 2)


def _emissions(
    tx: TransmitterSteps, sweep: Sweep, fine: Trace, quiet: Trace, carrier_dbm: float
) -> Iterator[Point]:
    """Each peak that stands clear of the floor, and one bound for all that does not."""
    trace, unkeyed = sweep.in_bandwidth(fine), sweep.in_bandwidth(quiet)
    hz, dbm = trace.frequency_hz, trace.level_dbm
    # What is there with the radio unkeyed, such as a broadcast station, is not the radio's.
    floor = np.maximum(spectrum.own_floor_dbm(tx, unkeyed, carrier_dbm), unkeyed.level_dbm + 3)
    if sweep.summed and tx.analyzer.specs.sideband_noise_dbc is None:
        poor = spectrum.skirt_dbc(tx, unkeyed, _POOR_SIDEBAND_NOISE_DBC)
        floor = np.maximum(floor, carrier_dbm + poor)
    reach_hz = max(2 * (hz[1] - hz[0]), 3 * fine.resolution_hz)
    left = dbm > floor
    for _ in range(_MOST_SPURS_A_SWEEP):
        if not left.any():
            break
        peak = place = int(np.argmax(np.where(left, dbm, -np.inf)))
        if sweep.summed:
            # Every window that holds a line reads alike, so the narrow trace says where it is.
            inside = np.abs(hz - hz[peak]) <= sweep.bandwidth_hz / 2
            place = int(np.argmax(np.where(inside, fine.level_dbm, -np.inf)))
        left &= np.abs(hz - hz[place]) > max(reach_hz, sweep.bandwidth_hz)
        yield _point(tx, float(hz[place]), carrier_dbm - float(dbm[peak]), reach_hz)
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
