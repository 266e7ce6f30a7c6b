"""Coupling networks between 50 ohm generators and an antenna port of any impedance.

Chapter 3 and appendix D of the thesis. Voltages are open-circuit: Vi before, Vo after.
"""

import math
from dataclasses import dataclass
from typing import Literal

from pytest_fmradio.errors import InputError

GENERATOR_OHMS = 50.0

Kind = Literal["series", "L", "T", "pi", "star"]


@dataclass(frozen=True)
class Resistor:
    name: str
    place: Literal["series", "shunt", "arm"]
    ohms: float


@dataclass(frozen=True)
class Network:
    """Resistors in order from the generator to the antenna port."""

    kind: Kind
    resistors: tuple[Resistor, ...]
    voltage_ratio: float
    """Vo/Vi."""
    source_ohms: float
    antenna_ohms: float

    @property
    def loss_db(self) -> float:
        """The loss in available power, which is what a level in dBm means."""
        return 10 * math.log10(self.antenna_ohms / self.source_ohms / self.voltage_ratio**2)


def design(
    kind: Kind,
    antenna_ohms: float,
    *,
    loss_db: float | None = None,
    generators: int = 2,
    source_ohms: float = GENERATOR_OHMS,
) -> Network:
    ri, ra = source_ohms, antenna_ohms
    if (kind in ("T", "pi")) != (loss_db is not None):
        raise InputError("a T or pi network needs a loss or a ratio, and no other kind takes one.")
    if loss_db is not None:
        resistors, ratio = _pad(kind, ri, ra, loss_db)
    elif kind == "star":
        if generators < 2:
            raise InputError("a star joins two or more generators. List them all.")
        # Its output stays at the generators' impedance; matching is a further network's job.
        arm = ri * (generators - 1) / (generators + 1)
        resistors = [Resistor(f"R{n + 1}", "arm", arm) for n in range(generators + 1)]
        ratio, ra = 1 / generators, ri
    elif kind == "series":
        if ra <= ri:
            raise InputError(f"a series resistor cannot match {ri:g} to {ra:g} ohm. Use an L.")
        resistors, ratio = [Resistor("Rs", "series", ra - ri)], 1.0
    else:
        resistors, ratio = _l_section(ri, ra)
    return Network(kind, tuple(resistors), ratio, ri, ra)


def loss_for_ratio(vi_over_vo: float, antenna_ohms: float, source_ohms: float = 50.0) -> float:
    return 20 * math.log10(vi_over_vo) + 10 * math.log10(antenna_ohms / source_ohms)


def _l_section(ri: float, ra: float) -> tuple[list[Resistor], float]:
    if ra == ri:
        raise InputError(f"both sides are {ri:g} ohm, so there is nothing to match. Use a T or pi.")
    root = math.sqrt(1 - min(ri, ra) / max(ri, ra))
    series = Resistor("Rs", "series", max(ri, ra) * root)
    shunt = Resistor("Rp", "shunt", min(ri, ra) / root)
    if ra > ri:
        return [shunt, series], shunt.ohms / (ri + shunt.ohms)
    return [series, shunt], shunt.ohms / (ri + series.ohms + shunt.ohms)


def _pad(kind: Kind, ri: float, ra: float, loss_db: float) -> tuple[list[Resistor], float]:
    step = max(ri, ra) / min(ri, ra)
    least_db = 20 * math.log10(math.sqrt(step) + math.sqrt(step - 1))
    if loss_db <= least_db + 1e-6:
        raise InputError(
            f"a loss of {loss_db:.2f} dB needs a negative resistor. Between {ri:g} and {ra:g} ohm "
            f"the least loss is {least_db:.2f} dB: ask for more."
        )
    b = ri / ra
    a = math.sqrt(b) * 10 ** (loss_db / 20)
    k = (a**2 + b) / (a**2 - b)
    if kind == "T":
        r3 = 2 * a * ri / (a**2 - b)
        return [
            Resistor("R1", "series", k * ri - r3),
            Resistor("R3", "shunt", r3),
            Resistor("R2", "series", k * ra - r3),
        ], 1 / a
    r5 = (a**2 - b) * ra / (2 * a)
    return [
        Resistor("R4", "shunt", ri * r5 / (k * r5 - ri)),
        Resistor("R5", "series", r5),
        Resistor("R6", "shunt", ra * r5 / (k * r5 - ra)),
    ], 1 / a
