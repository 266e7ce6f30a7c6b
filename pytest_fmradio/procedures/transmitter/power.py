"""Carrier power over a duty cycle (thesis 5.2.1), and the current that it takes."""

import math
from dataclasses import replace

from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.procedures.extremes import at_corners, over_corners
from pytest_fmradio.procedures.steps import shared
from pytest_fmradio.procedures.steps.instruments import drawn
from pytest_fmradio.procedures.steps.sharing import ahead
from pytest_fmradio.procedures.steps.transmitter import LAST_READING_S, TransmitterSteps
from pytest_fmradio.procedures.transmitter.frequency import frequency_error
from pytest_fmradio.procedures.transmitter.limiting import modulation_limiting
from pytest_fmradio.procedures.transmitter.modulation import distortion
from pytest_fmradio.results.measurement import Curve, Measurement, Point
from pytest_fmradio.standards.conditions import Conditions, DutyCycle

# A long key-down is read as it goes, so that a dip before its end is not missed.
_READ_EVERY_S = 900.0
_WATCH_EVERY_S = 15.0
_ONE_KEYING_S = 30.0
_SHARING_A_KEYING = ("power_meter", "counter", "deviation_meter", "audio_source")
_DEAD = 1e-3
# Keyed and then resting, before a hot reading; by whether the duty is intermittent.
_WARMING_S = {True: (60.0, 240.0), False: (1800.0, 0.0)}


def duty_cycle(conditions: Conditions, duty: str) -> tuple[DutyCycle, ...]:
    """The cycle for a radio of this duty. With none for semi-continuous, continuous holds."""
    if duty == "intermittent":
        return conditions.intermittent_duty
    if duty == "semi-continuous" and conditions.semi_continuous_duty:
        return conditions.semi_continuous_duty
    return conditions.continuous_duty


def carrier_power(tx: TransmitterSteps) -> Measurement:
    """The unmodulated power: the least reading of the standard's duty cycle."""
    stretches = duty_cycle(tx.conditions, tx.declared.duty)
    if not stretches or tx.job.quick:
        return replace(_power_from_cold(tx), partial="no duty cycle" if stretches else None)
    longest_s = max(stretch.on for stretch in stretches)
    tx.allow_key_down(longest_s)
    cold = _power_from_cold(tx)
    if cold.value < _DEAD * tx.declared.power_w(tx.channel):
        return cold.noting("There was no carrier, so the duty cycle was not run.")
    if longest_s > stretches[0].on and tx.declared.time_out_s is None:
        _try_key_down(tx, longest_s)
    least = _power_over(tx, stretches)
    return replace(least, also=(Point(0, cold.value, "the first key-down, from cold"), *least.also))


@shared
def extreme_power(tx: TransmitterSteps) -> Measurement:
    """The unmodulated power at each extreme of temperature and supply."""
    tx.bench.interlock.check_keying(tx.channel)
    asked_s, rest_s = _WARMING_S[tx.declared.duty == "intermittent"]
    allowed_s = min(tx.declared.time_out_s or math.inf, tx.bench.interlock.caps.key_down)
    keyed_s = min(asked_s, 0.8 * allowed_s)

    def warm() -> None:
        tx.quiet()
        with tx.step(f"Transmit for {show_seconds(keyed_s)}"), tx.keyed():
            tx.bench.wait(keyed_s, "Warming the transmitter", rest_s)
        tx.bench.wait(rest_s, "Receiving")

    found = at_corners(tx, lambda job: _power_from_cold(TransmitterSteps(job)), warm)
    short = f"warmed for {show_seconds(keyed_s)}, not {show_seconds(asked_s)}"
    worst = over_corners(found, min, "Carrier power", "W")
    return replace(worst, partial=short if keyed_s < asked_s else None)


@shared
def supply_current(tx: TransmitterSteps) -> Measurement:
    """Keyed, with no modulation."""
    tx.quiet()
    with tx.step("Key and read the current"), tx.keyed():
        current = drawn(tx.job)
        if tx.radio.carrier.is_there() is False:
            return replace(current, void="there was no carrier while the radio was keyed")
        return current


