"""Measuring each transmission in an IQ recording."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from pytest_fmradio.dsp import clipping, demodulation, iq, spectrum
from pytest_fmradio.dsp.tones import hann
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.findings import Detail, Findings, Segment, decibels
from pytest_fmradio.recordings.readings import Readings, steady
from pytest_fmradio.recordings.recording import Recording, blocks
from pytest_fmradio.recordings.signalling import fill_in_ending
from pytest_fmradio.recordings.survey import Transmission, dc_spike, slot_size, survey

_SHORTEST_S = 0.08
_LEAST_RATE_HZ = 8e3
_BLOCK_S = 1.0
_MOST_SAMPLES = 1 << 22
_HALF_WIDTH_HZ = 20e3
_WEAK_HALF_WIDTH_HZ = 8e3
_WEAK_DB = 23.0
_FAINT_DB = 40.0
_NOISE_RIPPLE = 0.4
_STEP_HZ = 50.0
_FEWEST_ZEROS = 16


def analyse_iq(recording: Recording) -> Findings:
    if recording.rate_hz < _LEAST_RATE_HZ:
        raise InputError(
            f"{recording.path}: {recording.rate_hz:g} samples a second cannot hold an FM channel. "
            "Check the rate."
        )
    if recording.seconds < _SHORTEST_S + 0.02:
        raise InputError(
            f"{recording.path}: too short to measure: {recording.count} samples, or "
            f"{1000 * recording.seconds:.2g} ms. Record at least a quarter of a second."
        )
    spike = dc_spike(recording)
    found, findings = survey(recording, spike), Findings()
    strongest_db = max((sent.level_db for sent in found), default=0.0)
    faint = 0
    for sent in found:
        if sent.level_db < strongest_db - _FAINT_DB:
            faint += 1
            continue
        segment, detail, is_noise = _measure(recording, sent, _half_width_hz(sent, found))
        # A recording that was filtered to one channel shows its noise as a signal.
        if not (is_noise and sent.level_db < strongest_db - 10):
            findings.add(segment, detail)
    if faint:
        findings.notes.append(
            f"Left out, being over {_FAINT_DB:g} dB weaker than the strongest signal: {faint}."
        )
    if not found:
        findings.notes.append(
            "No transmission stands over the noise. A plain carrier that stays at the very centre "
            "cannot be told from the DC spike: tune a little to one side."
        )
    return findings


def _half_width_hz(sent: Transmission, found: Sequence[Transmission]) -> float:
    """Half the channel filter's width: wide, unless that lets in a neighbour or too much noise."""
    widest_hz = _WEAK_HALF_WIDTH_HZ if sent.over_floor_db < _WEAK_DB else _HALF_WIDTH_HZ
    gaps_hz = [abs(o.offset_hz - sent.offset_hz) for o in found if o != sent and o.overlap(sent)]
    return min([widest_hz, *(max(0.4 * gap_hz, _WEAK_HALF_WIDTH_HZ) for gap_hz in gaps_hz)])


def _measure(
    recording: Recording, sent: Transmission, half_width_hz: float
) -> tuple[Segment, Detail | None, bool]:
    rate_hz = recording.rate_hz
    segment = Segment(sent.start / rate_hz, sent.stop / rate_hz, offset_hz=sent.offset_hz)
    # The carrier comes and goes somewhere within the outer slots.
    start, stop = sent.start + slot_size(rate_hz), sent.stop - slot_size(rate_hz)
    if stop - start < max(0.75 * _SHORTEST_S * rate_hz, 1024):
        segment.offset_hz = None
        segment.notes.append("Too short to measure.")
        return segment, None, False

    # Blocks overlap by what the filters lose, so that no peak falls between two.
    overlap = round(2 * demodulation.MARGIN_S * rate_hz) + 256 * math.ceil(rate_hz / 96e3)
    each, power = Readings(), np.zeros(1)
    for first, last in blocks(start, stop, min(round(_BLOCK_S * rate_hz), _MOST_SAMPLES)):
        samples = recording.read(max(start, first - overlap), last)
        each.clipped.append(recording.clipped_share(samples))
        each.flattened.append(clipping.squared_share(samples, 1 - recording.rail))
        channel = iq.tune(_without_filling(samples), rate_hz, sent.offset_hz, half_width_hz)
        at_s = max(start, first - overlap) / rate_hz
        wave, wave_rate_hz = each.add(channel, at_s, begins=first == start, ends=last == stop)
        size = min(iq.frame_size(channel.rate_hz, _STEP_HZ), 4096)
        power = power + iq.frame_powers(channel.iq, hann(size), size // 2).mean(axis=0)
    hz = iq.frequencies(size, channel.rate_hz)
    inside = np.abs(hz) <= channel.half_width_hz
    hz, power = hz[inside] + channel.centre_hz, power[inside] / len(each.power)

    segment.level_dbfs = decibels(float(np.mean(each.power)) / sent.duty)
    segment.note_clipping(float(np.mean(each.clipped)), float(np.mean(each.flattened)))
    own = np.ones(len(hz), bool)
    for above, neighbour in each.neighbours.items():
        own &= (hz < neighbour.cut_hz) == above
    own |= own.sum() < 32
    segment.occupied_bandwidth_hz = _occupied_hz(hz[own], power[own])
    objection = _not_fm(sent, each)
    segment.analogue_fm = objection is None
    if objection:
        segment.notes.append(f"Not analogue FM, so no deviation is given: {objection}.")
    else:
        each.fill_in(segment, channel.half_width_hz)
        fill_in_ending(segment, recording, sent, half_width_hz)
    if recording.centre_hz is not None and segment.offset_hz is not None:
        segment.frequency_hz = recording.centre_hz + segment.offset_hz
    wave = wave[: round((0.1 if objection else 0.025) * wave_rate_hz)]
    seconds = at_s + demodulation.MARGIN_S
    detail = Detail(
        hz, 10 * np.log10(power + 1e-18), seconds + np.arange(len(wave)) / wave_rate_hz, wave
    )
    return segment, detail, sent.duty > 0.8 and float(np.median(each.ripple)) > _NOISE_RIPPLE


def _not_fm(sent: Transmission, each: Readings) -> str | None:
    if len(sent.runs) > 1 and sent.over_floor_db > 13:
        return f"it comes in {len(sent.runs)} bursts, as DMR and other TDMA signals do"
    if len(sent.runs) > 1 or np.median(each.ripple) > demodulation.FM_RIPPLE:
        return "its envelope is not steady. It is noise, AM or SSB, or too weak or wide to read"
    if clock := steady(each.clocks):
        return f"it carries data at {clock.frequency_hz:.0f} symbols a second"
    return None


def _without_filling(samples: Complex) -> Complex:
    """Remove the zeros that some programs write for lost samples, leaving an ordinary gap."""
    if np.count_nonzero(samples[:: _FEWEST_ZEROS // 2] == 0) < 2:
        return samples
    filled = ndimage.binary_opening(samples == 0, np.ones(_FEWEST_ZEROS, bool))
    return np.asarray(samples[~filled]) if filled.mean() < 0.1 else samples


def _occupied_hz(hz: Real, power: Real) -> float:
    """99 % of the power, less the noise that shows at the channel's edges."""
    edge = len(power) // 16
    floor = min(np.median(power[:edge]), np.median(power[-edge:]))
    signal = np.where(power > 2 * floor, power - floor, 0)
    low_hz, high_hz = spectrum.occupied_band(hz, signal if signal.any() else power)
    return high_hz - low_hz
