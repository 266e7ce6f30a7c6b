"""The simulated radio, with programs in place of one or both of its halves."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.simulation.program import receiver, transmitter
from pytest_fmradio.simulation.program.sources import Heard
from pytest_fmradio.simulation.program.stream import Input
from pytest_fmradio.simulation.radio.on_air import Transmission
from pytest_fmradio.simulation.radio.receiver import Controls
from pytest_fmradio.simulation.radio.reels import Listening, Reel, loudspeaker
from pytest_fmradio.simulation.radio.whole import Piece, SimulatedRadio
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
        self._antenna = AtAntenna()
        self._given: list[tuple[AtAntenna, float, Controls]] = []
        super().__init__(unit, ambient_c)

    def switch_on(self, stack: ExitStack) -> None:
        stack.callback(self._stop)
        for half in self._halves:
            half.align()

    def start_afresh(self) -> None:
        super().start_afresh()
        self._stop()

    def advance(self, seconds: float, antenna: Callable[[], AtAntenna]) -> None:
        if self._rx:
            self._antenna = antenna()
            self._rx.stream.wait(self._heard(self._antenna), seconds)
            if self._audio_reel.wants(self.now_s):
                self._given.append((self._antenna, self.tuned_hz, replace(self.receiver.controls)))
        super().advance(seconds, AtAntenna if self._rx else antenna)
        if self._tx:
            self._tx.stream.wait(self._spoken(), seconds)

    def audio(self, antenna: AtAntenna, seconds: float, rng: np.random.Generator) -> Real:
        if not self._rx or self.keyed or not self.alive:
            return super().audio(antenna, seconds, rng)
        self._rx.refuse_what_it_misses(antenna, self.tuned_hz, self.receiver.controls)
        deviation_hz = self._rx.audio(self._heard(antenna), seconds, rng)
        return self.receiver.amplify(deviation_hz, self.supply_ratio, rng)

    def record_audio(self, seconds: float) -> Reel[Listening]:
        if self._rx:
            self._given = []
            self._rx.record(self._heard(self._antenna), seconds)
        return super().record_audio(seconds)

    def audio_on(self, reel: Reel[Listening], rng: np.random.Generator) -> Real:
        if not self._rx:
            return super().audio_on(reel, rng)
        for given in self._given:
            self._rx.refuse_what_it_misses(*given)
        return loudspeaker(reel, rng, self._rx.recorded(self._heard(self._antenna), reel.seconds))

    def record_carrier(self, seconds: float) -> Reel[Transmission]:
        if self._tx:
            self._tx.record(self._spoken(), seconds)
        return super().record_carrier(seconds)

    def carrier_on(self, reel: Reel[Transmission], rate_hz: float, count: int) -> Iterator[Piece]:
        """The program modulates, and the simulated power stage rises and falls."""
        if not self._tx:
            yield from super().carrier_on(reel, rate_hz, count)
            return
        size, hz = self._tx.recorded(self._spoken(), rate_hz, count)
        for first, stop, sent in reel.pieces(rate_hz, count):
            asked = {"ctcss": sent.ctcss_hz, "dcs": sent.code, "DTMF or tone burst": sent.calls}
            for name in asked.keys() - self._tx.table.controls:
                if asked[name]:
                    raise UnequippedError(
                        f"{self._tx.stream.title} has no {name} among its `controls`, so it was "
                        "not told to send that. Leave this test out."
                    )
            share, error_hz = sent.carrier(reel.start_s + np.arange(first, stop) / rate_hz)
            yield first, sent.steady, share * size[first:stop], error_hz + hz[first:stop]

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
        lines = transmitter.lines_for(
            self.send_ctcss_hz, self.channel_hz, self.keyed, self.send_dcs
        )
        return Input(self.microphone or (0.0, 0.0), lines)

    def _stop(self) -> None:
        for half in self._halves:
            half.stream.stop()
