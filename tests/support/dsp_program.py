"""A receiver or transmitter so plain that theory gives its figures, with faults to order.

Its arguments are `key=value`. It has no filter, and keeps the rate that it is given.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

keys = dict(word.split("=", 1) for word in sys.argv[1:])
TYPES = {"cf32": "<f4", "ci16": "<i2", "cu8": "u1", "f32": "<f4", "s16": "<i2"}
ZERO_AND_FULL = {"<f4": (0, 1), "<i2": (0, 32767), "u1": (127.5, 127)}
taken, given, fault = keys["input"], keys["output"], keys.get("fault")


def number(key, default=0.0):
    return float(keys.get(key, default))


rate = number("rate")
# Short blocks are slow, and are needed only to time what is loud.
count = int(number("block", 480 if "loud" in keys else rate / 10))
width = np.dtype(TYPES[taken]).itemsize * (1 + taken.startswith("c"))
output = Path(keys["to"]).open("wb") if "to" in keys else sys.stdout.buffer  # noqa: SIM115
delayed = np.zeros(round(number("delay") * rate))
last, phase, position, loud_for = np.ones(1), 0.0, 0, 0
if "pid" in keys:
    with Path(keys["pid"]).open("a") as file:
        print(os.getpid(), file=file)
if "banner" in keys:
    print(keys["banner"], flush=True)
print("calibrating the flux", file=sys.stderr, flush=True)

while len(data := sys.stdin.buffer.read(count * width)) == count * width:
    zero, full = ZERO_AND_FULL[TYPES[taken]]
    x = (np.frombuffer(data, TYPES[taken]).astype(float) - zero) / full
    seconds = (position + np.arange(count)) / rate
    position += count
    if taken.startswith("c"):
        iq = np.concatenate([last, x.view(complex) * np.exp(-2j * np.pi * number("at") * seconds)])
        last, x = iq[-1:], np.angle(iq[1:] * iq[:-1].conj()) / np.pi
    loud = seconds[0] > 0.1 and np.abs(x).max() > number("loud", np.inf)
    loud_for = loud_for + count / rate if loud else 0
    if "slow_limiter" in keys and loud_for > 0.05:
        x = x * number("slow_limiter")
    if "mute_after" in keys and loud_for > number("mute_after"):
        x = x * 0
    x = (
        x * number("gain", 1)
        + number("dc")
        + number("whistle") * np.sin(2e3 * 7.3 * np.pi * seconds)
    )
    delayed = np.concatenate([delayed, x])
    x, delayed = delayed[:count], delayed[count:]
    if given.startswith("c"):
        turned = phase + 2 * np.pi * np.cumsum(x * number("deviation") + number("at")) / rate
        phase = turned[-1] % (2 * np.pi)
        x = (np.exp(1j * turned) * 0.7 * (loud_for <= number("time_out", np.inf))).view(float)
    if fault and (loud or "loud" not in keys):
        if fault == "crash":
            sys.exit("the flux has overflowed")
        if fault == "abort":
            os.abort()
        if fault == "stall":
            time.sleep(600)
        if fault == "print":
            output.write(b"squelch opened after 20 ms\n")
        x = {"nan": x * np.nan, "repeat": np.repeat(x, 2), "silence": x * 0}.get(fault, x)
    if "jitter" in keys:
        time.sleep(np.random.default_rng().random() * number("jitter"))
    zero, full = ZERO_AND_FULL[TYPES[given]]
    x = x if full == 1 else np.rint(x * full + zero)
    output.write(x.astype(TYPES[given]).tobytes())
    output.flush()
