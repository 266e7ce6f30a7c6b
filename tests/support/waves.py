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


def speech(seconds, peak, rate=48000, seed=0, lowest=300):
    """Syllables of a gliding pitch under three moving formants, limited as a radio limits them."""
    t, rng = times(seconds, rate), np.random.default_rng(seed)
    knots = np.arange(0, seconds + 0.3, 0.15)

    def wander(low, high):
        return np.interp(t, knots, rng.uniform(low, high, len(knots)))

    pitch = rng.uniform(90, 220) * wander(0.85, 1.15)
    formants = wander(300, 900), wander(1000, 2000), wander(2200, 2900)
    phase, voice = 2 * np.pi * np.cumsum(pitch) / rate, np.zeros(len(t))
    for order in range(1, int(3000 / pitch.mean())):
        gain = sum(1 / (1 + ((order * pitch - hz) / 120) ** 2) for hz in formants)
        voice += gain * np.sin(order * phase + rng.uniform(0, 7))
    voice *= np.maximum(wander(-0.3, 1), 0.02)
    hz = np.fft.rfftfreq(len(t), 1 / rate)
    voice = np.fft.irfft(np.fft.rfft(voice) / np.sqrt(1 + (lowest / (hz + 1)) ** 8), len(t))
    return peak * np.clip(1.5 * voice / np.abs(voice).max(), -1, 1)


def nrz(bits, seconds, deviation, rate=48000, bit_rate=134.4):
    """Square bits, given as text, over and over."""
    levels = np.array([deviation if bit == "1" else -deviation for bit in bits], float)
    return levels[(times(seconds, rate) * bit_rate).astype(int) % len(bits)]
