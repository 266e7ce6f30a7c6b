"""The simulated radio as a whole: its controls, supply, temperature and crystal."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from pytest_fmradio.dsp.signalling import dtmf
from pytest_fmradio.dsp.signalling.dcs import BIT_RATE_HZ
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.radio import front_end, transmitter
from pytest_fmradio.simulation.radio.key_up import MicrophoneStage, after_keying
from pytest_fmradio.simulation.radio.muting import Muting
from pytest_fmradio.simulation.radio.on_air import Transmission
from pytest_fmradio.simulation.radio.receiver import AUDIO_RATE_HZ, SimulatedReceiver
from pytest_fmradio.simulation.radio.reels import Listening, Reel, loudspeaker
from pytest_fmradio.simulation.radio.trims import Trims
from pytest_fmradio.simulation.signals import AtAntenna, Carrier, Emission, milliwatts, with_waves
from pytest_fmradio.simulation.unit import Unit

_HEATING_S = 300.0
_CRYSTAL_SHARE_OF_HEATING = 0.2
_DEAD_BELOW = 0.6
# Of a long wait, only this much is followed through each change in a looped waveform.
_FOLLOWED_S = 60.0

Piece = tuple[int, Emission, Real, Real]
"""Where it starts, the steady carrier, and each sample's share of that and offset in Hz."""


