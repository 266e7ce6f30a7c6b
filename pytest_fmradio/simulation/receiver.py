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
from pytest_fmradio.simulation.front_end import AtIf
from pytest_fmradio.simulation.signals import Impulses, fm_lines, milliwatts
from pytest_fmradio.simulation.unit import ReceiverParts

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


@dataclass
class Controls:
    volume: float = 0.5
    squelch: float = 0.0
    ctcss_hz: float | None = None


class SimulatedReceiver:
    def __init__(self, parts: ReceiverParts, load_ohms: float) -> None:
        self.parts, self.controls = parts, Controls()
        self._load_ohms = load_ohms
        self.squelch_open = True

    def audio(
        self,
        at_if: AtIf,
        impulses: Impulses | None,
        seconds: float,
        supply_ratio: float,
        rng: np.random.Generator,
    ) -> Real:
        """Volts across the loudspeaker, at `AUDIO_RATE_HZ`."""
        parts, plan = self.parts, _plan(self.parts, round(seconds * IF_RATE_HZ))
        iq = self._if_signal(at_if, plan, rng)
        if impulses is not None:
            iq += self._ringing(impulses, at_if.noise_mw_per_hz, len(iq))
        hz = fm.discriminate(np.concatenate([iq[-1:], iq]), IF_RATE_HZ)
        hz += hz * hz * np.float32(2 * parts.discriminator_curvature / 100 / 3000)
        if parts.am_conversion:
            envelope = np.abs(iq)
            hz += envelope * (parts.am_conversion / envelope.mean())
        spectrum = fft.rfft(hz)[: len(plan.audio_gain)] * (2 / len(hz))

        self.listen(_quieting_db(spectrum, plan), supply_ratio)
        heard = self.squelch_open and self._tone_is_heard(at_if, spectrum, seconds)

        spectrum += _noise(rng, len(spectrum)) * np.float32(
            parts.residual_fm / math.sqrt(1500 * seconds)
        )
        spectrum *= plan.audio_gain
        spectrum[round(_HUM_HZ * seconds)] += parts.hum
        power_mw = float(np.vdot(iq, iq).real) / len(iq) * at_if.noise_mw_per_hz
        limiting = power_mw / (power_mw + milliwatts(parts.limiting))
        clip_v = math.sqrt(2 * parts.clipping_power * self._load_ohms)
        gain = limiting * self.controls.volume**2 * clip_v / parts.volume_sensitivity
        count = len(hz) * AUDIO_RATE_HZ // IF_RATE_HZ
        volts = fft.irfft(spectrum, count) * (count / 2 * gain * (1 if heard else _MUTED))
        return np.asarray(np.clip(volts, -clip_v * supply_ratio, clip_v * supply_ratio))

    def listen(self, quieting_db: float, supply_ratio: float) -> None:
        """The noise squelch, with hysteresis. Its threshold drifts with the supply."""
        closes_db = _SQUELCH_OPEN_DB + _SQUELCH_RANGE_DB * self.controls.squelch
        closes_db += 2 * (supply_ratio - 1)
        opens_db = closes_db + self.parts.squelch_hysteresis
        forced_open = self.controls.squelch == 0
        self.squelch_open = forced_open or quieting_db > (
            closes_db if self.squelch_open else opens_db
        )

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

    def _tone_is_heard(self, at_if: AtIf, spectrum: Complex, seconds: float) -> bool:
        wanted_hz = self.controls.ctcss_hz
        if wanted_hz is None:
            return True
        tones = (tone.frequency_hz for carrier in at_if.carriers for tone in carrier.tones)
        if not any(abs(hz / wanted_hz - 1) < _CTCSS_BANDWIDTH for hz in tones):
            return False
        power = np.abs(spectrum[1 : round(900 * seconds)]) ** 2
        tone = float(power[round(wanted_hz * seconds) - 1])
        # The decoder weighs its tone against the noise in a bandwidth of 10 Hz.
        noise = (float(power.sum()) - tone) / len(power) * 10 * seconds
        return tone > noise * milliwatts(self.parts.ctcss_threshold)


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
