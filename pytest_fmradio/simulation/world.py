"""Everything on a simulated bench that is not an instrument's front panel. It is also the clock."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Literal

import numpy as np

from pytest_fmradio.bench.file.paths import Paths
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.roles import GENERATORS
from pytest_fmradio.simulation.flaws import Flaws, SimulationTable
from pytest_fmradio.simulation.program.radio import ProgramRadio
from pytest_fmradio.simulation.radio.front_end import leakage, third_order
from pytest_fmradio.simulation.radio.whole import SimulatedRadio
from pytest_fmradio.simulation.signals import (
    AtAntenna,
    Carrier,
    Emission,
    Impulses,
    Loop,
    Wave,
    milliwatts,
)
from pytest_fmradio.simulation.unit import Unit

Route = Literal["all", "receive", "transmit", "calibrate"]

_SETTLING_S = 0.29
_UNSETTLED_DB = -10.0
_SPLITTER_DB = 6.0
_CHAMBER_C_PER_S = 2 / 60
# Shorter waits leave temperatures alone, so no result depends on how many commands went before.
_THERMAL_S = 5.0


@dataclass(frozen=True)
class Output:
    """What a generator puts out, at its own connector."""

    carrier: Carrier
    flaws: Flaws
    since_s: float
    hz_per_volt: float = 0.0
    """At its external FM input."""


class World:
    def __init__(self, unit: Unit, table: SimulationTable, paths: Paths, seed: int) -> None:
        self.radio = (ProgramRadio if unit.parts.programs else SimulatedRadio)(unit, table.ambient)
        self.outputs: dict[str, Output] = {}
        self.impulses: Impulses | None = None
        self.modulation: Loop | None = None
        """At generator A's external FM input."""
        self.keep_up: Callable[[], None] = lambda: None
        """Brings the clock up to date, where it follows real time."""
        self.route: Route = "all"
        self.pad_db = 0.0
        self.air_c = self.set_point_c = table.ambient
        self.time_s = 0.0
        self.extra_loss_db = dict(table.extra_loss)
        self.unreported: BenchError | None = None
        """What went wrong in a server's thread. The next wait raises it."""
        self._paths, self._seed = paths, seed
        self._streams: dict[str, np.random.Generator] = {}
        self._stream = ""
        self.start_afresh("")

    def start_afresh(self, stream: str) -> None:
        """Let temperatures settle, and draw noise from the named stream.

        Work that has a stream to itself gives the same results whatever ran before it.
        """
        entropy = [self._seed % 2**64, zlib.crc32(stream.encode())]
        self.rng = self._streams.setdefault(stream, np.random.default_rng(entropy))
        self.air_c = self.radio.case_c = self.set_point_c
        self.radio.heating_c = 0.0
        if stream != self._stream:
            self._stream = stream
            self.radio.start_afresh()

    def side_rng(self) -> np.random.Generator:
        """Noise for a timed capture, which leaves that of other readings as it was."""
        return self.rng.spawn(1)[0]

    def now(self) -> float:
        return self.time_s

    def sleep(self, seconds: float) -> None:
        if error := self.unreported:
            self.unreported = None
            raise error
        seconds = max(seconds, 0)
        self.radio.advance(seconds, lambda: self._at_antenna(math.inf))
        self.time_s += seconds
        if seconds >= _THERMAL_S:
            reach_c = _CHAMBER_C_PER_S * seconds
            self.air_c += min(max(self.set_point_c - self.air_c, -reach_c), reach_c)
            self.radio.warm(seconds, self.air_c)

    def loss_db(self, role: str, frequency_hz: float) -> float:
        low, high = self._paths.range_hz(role)
        declared = self._paths.loss_db(role, min(max(frequency_hz, low), high))
        return declared + self.extra_loss_db.get(role, 0.0) + self.pad_db

    def loudspeaker(self, seconds: float) -> Real:
        return self.radio.audio(self._at_antenna(self.time_s), seconds, self.rng)

    def rssi_dbm(self) -> float:
        return self.radio.rssi_dbm(self._at_antenna(self.time_s), self.rng)

    def arriving(self, role: str) -> Emission | None:
        """What reaches a meter: the radio, or a generator in the calibration set-up."""
        if self.route == "calibrate":
            return next((_as_emission(out.carrier) for out in self.outputs.values()), None)
        emission = self.radio.emission() if self.route != "receive" else None
        radio = self.radio
        receiving = radio.alive and not radio.keyed and self.route != "receive"
        if receiving and role == "spectrum_analyzer":
            emission = leakage(radio.tuned_hz, radio.parts.receiver, radio.declared)
        if emission is None:
            return None

        def less_loss(hz: float, power_mw: float) -> float:
            return power_mw * milliwatts(-self.loss_db(role, hz))

        return replace(
            emission,
            power_mw=less_loss(emission.frequency_hz, emission.power_mw),
            spurs=tuple((hz, less_loss(hz, mw)) for hz, mw in emission.spurs),
        )

    def _at_antenna(self, time_s: float) -> AtAntenna:
        """The signals at the antenna port, with the generators as settled as they are by then."""
        if self.route not in ("all", "receive"):
            return AtAntenna()
        impulses, carriers = self.impulses, []
        if impulses is not None:
            loss_db = self.loss_db("impulse_generator", self.radio.channel_hz)
            impulses = replace(impulses, dbuv_per_mhz=impulses.dbuv_per_mhz - loss_db)
        for role, output in self.outputs.items():
            carrier, flaws = output.carrier, output.flaws
            unsettled_db = _UNSETTLED_DB * max(0, 1 - (time_s - output.since_s) / _SETTLING_S) ** 2
            gain = milliwatts(unsettled_db - self.loss_db(role, carrier.frequency_hz))
            leak_mw = milliwatts(flaws.leakage) + carrier.power_mw * milliwatts(-flaws.shielding)
            power_mw = carrier.power_mw * gain + leak_mw
            wave = None
            if self.modulation and output.hz_per_volt and role == GENERATORS[0]:
                wave = Wave(self.modulation, output.hz_per_volt)
            carriers.append(replace(carrier, power_mw=power_mw, source=role, wave=wave))
        # Each generator's signal reaches the others' output stages through the combiner.
        for (role, near), (_, far) in permutations(self.outputs.items(), 2):
            product = third_order(near.carrier, far.carrier, milliwatts(near.flaws.intercept))
            gain = milliwatts(-self.loss_db(role, near.carrier.frequency_hz))
            if product.power_mw * gain > milliwatts(-150):
                carriers.append(replace(product, power_mw=product.power_mw * gain))
        return AtAntenna(tuple(carriers), impulses)


def _as_emission(carrier: Carrier) -> Emission:
    tone_hz, deviation_hz = carrier.tones[0] if carrier.tones else (1000.0, 0.0)
    return Emission(
        carrier.frequency_hz,
        carrier.power_mw * milliwatts(-_SPLITTER_DB),
        tone_hz,
        np.array([deviation_hz], complex),
        noise_density=2 * 20e3**2 * carrier.sideband_noise,
    )
