"""Frequency error, and stability over temperature and supply (thesis 5.2.7)."""

import math
from functools import partial
from statistics import fmean
from typing import NamedTuple

from pytest_fmradio.bench.safety.soak import AMBIENT_C, SOAK_S
from pytest_fmradio.procedures.extremes import named, supplies_v
from pytest_fmradio.procedures.steps.instruments import NOT_FED, ChannelInstruments, drawn
from pytest_fmradio.procedures.steps.sharing import remembered, shared
from pytest_fmradio.procedures.steps.stages import staged
from pytest_fmradio.procedures.steps.transmitter import LAST_READING_S, TransmitterSteps
from pytest_fmradio.procedures.transmitter.key_up import KeyUp, count_key_up, hasty
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

_WARM_UP_S = 900.0
_REFERENCE_MINUTES = 15
_CORNER_MINUTES = 5
# An intermittent radio is on for one minute in five.
_KEYED_SHARE = {"intermittent": 0.2, "semi-continuous": 1.0, "continuous": 1.0}


class _Visit(NamedTuple):
    steady: dict[str, dict[float, list[float]]]
    """Frequency errors in Hz, by channel name and supply voltage."""
    key_ups: dict[str, KeyUp | None]
    """Of the first keying. They cost no bench time, so they are taken whatever the standard."""


@shared
def frequency_error(tx: TransmitterSteps) -> Measurement:
    """The unmodulated carrier's distance from the channel."""
    tx.quiet()
    with tx.step("Key with no modulation and count"), tx.keyed():
        return tx.job.counter.error()


def frequency_stability(tx: TransmitterSteps) -> Measurement:
    """The greatest departure from the reference, in ppm.

    Each temperature is visited once, for every channel and supply voltage of the run.
    """
    conditions, nominal_v = tx.conditions, tx.declared.supply_v
    low_v, high_v = supplies_v(tx)
    end_v, portable = tx.declared.battery_end_point_v, tx.declared.station == "portable"
    supplies = tuple(dict.fromkeys((nominal_v, low_v, high_v, end_v or low_v)))
    missed = []
    if conditions.stability_method == "corners":
        corners = [(c, v) for c in conditions.temperatures for v in (low_v, high_v)]
    else:
        corners = [(c, nominal_v) for c in conditions.temperatures]
        lows = [end_v] if portable and end_v else dict.fromkeys((low_v, end_v or low_v))
        corners += [(AMBIENT_C, volts) for volts in (*lows, high_v)]
        if portable and not end_v:
            missed.append(f"{low_v:.3g} V stands in for an undeclared battery_end_point")

    tx.bench.interlock.check_keying(tx.channel)
    tx.allow_key_down(60 * _KEYED_SHARE[tx.declared.duty] / len(tx.job.channels))
    for celsius, volts in corners:
        tx.bench.interlock.check_temperature(celsius)
        tx.bench.interlock.check_supply(volts)
    if not _is_fed(tx):
        return Measurement(math.nan, "ppm", void=NOT_FED)

    temperatures = list(dict.fromkeys((AMBIENT_C, *sorted(conditions.temperatures))))
    visits: dict[float, _Visit] = {}
    for done, celsius in enumerate(temperatures, 1):
        then_s = (len(temperatures) - done) * (SOAK_S + 2 * _WARM_UP_S)
        visit = partial(_visit, tx, celsius, supplies, then_s)
        work = f"stability at {supplies} V on {[channel.name for channel in tx.job.channels]}"
        visits[celsius] = remembered(
            tx,
            (_visit, celsius, supplies, tx.job.channels),
            partial(staged, tx, f"{celsius:g} °C", work, _Visit, visit),
        )

    name, reference_hz = tx.channel.name, 0.0
    if conditions.stability_reference == "measured":
        reference_hz = fmean(visits[AMBIENT_C].steady[name][nominal_v])
    ppm_per_hz = 1e6 / tx.channel.frequency_hz

    def departure(errors_hz: list[float]) -> float:
        return max((hz - reference_hz for hz in errors_hz), key=abs) * ppm_per_hz

    rows = [(c, named((c, v)), departure(visits[c].steady[name][v])) for c, v in corners]
    if conditions.stability_keying:
        seen = {c: key_up for c in temperatures if (key_up := visits[c].key_ups.get(name))}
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
    points = tuple(Point(celsius, abs(ppm), label) for celsius, label, ppm in rows)
    x, _, y = zip(*rows, strict=True)
    return Measurement(
        max(point.value for point in points),
        "ppm",
        tx.job.counter.uncertainty_hz * ppm_per_hz,
        combined(ppm_per_hz, 0.01),
        points=points,
        curve=Curve("Temperature (°C)", "Departure from the reference (ppm)", x, y, "dots"),
        notes=tuple(f"At {label}: {ppm:+.3f} ppm." for _, label, ppm in rows),
        partial="; ".join(missed) or None,
    )


@shared
def _is_fed(tx: TransmitterSteps) -> bool:
    return not drawn(tx.job).void


def _visit(
    tx: TransmitterSteps, celsius: float, supplies: tuple[float, ...], then_s: float
) -> _Visit:
    supply = tx.job.supply
    jobs = [ChannelInstruments(tx.bench, channel, tx.conditions) for channel in tx.job.channels]
    readings = {job.channel.name: {v: list[float]() for v in supplies} for job in jobs}
    keyed_s = 60 * _KEYED_SHARE[tx.declared.duty]
    key_ups: dict[str, KeyUp | None] = {}
    # The counts on keying go by the clock, so they must not depend on what is set up already.
    tx.bench.forget()
    tx.quiet()
    with tx.step(f"At {celsius:g} °C"):
        if celsius == AMBIENT_C:
            supply.off()
            tx.job.chamber.go_to(celsius)
            supply.on()
            tx.bench.wait(SOAK_S, "Warming up", then_s)
        else:
            supply.off()
            tx.job.chamber.go_to(celsius)
            tx.bench.wait(SOAK_S, f"Soaking unpowered at {celsius:g} °C", then_s + 2 * _WARM_UP_S)
            supply.on()
            tx.bench.wait(_WARM_UP_S, "Warming up", then_s + _WARM_UP_S)
        for volts in supplies:
            is_reference = (celsius, volts) == (AMBIENT_C, supplies[0])
            supply.set(volts)
            for _ in range(_REFERENCE_MINUTES if is_reference else _CORNER_MINUTES):
                for job in jobs:
                    began_s, first = tx.bench.clock.now(), job.channel.name not in key_ups
                    read_at_s = began_s + keyed_s / len(jobs) - LAST_READING_S
                    with tx.keyed(hasty(job) if first else job.radio):
                        if first:
                            key_ups[job.channel.name] = count_key_up(job, began_s, read_at_s)
                            job.radio.carrier.wait_until_steady()
                        left_s = read_at_s - tx.bench.clock.now()
                        tx.bench.wait(left_s, f"Reading at {celsius:g} °C", then_s)
                        readings[job.channel.name][volts].append(job.counter.error().value)
                tx.bench.wait(60 - keyed_s, f"Reading at {celsius:g} °C", then_s)
        supply.set(supplies[0])
    return _Visit(readings, key_ups)
