"""Receivers as SINAD against level, each with its true 12 dB point at level 0."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from pytest_fmradio import open_bench
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.flaws import Flaws
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.signals import Carrier, milliwatts
from pytest_fmradio.simulation.world import Output

Read = Callable[[float], float]

_REFERENCE = """extends = "good"
[receiver]
if_bandwidth = "{width}"
if_shape = 1.23
audio_high_pass = "300 Hz"
audio_low_pass = "3000 Hz"
audio_order = 60
"""


def simulated(unit: str, deviation_hz: float, volume: float) -> Read:
    """0.25 s readings of a simulated unit, with no instrument errors and no settling."""
    world = open_bench(f"sim:{unit}", seed=99).simulation.world
    world.radio.supply_v = world.radio.declared.supply_v
    world.radio.receiver.controls.volume = volume
    meter = Box(world, ["audio_analyzer"], Flaws(), [])

    def read(level_dbm: float) -> float:
        hz = world.radio.tuned_hz
        power_mw = milliwatts(level_dbm + world.loss_db("generator_a", hz))
        carrier = Carrier(hz, power_mw, (Tone(1000, deviation_hz),))
        world.outputs = {"generator_a": Output(carrier, Flaws(), -math.inf)}
        return meter.sinad(1000).sinad_db

    return read


def true_crossing(read: Read, target: float, near: float, width: float = 0.5) -> float:
    """From 1500 readings, averaged as powers, at three levels around a rough answer."""

    def mean_db(level: float, count: int) -> float:
        return -10 * math.log10(np.mean([10 ** (-read(level) / 10) for _ in range(count)]))

    for count, half in ((20, 4 * width), (100, width), (500, width)):
        levels = [near - half, near, near + half]
        slope, offset = np.polyfit(levels, [mean_db(level, count) for level in levels], 1)
        near = (target - offset) / slope
    return float(near)


def reference(width: str, deviation_hz: float) -> Read:
    with tempfile.TemporaryDirectory() as folder:
        unit = Path(folder, "unit.toml")
        unit.write_text(_REFERENCE.format(width=width), "utf-8")
        read = simulated(str(unit), deviation_hz, volume=0.1)
    crossing = true_crossing(read, 12, -120)
    return lambda level: read(crossing + level)


def soft(scatter_db: float, seed: int = 0) -> Read:
    """Like a real radio's: 1.6 dB/dB at 12 dB, a long tail, and a ceiling of 28 dB."""
    rng = np.random.default_rng(seed)

    def clean(x: float) -> float:
        return 10 * math.log10(1 + 1 / (10 ** (-1.74 * x / 10) + 10**-2.8))

    crossing = brentq(lambda x: clean(x) - 12, 0, 20)
    return lambda level: clean(crossing + level) + rng.normal(0, scatter_db)


def all_curves() -> dict[str, Read]:
    return {
        "wide": reference("15 kHz", 3000),
        "narrow": reference("7.5 kHz", 1500),
        "soft, 1.2 dB scatter": soft(1.2),
        "soft, 3 dB scatter": soft(3.0),
    }