class SimulatedRadio:
    def __init__(self, unit: Unit, ambient_c: float) -> None:
        self.parts, self.declared = unit.parts, unit.radio
        self.receiver = SimulatedReceiver(unit.parts.receiver, unit.radio.audio_load_ohms)
        self.channel_hz = unit.radio.channels[0].frequency_hz
        self.tx_hz: float | None = None
        """None is simplex."""
        self.ptt = False
        self.power_share = 1.0
        """Of full power, while `trims.power_level` names none of the radio's levels."""
        self.trims = Trims(unit.parts.trims)
        self.send_ctcss_hz: float | None = None
        self.send_dcs: str | None = None
        self.microphone: tuple[float, float] | None = None
        self.supply_v = unit.radio.supply_v
        self.case_c = ambient_c
        self.heating_c = 0.0
        self.start_afresh()

    def switch_on(self, stack: ExitStack) -> None:
        """Start whatever must run while the bench is open."""

    def start_afresh(self) -> None:
        """Forget what it has lately heard and sent. The controls stay as they are."""
        self.receiver.muting = Muting(self.parts.receiver)
        self._microphone_stage = MicrophoneStage(self.parts.transmitter)
        self._now_s = self._keyed_s = 0.0
        self._listened_to: object = None
        self._at_if = self._convert(())
        self._pressed_s = self._released_s = -math.inf
        self._carrier_hz = self.channel_hz
        self._calls: tuple[tuple[float, str], ...] = ()
        self._carrier_reel: Reel[Transmission] = Reel(0.0, 0.0)
        self._audio_reel: Reel[Listening] = Reel(0.0, 0.0)

    @property
    def now_s(self) -> float:
        """Since it started afresh."""
        return self._now_s

    def call(self, digits: str) -> None:
        """Send DTMF, or the tone burst, if it is keyed."""
        if self.keyed and set(digits) <= set(dtmf.KEYS):
            self._calls += ((self._now_s, digits),)

    def record_carrier(self, seconds: float) -> Reel[Transmission]:
        self._carrier_reel = Reel(self._now_s, seconds)
        return self._carrier_reel

    def record_audio(self, seconds: float) -> Reel[Listening]:
        self._audio_reel = Reel(self._now_s, seconds)
        return self._audio_reel

    def carrier_on(self, reel: Reel[Transmission], rate_hz: float, count: int) -> Iterator[Piece]:
        for first, stop, sent in reel.pieces(rate_hz, count):
            times_s = reel.start_s + np.arange(first, stop) / rate_hz
            share, error_hz = sent.carrier(times_s)
            yield first, sent.steady, share, error_hz + sent.deviation_hz(times_s, rate_hz)

    def audio_on(self, reel: Reel[Listening], rng: np.random.Generator) -> Real:
        return loudspeaker(reel, rng)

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
        """The carrier while keyed, and otherwise the centre of the receiver."""
        crystal, hz = self.parts.crystal, (self.keyed and self.tx_hz) or self.channel_hz
        celsius = self.case_c + _CRYSTAL_SHARE_OF_HEATING * self.heating_c
        ppm = crystal.offset + self.trims.effect("frequency") + crystal.drift_ppm(celsius)
        return hz * (1 + (ppm + crystal.per_supply * (self.supply_ratio - 1)) / 1e6)

    def advance(self, seconds: float, antenna: Callable[[], AtAntenna]) -> None:
        """Let time pass with the controls and the signals as they now are."""
        receiver = self.receiver
        if not self.alive:
            self.trims.lose_power()
        receiver.controls.squelch_trim_db = self.trims.effect("squelch")
        self._follow_the_key()
        is_on, is_recorded = self.alive and not self.keyed, self._audio_reel.wants(self._now_s)
        heard = antenna() if is_on and (receiver.may_mute or is_recorded) else AtAntenna()
        at_s, end_s = self._now_s, self._now_s + seconds
        while True:
            for_s = self._listen(heard, at_s)
            if self._audio_reel.wants(at_s):
                scene = Listening(receiver.copy(), self._at_if, heard.impulses, self.supply_ratio)
                self._audio_reel.scenes.append((at_s, scene if is_on else None))
            if at_s + for_s >= end_s:
                break
            at_s = max(at_s + for_s, end_s - _FOLLOWED_S)
        self._microphone_stage.elapse(seconds, self.microphone[1] if self.microphone else 0.0)
        self._keyed_s = self._keyed_s + seconds if self.keyed else 0.0
        self._now_s += seconds

    def _listen(self, heard: AtAntenna, at_s: float) -> float:
        """Returns the time until a looped waveform gives a decoder something new."""
        receiver = self.receiver
        state = heard, self.channel_hz, self.supply_v, *vars(receiver.controls).values()
        has_wave = any(carrier.wave for carrier in heard.carriers)
        found = receiver.decoded(self._convert(heard.carriers), at_s) if has_wave else ()
        state += tuple(each[:2] for each in found)
        if state != self._listened_to:
            self._listened_to, self._at_if = state, self._convert(heard.carriers)
            receiver.listen(self._at_if, heard.impulses, at_s, self.supply_ratio)
        return min((each.for_s for each in found), default=math.inf)

    def _follow_the_key(self) -> None:
        if self.keyed:
            self._carrier_hz = self.tuned_hz
            if self._released_s < math.inf:
                self._pressed_s, self._released_s = self._now_s, math.inf
        elif self._released_s == math.inf:
            self._released_s, self._calls = self._now_s, ()
        if self._carrier_reel.wants(self._now_s):
            parts, sent = self.parts.transmitter, None
            if self.alive and self._pressed_s > -math.inf:
                sent = Transmission(
                    parts,
                    self._steady(self._carrier_hz),
                    self._pressed_s,
                    self._released_s,
                    self.send_ctcss_hz,
                    self.send_dcs,
                    self._calls,
                )
            is_over = sent is None or sent.falls_s + parts.ramp_down < self._now_s
            self._carrier_reel.scenes.append((self._now_s, None if is_over else sent))

    def warm(self, seconds: float, air_c: float) -> None:
        goal_c = self.parts.transmitter.heating if self.keyed else 0.0
        self.heating_c += (goal_c - self.heating_c) * -math.expm1(-seconds / _HEATING_S)
        lag_s = self.parts.crystal.thermal_time_constant
        self.case_c += (air_c - self.case_c) * -math.expm1(-seconds / lag_s)

    def emission(self) -> Emission | None:
        if not self.keyed:
            return None
        return after_keying(self._steady(self.tuned_hz), self.parts.transmitter, self._keyed_s)

    def _steady(self, carrier_hz: float) -> Emission:
        tone_hz, volts = self.microphone or (1000.0, 0.0)
        parts = self.parts.transmitter
        level_w = self.declared.power_levels_w.get(self.trims.power_level or "")
        share = level_w / self.declared.rated_power_w if level_w else self.power_share
        trimmed = {
            "power": parts.power * share * milliwatts(self.trims.effect("power")),
            "limiter": parts.limiter * (1 + self.trims.effect("deviation") / 100),
        }
        under = None
        if self.send_dcs:
            # A meter is shown a tone with the code's peak. A timed capture has the code itself.
            under = Tone(BIT_RATE_HZ / 2, parts.dcs_deviation)
        elif self.send_ctcss_hz:
            hz = parts.tone_for(self.send_ctcss_hz) * (1 + parts.ctcss_error / 100)
            under = Tone(hz, parts.ctcss_deviation)
        return transmitter.emit(
            parts.model_copy(update=trimmed),
            carrier_hz,
            (tone_hz, self._microphone_stage.output_v(volts)),
            under,
            self.supply_ratio,
            self.heating_c,
        )

    def overshoot(self, *, positive: bool) -> float:
        """The deviation's first peak after the input has stepped up, over its steady peak."""
        return 1 + self.parts.transmitter.limiter_overshoot / 100 * positive

    def audio(self, antenna: AtAntenna, seconds: float, rng: np.random.Generator) -> Real:
        """The loudspeaker's volts from now on. The clock is left where it is."""
        if self.keyed or not self.alive:
            return np.zeros(round(seconds * AUDIO_RATE_HZ))
        at_if, span_s = self._convert(antenna.carriers), (self._now_s, seconds)
        return self.receiver.audio(at_if, antenna.impulses, span_s, self.supply_ratio, rng)

    def rssi_dbm(self, antenna: AtAntenna, rng: np.random.Generator) -> float:
        """The power in the IF, as the radio believes it to be, in whole decibels."""
        parts, at_if = self.parts.receiver, self._convert(antenna.carriers)
        inside = (c for c in at_if.carriers if abs(c.frequency_hz) < parts.if_bandwidth / 2)
        power_mw = at_if.noise_mw_per_hz * parts.if_bandwidth + sum(c.power_mw for c in inside)
        dbm = 10 * math.log10(power_mw)
        dbm += parts.rssi_error + (dbm + 90) * parts.rssi_slope_error / 100
        return round(dbm + self.trims.effect("rssi") + rng.normal(0, 0.3))

    def current_a(self, audio: Real) -> float:
        if not self.alive:
            return 0.0
        parts, emission = self.parts.current, self.emission()
        watts = float(np.mean(audio**2)) / self.declared.audio_load_ohms
        watts /= parts.audio_efficiency / 100
        if emission is not None:
            watts += emission.power_mw / 1e3 / (parts.transmit_efficiency / 100)
        asleep = not self.keyed and self.receiver.muting.asleep_s(self._now_s)
        return parts.standby * (parts.asleep / 100 if asleep else 1) + watts / self.supply_v

    def _convert(self, carriers: tuple[Carrier, ...]) -> front_end.AtIf:
        at_if = front_end.convert(carriers, self.tuned_hz, self.parts.receiver, self.declared)
        return replace(at_if, carriers=with_waves(at_if.carriers, carriers, self.tuned_hz))
