"""Measuring at the extremes of temperature and supply."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from pytest_fmradio.bench.safety.soak import AMBIENT_C
from pytest_fmradio.procedures.chamber import Call, Errand, Stay, Turn, tour
from pytest_fmradio.procedures.steps.instruments import NOT_FED, ChannelInstruments, Procedures
from pytest_fmradio.procedures.steps.sharing import Memo
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_Reading = Measurement | tuple[Measurement, ...]
T = TypeVar("T", bound=_Reading)
Corner = tuple[float, float]
"""A temperature in °C, and a supply in volts."""

# For the estimate: a receiver's readings at one corner, and a transmitter's warming by its duty.
_RECEIVER_S = 20.0
_WARMING_S = {"intermittent": 300.0, "semi-continuous": 1800.0, "continuous": 1800.0}


def supplies_v(on: Procedures) -> tuple[float, float]:
    """The standard's lowest and highest supply."""
    if (percent := on.conditions.extreme_supplies) is None:
        percent = 100 - on.conditions.supply_variation, 100 + on.conditions.supply_variation
    return on.declared.supply_v * percent[0] / 100, on.declared.supply_v * percent[1] / 100


def named(corner: Corner) -> str:
    return f"{corner[0]:g} °C and {corner[1]:.3g} V"


def at_corners(
    on: Procedures,
    measure: Callable[[ChannelInstruments], T],
    when_hot: Callable[[], None] | None = None,
) -> dict[Corner, T]:
    """Empty if the supply does not feed the radio. Nothing is shared with normal conditions.

    A transmitter gives `when_hot`, which warms it before its hot readings.
    """
    bench, supply, supplies = on.bench, on.job.supply, list(dict.fromkeys(supplies_v(on)))
    temperatures = sorted({min(on.conditions.temperatures), max(on.conditions.temperatures)})
    for celsius in temperatures:
        bench.interlock.check_temperature(celsius)
    for volts in supplies:
        bench.interlock.check_supply(volts)

    def read(turn: Turn, stay: Stay) -> list[T]:
        on.radio.select()
        on.radio.set_squelch(0)
        on.radio.set_ctcss()
        on.radio.set_dcs()
        if when_hot and turn == Turn.HOT_TRANSMITTER:
            when_hot()
        readings = []
        for volts in supplies:
            with on.step(f"On {on.channel.name} at {named((stay.celsius, volts))}"):
                supply.set(volts)
                job = ChannelInstruments(bench, on.channel, on.conditions, memo=Memo())
                readings.append(measure(job))
        bench.silence()
        supply.set(on.declared.supply_v)
        return readings

    def call(celsius: float) -> Call:
        turn, seconds = Turn.RECEIVER, _RECEIVER_S * len(supplies)
        if when_hot and celsius > AMBIENT_C:
            turn, seconds = Turn.HOT_TRANSMITTER, _WARMING_S[on.declared.duty]
        elif when_hot:
            turn, seconds = Turn.COLD_TRANSMITTER, 0.0
        work = f"{measure.__module__}.{measure.__qualname__} at {supplies} V on {on.channel.name}"
        conditions = "" if when_hot else repr(on.watched.actual)
        return Call(
            celsius, turn, work, partial(read, turn), list[_Reading], seconds, False, conditions
        )

    if (readings := tour(Errand(on, list(map(call, temperatures))))) is None:
        return {}
    # Whatever follows in a script, or in a test of the user's own, expects normal conditions.
    on.job.chamber.restore()
    return {
        (celsius, volts): reading
        for celsius, at_supplies in zip(temperatures, readings, strict=True)
        for volts, reading in zip(supplies, at_supplies, strict=True)
    }


def over_corners(
    found: Mapping[Corner, Measurement], worst: Callable[..., Measurement], title: str, unit: str
) -> Measurement:
    """Every corner must meet the limit. `worst` is `min` or `max`."""
    if not found:
        return Measurement(float("nan"), unit, void=NOT_FED)
    # A corner at which the radio could not be measured must not hide one at which it failed.
    usable = {corner: m for corner, m in found.items() if not m.void} or found
    lost = (f"at {named(corner)}, {m.void}" for corner, m in found.items() if corner not in usable)
    return replace(
        worst(usable.values(), key=lambda m: m.value),
        gap=next(lost, None) or next((m.gap for m in usable.values() if m.gap), None),
        points=tuple(
            Point(c[0], m.value, named(c), m.bound, m.limited_by) for c, m in usable.items()
        ),
        curve=Curve("Temperature (°C)", f"{title} ({unit})", (), (), "dots"),
        notes=tuple(f"At {named(corner)}: {m.value:.4g} {unit}." for corner, m in usable.items()),
        readings=None,
    )
