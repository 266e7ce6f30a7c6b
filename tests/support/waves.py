"""Signals from their textbook formulas, and files of them."""

import numpy as np


def times(seconds, rate):
    return np.arange(round(seconds * rate)) / rate


def sine(hz, amplitude=0.5, seconds=1.0, rate=48000):
    return amplitude * np.sin(2 * np.pi * hz * times(seconds, rate) + 0.4)


def fm(*tones, offset=0.0, amplitude=0.5, seconds=1.0, rate=48000):
    """Each tone is a frequency and a peak deviation."""
    t = times(seconds, rate)
    phase = sum(deviation / hz * np.sin(2 * np.pi * hz * t) for hz, deviation in tones)
    return amplitude * np.exp(1j * (2 * np.pi * offset * t + phase))


def fm_of(deviation, rate=48000):
    return 0.5 * np.exp(2j * np.pi * np.cumsum(deviation) / rate)


def noise(count, rms, seed=0):
    return np.random.default_rng(seed).normal(0, rms, count)


def iq_noise(count, rms, seed=0):
    return noise(2 * count, rms / 2**0.5, seed).view(complex)


def as_bytes(iq, form):
    parts = np.ascontiguousarray(iq, complex).view(float)
    if form == "cf32":
        return parts.astype("<f4").tobytes()
    parts = np.clip(parts, -1, 1)
    if form == "cu8":
        return np.rint(127.5 + 127.5 * parts).astype("u1").tobytes()
    scale, kind = {"ci8": (127, "i1"), "ci16": (32767, "<i2"), "ci16_be": (32767, ">i2")}[form]
    return np.rint(scale * parts).astype(kind).tobytes()
