"""What a host build puts in place of the converters and the control panel."""

import sys

import numpy as np


def blocks(control_path, dtype, count):
    """Each block of the standard input, with the settings in force at its start."""
    settings, waiting, text, position = {}, [], b"", 0
    size = count * np.dtype(dtype).itemsize
    with open(control_path, "rb", buffering=0) as control:  # noqa: PTH123
        while len(data := sys.stdin.buffer.read(size)) == size:
            # A line, such as "48000 squelch 0.35", is in the file before its sample is sent.
            *lines, text = (text + control.read()).split(b"\n")
            waiting += [line.decode().split() for line in lines]
            while waiting and int(waiting[0][0]) <= position:
                _, name, value = waiting.pop(0)
                settings[name] = 0.0 if value == "off" else float(value)
            yield np.frombuffer(data, dtype), settings
            position += count


def write(samples, dtype):
    sys.stdout.buffer.write(samples.astype(dtype).tobytes())
    sys.stdout.buffer.flush()
