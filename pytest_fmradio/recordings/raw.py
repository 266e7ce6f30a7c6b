"""Interleaved I and Q with no header."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.recording import Recording, Samples


@contextmanager
def open_raw(
    path: Path, form: SampleFormat, rate_hz: float, extent: tuple[int, int] | None = None
) -> Iterator[Recording]:
    """`extent` is the first byte of the samples and their size, if they are not the whole file."""
    first, size = extent or (0, path.stat().st_size)
    if size <= 0:
        raise InputError(f"{path}: the file is empty of samples. Record it again.")
    if size % form.size:
        raise InputError(
            f"{path}: truncated: {size} bytes is not a whole number of {form.size}-byte samples. "
            f"Copy it again, check its format, or cut off the last {size % form.size} bytes."
        )
    with path.open("rb") as file:

        def source(start: int, count: int) -> Samples:
            file.seek(first + start * form.size)
            data = memoryview(file.read(count * form.size))
            return form.decode(data[: len(data) // form.size * form.size])

        yield Recording(
            path, True, rate_hz, size // form.size, form.rail, source, form.part.kind == "f"
        )
