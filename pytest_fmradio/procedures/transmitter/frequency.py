"""Frequency error, and stability over temperature and supply (thesis 5.2.7)."""

import math
from functools import partial
from statistics import fmean
from typing import NamedTuple

from pytest_fmradio.bench.safety.soak import AMBIENT_C
from pytest_fmradio.procedures.chamber import Call, Errand, Stay, Turn, tour
from pytest_fmradio.procedures.extremes import Corner, named, supplies_v
from pytest_fmradio.procedures.steps.instruments import NOT_FED, ChannelInstruments
from pytest_fmradio.procedures.steps.sharing import shared
from pytest_fmradio.procedures.steps.transmitter import LAST_READING_S, TransmitterSteps
from pytest_fmradio.procedures.transmitter.key_up import KeyUp, count_key_up, hasty
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

_REFERENCE_MINUTES = 15
_CORNER_MINUTES = 5
# An intermittent radio is on for one minute in five.
_KEYED_SHARE = {"intermittent": 0.2, "semi-continuous": 1.0, "continuous": 1.0}
# The oscillator is steady once two counts agree, this long apart or a thermal time constant.
_LEAST_APART_S = 600.0
_STEADY_PPM = 0.05
_MOST_WATCHED_S = 4 * 3600.0
# Such a count is taken this long after the PTT: late enough for a lock, too soon for any heating.
_COUNT_AT_S = 3.5


class _Counts(NamedTuple):
    """The counts at one temperature and supply, by channel name."""

    errors_hz: dict[str, list[float]]
    key_ups: dict[str, KeyUp | None]
    """Of the first keying. They cost no bench time, so they are taken whatever the standard."""
    moving: bool
    """Whether the oscillator was watched, and never seen to be steady."""


@shared
def frequency_error(tx: TransmitterSteps) -> Measurement:
    """The unmodulated carrier's distance from the channel."""
    tx.quiet()
    with tx.step("Key with no modulation and count"), tx.keyed():
        return tx.job.counter.error()


def frequency_stability(tx: TransmitterSteps) -> Measurement:
    """The greatest departure from the reference, in ppm."""
    conditions, nominal_v, name = tx.conditions, tx.declared.supply_v, tx.channel.name
    if (readings := tour(_errand(tx))) is None:
        return Measurement(math.nan, "ppm", void=NOT_FED)
    counts: dict[Corner, _Counts] = dict(zip(_visited(tx), readings, strict=True))
    temperatures = list(dict.fromkeys(celsius for celsius, _ in counts))
    missed, reference_hz = [], 0.0
    stands_in = tx.declared.station == "portable" and not tx.declared.battery_end_point_v
    if conditions.stability_method == "separate" and stands_in:
        missed.append(f"{supplies_v(tx)[0]:.3g} V stands in for an undeclared battery_end_point")
    if conditions.stability_reference == "measured":
        reference_hz = fmean(counts[AMBIENT_C, nominal_v].errors_hz[name])
    ppm_per_hz = 1e6 / tx.channel.frequency_hz

    def departure(errors_hz: list[float]) -> float:
        return max((hz - reference_hz for hz in errors_hz), key=abs) * ppm_per_hz

    rows = [(at[0], named(at), departure(counts[at].errors_hz[name])) for at in _judged(tx)]
    if conditions.stability_keying:
        seen = {
            c: key_up for c in temperatures if (key_up := counts[c, nominal_v].key_ups.get(name))
        }
        rows += [
            (c, f"{named((c, nominal_v))}, on keying", departure(key_up.errors_hz))
            for c, key_up in seen.items()
        ]
        if len(seen) < len(temperatures):
            missed.append("no count on keying")
        else:
            blind_s = max(key_up.blind_s for key_up in seen.values())
            missed.append(
                f"a counter sees neither the first {blind_s:.1f} s after the PTT, "
                "nor a swing shorter than its gate"
            )
    moving = (
        f"at {c:g} °C the frequency never became steady"
        for (c, _), it in counts.items()
        if it.moving
    )
    points = tuple(Point(celsius, abs(ppm), label) for celsius, label, ppm in rows)
    x, _, y = zip(*rows, strict=True)
    return Measurement(
        max(point.value for point in points),
        "ppm",
        tx.job.counter.uncertainty_hz * ppm_per_hz,
        combined(ppm_per_hz, 0.01),
        gap=next(moving, None),
        points=points,
        curve=Curve("Temperature (°C)", "Departure from the reference (ppm)", x, y, "dots"),
        notes=tuple(f"At {label}: {ppm:+.3f} ppm." for _, label, ppm in rows),
        partial="; ".join(missed) or None,
    )


