"""How much deviation or mistuning a weak signal survives (thesis 4.2.3, and TIA-603)."""

import math
from collections.abc import Callable
from dataclasses import replace

from pytest_fmradio.procedures.bench_checks.blame import no_reference
from pytest_fmradio.procedures.receiver.sensitivity import set_volume_for_sinad, usable_level
from pytest_fmradio.procedures.searching.crossing import COARSE, find_crossing
from pytest_fmradio.procedures.steps import shared
from pytest_fmradio.procedures.steps.receiver import ReceiverSteps, measured
from pytest_fmradio.results.budget import normal, specified
from pytest_fmradio.results.measurement import Curve, Measurement, combined

_ABOVE_SENSITIVITY_DB = 6.0


@shared
def modulation_acceptance(rx: ReceiverSteps) -> Measurement:
    """6 dB above usable sensitivity, twice the deviation that brings SINAD back down."""
    volume = set_volume_for_sinad(rx)
    if void := _weak_signal(rx):
        return Measurement(math.nan, "Hz", void=void)
    most_hz = rx.channel.max_deviation_hz
    shares = rx.conditions.test_deviation / 100, min(5, rx.wanted.specs.max_deviation_hz / most_hz)
    with rx.step(f"Raise the deviation until SINAD is back at {rx.conditions.sinad:g} dB"):
        width = _hertz_for(
            rx,
            lambda hz: rx.wanted.modulate(hz / 2),
            lambda db: 2 * most_hz * 10 ** (db / 20),
            guess=3.0,
            span=(20 * math.log10(shares[0]), 20 * math.log10(shares[1])),
            x_label="Twice the deviation (Hz)",
        )
    generator = rx.wanted.deviation_uncertainty_percent * width.value / 100
    width = replace(width, uncertainty=combined(width.itemised, generator))
    return volume.noted_on(width)


@shared
def displacement_bandwidth(rx: ReceiverSteps) -> Measurement:
    """6 dB above usable sensitivity, the smaller shift that brings SINAD back down."""
    if void := _weak_signal(rx):
        return Measurement(math.nan, "Hz", void=void)
    unit_hz, shifts = rx.channel.max_deviation_hz / 15, []
    for side in (-1, 1):
        with rx.step(
            f"Tune {'down' if side < 0 else 'up'} until SINAD is {rx.conditions.sinad:g} dB"
        ):
            shifts.append(
                _hertz_for(
                    rx,
                    lambda hz, side=side: rx.wanted.tune(rx.channel.frequency_hz + side * hz),  # type: ignore[misc]
                    lambda units: units * unit_hz,
                    guess=13.0,
                    span=(0, 60),
                    x_label="Shift from the channel (Hz)",
                )
            )
    smaller = min(shifts, key=lambda shift: (not shift.void, shift.value))
    generator = rx.channel.frequency_hz * rx.wanted.specs.reference_ppm / 1e6
    return replace(
        smaller,
        uncertainty=combined(smaller.itemised, specified(rx.wanted.role, "reference", generator)),
        readings=sum(shift.readings or 0 for shift in shifts),
    )


def _weak_signal(rx: ReceiverSteps) -> str | None:
    sensitivity = usable_level(rx, None)
    if void := no_reference(sensitivity):
        return void
    set_volume_for_sinad(rx)
    rx.generators.interferers_off()
    rx.wanted.on(sensitivity.value + _ABOVE_SENSITIVITY_DB)
    return None


def _hertz_for(
    rx: ReceiverSteps,
    apply: Callable[[float], None],
    to_hz: Callable[[float], float],
    *,
    guess: float,
    span: tuple[float, float],
    x_label: str,
) -> Measurement:
    """The search runs in units over which SINAD changes by a few decibels; `to_hz` undoes that."""

    def read(x: float) -> float:
        apply(to_hz(x))
        return rx.sinad()

    target = rx.conditions.sinad
    crossing = find_crossing(
        read, target, guess=guess, span=span, rising=False, spread=3, goal=COARSE
    )
    found = measured(crossing, "Hz", normal("the search", 0.1), "the end of the search")
    hz_per_unit = to_hz(crossing.at + 0.5) - to_hz(crossing.at - 0.5)
    x = tuple(map(to_hz, crossing.x))
    return replace(
        found,
        value=to_hz(found.value),
        uncertainty=found.itemised * hz_per_unit,
        scatter=found.scatter * hz_per_unit,
        curve=Curve(x_label, "SINAD (dB)", x, crossing.y, "dots", target, True),
    )
