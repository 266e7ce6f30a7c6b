"""The transmitter: microphone, pre-emphasis, limiter, splatter filter, crystal and output stage."""

from functools import lru_cache

import numpy as np

from pytest_fmradio.dsp import filters
from pytest_fmradio.dsp.types import Complex
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.radio.parts import TransmitterParts
from pytest_fmradio.simulation.signals import Emission, milliwatts

_SAMPLES = 1024
_HIGHEST_HZ = 60e3
_HUM_HZ = 120.0
_STARVING = 8


def emit(
    parts: TransmitterParts,
    carrier_hz: float,
    microphone: tuple[float, float],
    under: Tone | None,
    supply_ratio: float,
    heating_c: float,
) -> Emission:
    """`microphone` is a tone's frequency and RMS voltage. `under` is the CTCSS or DCS."""
    power_mw = 1e3 * parts.power * supply_ratio**2 * milliwatts(-parts.power_sag * heating_c)
    if parts.brown_out:
        power_mw *= min(100 * supply_ratio / parts.brown_out, 1.0) ** _STARVING
    tone_hz, volts = microphone
    low_tones = [Tone(_HUM_HZ, parts.hum)]
    if under:
        low_tones.append(under)
        if parts.ctcss_headroom:
            room_hz = max(parts.limiter - under.deviation_hz, 1.0)
            parts = parts.model_copy(update={"limiter": room_hz})
    spurs = [(carrier_hz * order, down) for order, down in enumerate(parts.harmonics, 2)]
    spurs += [(carrier_hz + spur.offset, spur.down) for spur in parts.spurs]
    return Emission(
        carrier_hz,
        power_mw,
        tone_hz,
        modulation(parts, tone_hz, volts),
        tuple(low_tones),
        parts.residual_fm**2 / 3000,
        tuple((hz, power_mw * milliwatts(-down)) for hz, down in spurs),
        tuple((abs(h.offset), h.width, milliwatts(-h.down)) for h in parts.noise_humps),
    )


@lru_cache(maxsize=128)
def modulation(parts: TransmitterParts, tone_hz: float, volts: float) -> Complex:
    """The deviation at each multiple of the tone, from one period of the waveform."""
    hz = tone_hz * np.arange(1, max(2, min(_SAMPLES // 4, int(_HIGHEST_HZ / tone_hz))))
    shaping = filters.high_pass(hz[:1], parts.microphone_high_pass, 2)
    shaping = shaping / filters.deemphasis(hz[:1], parts.preemphasis)
    drive_hz = 1000 * volts / parts.microphone_sensitivity * abs(shaping[0])
    phase = 2 * np.pi * np.arange(_SAMPLES) / _SAMPLES
    # The amplifier's second harmonic grows with the drive, and is stated at the limiter's level.
    second = parts.microphone_distortion / 100 * min(drive_hz / parts.limiter, 1.0)
    wave = drive_hz * (np.cos(phase) + second * np.sin(2 * phase))
    harmonics = np.fft.rfft(np.clip(wave, -parts.limiter, parts.limiter))[1 : len(hz) + 1]
    splatter = filters.low_pass(hz, parts.splatter_filter, parts.splatter_order)
    if peak := parts.resonance:
        splatter = splatter * 10 ** (
            peak.gain / 20 * np.exp2(-((2 * (hz - peak.frequency) / peak.width) ** 2))
        )
    return np.asarray(harmonics * 2 / _SAMPLES * splatter)
