"""Filter responses as functions of frequency."""

import numpy as np

from pytest_fmradio.dsp.types import Complex, Real

DEEMPHASIS_S = 750e-6

# The nominal curves of ITU-T O.41, Hz to dB, as given in secondary sources.
_WEIGHTINGS: dict[str, dict[float, float]] = {
    "psophometric": {
        16.66: -85.0, 50: -63.0, 100: -41.0, 200: -21.0, 300: -10.6, 400: -6.3, 500: -3.6,
        600: -2.0, 700: -0.9, 800: 0.0, 900: 0.6, 1000: 1.0, 1200: 0.0, 1400: -0.9, 1600: -1.7,
        1800: -2.4, 2000: -3.0, 2500: -4.2, 3000: -5.6, 3500: -8.5, 4000: -15.0, 4500: -25.0,
        5000: -36.0, 6000: -43.0,
    },
    "c-message": {
        60: -55.7, 100: -42.5, 200: -25.1, 300: -16.3, 400: -11.2, 500: -7.7, 600: -5.0,
        700: -2.8, 800: -1.3, 900: -0.3, 1000: 0.0, 1200: -0.4, 1300: -0.7, 1500: -1.2,
        1800: -1.3, 2000: -1.1, 2500: -1.1, 2800: -2.0, 3000: -3.0, 3300: -5.1, 3500: -7.1,
        4000: -14.6, 4500: -22.3, 5000: -28.7,
    },
}  # fmt: skip
_SKIRT_DB_PER_OCTAVE = 12.0
_WIDEST_HZ = 25e3


def weighting(name: str, hz: Real) -> Real:
    """The voltage gain of `flat`, `psophometric` or `c-message` weighting."""
    if name == "flat":
        return np.ones_like(hz)
    table = _WEIGHTINGS[name]
    corners, octaves = np.log2(list(table)), np.log2(np.maximum(hz, 1e-3))
    beyond = np.abs(octaves - np.clip(octaves, corners[0], corners[-1]))
    db = np.interp(octaves, corners, list(table.values())) - _SKIRT_DB_PER_OCTAVE * beyond
    return np.asarray(10 ** (db / 20))


def low_pass(hz: Real, corner_hz: float, order: int) -> Complex:
    """A Butterworth low-pass, with its phase."""
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return np.asarray(np.prod(1 / (1j * hz[:, None] / corner_hz - poles), axis=1))


def high_pass(hz: Real, corner_hz: float, order: int) -> Complex:
    return np.conj(low_pass(corner_hz / np.maximum(hz, 1e-3), 1.0, order))


def deviation_meter(
    hz: Real, high_pass_hz: float | None, low_pass_hz: float | None, deemphasised: bool
) -> Complex:
    """A meter's filters: phase-equalised, and flat up to their nominal frequency."""
    gain = np.abs(low_pass(hz, 1.3 * (low_pass_hz or _WIDEST_HZ), 8)).astype(complex)
    if high_pass_hz:
        gain *= np.abs(high_pass(hz, high_pass_hz, 2))
    if deemphasised:
        gain /= 1 + 2j * np.pi * DEEMPHASIS_S * hz
    return np.asarray(gain)


def deemphasis(hz: Real, time_constant_s: float = DEEMPHASIS_S) -> Complex:
    """The response of a one-pole de-emphasis, with unity gain at 1 kHz."""
    turn = 2j * np.pi * time_constant_s
    return np.asarray(abs(1 + turn * 1000) / (1 + turn * hz))
