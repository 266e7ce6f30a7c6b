"""Rejection of one interferer: adjacent, on the same channel, or far off (thesis 4.2.5)."""

import math
from dataclasses import replace
from typing import Literal

from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.bench_checks.blame import Wanted
from pytest_fmradio.procedures.bench_checks.generator_noise import blaming_generator_noise
from pytest_fmradio.procedures.receiver import two_signal
from pytest_fmradio.procedures.searching.go_no_go import Gate
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Curve, Measurement

Modulation = Literal["none", "interferer", "adjacent"]

_CURVE_SPACINGS = (0.4, 0.6, 2.0)


def selectivity(rx: ReceiverSteps) -> Measurement:
    """An interferer on the adjacent channel over the wanted signal, on the worse side."""
    ratio = adjacent_rejection(rx)
    with_curve = rx.conditions.selectivity_curve and not (rx.job.quick or rx.job.go_no_go)
    return replace(ratio, curve=selectivity_curve(rx)) if with_curve and not ratio.void else ratio


def adjacent_rejection(rx: ReceiverSteps) -> Measurement:
    spacing_hz = rx.channel.spacing_hz
    return _worst_at(rx, "rx.selectivity", (-spacing_hz, spacing_hz), "adjacent", 70.0)


def selectivity_curve(rx: ReceiverSteps) -> Curve:
    """The same ratio over offsets, with the interferer modulated only on the adjacent channels."""
    wanted, ratios = two_signal.wanted_signal(rx), {}
    for spacings in sorted((1.0, *_CURVE_SPACINGS)):
        for offset_hz in (-spacings * rx.channel.spacing_hz, spacings * rx.channel.spacing_hz):
            modulation: Modulation = "adjacent" if spacings == 1 else "none"
            guess_db = 70.0 * min(spacings, 1) ** 1.2
            try:
                ratios[offset_hz] = _ratio(
                    rx, wanted, offset_hz, modulation, guess_db, None, None
                ).value
            except UnequippedError:  # The curve is not judged, and may end where the bench does.
                rx.generators.interferers_off()
    x, y = zip(*sorted(ratios.items()), strict=True)
    labels = "Offset from the channel (Hz)", "Interferer over the wanted signal (dB)"
    return Curve(*labels, x, y, limit_at=(-rx.channel.spacing_hz, rx.channel.spacing_hz))


def co_channel_rejection(rx: ReceiverSteps) -> Measurement:
    """An interferer on the channel, relative to the wanted signal; the least over the offsets."""
    offsets = rx.conditions.co_channel_offsets
    return _worst_at(rx, "rx.co_channel_rejection", offsets, "interferer", -6.0)


def blocking(rx: ReceiverSteps) -> Measurement:
    """A plain carrier some megahertz away over the wanted signal; the least over the offsets."""
    offsets = tuple(side * hz for hz in rx.conditions.blocking_offsets for side in (-1, 1))
    return _worst_at(rx, "rx.blocking", offsets, "none", 90.0, rx.conditions.blocking_output_fall)


def _worst_at(
    rx: ReceiverSteps,
    quantity: str,
    offsets_hz: tuple[float, ...],
    modulation: Modulation,
    guess_db: float,
    fall_db: float | None = None,
) -> Measurement:
    wanted = two_signal.wanted_signal(rx)
    if wanted.void:
        return Measurement(math.nan, "dB", void=wanted.void, reference_dbm=wanted.reference.value)
    gate = two_signal.gate_for(rx, quantity, wanted)
    signal, ratios = two_signal.interferer(rx), []
    missed = [hz for hz in offsets_hz if not signal.reaches(rx.channel.frequency_hz + hz)]
    for offset_hz in [hz for hz in offsets_hz if hz not in missed] or offsets_hz:
        ratio = _ratio(rx, wanted, offset_hz, modulation, guess_db, gate, fall_db)
        if abs(offset_hz) >= rx.channel.spacing_hz:
            ratio = blaming_generator_noise(rx, ratio, wanted, signal, offset_hz)
        ratios.append(ratio.noting(f"Worst with the interferer at {_signed(offset_hz)}."))
    least = two_signal.worst(ratios)
    if missed:
        least = replace(least, gap=f"{signal.role} or its path does not reach {_signed(missed[0])}")
    return two_signal.checked_for_reach(rx, least, [signal])


@shared
def _ratio(
    rx: ReceiverSteps,
    wanted: Wanted,
    offset_hz: float,
    modulation: Modulation,
    guess_db: float,
    gate: Gate | None,
    fall_db: float | None,
    /,
) -> Measurement:
    conditions, signal = rx.conditions, two_signal.interferer(rx)
    two_signal.start_wanted(rx, wanted)
    title = f"Raise an interferer at {_signed(offset_hz)} to {conditions.degraded_sinad:g} dB SINAD"
    with rx.step(title + (f", or {fall_db:g} dB less output" if fall_db else "")):
        if modulation == "none":
            signal.unmodulate()
        elif modulation == "adjacent" and conditions.adjacent_tones:
            percent = conditions.adjacent_deviation or conditions.interferer_deviation
            signal.modulate(rx.deviation_hz(percent), *conditions.adjacent_tones)
        else:
            two_signal.modulate_as_interferer(rx, signal)
        signal.tune(rx.channel.frequency_hz + offset_hz)
        level = two_signal.degrading_level(rx, [signal], wanted, guess_db, gate, fall_db=fall_db)
    signal.off()
    return two_signal.over_reference(level, wanted.reference)


def _signed(offset_hz: float) -> str:
    return "+" * (offset_hz > 0) + show_hz(offset_hz)
