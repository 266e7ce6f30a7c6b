"""The receiver's IF: its filter, the signal in it, and the noise that the squelch weighs."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from pytest_fmradio.dsp import filters, fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.radio.front_end import AtIf
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.signals import Impulses, Wave, fm_lines

IF_RATE_HZ = 48_000
AUDIO_RATE_HZ = 16_000

_FOLD_HZ = 20e3
_SQUELCH_BAND_HZ = (4e3, 8e3)


def if_gain(parts: ReceiverParts, offset_hz: Real) -> Real:
    """Voltage gain: 6 dB down at the bandwidth, 60 dB at the shape factor, then a leak."""
    width = np.abs(2 * (offset_hz - parts.if_offset) / parts.if_bandwidth)
    skirt = 1 / (1 + width ** (math.log(999) / math.log(parts.if_shape)))
    return np.asarray(skirt + 10 ** (-parts.if_ultimate / 20) / (1 + (width / 8) ** 2))


@dataclass(frozen=True, eq=False)
class Plan:
    parts: ReceiverParts
    count: int
    passband: NDArray[np.intp]
    noise_gain: Real
    audio_gain: Complex
    squelch_band: slice
    open_noise: float


@lru_cache(maxsize=16)
def plan_for(parts: ReceiverParts, count: int) -> Plan:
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
        iq = fft.ifft(noise(rng, count) * gain)
        spectrum = fft.rfft(fm.discriminate(np.concatenate([iq[-1:], iq]), IF_RATE_HZ)) * 2 / count
        powers.append(np.sum(np.abs(spectrum[band]) ** 2))
    noise_gain = (gain[passband] * math.sqrt(step_hz)).astype(np.float32)
    open_noise = float(np.mean(powers))
    return Plan(
        parts, count, passband, noise_gain, audio_gain.astype(np.complex64), band, open_noise
    )


def quieting_db_of(spectrum: Complex, plan: Plan) -> float:
    band = spectrum[plan.squelch_band]
    return 10 * math.log10(plan.open_noise / max(float(np.vdot(band, band).real), 1e-12))


def noise(rng: np.random.Generator, count: int) -> Complex:
    """Complex Gaussian noise of unit power."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)


def if_signal(at_if: AtIf, plan: Plan, now_s: float, rng: np.random.Generator) -> Complex:
    """Scaled so that the noise before the filter is 1 for each hertz."""
    step_hz = IF_RATE_HZ / plan.count
    spectrum = np.zeros(plan.count, np.complex64)
    spectrum[plan.passband] = noise(rng, len(plan.passband)) * plan.noise_gain
    for carrier in at_if.carriers:
        tones = tuple(Tone(max(round(hz / step_hz), 1) * step_hz, d) for hz, d in carrier.tones)
        centre_hz = round(carrier.frequency_hz / step_hz) * step_hz
        wave = (carrier.wave, now_s) if carrier.wave else None
        bins, lines, outside = _filtered(plan, centre_hz, tones, wave)
        scale = math.sqrt(carrier.power_mw / at_if.noise_mw_per_hz)
        spectrum[bins] += lines * scale * np.exp(2j * np.pi * rng.random())
        # What leaks through from further out acts on the limiter like any inaudible carrier.
        spectrum[round(_FOLD_HZ / step_hz)] += outside * scale
    return np.asarray(fft.ifft(spectrum, norm="forward", overwrite_x=True))


@lru_cache(maxsize=16)
def _filtered(
    plan: Plan, centre_hz: float, tones: tuple[Tone, ...], wave: tuple[Wave, float] | None
) -> tuple[NDArray[np.intp], Complex, float]:
    """A unit carrier after the filter: its bins, their lines, and the amplitude further out."""
    offsets, amplitudes = _with_wave(*wave, tones, plan.count) if wave else fm_lines(tones)
    offsets = offsets + centre_hz
    lines = amplitudes * if_gain(plan.parts, offsets)
    inside = np.abs(offsets) < _FOLD_HZ
    places = np.round(offsets[inside] / (IF_RATE_HZ / plan.count)).astype(int)
    # Two tones can put several lines in one bin.
    bins, which = np.unique(places, return_inverse=True)
    summed = np.zeros(len(bins), complex)
    np.add.at(summed, which, lines[inside])
    return bins, summed, float(np.linalg.norm(lines[~inside]))


def ringing(
    parts: ReceiverParts, impulses: Impulses, noise_mw_per_hz: float, count: int
) -> Complex:
    """Each impulse makes the IF filter ring, for longer the stronger it is."""
    peak_v = 1e-12 * 10 ** (impulses.dbuv_per_mhz / 20) * parts.if_bandwidth
    peak = math.sqrt(peak_v**2 / 50 * 1e3 / noise_mw_per_hz)
    since_s = np.arange(count) / IF_RATE_HZ % (1 / impulses.rate_hz)
    return np.asarray(peak * np.exp(-since_s / parts.if_ringing), np.complex64)


def _with_wave(
    wave: Wave, now_s: float, tones: tuple[Tone, ...], count: int
) -> tuple[Real, Complex]:
    """The lines of one period of a carrier that a waveform modulates as well."""
    seconds = np.arange(count) / IF_RATE_HZ
    hz = wave.deviation_hz(now_s + seconds)
    # The period must end as it began, or its seam would click.
    edge = IF_RATE_HZ // 500
    hz[-edge:] += (hz[0] - hz[-1]) * np.sin(np.linspace(0, np.pi / 2, edge)) ** 2
    phase = 2 * np.pi * np.cumsum(hz - hz.mean()) / IF_RATE_HZ
    for tone_hz, deviation_hz in tones:
        phase += deviation_hz / tone_hz * np.sin(2 * np.pi * tone_hz * seconds)
    lines = fft.fft(np.exp(1j * phase), norm="forward")
    present = np.abs(lines) > 1e-7
    return fft.fftfreq(count, 1 / IF_RATE_HZ)[present], lines[present]
