"""The receiver from its IF on, in complex baseband.

Each reading is one period of a periodic signal, built and filtered in the frequency domain, so
there are no edge effects. Tones are therefore rounded to a whole number of cycles.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from pytest_fmradio.dsp import filters, fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.radio.front_end import AtIf
from pytest_fmradio.simulation.radio.muting import Muting
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.signals import Impulses, fm_lines, milliwatts

IF_RATE_HZ = 48_000
AUDIO_RATE_HZ = 16_000

_FOLD_HZ = 20e3
_HUM_HZ = 120.0
_SQUELCH_BAND_HZ = (4e3, 8e3)
_SQUELCH_RANGE_DB = 25.0
# With the control at zero the squelch would open on more noise than there ever is.
_SQUELCH_OPEN_DB = -3.0
_MUTED = 1e-4
_CTCSS_BANDWIDTH = 0.015
_DCS_QUIETING_DB = 4.0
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
        self.dcs_on_air: str | None = None
        """The code that the received carrier bears. Its waveform is not simulated."""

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
        parts, plan = self.parts, _plan(self.parts, round(seconds * IF_RATE_HZ))
        spectrum, power_mw = self._detect(at_if, impulses, plan, rng)
        jitter_db = rng.normal(0, parts.squelch_jitter) if parts.squelch_jitter else 0.0
        tone_db = self._tone_db(at_if, spectrum, seconds)
        self._mute(_quieting_db(spectrum, plan) + jitter_db, tone_db, now_s, supply_ratio)

        spectrum += _noise(rng, len(spectrum)) * np.float32(
            parts.residual_fm / math.sqrt(1500 * seconds)
        )
        if parts.detector_noise:
            # Above threshold a discriminator's noise is f² N0 / C for each hertz.
            density = (milliwatts(parts.detector_noise) - 1) * at_if.noise_mw_per_hz / power_mw
            hz = np.arange(len(spectrum)) / seconds
            spectrum += _noise(rng, len(spectrum)) * hz * math.sqrt(2 * density / seconds)
        spectrum *= plan.audio_gain
        if parts.sinad_ceiling is not None:
            shape = plan.audio_gain / np.linalg.norm(plan.audio_gain)
            size = np.linalg.norm(spectrum) * 10 ** (-parts.sinad_ceiling / 20)
            spectrum += _noise(rng, len(spectrum)) * shape * size
        spectrum[round(_HUM_HZ * seconds)] += parts.hum
        limiting = power_mw / (power_mw + milliwatts(parts.limiting))
        count = plan.count * AUDIO_RATE_HZ // IF_RATE_HZ
        hz = fft.irfft(spectrum, count) * (count / 2 * limiting)
        if self.may_mute:
            heard = self.muting.over(now_s + np.arange(count) / AUDIO_RATE_HZ)
            hz = np.where(heard, hz, hz * _MUTED)
        return self.amplify(hz, supply_ratio, rng)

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
            self._mute(0.0, -math.inf, now_s, supply_ratio)
            return
        plan = _plan(self.parts, round(_LOOK_S * IF_RATE_HZ))
        spectrum, _ = self._detect(at_if, impulses, plan, np.random.default_rng(0))
        tone_db = self._tone_db(at_if, spectrum, _LOOK_S)
        self._mute(_quieting_db(spectrum, plan), tone_db, now_s, supply_ratio, _DECISIVE_DB)

    @property
    def _decoding(self) -> bool:
        return self.controls.ctcss_hz is not None or self.controls.dcs is not None

    @property
    def _squelch(self) -> float:
        return _stepped(self.controls.squelch, self.parts.squelch_steps)

    def _mute(
        self,
        quieting_db: float,
        tone_db: float,
        now_s: float,
        supply_ratio: float,
        margin_db: float = 0.0,
    ) -> None:
        """The noise squelch has hysteresis, and its threshold drifts with the supply."""
        squelch, decoder = self.muting.squelch, self.muting.decoder
        threshold_db = _SQUELCH_OPEN_DB + _SQUELCH_RANGE_DB * self._squelch + 2 * (supply_ratio - 1)
        threshold_db += self.controls.squelch_trim_db
        threshold_db += 0 if squelch.detected else self.parts.squelch_hysteresis
        if self.controls.dcs is not None and self.controls.dcs == self.dcs_on_air:
            tone_db = self.parts.ctcss_threshold + quieting_db - _DCS_QUIETING_DB
        asleep_s = self.muting.asleep_s(now_s)
        for switch, in_use, excess_db in (
            (squelch, self._squelch > 0, quieting_db - threshold_db),
            (decoder, self._decoding, tone_db - self.parts.ctcss_threshold),
        ):
            if not in_use:
                switch.bypass()
            elif abs(excess_db) >= margin_db:
                switch.follow(excess_db > 0, now_s, asleep_s)

    def _detect(
        self, at_if: AtIf, impulses: Impulses | None, plan: "_Plan", rng: np.random.Generator
    ) -> tuple[Complex, float]:
        """The discriminator's output as a spectrum in Hz, and the power in the IF."""
        parts, iq = self.parts, self._if_signal(at_if, plan, rng)
        if impulses is not None:
            iq += self._ringing(impulses, at_if.noise_mw_per_hz, len(iq))
        hz = fm.discriminate(np.concatenate([iq[-1:], iq]), IF_RATE_HZ)
        hz += hz * hz * np.float32(2 * parts.discriminator_curvature / 100 / 3000)
        if parts.am_conversion:
            envelope = np.abs(iq)
            hz += envelope * (parts.am_conversion / envelope.mean())
        power_mw = float(np.vdot(iq, iq).real) / len(iq) * at_if.noise_mw_per_hz
        return fft.rfft(hz)[: len(plan.audio_gain)] * (2 / len(hz)), power_mw

    def _if_signal(self, at_if: AtIf, plan: "_Plan", rng: np.random.Generator) -> Complex:
        """Scaled so that the noise before the filter is 1 for each hertz."""
        step_hz = IF_RATE_HZ / plan.count
        spectrum = np.zeros(plan.count, np.complex64)
        spectrum[plan.passband] = _noise(rng, len(plan.passband)) * plan.noise_gain
        for carrier in at_if.carriers:
            tones = tuple(Tone(max(round(hz / step_hz), 1) * step_hz, d) for hz, d in carrier.tones)
            offsets, amplitudes = fm_lines(tones)
            offsets = offsets + round(carrier.frequency_hz / step_hz) * step_hz
            scale = math.sqrt(carrier.power_mw / at_if.noise_mw_per_hz)
            lines = amplitudes * if_gain(self.parts, offsets) * scale
            lines = lines * np.exp(2j * np.pi * rng.random())
            inside = np.abs(offsets) < _FOLD_HZ
            np.add.at(spectrum, np.round(offsets[inside] / step_hz).astype(int), lines[inside])
            # What leaks through from further out acts on the limiter like any inaudible carrier.
            spectrum[round(_FOLD_HZ / step_hz)] += np.linalg.norm(lines[~inside])
        return np.asarray(fft.ifft(spectrum, norm="forward", overwrite_x=True))

    def _ringing(self, impulses: Impulses, noise_mw_per_hz: float, count: int) -> Complex:
        """Each impulse makes the IF filter ring, for longer the stronger it is."""
        peak_v = 1e-12 * 10 ** (impulses.dbuv_per_mhz / 20) * self.parts.if_bandwidth
        peak = math.sqrt(peak_v**2 / 50 * 1e3 / noise_mw_per_hz)
        since_s = np.arange(count) / IF_RATE_HZ % (1 / impulses.rate_hz)
        return np.asarray(peak * np.exp(-since_s / self.parts.if_ringing), np.complex64)

    def _tone_db(self, at_if: AtIf, spectrum: Complex, seconds: float) -> float:
        """The decoder weighs its tone against the noise in a bandwidth of 10 Hz."""
        wanted_hz = self.controls.ctcss_hz
        tones = (tone.frequency_hz for carrier in at_if.carriers for tone in carrier.tones)
        if wanted_hz is None or not any(abs(hz / wanted_hz - 1) < _CTCSS_BANDWIDTH for hz in tones):
            return -math.inf
        power = np.abs(spectrum[1 : round(900 * seconds)]) ** 2
        tone = float(power[round(wanted_hz * seconds) - 1])
        noise = (float(power.sum(dtype=np.float64)) - tone) / len(power) * 10 * seconds
        return 10 * math.log10(max(tone, 1e-30) / max(noise, 1e-30))


