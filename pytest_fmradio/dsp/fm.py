"""Frequency modulation and its detection."""

import numpy as np

from pytest_fmradio.dsp.types import Complex, Real


def discriminate(iq: Complex, rate_hz: float) -> Real:
    """The frequency in Hz from each sample to the next."""
    return np.asarray(np.angle(iq[1:] * np.conj(iq[:-1])) * (rate_hz / (2 * np.pi)))


def peak(frequency_hz: Real) -> float:
    """The greatest value, read between the samples by a parabola through the top three."""
    top = int(np.argmax(frequency_hz))
    if not 0 < top < len(frequency_hz) - 1:
        return float(frequency_hz[top])
    before, at, after = map(float, frequency_hz[top - 1 : top + 2])
    bend = 2 * at - before - after
    return at + (after - before) ** 2 / (8 * bend) if bend > 0 else at


def sidebands(indices: Complex) -> tuple[Real, Complex]:
    """The lines of a carrier modulated by a tone and its harmonics.

    `indices[k]` is the modulation index of harmonic k + 1. Returns each line's order and its
    amplitude; for a lone tone these are the Bessel functions Jn(m).
    """
    reach = np.sum(np.abs(indices) * np.arange(1, len(indices) + 1)) + len(indices)
    count = 1 << int(4 * reach + 64).bit_length()
    spectrum = np.zeros(count, complex)
    spectrum[1 : len(indices) + 1] = indices
    phase = np.fft.ifft(spectrum).imag * count
    lines = np.fft.fft(np.exp(1j * phase)) / count
    present = np.abs(lines) > 1e-8
    return np.fft.fftfreq(count, 1 / count)[present], lines[present]
