"""The receiver from its IF on, in complex baseband.

Each reading is one period of a periodic signal, built and filtered in the frequency domain, so
there are no edge effects. Tones are therefore rounded to a whole number of cycles.
"""

import math
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from pytest_fmradio.dsp import fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.simulation.radio import decoders
from pytest_fmradio.simulation.radio.decoders import Found
from pytest_fmradio.simulation.radio.front_end import AtIf
from pytest_fmradio.simulation.radio.if_stage import AUDIO_RATE_HZ as AUDIO_RATE_HZ
from pytest_fmradio.simulation.radio.if_stage import (
    IF_RATE_HZ,
    Plan,
    if_gain,
    if_signal,
    noise,
    plan_for,
    quieting_db_of,
    ringing,
)
from pytest_fmradio.simulation.radio.muting import Muting
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.signals import Carrier, Impulses, milliwatts

_HUM_HZ = 120.0
_SQUELCH_RANGE_DB = 25.0
# With the control at zero the squelch would open on more noise than there ever is.
_SQUELCH_OPEN_DB = -3.0
_MUTED = 1e-4
_LOOK_S = 0.25
# In a wait, which draws no noise, a detector changes only on a signal this far past its threshold.
_DECISIVE_DB = 2.0


@dataclass
class Controls:
    volume: float = 0.5
    squelch: float = 0.0
    ctcss_hz: float | None = None
    squelch_trim_db: float = 0.0
    dcs: str | None = None


