"""Usable and quieting sensitivity (thesis 4.2.1)."""

import math
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from pytest_fmradio.procedures.bench_checks.leakage import (
    checked_for_leaks,
    may_hide_a_leak,
    needs_a_closer_look,
)
from pytest_fmradio.procedures.receiver import audio
from pytest_fmradio.procedures.searching.crossing import COARSE
from pytest_fmradio.procedures.searching.go_no_go import Gate
from pytest_fmradio.procedures.searching.volume import Volume
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.procedures.steps.receiver import LEAST_SLOPE, deviation_db
from pytest_fmradio.procedures.steps.sharing import ahead
from pytest_fmradio.results.budget import normal
from pytest_fmradio.results.measurement import Measurement, combined

FIRST_GUESS_DBM = -117.0
QUIETING_DB = 20.0
NOISE_VOLUME_PERCENT = 25.0
_SINAD_TRACE_DB, _QUIETING_TRACE_DB = 0.8, 4.0
_SILENT = 1e-4
_NOISE_REFERENCE_DB = normal("the level of open noise", 0.15)


class AtSinad(NamedTuple):
    level: Measurement
    output_w: float
    volume: Volume


def usable_sensitivity(rx: ReceiverSteps) -> Measurement:
    """The level for the standard's SINAD, or for half of rated audio power if that is higher."""
    meter_db = rx.audio.sinad_uncertainty_db / LEAST_SLOPE
    uncertainty = combined(rx.wanted.uncertainty_db, deviation_db(rx.wanted), meter_db)
    gate = rx.gate("rx.usable_sensitivity", uncertainty)
    found = usable_level(rx, gate)
    if needs_a_closer_look(rx, found, "rx.usable_sensitivity"):
        return replace(found, void=_leak_at_sinad(rx, gate))
    return found


def quieting_sensitivity(rx: ReceiverSteps) -> Measurement:
    """The least unmodulated level that lowers the noise by 20 dB."""
    gate = rx.gate("rx.quieting_sensitivity", rx.wanted.uncertainty_db)
    found = quieting_level(rx, gate)
    if needs_a_closer_look(rx, found, "rx.quieting_sensitivity"):
        return replace(found, void=_leak_at_quieting(rx, gate))
    return found


@shared
def usable_level(rx: ReceiverSteps, gate: Gate | None, /) -> Measurement:
    found, output_w, volume = sinad_level(rx, gate)
    half_w = rx.declared.rated_audio_power_w / 2
    if volume.control != "fine" and volume.watts > _SILENT * volume.wanted_w:
        # The rule is about output lost on a weak signal, not about where the control's steps fall.
        half_w *= volume.watts / volume.wanted_w
    if rx.conditions.half_power_rule and output_w < half_w and found.bound != "at least":
        raised = _level_for_half_power(rx, found, half_w)
        return replace(raised, void=found.void or raised.void)
    return found


@shared
def sinad_level(rx: ReceiverSteps, gate: Gate | None, /) -> AtSinad:
    target, watts = rx.conditions.sinad, []

    def sinad() -> float:
        reading = rx.audio.reading(weighting=rx.conditions.weighting)
        watts.append(rx.audio.watts(reading.volts))
        return reading.sinad_db

    readings, volume = rx.bench.journal.readings, set_volume_for_sinad(rx)
    if rx.bench.journal.readings > readings and rx.job.coming:
        _while_the_signal_is_strong(rx)
    with rx.step(f"Lower the level to {target:g} dB SINAD"):
        rx.generators.interferers_off()
        rx.wanted.ready()
        found = rx.level_for(
            [rx.wanted],
            sinad,
            target,
            guess=FIRST_GUESS_DBM,
            y_label="SINAD (dB)",
            gate=gate,
            reading_uncertainty=rx.audio.sinad_uncertainty_db,
        )
    output_w = fmean(watts[-2:])
    if may_hide_a_leak(rx, found, sinad):
        return sinad_level(rx, None)
    found = checked_for_leaks(rx, found, sinad, target, _SINAD_TRACE_DB)
    return AtSinad(volume.noted_on(found), output_w, volume)


@shared
def _leak_at_sinad(rx: ReceiverSteps, gate: Gate | None, /) -> str | None:
    found, target = sinad_level(rx, gate).level, rx.conditions.sinad
    set_volume_for_sinad(rx)
    rx.wanted.ready()
    return checked_for_leaks(rx, found, rx.sinad, target, _SINAD_TRACE_DB, closely=True).void


def set_volume_for_sinad(rx: ReceiverSteps) -> Volume:
    return rx.volume_for(rx.conditions.sensitivity_audio_power)


def _while_the_signal_is_strong(rx: ReceiverSteps) -> None:
    """Measure ahead for the tests that need the strong signal that has just set the volume."""
    for procedure in (audio.audio_power, audio.distortion, audio.hum_and_noise):
        if f"rx.{procedure.__name__}" in rx.job.coming and not ahead(rx, procedure):
            break
    set_volume_for_sinad(rx)


def _level_for_half_power(
    rx: ReceiverSteps, sinad_found: Measurement, half_w: float
) -> Measurement:
    def output() -> float:
        # Output grows far more slowly with level than SINAD does, so its scale is stretched.
        return 50 + 50 * math.log10(rx.audio.power().value / half_w)

    set_volume_for_sinad(rx)
    with rx.step("The output is under half of rated power: raise the level until it is not"):
        rx.wanted.ready()
        found = rx.level_for(
            [rx.wanted], output, 50, guess=sinad_found.value + 5, y_label="", goal=COARSE
        )
    return replace(
        found,
        value=max(found.value, sinad_found.value),
        curve=sinad_found.curve,
        readings=(found.readings or 0) + (sinad_found.readings or 0),
    ).noting(f"Set by the 50 % power rule; SINAD alone gave {sinad_found.value:.1f} dBm.")


@shared
def quieting_level(rx: ReceiverSteps, gate: Gate | None, /) -> Measurement:
    noise_db = open_noise_db(rx)

    def quieting() -> float:
        return noise_db - rx.level_db()

    with rx.step(f"Raise an unmodulated carrier to {QUIETING_DB:g} dB of quieting"):
        rx.wanted.ready(modulated=False)
        found = rx.level_for(
            [rx.wanted],
            quieting,
            QUIETING_DB,
            guess=FIRST_GUESS_DBM,
            y_label="Quieting (dB)",
            gate=gate,
            method_db=_NOISE_REFERENCE_DB,
        )
    if may_hide_a_leak(rx, found, quieting):
        return quieting_level(rx, None)
    return checked_for_leaks(rx, found, quieting, QUIETING_DB, _QUIETING_TRACE_DB)


@shared
def _leak_at_quieting(rx: ReceiverSteps, gate: Gate | None, /) -> str | None:
    found, noise_db = quieting_level(rx, gate), open_noise_db(rx)
    rx.wanted.ready(modulated=False)
    return checked_for_leaks(
        rx, found, lambda: noise_db - rx.level_db(), QUIETING_DB, _QUIETING_TRACE_DB, closely=True
    ).void


def open_noise_db(rx: ReceiverSteps) -> float:
    """With no signal, set the volume for a quarter of rated power. Returns the noise in dBV."""
    rx.set_volume(NOISE_VOLUME_PERCENT, on_noise=True)
    rx.generators.off()
    return _noise_db(rx)


@shared
def _noise_db(rx: ReceiverSteps) -> float:
    return 10 * math.log10(fmean(rx.audio.level().value ** 2 for _ in range(3)))
