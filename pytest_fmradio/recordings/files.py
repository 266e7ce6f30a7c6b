"""Opening a recording of any kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings import raw, sigmf, wav
from pytest_fmradio.recordings.recording import Recording

RAW_FORMATS = {
    "cu8": "cu8",
    "ci8": "ci8",
    "cs8": "ci8",
    "ci16": "ci16",
    "cs16": "ci16",
    "cf32": "cf32",
    "cfile": "cf32",
}
"""The endings of raw files, and their SigMF names."""

_RATES_HZ = (1e3, 1e9)


@contextmanager
def open_recording(
    path: Path,
    *,
    rate_hz: float | None = None,
    raw_format: str | None = None,
    is_iq: bool | None = None,
    channel: int | None = None,
) -> Iterator[Recording]:
    """`is_iq` and `channel` settle what a WAV file leaves open; `rate_hz` overrides a header."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. Record it again.")
    ending = path.suffix.lower().lstrip(".")
    if raw_format or ending in RAW_FORMATS:
        if rate_hz is None:
            raise InputError(
                f"{path}: a raw file does not say its sample rate. Give it, as in --rate 2.4MHz."
            )
        form = SampleFormat.named(RAW_FORMATS[raw_format or ending])
        assert form is not None
        opening = raw.open_raw(path, form, rate_hz)
    elif ending in ("sigmf", "sigmf-meta", "sigmf-data"):
        opening = sigmf.open_sigmf(path, rate_hz)
    else:
        opening = wav.open_wav(path, rate_hz, is_iq, channel)
    with opening as recording:
        if not _RATES_HZ[0] <= recording.rate_hz <= _RATES_HZ[1]:
            raise InputError(
                f"{path}: {recording.rate_hz:g} samples a second cannot be right. "
                "Give the rate, as in --rate 2.4MHz."
            )
        if recording.is_iq and (is_iq is False or channel):
            raise InputError(f"{path}: holds IQ, not audio. Leave out --audio and --channel.")
        yield recording
