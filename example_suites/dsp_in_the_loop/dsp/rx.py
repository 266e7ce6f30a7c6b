"""An FM receiver with a noise squelch and a CTCSS decoder: IQ at 96 kS/s to audio at 16 kS/s."""

import sys
from collections import deque

import host
import numpy as np
from fir import Fir, emphasis, low_pass, shaped

RATE, AUDIO_RATE, BLOCK = 96_000, 16_000, 3840

channel = Fir(low_pass(8500, RATE, 129, beta=9.0))
decimator = Fir(low_pass(7000, RATE // 2, 63))
voice = Fir(shaped(lambda hz: ((hz > 250) & (hz < 3300)) / emphasis(hz), AUDIO_RATE, 383))
hiss = Fir(shaped(lambda hz: 1.0 * (hz > 4500), AUDIO_RATE, 63))
noises, recent = deque(maxlen=4), deque(maxlen=8)
last, is_open = np.zeros(1), False


def tone_is_present(tone_hz):
    """Whether the tone stands 15 dB over its neighbours in the last third of a second."""
    hz = np.concatenate(recent)
    spectrum = np.abs(np.fft.rfft((hz - hz.mean()) * np.hanning(len(hz)), 8192)) ** 2
    return spectrum[round(tone_hz * 8192 / AUDIO_RATE)] > 30 * np.median(spectrum[20:140])


for block, settings in host.blocks(sys.argv[1], "<c8", BLOCK):
    iq = np.concatenate([last, channel(block)[::2]])
    last = iq[-1:]
    hz = decimator(np.angle(iq[1:] * iq[:-1].conj()) * RATE / 2 / (2 * np.pi))[::3]
    recent.append(hz)
    noises.append(np.mean(hiss(hz) ** 2))

    # The control runs from more noise than there ever is to 20 dB less, with 2 dB of hysteresis.
    noise_db = 10 * np.log10(np.mean(noises) + 1e-9)
    is_open = noise_db < 68 - 20 * settings["squelch"] + 2 * is_open
    heard = is_open or not settings["squelch"]
    if settings["ctcss"]:
        heard = heard and tone_is_present(settings["ctcss"])
    host.write(voice(hz) / 20_000 * heard, "<f4")
