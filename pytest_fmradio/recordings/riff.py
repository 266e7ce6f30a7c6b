"""The chunks of a WAV file, for what libsndfile does not check or tell."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal

from pytest_fmradio.errors import InputError

_MOST_CHUNKS = 1000
# What a program writes for the length when it records to a pipe, and so cannot know it.
_UNKNOWN_SIZES = (range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 1 << 32))
# Fewer bytes than a disk's sector after the samples are padding.
_PADDING = 512
_TAGS = (b"LIST", b"ID3", b"TAG", b"APETAGEX")

Order = Literal["big", "little"]


@dataclass(frozen=True)
class Riff:
    order: Order = "little"
    centre_hz: float | None = None
    uncounted: tuple[int, int] | None = None
    """The first byte of the samples and their true size, if the header counts too few."""


def read_riff(path: Path) -> Riff:
    """Check a WAV file's length against its header.

    libsndfile reads a truncated file as if it were whole, and ignores any samples beyond the length
    in the header.
    """
    length = path.stat().st_size
    with path.open("rb") as file:
        form = file.read(12)[:4]
        if form not in (b"RIFF", b"RIFX", b"RF64"):
            return Riff()
        order: Order = "big" if form == b"RIFX" else "little"
        long_size = centre_hz = None
        for _ in range(_MOST_CHUNKS):
            head = file.read(8)
            if len(head) < 8:
                raise InputError(f"{path}: truncated: it ends within its header. Copy it again.")
            size, start = int.from_bytes(head[4:], order), file.tell()
            if head[:4] == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], order)
            elif head[:4] == b"auxi":
                centre_hz = _centre(file.read(min(size, 36)))
            elif head[:4] == b"data":
                if any(size in sizes for sizes in _UNKNOWN_SIZES):
                    size = min(size, length - start) if long_size is None else long_size
                if size > length - start:
                    raise InputError(
                        f"{path}: truncated: its header promises {size} bytes of samples, and "
                        f"it has {length - start}. Copy or record it again."
                    )
                true_size = _true_size(file, start, size, length, order)
                return Riff(order, centre_hz, (start, true_size) if true_size > size else None)
            file.seek(start + size)
            # Some programs leave out the pad byte after a chunk of odd length.
            if size % 2 and file.read(1) != b"\0":
                file.seek(start + size)
    return Riff(order)


def _centre(auxi: bytes) -> float | None:
    """The centre frequency in Hz, which follows two Windows times. SDR Console writes XML."""
    year, month = (int.from_bytes(auxi[at : at + 2], "little") for at in (0, 2))
    if len(auxi) < 36 or year > 9999 or month > 12:
        return None
    return float(int.from_bytes(auxi[32:], "little")) or None


def _true_size(file: BinaryIO, start: int, size: int, length: int, order: Order) -> int:
    """The samples end where the file or another chunk does. The size wraps round at 4 GiB."""
    for end in range(start + size, length + 1, 1 << 32):
        if length - end < _PADDING and end > start:
            return end - start
        file.seek(end)
        after = file.read(9)
        for head in (after[:8], after[1:]) if size % 2 else (after[:8],):
            fits = int.from_bytes(head[4:], order) <= length - end - 8
            if head.startswith(_TAGS) or (fits and re.fullmatch(rb"\w[\w -]{3}", head[:4])):
                return end - start
    return length - start