def _stepped(setting: float, steps: int | None) -> float:
    return round(setting * steps) / steps if steps else setting


def if_gain(parts: ReceiverParts, offset_hz: Real) -> Real:
    """Voltage gain: 6 dB down at the bandwidth, 60 dB at the shape factor, then a leak."""
    width = np.abs(2 * (offset_hz - parts.if_offset) / parts.if_bandwidth)
    skirt = 1 / (1 + width ** (math.log(999) / math.log(parts.if_shape)))
    return np.asarray(skirt + 10 ** (-parts.if_ultimate / 20) / (1 + (width / 8) ** 2))


@dataclass(frozen=True)
class _Plan:
    count: int
    passband: np.ndarray[tuple[int, ...], np.dtype[np.intp]]
    noise_gain: Real
    audio_gain: Complex
    squelch_band: slice
    open_noise: float


@lru_cache(maxsize=16)
def _plan(parts: ReceiverParts, count: int) -> _Plan:
    gain = if_gain(parts, np.fft.fftfreq(count, 1 / IF_RATE_HZ))
    passband = np.flatnonzero(gain > 1e-3)
    step_hz = IF_RATE_HZ / count
    hz = np.arange(count * AUDIO_RATE_HZ // IF_RATE_HZ // 2 + 1) * step_hz
    audio_gain = (
        filters.deemphasis(hz, parts.deemphasis)
        * filters.high_pass(np.maximum(hz, 10), parts.audio_high_pass, parts.audio_order)
        * filters.low_pass(hz, parts.audio_low_pass, parts.audio_order)
    )
    audio_gain[0] = 0
    band = slice(*(round(edge / step_hz) for edge in _SQUELCH_BAND_HZ))

    # The squelch is aligned on the noise that the discriminator gives with no signal.
    rng, powers = np.random.default_rng(0), []
    for _ in range(16):
        iq = fft.ifft(_noise(rng, count) * gain)
        spectrum = fft.rfft(fm.discriminate(np.concatenate([iq[-1:], iq]), IF_RATE_HZ)) * 2 / count
        powers.append(np.sum(np.abs(spectrum[band]) ** 2))
    noise_gain = (gain[passband] * math.sqrt(step_hz)).astype(np.float32)
    return _Plan(
        count, passband, noise_gain, audio_gain.astype(np.complex64), band, float(np.mean(powers))
    )


def _quieting_db(spectrum: Complex, plan: _Plan) -> float:
    band = spectrum[plan.squelch_band]
    return 10 * math.log10(plan.open_noise / max(float(np.vdot(band, band).real), 1e-12))


def _noise(rng: np.random.Generator, count: int) -> Complex:
    """Complex Gaussian noise of unit power."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)
