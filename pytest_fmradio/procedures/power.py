"""Carrier power over a duty cycle (thesis 5.2.1)."""

import math
from dataclasses import replace

from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.procedures.tx import Tx
from pytest_fmradio.results.measurement import Curve, Measurement
from pytest_fmradio.standards.conditions import Conditions, DutyCycle

# A long key-down is read as it goes, so that a dip before its end is not missed.
_READ_EVERY_S = 900.0


def duty_cycle(conditions: Conditions, duty: str) -> tuple[DutyCycle, ...]:
    """The cycle for a radio of this duty. With none for semi-continuous, continuous holds."""
    if duty == "intermittent":
        return conditions.intermittent_duty
    if duty == "semi-continuous" and conditions.semi_continuous_duty:
        return conditions.semi_continuous_duty
    return conditions.continuous_duty


def carrier_power(tx: Tx) -> Measurement:
    """The unmodulated power: the least reading of the standard's duty cycle."""
    stretches = duty_cycle(tx.conditions, tx.declared.duty)
    if stretches and not tx.job.quick:
        return _power_over(tx, stretches)
    return _power_from_cold(tx).noting(*["Quick plan: no duty cycle was run."] * bool(stretches))


@shared
def _power_from_cold(tx: Tx) -> Measurement:
    tx.quiet()
    with tx.step("Key with no modulation and read the power"), tx.radio.keyed():
        return tx.job.power_meter.power()


@shared
def _power_over(tx: Tx, stretches: tuple[DutyCycle, ...]) -> Measurement:
    tx.bench.interlock.check_key_down(max(stretch.on for stretch in stretches) + 30)
    tx.quiet()
    total_s = left_s = sum((s.on + s.off) * s.cycles for s in stretches)
    readings: dict[float, Measurement] = {}

    def wait(seconds: float) -> None:
        nonlocal left_s
        left_s -= seconds
        tx.bench.wait(seconds, "Duty cycle", left_s)

    for stretch in stretches:
        title = f"{stretch.cycles} × {show_seconds(stretch.on)} on, {show_seconds(stretch.off)} off"
        with tx.step(title):
            for cycle in range(1, stretch.cycles + 1):
                parts = math.ceil(stretch.on / _READ_EVERY_S)
                with tx.radio.keyed():
                    for _ in range(parts):
                        wait(stretch.on / parts)
                        if stretch.read_every and cycle % stretch.read_every == 0:
                            readings[(total_s - left_s) / 60] = tx.job.power_meter.power()
                wait(stretch.off)
    if not readings:
        return Measurement(math.nan, "W", void="the standard's duty cycle takes no reading")
    watts = tuple(reading.value for reading in readings.values())
    curve = Curve("Time into the duty cycle (min)", "Carrier power (W)", tuple(readings), watts)
    return replace(min(readings.values(), key=lambda reading: reading.value), curve=curve)
