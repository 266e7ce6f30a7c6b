"""Measuring at the extremes of temperature and supply."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from pytest_fmradio.bench.safety.soak import AMBIENT_C, SOAK_S
from pytest_fmradio.procedures.steps.instruments import (
    NOT_FED,
    ChannelInstruments,
    Procedures,
    drawn,
)
from pytest_fmradio.procedures.steps.sharing import Memo
from pytest_fmradio.procedures.steps.stages import staged
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_Reading = Measurement | tuple[Measurement, ...]
T = TypeVar("T", bound=_Reading)
Corner = tuple[float, float]
"""A temperature in °C, and a supply in volts."""

_STANDBY_S = 60.0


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
    """Empty if the supply does not feed the radio. Nothing is shared with normal conditions."""
    bench, supply, found = on.bench, on.job.supply, dict[Corner, T]()
    temperatures = sorted({min(on.conditions.temperatures), max(on.conditions.temperatures)})
    supplies = dict.fromkeys(supplies_v(on))
    for celsius in temperatures:
        bench.interlock.check_temperature(celsius)
    for volts in supplies:
        bench.interlock.check_supply(volts)
    if drawn(on.job).void:
        return {}

    def visit(celsius: float, then_s: float) -> list[T]:
        bench.silence()
        supply.off()
        on.job.chamber.go_to(celsius)
        bench.wait(SOAK_S, f"Soaking unpowered at {celsius:g} °C", then_s)
        supply.on()
        bench.wait(_STANDBY_S, "On standby", then_s)
        on.radio.select()
        on.radio.set_squelch(0)
        on.radio.set_ctcss()
        if when_hot and celsius > AMBIENT_C:
            when_hot()
        readings = []
        for volts in supplies:
            with on.step(f"At {named((celsius, volts))}"):
                supply.set(volts)
                job = ChannelInstruments(bench, on.channel, on.conditions, memo=Memo())
                readings.append(measure(job))
        supply.set(on.declared.supply_v)
        return readings

    work = f"{measure.__module__}.{measure.__qualname__} at {list(supplies)} V on {on.channel.name}"
    for done, celsius in enumerate(temperatures, 1):
        go = partial(visit, celsius, (len(temperatures) - done) * SOAK_S)
        readings = staged(on, f"{celsius:g} °C", work, list[_Reading], go)
        found |= {(celsius, volts): it for volts, it in zip(supplies, readings, strict=True)}
    # Whatever follows, in this test or script, expects normal conditions.
    on.job.chamber.restore()
    return found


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
