"""The simulated radio, with programs in place of one or both of its halves."""

from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.program import receiver, transmitter
from pytest_fmradio.simulation.program.sources import Heard
from pytest_fmradio.simulation.program.stream import Input
from pytest_fmradio.simulation.radio.whole import SimulatedRadio
from pytest_fmradio.simulation.signals import AtAntenna, Emission
from pytest_fmradio.simulation.unit import Unit


class ProgramRadio(SimulatedRadio):
    def __init__(self, unit: Unit, ambient_c: float) -> None:
        rx, tx = unit.parts.receiver, unit.parts.transmitter
        channel_hz = unit.radio.channels[0].frequency_hz
        self._rx = receiver.ProgramReceiver(rx.program, rx, unit.radio) if rx.program else None
        self._tx = transmitter.ProgramTransmitter(tx.program, channel_hz) if tx.program else None
        self._halves: list[receiver.ProgramReceiver | transmitter.ProgramTransmitter] = [
            half for half in (self._rx, self._tx) if half
        ]
        super().__init__(unit, ambient_c)

    def switch_on(self, stack: ExitStack) -> None:
        stack.callback(self._stop)
        for half in self._halves:
            half.align()

    def start_afresh(self) -> None:
        super().start_afresh()
        self._stop()

    def advance(self, seconds: float, antenna: Callable[[], AtAntenna]) -> None:
        super().advance(seconds, AtAntenna if self._rx else antenna)
        if self._rx:
            self._rx.stream.wait(self._heard(antenna()), seconds)
        if self._tx:
            self._tx.stream.wait(self._spoken(), seconds)

    def audio(self, antenna: AtAntenna, seconds: float, rng: np.random.Generator) -> Real:
        if not self._rx or self.keyed or not self.alive:
            return super().audio(antenna, seconds, rng)
        self._rx.refuse_what_it_misses(antenna, self.tuned_hz, self.receiver.controls)
        deviation_hz = self._rx.audio(self._heard(antenna), seconds, rng)
        return self.receiver.amplify(deviation_hz, self.supply_ratio, rng)

    def emission(self) -> Emission | None:
        carrier = super().emission()
        return self._tx.modulate(carrier, self._spoken()) if self._tx and carrier else carrier

    def overshoot(self, *, positive: bool) -> float:
        if self._tx:
            return self._tx.overshoot(self._spoken(), positive=positive)
        return super().overshoot(positive=positive)

    def _heard(self, antenna: AtAntenna) -> Input[Heard]:
        carriers = antenna.carriers if self.alive and not self.keyed else ()
        lines = receiver.lines_for(self.receiver.controls, self.channel_hz, self.keyed)
        return Input(Heard(carriers, self.tuned_hz), lines)

    def _spoken(self) -> transmitter.Spoken:
        lines = transmitter.lines_for(self.send_ctcss_hz, self.channel_hz, self.keyed)
        return Input(self.microphone or (0.0, 0.0), lines)

    def _stop(self) -> None:
        for half in self._halves:
            half.stream.stop()
