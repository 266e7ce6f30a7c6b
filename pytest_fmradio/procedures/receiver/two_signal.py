"""What the tests with an interferer share: the wanted signal, the ratio, and the cable."""

import math
from collections.abc import Iterable
from dataclasses import replace

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.errors import BenchError
from pytest_fmradio.procedures.bench_checks.blame import Wanted, no_reference
from pytest_fmradio.procedures.receiver.sensitivity import set_volume_for_sinad, sinad_level
from pytest_fmradio.procedures.searching.crossing import COARSE
from pytest_fmradio.procedures.searching.go_no_go import Gate, is_above
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.procedures.steps.receiver import deviation_db
from pytest_fmradio.results.budget import REPEATABILITY, Uncertainty, repeatability
from pytest_fmradio.results.measurement import Measurement, combined

# Two generators' level errors fit inside this; a forgotten pad or a loose cable does not.
_REACH_MARGIN_DB = 3.0
# Puts the output on a scale that falls about as fast as SINAD, so that one search serves both.
_SINAD_PER_OUTPUT_DB = 3.0


def wanted_signal(rx: ReceiverSteps) -> Wanted:
    if (fixed := rx.conditions.wanted_level) is not None:
        level_dbm = fixed.to("dBm", rx.declared.antenna_ohms)
        return Wanted(level_dbm, Measurement(level_dbm, "dBm", rx.wanted.uncertainty_db))
    reference = sinad_level(rx, None).level
    return Wanted(reference.value + rx.conditions.wanted_above_sensitivity, reference)


def interferer(rx: ReceiverSteps) -> Signal:
    if not rx.interferers:
        raise BenchError(
            f"{rx.bench.layout.path}: no instrument has the role generator_b. Add one."
        )
    return rx.interferers[0]


def start_wanted(rx: ReceiverSteps, wanted: Wanted) -> None:
    set_volume_for_sinad(rx)
    rx.generators.interferers_off()
    rx.wanted.on(wanted.level_dbm)


def modulate_as_interferer(rx: ReceiverSteps, signal: Signal) -> None:
    conditions = rx.conditions
    signal.modulate(rx.deviation_hz(conditions.interferer_deviation), conditions.interferer_tone)


def degrading_level(
    rx: ReceiverSteps,
    signals: list[Signal],
    wanted: Wanted,
    guess_db: float,
    gate: Gate | None = None,
    spread: float = 10.0,
    fall_db: float | None = None,
) -> Measurement:
    """The level of the interferers at which SINAD has fallen to the standard's figure.

    With `fall_db` it is the level at which the output has fallen so far, if that comes first.
    """
    conditions = rx.conditions
    alone_v = 0.0
    if fall_db:
        rx.generators.interferers_off()
        alone_v = rx.audio.reading(weighting=conditions.weighting).volts

    def health() -> float:
        reading = rx.audio.reading(weighting=conditions.weighting)
        if not (fall_db and alone_v):
            return reading.sinad_db
        spare_db = fall_db + 20 * math.log10(max(reading.volts / alone_v, 1e-6))
        return min(reading.sinad_db, conditions.degraded_sinad + _SINAD_PER_OUTPUT_DB * spare_db)

    at_threshold = conditions.wanted_level is None and not conditions.wanted_above_sensitivity
    level = rx.level_for(
        signals,
        health,
        conditions.degraded_sinad,
        guess=wanted.reference.value + guess_db,
        y_label="SINAD, or the output on its scale (dB)" if fall_db else "SINAD (dB)",
        rising=False,
        gate=gate,
        goal=COARSE,
        spread=spread,
        ceiling=max(conditions.sinad, conditions.degraded_sinad + 3) if at_threshold else math.inf,
    )
    if level.bound == "at most" and level.limited_by:
        return level.noting(
            f"The wanted signal alone gives under {conditions.degraded_sinad:g} dB SINAD."
        )
    return level


def over_reference(level: Measurement, reference: Measurement) -> Measurement:
    """A level in dBm as a ratio in dB. The curve's axis moves with it."""
    # An error in the wanted signal's level changes the room left for interference, and more.
    scatter = combined(level.scatter, 1.5 * reference.scatter)
    stated = (term for term in (*level.budget, *reference.budget) if term.name != REPEATABILITY)
    curve = level.curve and replace(
        level.curve,
        x=tuple(x - reference.value for x in level.curve.x),
        x_label="Interferer over the reference level (dB)",
    )
    return replace(
        level,
        value=level.value - reference.value,
        unit="dB",
        uncertainty=combined(Uncertainty.of(stated), repeatability(scatter)),
        scatter=scatter,
        reference_dbm=reference.value,
        curve=curve,
    )


def worst(ratios: Iterable[Measurement]) -> Measurement:
    """The least of several ratios. Among go/no-go bounds at one level, that is a failing one."""
    found = list(ratios)
    order = {"at most": 0, None: 1, "at least": 2}
    least = min(found, key=lambda m: (not m.void, m.value, order[m.bound]))
    return replace(least, readings=sum(m.readings or 0 for m in found))


def gate_for(rx: ReceiverSteps, quantity: str, wanted: Wanted) -> Gate | None:
    far = quantity in ("rx.blocking", "rx.spurious_response")
    level_db = max(
        combined(it.level_uncertainty_db("out of band" if far else "receiver"), deviation_db(it))
        for it in (interferer(rx), *rx.interferers)
    )
    uncertainty = combined(wanted.reference.uncertainty, level_db, 0.6)
    return rx.gate(quantity, uncertainty, wanted.reference.value)


def checked_for_reach(
    rx: ReceiverSteps, ratio: Measurement, signals: Iterable[Signal]
) -> Measurement:
    """Check that the interferers arrive, since one that does not makes any radio look good."""
    if ratio.void:
        return ratio
    gaps = (_why_unheard(rx, signal.role) for signal in signals if signal is not rx.wanted)
    return replace(ratio, gap=ratio.gap or next(filter(None, gaps), None))


@shared
def _why_unheard(rx: ReceiverSteps, role: str, /) -> str | None:
    sensitivity = sinad_level(rx, None).level
    if sensitivity.void or sensitivity.bound == "at least":
        return no_reference(sensitivity)
    signal = next(signal for signal in rx.interferers if signal.role == role)
    low, high = signal.range_dbm(rx.channel.frequency_hz)
    set_volume_for_sinad(rx)
    with rx.step(f"Check that {role} alone is heard just above the sensitivity"):
        rx.generators.off()
        signal.on(min(max(sensitivity.value + _REACH_MARGIN_DB, low), high))
        heard = is_above(rx.sinad, rx.conditions.sinad)
        signal.off()
    if heard is False:
        return f"{role} reaches the radio weaker than its path says. Check its cable and pads"
    return None
