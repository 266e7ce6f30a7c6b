"""WAV and the other forms that libsndfile reads, as audio or as IQ."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import soundfile

from pytest_fmradio.dsp import iq
from pytest_fmradio.dsp.demodulation import FM_RIPPLE
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.recording import Recording, Samples

_FASTEST_AUDIO_HZ = 192e3
_GLANCE_S = 0.02
_MOST_CHUNKS = 1000
# What a program writes for the length when it records to a pipe, and so cannot know it.
_UNKNOWN_SIZES = (range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 1 << 32))
# µ-law and A-law stop short of full scale.
_COMPANDED_RAIL = 0.98


@contextmanager
def open_wav(
    path: Path, rate_hz: float | None, is_iq: bool | None, channel: int | None
) -> Iterator[Recording]:
    _check_length(path)
    try:
        with soundfile.SoundFile(path) as file:
            if not file.frames:
                raise InputError(f"{path}: the file is empty of samples. Record it again.")
            yield _recording(path, file, rate_hz, is_iq, channel)
    except (soundfile.SoundFileError, TypeError) as error:
        cause = getattr(error, "error_string", "no header").rstrip(".")
        raise InputError(
            f"{path}: damaged, or not a kind of recording that is known ({cause}). "
            "If it is raw IQ, give --format and --rate."
        ) from None


def _recording(
    path: Path, file: Any, rate_hz: float | None, is_iq: bool | None, channel: int | None
) -> Recording:
    def frames(start: int, count: int) -> Samples:
        if file.seekable():
            file.seek(start)
            return np.asarray(file.read(count, "float32", always_2d=True))
        raise InputError(f"{path}: {file.subtype} cannot be read in blocks. Save it as PCM.")

    bits = re.fullmatch(r"PCM_[SU]?(\d+)", file.subtype)
    rail = _COMPANDED_RAIL if "LAW" in file.subtype else iq.rail(int(bits[1]) if bits else None)
    rate_hz = file.samplerate if rate_hz is None else rate_hz
    whole = Recording(
        path, False, rate_hz, file.frames, rail, frames, file.subtype in ("FLOAT", "DOUBLE")
    )
    if is_iq and file.channels != 2:
        raise InputError(f"{path}: IQ needs two channels, and it has {file.channels}. Omit --iq.")
    if channel is not None and not 1 <= channel <= file.channels:
        raise InputError(f"{path}: has no channel {channel}. Choose from 1 to {file.channels}.")

    loudest, powers = frames(0, 1), np.zeros(file.channels)
    for glance in whole.glances(round(_GLANCE_S * file.samplerate)):
        powers += glance.var(axis=0)
        loudest = max(loudest, glance, key=lambda piece: piece.var(axis=0).sum())
    notes: tuple[str, ...] = ()
    if is_iq is None and channel is None and _looks_like_iq(loudest, file.samplerate):
        is_iq, notes = True, ("Its two channels are taken as I and Q; --audio says otherwise.",)
    if is_iq:
        return replace(
            whole, is_iq=True, notes=notes, source=lambda *at: frames(*at).view(np.complex64)[:, 0]
        )
    index = channel - 1 if channel else int(np.argmax(powers >= 0.9 * powers.max()))
    if channel is None and file.channels > 1:
        as_iq = ", and --iq reads I and Q" * (file.channels == 2)
        notes = (f"Channel {index + 1} of {file.channels}; --channel picks another{as_iq}.",)
    return replace(whole, notes=notes, source=lambda *at: frames(*at)[:, index].copy())


def _looks_like_iq(frames: Samples, rate_hz: float) -> bool:
    """FM goes round a circle, which two channels of audio do not."""
    if frames.shape[1] != 2 or len(frames) < 64:
        return False
    if rate_hz > _FASTEST_AUDIO_HZ:
        return True
    narrow, wide = np.linalg.eigvalsh(np.cov(frames.T))
    z = frames[:, 0] + 1j * frames[:, 1]
    # Under noise, a signal off the centre still shows as a turning one way.
    if narrow > 0.7 * wide and abs(np.mean(z[1:] * z[:-1].conj()).imag) > 0.3 * wide:
        return True
    envelope = np.abs(z)
    return bool(narrow > 0.05 * wide and envelope.std() < FM_RIPPLE * envelope.mean())


def _check_length(path: Path) -> None:
    """libsndfile reads a file that was cut short as if it were whole."""
    length = path.stat().st_size
    with path.open("rb") as file:
        form = file.read(12)[:4]
        if form not in (b"RIFF", b"RIFX", b"RF64"):
            return
        order: Literal["big", "little"] = "big" if form == b"RIFX" else "little"
        long_size = None
        for _ in range(_MOST_CHUNKS):
            head = file.read(8)
            if len(head) < 8:
                raise InputError(f"{path}: truncated: it ends within its header. Copy it again.")
            size, start = int.from_bytes(head[4:], order), file.tell()
            if head[:4] == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], order)
            if head[:4] == b"data":
                unknown = any(size in sizes for sizes in _UNKNOWN_SIZES)
                promised = (long_size or 0) if unknown else size
                if promised > length - start:
                    raise InputError(
                        f"{path}: truncated: its header promises {promised} bytes of samples, and "
                        f"it has {length - start}. Copy or record it again."
                    )
                return
            file.seek(start + size + size % 2)
            # Some programs leave out the pad byte after a chunk of odd length.
            if size % 2:
                file.seek(start + size)
                if file.read(1) != b"\0":
                    file.seek(start + size)
