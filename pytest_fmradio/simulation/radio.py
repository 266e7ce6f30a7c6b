"""The simulated radio as a whole: its controls, supply, temperature and crystal."""

import math

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation import front_end, transmitter
from pytest_fmradio.simulation.receiver import AUDIO_RATE_HZ, SimulatedReceiver
from pytest_fmradio.simulation.signals import Carrier, Emission, Impulses
from pytest_fmradio.simulation.unit import Unit

_HEATING_S = 300.0
_SOAK_S = 600.0
_CRYSTAL_SHARE_OF_HEATING = 0.2
_DEAD_BELOW = 0.6


class SimulatedRadio:
    def __init__(self, unit: Unit, ambient_c: float) -> None:
        self.parts, self.declared = unit.parts, unit.radio
        self.receiver = SimulatedReceiver(unit.parts.receiver, unit.radio.audio_load_ohms)
        self.channel_hz = unit.radio.channels[0].frequency_hz
        self.ptt = False
        self.send_ctcss_hz: float | None = None
        self.microphone: tuple[float, float] | None = None
        self.supply_v = unit.radio.supply_v
        self.case_c = ambient_c
        self.heating_c = 0.0

    @property
    def supply_ratio(self) -> float:
        return self.supply_v / self.declared.supply_v

    @property
    def alive(self) -> bool:
        return self.supply_ratio > _DEAD_BELOW

    @property
    def keyed(self) -> bool:
        return self.ptt and self.alive

    @property
    def tuned_hz(self) -> float:
        crystal = self.parts.crystal
        celsius = self.case_c + _CRYSTAL_SHARE_OF_HEATING * self.heating_c
        ppm = crystal.offset + crystal.per_degree * (celsius - 25)
        return self.channel_hz * (1 + (ppm + crystal.per_supply * (self.supply_ratio - 1)) / 1e6)

    def elapse(self, seconds: float, air_c: float) -> None:
        goal_c = self.parts.transmitter.heating if self.keyed else 0.0
        self.heating_c += (goal_c - self.heating_c) * -math.expm1(-seconds / _HEATING_S)
        self.case_c += (air_c - self.case_c) * -math.expm1(-seconds / _SOAK_S)

    def emission(self) -> Emission | None:
        if not self.keyed:
            return None
        return transmitter.emit(
            self.parts.transmitter,
            self.tuned_hz,
            self.microphone,
            self.send_ctcss_hz,
            self.supply_ratio,
            self.heating_c,
        )

    def overshoot(self, *, positive: bool) -> float:
        """The deviation's first peak after the input has stepped up, over its steady peak."""
        return 1 + self.parts.transmitter.limiter_overshoot / 100 * positive

    def audio(
        self,
        carriers: list[Carrier],
        impulses: Impulses | None,
        seconds: float,
        rng: np.random.Generator,
    ) -> Real:
        if self.keyed or not self.alive:
            return np.zeros(round(seconds * AUDIO_RATE_HZ))
        at_if = front_end.convert(carriers, self.tuned_hz, self.parts.receiver, self.declared)
        return self.receiver.audio(at_if, impulses, seconds, self.supply_ratio, rng)

    def current_a(self, audio: Real) -> float:
        if not self.alive:
            return 0.0
        parts, emission = self.parts.current, self.emission()
        watts = float(np.mean(audio**2)) / self.declared.audio_load_ohms
        watts /= parts.audio_efficiency / 100
        if emission is not None:
            watts += emission.power_mw / 1e3 / (parts.transmit_efficiency / 100)
        return parts.standby + watts / self.supply_v
