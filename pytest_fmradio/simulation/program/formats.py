"""Samples as bytes, and bytes that are not samples."""

import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Format = Literal["cf32", "ci16", "cu8", "f32", "s16"]
Samples = NDArray[Any]
"""Real or complex, with full scale at 1."""

# The type of each number, and its values at zero and for full scale.
_NUMBERS: dict[Format, tuple[str, float, float]] = {
    "cf32": ("<f4", 0, 1),
    "ci16": ("<i2", 0, 32768),
    "cu8": ("u1", 127.5, 127.5),
    "f32": ("<f4", 0, 1),
    "s16": ("<i2", 0, 32768),
}
# Floats may be scaled as 32-bit integers. Letters, read as floats, are greater still.
_GREATEST = 2.0**32
_BANNER = re.compile(rb"[ -~]{6,}\r?\n")
_LINE = re.compile(rb"[ -~]{16,}\r?\n")
_PLAIN = re.compile(rb"[a-z0-9 ]")
_ROUGH = 12


def is_iq(form: Format) -> bool:
    return form.startswith("c")


def is_float(form: Format) -> bool:
    return form.endswith("f32")


def width(form: Format) -> int:
    """Bytes in a sample."""
    return np.dtype(_NUMBERS[form][0]).itemsize * (1 + is_iq(form))


def encode(samples: Samples, form: Format) -> bytes:
    """Whole numbers clip at full scale, and floats do not."""
    kind, zero, full = _NUMBERS[form]
    numbers = np.asarray(samples, np.complex64 if is_iq(form) else np.float32).view(np.float32)
    if not is_float(form):
        ends = np.iinfo(kind)
        numbers = np.clip(np.rint(numbers * full + zero), ends.min, ends.max)
    return numbers.astype(kind, copy=False).tobytes()


def decode(data: bytes, form: Format) -> Samples:
    kind, zero, full = _NUMBERS[form]
    numbers: Samples = np.frombuffer(data, kind).astype(np.float32)
    if not is_float(form):
        numbers = (numbers - np.float32(zero)) / np.float32(full)
    return numbers.view(np.complex64) if is_iq(form) else numbers


def unusable(data: bytes, form: Format) -> float | None:
    """The first number that no signal holds, if there is one."""
    if not is_float(form):
        return None
    numbers = np.frombuffer(data, "<f4")
    with np.errstate(invalid="ignore"):
        bad = numbers[~(np.abs(numbers) <= _GREATEST)]
    return float(bad[0]) if len(bad) else None


def banner(data: bytes) -> str | None:
    """A line of text with which a stream begins."""
    found = _BANNER.match(data)
    return found[0].decode().strip() if found else None


def printed(data: bytes) -> str | None:
    """A line of text among samples.

    Loud samples can be printable too, but every second byte of them changes smoothly.
    """
    for line in (found[0].strip() for found in _LINE.finditer(data)):
        codes = np.frombuffer(line, np.uint8).astype(int)
        if len(line) < 16 or len(_PLAIN.findall(line)) < 0.75 * len(line):
            continue
        if all(np.mean(np.abs(np.diff(codes[start::2], 2))) > _ROUGH for start in (0, 1)):
            return line.decode()
    return None
