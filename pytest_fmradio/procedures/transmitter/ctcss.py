"""The transmitted CTCSS tone."""

import contextlib
import math
from dataclasses import dataclass, replace

from pytest_fmradio.errors import InputError, NoReadingError
from pytest_fmradio.instruments.roles import Demodulation
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.results.budget import normal
from pytest_fmradio.results.measurement import Measurement, combined

_FILTERS = Demodulation(None, 3000)
# 1 % and 5 % of the least deviation that the standards ask of a wide channel's tone.
_NEGLIGIBLE_HZ, _DISTURBING_HZ = 5.0, 25.0
# Closer than this, hum and tone beat more slowly than a meter reads.
_BEAT_HZ = 10.0


@dataclass(frozen=True)
class _Hum:
    """What modulates the carrier with the tone off: the radio's hum, and all noise."""

    peak_hz: float
    rms_hz: float = 0.0
    frequency_hz: float | None = None


def ctcss(tx: TransmitterSteps) -> Measurement:
    """The tone's distance from the declared one, in Hz."""
    return _tone(tx)[0]


def ctcss_deviation(tx: TransmitterSteps) -> Measurement:
    """The tone's peak deviation, with no audio, and without the carrier's hum and noise."""
    return _tone(tx)[1]


@shared
def _tone(tx: TransmitterSteps) -> tuple[Measurement, Measurement]:
    declared_hz = tx.channel.ctcss_hz
    if declared_hz is None:
        raise InputError(f"Channel {tx.channel.name} has no ctcss in the radio file. Add its tone.")
    tx.quiet()
    hum = _hum(tx)
    tx.radio.set_ctcss(send=declared_hz)
    with tx.step(f"Key with the {declared_hz:g} Hz tone and no audio"), tx.keyed():
        deviation, tone = tx.meter.peak(_FILTERS), tx.meter.tone()
        if hum.peak_hz > _NEGLIGIBLE_HZ:
            deviation = _without(hum, deviation, tx.meter.read("rms", _FILTERS).value)
    tx.radio.set_ctcss()

    error = replace(tone, value=tone.value - declared_hz)
    if hum.frequency_hz and abs(hum.frequency_hz - declared_hz) < _BEAT_HZ:
        why = (
            f"{hum.peak_hz:.0f} Hz of hum at {hum.frequency_hz:.0f} Hz cannot be told from a tone "
            "so near it. Cure the hum, or test with another tone"
        )
        return replace(error, void=why), replace(deviation, void=why)
    if deviation.value < hum.peak_hz:
        why = "the hum is stronger than the tone, and a counter follows the stronger"
        error = replace(error, gap=why, doubt=why if deviation.value > _DISTURBING_HZ else None)
    return error, deviation


def _hum(tx: TransmitterSteps) -> _Hum:
    tx.radio.set_ctcss()
    with tx.step("Key with no tone and no audio"), tx.keyed():
        peak_hz = tx.meter.peak(_FILTERS).value
        if peak_hz <= _NEGLIGIBLE_HZ:
            return _Hum(peak_hz)
        hum = _Hum(peak_hz, tx.meter.read("rms", _FILTERS).value)
        # Noise has no frequency to count, and its peak is over twice its RMS value.
        if _DISTURBING_HZ < peak_hz < 2.5 * hum.rms_hz:
            with contextlib.suppress(NoReadingError):
                return replace(hum, frequency_hz=tx.meter.tone().value)
        return hum


def _without(hum: _Hum, peak: Measurement, rms_hz: float) -> Measurement:
    """Take the hum out of the tone's deviation.

    Subtracting powers gives the peak of a sine wave. Subtracting peaks gives a bound for any wave.
    """
    if peak.bound:
        return peak
    sine_hz = math.sqrt(2 * max(rms_hz**2 - hum.rms_hz**2, 0))
    least_hz = peak.value - hum.peak_hz
    hz = min(max(sine_hz, least_hz), peak.value)
    # The meter's own noise, which cast doubt on the peak, has gone with the hum.
    uncertainty = combined(peak.itemised, normal("hum under the tone", hz - least_hz))
    tone = replace(peak, value=hz, uncertainty=uncertainty, doubt=None)
    if hum.peak_hz <= _DISTURBING_HZ:
        return tone
    return tone.noting(
        f"Hum and noise of {hum.peak_hz:.0f} Hz, read with the tone off, are left out."
    )
