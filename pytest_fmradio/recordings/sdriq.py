"""SDRangel's .sdriq: a header of 32 bytes, then IQ of 16 bits, or of 24 bits in 32."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from pytest_fmradio.dsp import iq
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.raw import open_raw
from pytest_fmradio.recordings.recording import Recording

# Rate, centre, start time, bits, a filler, and the checksum of those.
_HEADER = struct.Struct("<IQQIII")


def has_header(path: Path) -> bool:
    return _header(path) is not None


@contextmanager
def open_sdriq(path: Path, rate_hz: float | None) -> Iterator[Recording]:
    if (header := _header(path)) is None:
        raise InputError(
            f"{path}: its header is damaged, or from an SDRangel before 4.2.1. Repair it with "
            "SDRangel's rescuesdriq, or give --format and --rate."
        )
    stated_hz, centre_hz, bits = header
    form = iq.SampleFormat(np.dtype("<i2" if bits == 16 else "<i4"))
    gain = np.float32(2 ** (8 * form.part.itemsize - bits))
    extent = _HEADER.size, path.stat().st_size - _HEADER.size
    with open_raw(path, form, stated_hz if rate_hz is None else rate_hz, extent) as words:
        yield replace(
            words,
            centre_hz=float(centre_hz) or None,
            rail=iq.rail(bits),
            source=lambda start, count: words.source(start, count) * gain,
        )


def _header(path: Path) -> tuple[int, int, int] | None:
    with path.open("rb") as file:
        data = file.read(_HEADER.size)
    if len(data) < _HEADER.size:
        return None
    rate_hz, centre_hz, _, bits, _, checksum = _HEADER.unpack(data)
    whole = checksum == zlib.crc32(data[:-4]) and bits in (16, 24)
    return (rate_hz, centre_hz, bits) if whole else None