@shared
def _power_from_cold(tx: TransmitterSteps) -> Measurement:
    tx.quiet()
    with tx.step("Key with no modulation and read the power"), tx.keyed():
        power = tx.job.power_meter.power()
        if tx.job.coming and 0.5 < power.value / tx.declared.power_w(tx.channel) < 2:
            _while_keyed(tx)
        return power


def _while_keyed(tx: TransmitterSteps) -> None:
    """Take the short tests that follow from this key-down, the unmodulated one first."""
    bench = tx.bench
    allowed_s = min(tx.declared.time_out_s or math.inf, bench.interlock.caps.key_down)
    meters = (bench.layout.roles[role] for role in _SHARING_A_KEYING if bench.has(role))
    if allowed_s < _ONE_KEYING_S or any(meter.driver.manual for meter in meters):
        return
    procedures = {"tx.frequency_error": frequency_error, "tx.distortion": distortion}
    if tx.job.quick:  # The full plan's limiting test unkeys to switch the CTCSS on.
        procedures["tx.modulation_limiting"] = modulation_limiting
    for quantity, procedure in procedures.items():
        if quantity in tx.job.coming and not ahead(tx, procedure):
            return


@shared
def _try_key_down(tx: TransmitterSteps, seconds: float, /) -> None:
    """Try the longest key-down first, so that a time-out is not found only after hours."""
    with tx.step(f"Check that the carrier lasts for {show_seconds(seconds)}"):
        _key_for(tx, seconds, 0.0, _WATCH_EVERY_S)


@shared
def _power_over(tx: TransmitterSteps, stretches: tuple[DutyCycle, ...]) -> Measurement:
    tx.quiet()
    total_s, done_s = sum((s.on + s.off) * s.cycles for s in stretches), 0.0
    readings: dict[float, Measurement] = {}
    for stretch in stretches:
        title = f"{stretch.cycles} × {show_seconds(stretch.on)} on, {show_seconds(stretch.off)} off"
        with tx.step(title):
            for cycle in range(1, stretch.cycles + 1):
                watch_s = _WATCH_EVERY_S if cycle == 1 else _READ_EVERY_S
                read = _key_for(tx, stretch.on, total_s - done_s - stretch.on, watch_s)
                if stretch.read_every and cycle % stretch.read_every == 0:
                    readings |= {(done_s + at_s) / 60: power for at_s, power in read.items()}
                done_s += stretch.on + stretch.off
                tx.bench.wait(stretch.off, "Duty cycle", total_s - done_s)
    if not readings:
        return Measurement(math.nan, "W", void="the standard's duty cycle takes no reading")
    watts = tuple(reading.value for reading in readings.values())
    curve = Curve("Time into the duty cycle (min)", "Carrier power (W)", tuple(readings), watts)
    also = (Point(0, max(watts), "its greatest in the duty cycle"),)
    return replace(min(readings.values(), key=lambda it: it.value), curve=curve, also=also)


def _key_for(
    tx: TransmitterSteps, seconds: float, then_s: float, watch_s: float
) -> dict[float, Measurement]:
    """One key-down, with the power at its end and at intervals before, by the time into it."""
    parts = math.ceil(seconds / _READ_EVERY_S)
    reads = {seconds * part / parts for part in range(1, parts + 1)}
    watches = {watch_s * n for n in range(1, math.ceil(min(seconds, _READ_EVERY_S) / watch_s))}
    readings, began_s = {}, tx.bench.clock.now()
    with tx.keyed():
        for at_s in sorted(reads | watches):
            left_s = began_s + at_s - min(LAST_READING_S, at_s / 10) - tx.bench.clock.now()
            tx.bench.wait(left_s, "Duty cycle", then_s + seconds - at_s)
            power = tx.job.power_meter.power()
            stopped = power.value < _DEAD * tx.declared.power_w(tx.channel)
            if stopped or at_s in reads:
                readings[at_s] = power
            if stopped:
                break
    return readings
