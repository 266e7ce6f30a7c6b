"""The spectrum around the channel: occupied bandwidth, emission mask and adjacent-channel power."""

import math
from dataclasses import replace

import numpy as np

from pytest_fmradio.dsp.spectrum import band_power, occupied_band
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Trace, TraceDetector
from pytest_fmradio.procedures.steps import shared
from pytest_fmradio.procedures.steps.transmitter import OVERDRIVE, TransmitterSteps
from pytest_fmradio.procedures.transmitter import spectrum
from pytest_fmradio.results.budget import combined, normal, repeatability
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_RESOLUTION_HZ = 300.0
_ADJACENT_TONE_HZ = 1250.0
_OFFSET = "Offset from the channel (Hz)"
_BELOW = "Below the carrier (dB)"
_PLOTTED_POINTS = 200
_MOST_OFF_CENTRE = 0.08
_EMISSION_DB = 26.0


@shared
def occupied_bandwidth(tx: TransmitterSteps) -> Measurement:
    """The width that leaves 0.5 % of the power on each side."""
    with tx.keyed():
        spectrum.overdrive(tx)
        with tx.step("Sweep the channel and its neighbours"):
            carrier_dbm = spectrum.carrier_dbm(tx)
            trace = _around(tx, 1.5 * tx.channel.spacing_hz, _RESOLUTION_HZ, "rms")
    low, high = occupied_band(trace.frequency_hz, 10 ** (trace.level_dbm / 10))
    width = Measurement(high - low, "Hz", _width_uncertainty_hz(trace), trace.resolution_hz / 10)
    if np.median(trace.level_dbm[:20]) > carrier_dbm - 50:
        width = replace(width, doubt="noise fills the sweep, and may be the analyser's own")
    curve = _curve(tx, trace, carrier_dbm, (low, high))
    return replace(width, curve=curve, reference_dbm=carrier_dbm).noting(
        *_settings(trace, "RMS", carrier_dbm)
    )


@shared
def emission_bandwidth(tx: TransmitterSteps) -> Measurement:
    """The width outside which everything is 26 dB under the highest point of the spectrum."""
    with tx.keyed():
        spectrum.overdrive(tx)
        with tx.step("Sweep the channel and its neighbours, holding the peaks"):
            carrier_dbm = spectrum.carrier_dbm(tx)
            trace = _held(tx, 1.5 * tx.channel.spacing_hz, _RESOLUTION_HZ)
    above = trace.level_dbm >= trace.level_dbm.max() - _EMISSION_DB
    low, high = map(float, trace.frequency_hz[above][[0, -1]])
    width = Measurement(
        high - low,
        "Hz",
        _width_uncertainty_hz(trace),
        trace.resolution_hz / 10,
        reference_dbm=carrier_dbm,
        curve=_curve(tx, trace, carrier_dbm, (low, high)),
        notes=_settings(trace, f"peak, held over {tx.conditions.mask_sweeps} sweeps", carrier_dbm),
    )
    if above[0] or above[-1]:
        return replace(width, bound="at least", limited_by="the sweep's span")
    return width


@shared
def emission_mask(tx: TransmitterSteps) -> Measurement:
    """The close-in spectrum, with each point in dB below the carrier or the whole emission."""
    half_hz = max(2.5 * tx.channel.spacing_hz, 50e3 + tx.channel.spacing_hz / 2)
    resolution_hz = tx.conditions.mask_resolution
    tx.quiet()
    with tx.keyed():
        if tx.conditions.mask_reference == "total":
            spectrum.overdrive(tx)
        with tx.step("Take the reference with a wide filter"):
            reference_dbm = spectrum.carrier_dbm(tx)
        spectrum.overdrive(tx)
        with tx.step(f"Sweep with a resolution of {resolution_hz:g} Hz"):
            trace = _held(tx, half_hz, resolution_hz)
    how, tone_hz = f"peak, held over {tx.conditions.mask_sweeps} sweeps", tx.channel.ctcss_hz
    with_tone = tone_hz and not tx.job.quick and tx.bench.radio_has("set_ctcss")
    if with_tone:
        tx.radio.set_ctcss(send=tone_hz)
        with tx.step("Go on holding with the channel's CTCSS"), tx.keyed():
            toned = _held(tx, half_hz, resolution_hz)
        tx.radio.set_ctcss()
        trace = trace._replace(level_dbm=np.maximum(trace.level_dbm, toned.level_dbm))
        how += " without CTCSS and as many with it"
    floor = spectrum.own_floor_dbm(tx, _around(tx, half_hz, resolution_hz, "peak"), reference_dbm)
    points = tuple(
        Point(
            hz - tx.channel.frequency_hz,
            reference_dbm - dbm,
            "",
            *(("at least", spectrum.FLOOR) if hidden else (None, None)),
        )
        for hz, dbm, hidden in zip(
            trace.frequency_hz.tolist(),
            trace.level_dbm.tolist(),
            trace.level_dbm <= floor,
            strict=True,
        )
    )
    coarser = trace.resolution_hz > 1.1 * resolution_hz
    finer = trace.resolution_hz < 0.9 * resolution_hz
    return Measurement(
        min(point.value for point in points),
        "dB",
        combined(tx.analyzer.linearity_db, repeatability(0.5)),
        scatter=0.5,
        gap="the analyser lacks the standard's resolution" if finer else None,
        doubt="the analyser lacks so fine a resolution" if coarser else _off_centre(tx),
        reference_dbm=reference_dbm,
        points=points,
        curve=Curve(_OFFSET, _BELOW, (), ()),
        notes=_settings(trace, how, reference_dbm),
        partial="no CTCSS tone" if tone_hz and not with_tone else None,
    )


