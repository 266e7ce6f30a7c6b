"""Frequency error, and stability over temperature and supply (thesis 5.2.7)."""

import math
from collections import defaultdict
from functools import partial
from statistics import fmean

from pytest_fmradio.bench.safety.soak import AMBIENT_C, SOAK_S
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.procedures.steps.instruments import NOT_FED, ChannelInstruments, drawn
from pytest_fmradio.procedures.steps.sharing import remembered, shared
from pytest_fmradio.procedures.steps.transmitter import LAST_READING_S, TransmitterSteps
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

_WARM_UP_S = 900.0
_REFERENCE_MINUTES = 15
_CORNER_MINUTES = 5
# An intermittent radio is on for one minute in five.
_KEYED_SHARE = {"intermittent": 0.2, "semi-continuous": 1.0, "continuous": 1.0}

Readings = dict[tuple[Channel, float], list[float]]
"""Frequency errors in Hz, by channel and supply voltage."""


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
    low_v, high_v = (nominal_v * (1 + side * conditions.supply_variation / 100) for side in (-1, 1))
    end_v = tx.declared.battery_end_point_v or low_v
    supplies = tuple(dict.fromkeys((nominal_v, low_v, high_v, end_v)))
    if conditions.stability_method == "corners":
        corners = [(c, v) for c in conditions.temperatures for v in (low_v, high_v)]
    else:
        corners = [(c, nominal_v) for c in conditions.temperatures]
        corners += [(AMBIENT_C, end_v), (AMBIENT_C, high_v)]

    tx.bench.interlock.check_keying(tx.channel)
    tx.allow_key_down(60 * _KEYED_SHARE[tx.declared.duty] / len(tx.job.channels))
    for celsius, volts in corners:
        tx.bench.interlock.check_temperature(celsius)
        tx.bench.interlock.check_supply(volts)
    if not _is_fed(tx):
        return Measurement(math.nan, "ppm", void=NOT_FED)

    temperatures = list(dict.fromkeys((AMBIENT_C, *sorted(conditions.temperatures))))
    visits: dict[float, Readings] = {}
    for done, celsius in enumerate(temperatures, 1):
        then_s = (len(temperatures) - done) * (SOAK_S + 2 * _WARM_UP_S)
        visits[celsius] = remembered(
            tx,
            (_visit, celsius, supplies, tx.job.channels),
            partial(_visit, tx, celsius, supplies, then_s),
        )

    reference_hz = 0.0
    if conditions.stability_reference == "measured":
        reference_hz = fmean(visits[AMBIENT_C][tx.channel, nominal_v])
    ppm_per_hz = 1e6 / tx.channel.frequency_hz
    points = tuple(
        Point(
            celsius,
            max(abs(hz - reference_hz) for hz in visits[celsius][tx.channel, volts]) * ppm_per_hz,
            f"{celsius:g} °C and {volts:.3g} V",
        )
        for celsius, volts in corners
    )
    return Measurement(
        max(point.value for point in points),
        "ppm",
        combined(
            tx.job.counter.specs.reference_ppm,
            tx.job.counter.specs.count_uncertainty_hz * ppm_per_hz,
        ),
        combined(ppm_per_hz, 0.01),
        points=points,
        curve=Curve("Temperature (°C)", "Departure from the reference (ppm)", (), (), "stems"),
    )


@shared
def _is_fed(tx: TransmitterSteps) -> bool:
    return not drawn(tx.job).void


def _visit(
    tx: TransmitterSteps, celsius: float, supplies: tuple[float, ...], then_s: float
) -> Readings:
    supply, readings = tx.job.supply, defaultdict(list)
    jobs = [ChannelInstruments(tx.bench, channel, tx.conditions) for channel in tx.job.channels]
    keyed_s = 60 * _KEYED_SHARE[tx.declared.duty]
    tx.quiet()
    with tx.step(f"At {celsius:g} °C"):
        if celsius == AMBIENT_C:
            tx.job.chamber.go_to(celsius)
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
                    read_at_s = tx.bench.clock.now() + keyed_s / len(jobs) - LAST_READING_S
                    with tx.keyed(job.radio):
                        left_s = read_at_s - tx.bench.clock.now()
                        tx.bench.wait(left_s, f"Reading at {celsius:g} °C", then_s)
                        readings[job.channel, volts].append(job.counter.error().value)
                tx.bench.wait(60 - keyed_s, f"Reading at {celsius:g} °C", then_s)
        supply.set(supplies[0])
    return dict(readings)
