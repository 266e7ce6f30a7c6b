"""Samples with no header: interleaved I and Q, or one channel of audio."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.recording import Recording, Samples


@contextmanager
def open_raw(
    path: Path, form: SampleFormat, rate_hz: float, extent: tuple[int, int] | None = None
) -> Iterator[Recording]:
    """`extent` is the first byte of the samples and their size, if they are not the whole file."""
    with _reading(path, form.size, form.decode, extent) as (count, source):
        yield Recording(path, True, rate_hz, count, form.rail, source, form.part.kind == "f")


@contextmanager
def open_raw_audio(path: Path, form: SampleFormat, rate_hz: float) -> Iterator[Recording]:
    """Open headerless audio, in which each sample is stored as `form` stores I or Q."""
    size = form.part.itemsize

    def decode(data: bytes) -> Samples:
        pairs = form.decode(data + bytes(len(data) % form.size))
        return pairs.view(np.float32)[: len(data) // size]

    with _reading(path, size, decode, None) as (count, source):
        yield Recording(path, False, rate_hz, count, form.rail, source, form.part.kind == "f")


@contextmanager
def _reading(
    path: Path, each: int, decode: Callable[[bytes], Samples], extent: tuple[int, int] | None
) -> Iterator[tuple[int, Callable[[int, int], Samples]]]:
    first, size = extent or (0, path.stat().st_size)
    if size <= 0:
        raise InputError(f"{path}: the file holds no samples. Record it again.")
    if size % each:
        raise InputError(
            f"{path}: truncated: {size} bytes is not a whole number of {each}-byte samples. "
            f"Copy it again, check its format, or cut off the last {size % each} bytes."
        )
    with path.open("rb") as file:

        def source(start: int, count: int) -> Samples:
            file.seek(first + start * each)
            data = file.read(count * each)
            return decode(data[: len(data) // each * each])

        yield size // each, source