def _errand(tx: TransmitterSteps) -> Errand:
    """The chamber work. It reads every channel of the run, so that their tests can share it."""
    conditions, nominal_v = tx.conditions, tx.declared.supply_v
    # This method is that of 47 CFR 2.1055, which waits for the oscillator and names no time.
    watched = conditions.stability_method == "separate"
    may_be_brief = watched and tx.declared.thermal_s is not None and not tx.job.plain
    # A declared time may be wrong, and a compensated oscillator would not show it.
    ends = {min(conditions.temperatures), max(conditions.temperatures)} - {AMBIENT_C}
    tx.bench.interlock.check_keying(tx.channel)
    tx.allow_key_down(60 * _KEYED_SHARE[tx.declared.duty] / len(tx.job.channels))
    for celsius, volts in _visited(tx):
        tx.bench.interlock.check_temperature(celsius)
        tx.bench.interlock.check_supply(volts)

    def call(celsius: float, volts: float) -> Call:
        is_reference = (celsius, volts) == (AMBIENT_C, nominal_v)
        is_reference &= conditions.stability_reference == "measured"
        minutes = _REFERENCE_MINUTES if is_reference else _CORNER_MINUTES
        brief = may_be_brief and celsius not in ends
        work = f"{minutes} counts at {volts} V on {[channel.name for channel in tx.job.channels]}"
        work += " once steady" * watched + " after a brief soak" * brief
        turn = Turn.OSCILLATOR if volts == nominal_v else Turn.OSCILLATOR_OFF_NOMINAL
        read = partial(_count, tx, volts, minutes, watched)
        return Call(celsius, turn, work, read, _Counts, 60 * minutes, brief)

    return Errand(tx, [call(*corner) for corner in _visited(tx)])


def _judged(tx: TransmitterSteps) -> list[Corner]:
    temperatures, (low_v, high_v) = tx.conditions.temperatures, supplies_v(tx)
    if tx.conditions.stability_method == "corners":
        return [(celsius, volts) for celsius in temperatures for volts in (low_v, high_v)]
    end_v, portable = tx.declared.battery_end_point_v, tx.declared.station == "portable"
    lows = [end_v] if portable and end_v else dict.fromkeys((low_v, end_v or low_v))
    corners = [(celsius, tx.declared.supply_v) for celsius in temperatures]
    return corners + [(AMBIENT_C, volts) for volts in (*lows, high_v)]


def _visited(tx: TransmitterSteps) -> list[Corner]:
    """The corners that are judged, and those that the reference and the keying need."""
    conditions, temperatures = tx.conditions, []
    if conditions.stability_keying:
        temperatures = [AMBIENT_C, *sorted(conditions.temperatures)]
    elif conditions.stability_reference == "measured":
        temperatures = [AMBIENT_C]
    nominal = [(celsius, tx.declared.supply_v) for celsius in temperatures]
    return list(dict.fromkeys(nominal + _judged(tx)))


def _count(tx: TransmitterSteps, volts: float, minutes: int, watched: bool, stay: Stay) -> _Counts:
    """Count once a minute, keying for the duty's share of it. The channels divide that share."""
    bench, title = tx.bench, f"Reading at {stay.celsius:g} °C"
    jobs = [ChannelInstruments(bench, channel, tx.conditions) for channel in tx.job.channels]
    errors_hz = {job.channel.name: list[float]() for job in jobs}
    keyed_s = 60 * _KEYED_SHARE[tx.declared.duty]
    key_ups: dict[str, KeyUp | None] = {}
    # The counts on keying go by the clock, so they must not depend on what is set up already.
    bench.forget()
    tx.quiet()
    if watched and stay.steady is None:
        stay.steady = _becomes_steady(tx, jobs[0], stay)
    bench.wait(stay.ready_at_s - bench.clock.now(), "Warming up", stay.then_s)
    tx.job.supply.set(volts)
    for _ in range(minutes):
        for job in jobs:
            began_s, first = bench.clock.now(), job.channel.name not in key_ups
            read_at_s = began_s + keyed_s / len(jobs) - LAST_READING_S
            with tx.keyed(hasty(job) if first else job.radio):
                if first:
                    key_ups[job.channel.name] = count_key_up(job, began_s, read_at_s)
                    job.radio.carrier.wait_until_steady()
                bench.wait(read_at_s - bench.clock.now(), title, stay.then_s)
                errors_hz[job.channel.name].append(job.counter.error().value)
        bench.wait(60 - keyed_s, title, stay.then_s)
    tx.job.supply.set(tx.declared.supply_v)
    return _Counts(errors_hz, key_ups, watched and not stay.steady)


def _becomes_steady(tx: TransmitterSteps, job: ChannelInstruments, stay: Stay) -> bool:
    """Wait out the soak, and then for as long as the frequency is seen to move."""
    bench, title = tx.bench, f"Letting the oscillator settle at {stay.celsius:g} °C"
    apart_s = max(tx.declared.thermal_s or 0.0, _LEAST_APART_S)

    def count_after(seconds: float) -> Measurement:
        bench.wait(seconds, title, stay.then_s)
        began_s = bench.clock.now()
        with tx.keyed(job.radio):
            bench.wait(began_s + _COUNT_AT_S - bench.clock.now(), title, stay.then_s)
            return job.counter.error()

    with tx.step("Wait until the frequency is steady"):
        count = count_after(stay.ready_at_s - apart_s - bench.clock.now())
        close_hz = max(_STEADY_PPM * job.channel.frequency_hz / 1e6, 4 * count.scatter)
        for _ in range(math.ceil(_MOST_WATCHED_S / apart_s)):
            before, count = count, count_after(apart_s)
            if abs(count.value - before.value) <= close_hz:
                return True
    return False
