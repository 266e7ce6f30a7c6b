"""Filters that keep their state from block to block."""

import numpy as np


def low_pass(edge_hz, rate_hz, count, beta=7.0):
    taps = np.sinc(2 * edge_hz / rate_hz * (np.arange(count) - count // 2)) * np.kaiser(count, beta)
    return taps / taps.sum()


def shaped(gain, rate_hz, count):
    """Taps for a gain that is given as a function of frequency."""
    taps = np.fft.irfft(gain(np.fft.rfftfreq(4096, 1 / rate_hz)))
    return np.roll(taps, count // 2)[:count] * np.kaiser(count, 5.0)


def emphasis(hz):
    """750 microseconds, with unity gain at 1 kHz."""
    return np.hypot(1, hz / 212) / np.hypot(1, 1000 / 212)


class Fir:
    def __init__(self, taps):
        self.taps, self.past, self.spectrum = taps, np.zeros(len(taps) - 1), None

    def __call__(self, block):
        joined = np.concatenate([self.past, block])
        self.past, size = joined[len(block) :], 1 << len(joined).bit_length()
        if self.spectrum is None:
            self.spectrum = np.fft.fft(self.taps, size)
        result = np.fft.ifft(np.fft.fft(joined, size) * self.spectrum)[len(self.past) : len(joined)]
        return result if np.iscomplexobj(block) else result.real