@shared
def adjacent_channel_power(tx: TransmitterSteps) -> Measurement:
    """The ratio of the whole power to that in the worse adjacent channel."""
    return _channel_power(tx, tx.channel.spacing_hz)


@shared
def alternate_channel_power(tx: TransmitterSteps) -> Measurement:
    """The ratio of the whole power to that two channels away, on the worse side."""
    return _channel_power(tx, 2 * tx.channel.spacing_hz)


def _channel_power(tx: TransmitterSteps, offset_hz: float) -> Measurement:
    carrier_hz = tx.channel.frequency_hz
    window_hz = tx.conditions.adjacent_power_window or 0.68 * tx.channel.spacing_hz
    half_hz = offset_hz + window_hz / 2 + 1e3
    with tx.keyed():
        tx.drive(tx.input_for(tx.conditions.test_deviation) * OVERDRIVE, _ADJACENT_TONE_HZ)
        with tx.step("Sweep the channel and its neighbours"):
            carrier_dbm = spectrum.carrier_dbm(tx)
            trace = _around(tx, half_hz, _RESOLUTION_HZ, "rms")
    unkeyed = _around(tx, half_hz, _RESOLUTION_HZ, "rms")

    def power_dbm(of: Trace, centre_hz: float, width_hz: float) -> float:
        edges = centre_hz - width_hz / 2, centre_hz + width_hz / 2
        mw = band_power(of.frequency_hz, 10 ** (of.level_dbm / 10), of.resolution_hz, *edges)
        return 10 * math.log10(mw)

    total_dbm = power_dbm(trace, carrier_hz, 2 * half_hz)
    worse_hz = max(
        (carrier_hz - offset_hz, carrier_hz + offset_hz),
        key=lambda hz: power_dbm(trace, hz, window_hz),
    )
    adjacent_dbm = power_dbm(trace, worse_hz, window_hz)
    specs = tx.analyzer.specs
    floors = [
        power_dbm(unkeyed, worse_hz, window_hz) + spectrum.CLEAR_DB,
        total_dbm - specs.dynamic_range_db,
    ]
    if specs.sideband_noise_dbc is not None:
        noise_dbc = specs.sideband_noise_dbc + 10 * math.log10(window_hz * (20e3 / offset_hz) ** 2)
        floors.append(total_dbm + noise_dbc + spectrum.CLEAR_DB)
    ratio = Measurement(
        total_dbm - adjacent_dbm,
        "dB",
        combined(tx.analyzer.linearity_db, repeatability(0.2)),
        scatter=0.2,
        doubt=_off_centre(tx),
        reference_dbm=carrier_dbm,
        curve=_curve(tx, trace, carrier_dbm, (worse_hz - window_hz / 2, worse_hz + window_hz / 2)),
        notes=_settings(trace, f"RMS, summed over {show_hz(window_hz)}", carrier_dbm),
    )
    if adjacent_dbm < max(floors):
        return replace(ratio, bound="at least", limited_by=spectrum.FLOOR)
    return ratio


def _width_uncertainty_hz(trace: Trace) -> float:
    return normal("the analyser's resolution", 2 * trace.resolution_hz)


def _off_centre(tx: TransmitterSteps) -> str | None:
    """Allow for an analyser that is off frequency, which shifts the emission against the limits."""
    error_hz = tx.analyzer.specs.reference_ppm * tx.channel.frequency_hz / 1e6
    if error_hz <= _MOST_OFF_CENTRE * tx.channel.spacing_hz:
        return None
    return f"the analyser may be {error_hz:.0f} Hz off. Correct it, and declare its reference"


def _around(
    tx: TransmitterSteps, half_hz: float, resolution_hz: float, detector: TraceDetector
) -> Trace:
    centre_hz = tx.channel.frequency_hz
    return tx.analyzer.trace(centre_hz - half_hz, centre_hz + half_hz, resolution_hz, detector)


def _held(tx: TransmitterSteps, half_hz: float, resolution_hz: float) -> Trace:
    """Peak hold. It is done here, so that every sweep is checked and any analyser will do."""
    traces = [_around(tx, half_hz, resolution_hz, "peak") for _ in range(tx.conditions.mask_sweeps)]
    return traces[0]._replace(level_dbm=np.max([trace.level_dbm for trace in traces], axis=0))


def _settings(trace: Trace, how: str, reference_dbm: float) -> tuple[str, str]:
    low, high = (show_hz(round(hz)) for hz in trace.frequency_hz[[0, -1]].tolist())
    return (
        f"Carrier: {reference_dbm:.2f} dBm.",
        f"Analyser: {low} to {high} in {show_hz(trace.resolution_hz)}, {how}.",
    )


def _curve(
    tx: TransmitterSteps, trace: Trace, carrier_dbm: float, band_hz: tuple[float, float]
) -> Curve:
    """The trace thinned to its peaks, with a band marked."""
    parts = np.array_split(np.arange(len(trace.level_dbm)), _PLOTTED_POINTS)
    kept = [int(part[np.argmax(trace.level_dbm[part])]) for part in parts if len(part)]
    offsets = trace.frequency_hz[kept] - tx.channel.frequency_hz
    low, high = (hz - tx.channel.frequency_hz for hz in band_hz)
    below = carrier_dbm - trace.level_dbm[kept]
    return Curve(_OFFSET, _BELOW, tuple(offsets.tolist()), tuple(below.tolist()), band=(low, high))
