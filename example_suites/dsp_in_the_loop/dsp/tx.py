"""An FM transmitter with a limiter and a CTCSS encoder: audio at 96 kS/s to IQ at 96 kS/s."""

import sys

import host
import numpy as np
from fir import Fir, low_pass, shaped

RATE, BLOCK = 96_000, 3840
HZ_AT_FULL_SCALE, LIMIT_HZ, TONE_DEVIATION_HZ = 25_000, 3550, 650
# The planted bug: the limiter comes before the pre-emphasis, which then lifts what it has limited.
LIMITS_FIRST = "--limit-first" in sys.argv

preemphasis = Fir(shaped(lambda hz: np.minimum(hz, 4000) / 1000, RATE, 1535))
splatter = Fir(low_pass(3250, RATE, 511))
phase = tone_phase = 0.0

for block, settings in host.blocks(sys.argv[1], "<f4", BLOCK):
    hz, tone_hz = block * HZ_AT_FULL_SCALE, settings["ctcss"]
    limit_hz = LIMIT_HZ - TONE_DEVIATION_HZ * bool(tone_hz)
    if LIMITS_FIRST:
        hz = preemphasis(np.clip(hz, -limit_hz, limit_hz))
    else:
        hz = np.clip(preemphasis(hz), -limit_hz, limit_hz)
    hz = splatter(hz)
    if tone_hz:
        tone = tone_phase + 2 * np.pi * tone_hz / RATE * np.arange(1, BLOCK + 1)
        hz, tone_phase = hz + TONE_DEVIATION_HZ * np.sin(tone), tone[-1] % (2 * np.pi)
    turned = phase + 2 * np.pi / RATE * np.cumsum(hz)
    phase = turned[-1] % (2 * np.pi)
    host.write(np.exp(1j * turned) * settings["ptt"], "<c8")