class SimulatedReceiver:
    def __init__(self, parts: ReceiverParts, load_ohms: float) -> None:
        self.parts, self.controls = parts, Controls()
        self._load_ohms = load_ohms
        self.muting = Muting(parts)

    def audio(
        self,
        at_if: AtIf,
        impulses: Impulses | None,
        span_s: tuple[float, float],
        supply_ratio: float,
        rng: np.random.Generator,
    ) -> Real:
        """Volts across the loudspeaker at `AUDIO_RATE_HZ`, from a time on and for a duration."""
        now_s, seconds = span_s
        parts, plan = self.parts, plan_for(self.parts, round(seconds * IF_RATE_HZ))
        spectrum, power_mw = self._detect(at_if, impulses, plan, now_s, rng)
        jitter_db = rng.normal(0, parts.squelch_jitter) if parts.squelch_jitter else 0.0
        quieting_db = quieting_db_of(spectrum, plan) + jitter_db
        self._mute(quieting_db, (at_if, spectrum, seconds), now_s, supply_ratio)
        hz = self._shaped(spectrum, power_mw, at_if, plan, seconds, rng)
        return self.amplify(self.muted(hz, now_s), supply_ratio, rng)

    def unmuted(
        self,
        at_if: AtIf,
        impulses: Impulses | None,
        span_s: tuple[float, float],
        rng: np.random.Generator,
    ) -> Real:
        """The audio ahead of the muting and the volume control. It moves no detector."""
        plan = plan_for(self.parts, round(span_s[1] * IF_RATE_HZ))
        spectrum, power_mw = self._detect(at_if, impulses, plan, span_s[0], rng)
        return self._shaped(spectrum, power_mw, at_if, plan, span_s[1], rng)

    def muted(self, hz: Real, now_s: float) -> Real:
        if not self.may_mute:
            return hz
        heard = self.muting.over(now_s + np.arange(len(hz)) / AUDIO_RATE_HZ)
        return np.where(heard, hz, hz * _MUTED)

    def copy(self) -> "SimulatedReceiver":
        other = copy(self)
        other.controls, other.muting = replace(self.controls), self.muting.copy()
        return other

    def decoded(self, at_if: AtIf, now_s: float) -> tuple[Found, Found]:
        """What the CTCSS and the DCS decoder find. The strongest carrier captures them."""
        if not any(carrier.wave for carrier in at_if.carriers):
            return Found(), Found()
        carrier = max(at_if.carriers, key=self._passed_mw)
        tone, code = (
            decoders.find(carrier, wanted, self.parts, now_s) if wanted else Found()
            for wanted in (self.controls.ctcss_hz, self.controls.dcs)
        )
        return tone, code

    def _shaped(
        self,
        spectrum: Complex,
        power_mw: float,
        at_if: AtIf,
        plan: Plan,
        seconds: float,
        rng: np.random.Generator,
    ) -> Real:
        parts = self.parts
        spectrum += noise(rng, len(spectrum)) * np.float32(
            parts.residual_fm / math.sqrt(1500 * seconds)
        )
        if parts.detector_noise:
            # Above threshold a discriminator's noise is f² N0 / C for each hertz.
            density = (milliwatts(parts.detector_noise) - 1) * at_if.noise_mw_per_hz / power_mw
            hz = np.arange(len(spectrum)) / seconds
            spectrum += noise(rng, len(spectrum)) * hz * math.sqrt(2 * density / seconds)
        spectrum *= plan.audio_gain
        if parts.sinad_ceiling is not None:
            shape = plan.audio_gain / np.linalg.norm(plan.audio_gain)
            size = np.linalg.norm(spectrum) * 10 ** (-parts.sinad_ceiling / 20)
            spectrum += noise(rng, len(spectrum)) * shape * size
        spectrum[round(_HUM_HZ * seconds)] += parts.hum
        limiting = power_mw / (power_mw + milliwatts(parts.limiting))
        count = plan.count * AUDIO_RATE_HZ // IF_RATE_HZ
        return np.asarray(fft.irfft(spectrum, count) * (count / 2 * limiting))

    def amplify(self, deviation_hz: Real, supply_ratio: float, rng: np.random.Generator) -> Real:
        """The volume control and the audio stage, from audio scaled as deviation at 1 kHz."""
        parts = self.parts
        volume = parts.fixed_volume or _stepped(self.controls.volume, parts.volume_steps)
        clip_v = math.sqrt(2 * parts.clipping_power * self._load_ohms)
        volts = deviation_hz * (volume**2 * clip_v / parts.volume_sensitivity)
        if parts.hiss is not None:
            hiss_v = clip_v / math.sqrt(2) * 10 ** (-parts.hiss / 20)
            volts = volts + rng.standard_normal(len(volts), np.float32) * hiss_v
        return np.asarray(np.clip(volts, -clip_v * supply_ratio, clip_v * supply_ratio))

    @property
    def may_mute(self) -> bool:
        return self._squelch > 0 or self._decoding

    def listen(
        self, at_if: AtIf, impulses: Impulses | None, now_s: float, supply_ratio: float
    ) -> None:
        """Let the squelch and the decoder follow a change that nobody is measuring."""
        if not (at_if.carriers or impulses):
            self._mute(0.0, (at_if, np.zeros(0, complex), _LOOK_S), now_s, supply_ratio)
            return
        plan = plan_for(self.parts, round(_LOOK_S * IF_RATE_HZ))
        spectrum, _ = self._detect(at_if, impulses, plan, now_s, np.random.default_rng(0))
        detected = at_if, spectrum, _LOOK_S
        self._mute(quieting_db_of(spectrum, plan), detected, now_s, supply_ratio, _DECISIVE_DB)

    @property
    def _decoding(self) -> bool:
        return self.controls.ctcss_hz is not None or self.controls.dcs is not None

    @property
    def _squelch(self) -> float:
        return _stepped(self.controls.squelch, self.parts.squelch_steps)

    def _mute(
        self,
        quieting_db: float,
        detected: tuple[AtIf, Complex, float],
        now_s: float,
        supply_ratio: float,
        margin_db: float = 0.0,
    ) -> None:
        """The noise squelch has hysteresis, and its threshold drifts with the supply."""
        squelch = self.muting.squelch
        threshold_db = _SQUELCH_OPEN_DB + _SQUELCH_RANGE_DB * self._squelch + 2 * (supply_ratio - 1)
        threshold_db += self.controls.squelch_trim_db
        threshold_db += 0 if squelch.detected else self.parts.squelch_hysteresis
        parts, controls = self.parts, self.controls
        tone, code = self.decoded(detected[0], now_s)
        tone_db = max(self._tone_db(*detected), self._found_db(tone, *detected))
        code_db = self._found_db(code, *detected)
        asleep_s = self.muting.asleep_s(now_s)
        for switch, in_use, excess_db, found in (
            (squelch, self._squelch > 0, quieting_db - threshold_db, Found()),
            (self.muting.decoder, controls.ctcss_hz, tone_db - parts.ctcss_threshold, tone),
            (self.muting.dcs_decoder, controls.dcs, code_db - parts.dcs_threshold, code),
        ):
            if not in_use:
                switch.bypass()
            elif abs(excess_db) >= margin_db:
                most_s = parts.early_closing if found.is_ending else math.inf
                switch.follow(excess_db > 0, now_s, asleep_s, most_s)

    def _detect(
        self,
        at_if: AtIf,
        impulses: Impulses | None,
        plan: Plan,
        now_s: float,
        rng: np.random.Generator,
    ) -> tuple[Complex, float]:
        """The discriminator's output as a spectrum in Hz, and the power in the IF."""
        parts, iq = self.parts, if_signal(at_if, plan, now_s, rng)
        if impulses is not None:
            iq += ringing(parts, impulses, at_if.noise_mw_per_hz, len(iq))
        hz = fm.discriminate(np.concatenate([iq[-1:], iq]), IF_RATE_HZ)
        hz += hz * hz * np.float32(2 * parts.discriminator_curvature / 100 / 3000)
        if parts.am_conversion:
            envelope = np.abs(iq)
            hz += envelope * (parts.am_conversion / envelope.mean())
        power_mw = float(np.vdot(iq, iq).real) / len(iq) * at_if.noise_mw_per_hz
        return fft.rfft(hz)[: len(plan.audio_gain)] * (2 / len(hz)), power_mw

    def _tone_db(self, at_if: AtIf, spectrum: Complex, seconds: float) -> float:
        """The decoder weighs a generator's own tone against the noise in a bandwidth of 10 Hz."""
        wanted_hz = self.controls.ctcss_hz
        tones = (tone.frequency_hz for carrier in at_if.carriers for tone in carrier.tones)
        near = [hz for hz in tones if wanted_hz and decoders.is_near(hz, wanted_hz, self.parts)]
        if not near:
            return -math.inf
        power = np.abs(spectrum[1 : round(900 * seconds)]) ** 2
        tone = float(power[round(near[0] * seconds) - 1])
        rest = (float(power.sum(dtype=np.float64)) - tone) / len(power) * 10 * seconds
        return 10 * math.log10(max(tone, 1e-30) / max(rest, 1e-30))

    def _found_db(self, found: Found, at_if: AtIf, spectrum: Complex, seconds: float) -> float:
        """The same for what it finds in a waveform, of which a weak carrier delivers less."""
        if not found.deviation_hz:
            return -math.inf
        carrier = max(at_if.carriers, key=self._passed_mw)
        ratio = self._passed_mw(carrier) / (at_if.noise_mw_per_hz * self.parts.if_bandwidth)
        # The median of noise's power is ln 2 of its mean, and no tone moves it.
        power = np.abs(spectrum[round(300 * seconds) : round(900 * seconds)]) ** 2
        rest = float(np.median(power)) / math.log(2) * 10 * seconds
        return 10 * math.log10((found.deviation_hz * math.expm1(-ratio)) ** 2 / rest + 1e-30)

    def _passed_mw(self, carrier: Carrier) -> float:
        return carrier.power_mw * float(if_gain(self.parts, np.array(carrier.frequency_hz))) ** 2


def _stepped(setting: float, steps: int | None) -> float:
    return round(setting * steps) / steps if steps else setting
