"""WAV and the other forms that libsndfile reads, as audio or as IQ."""

import io
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile

from pytest_fmradio.dsp import iq
from pytest_fmradio.dsp.demodulation import FM_RIPPLE
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.names import centre_of_iq_wav
from pytest_fmradio.recordings.recording import Recording, Samples
from pytest_fmradio.recordings.riff import Riff, read_riff

_FASTEST_AUDIO_HZ = 192e3
_GLANCE_S = 0.02
# µ-law and A-law stop short of full scale.
_COMPANDED_RAIL = 0.98
# The envelope of FM that is 9 dB over its noise. Two unrelated tones give 0.3, and noise 0.52.
_WEAK_RIPPLE = 0.25
_BYTES = {
    "PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4,
    "DOUBLE": 8,
}  # fmt: skip
_LOSSY = ("MPEG", "VORBIS", "OPUS", "GSM")

Frames = Callable[[int, int], Samples]


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after every read of a file that allows it, and that upsets MP3's decoder."""

    def seekable(self) -> bool:
        return False


@contextmanager
def open_wav(
    path: Path, rate_hz: float | None, is_iq: bool | None, channel: int | None
) -> Iterator[Recording]:
    riff = read_riff(path)
    with ExitStack() as stack:
        try:
            file = stack.enter_context(soundfile.SoundFile(path))
        except (soundfile.SoundFileError, TypeError) as error:
            raise _unknown(path, error) from None
        try:
            whole = _all_channels(path, file, riff, stack)
            whole = replace(whole, rate_hz=whole.rate_hz if rate_hz is None else rate_hz)
            yield _chosen(whole, file, riff, is_iq, channel)
        except soundfile.SoundFileError as error:
            raise _unknown(path, error) from None


def _unknown(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "error_string", "no header").rstrip(".")
    return InputError(
        f"{path}: damaged, or not a kind of recording that is known ({cause}). "
        "If it is raw IQ or audio, give --format and --rate."
    )


def _all_channels(path: Path, file: Any, riff: Riff, stack: ExitStack) -> Recording:
    def in_place(start: int, count: int) -> Samples:
        file.seek(start)
        return np.asarray(file.read(count, "float32", always_2d=True))

    notes = []
    frames: Frames = in_place
    count = file.frames
    if riff.uncounted:
        if file.subtype not in _BYTES:
            raise InputError(f"{path}: it is longer than its header says. Save it again as PCM.")
        first, size = riff.uncounted
        count = size // (_BYTES[file.subtype] * file.channels)
        frames = _plain(stack.enter_context(path.open("rb")), first, file, file.subtype, riff.order)
        if count > file.frames:
            notes.append("The file is longer than its header says. All of it is read.")
    elif file.subtype.startswith("MPEG") or not file.seekable():
        decoded = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        _decode(path, decoded)
        count = decoded.tell() // (_BYTES["FLOAT"] * file.channels)
        frames = _plain(decoded, 0, file, "FLOAT", "little")
    if file.subtype.startswith(_LOSSY):
        notes.append("The file's compression is lossy, which changes noise and distortion.")
    if not count:
        raise InputError(f"{path}: the file holds no samples. Record it again.")
    bits = re.fullmatch(r"PCM_[SU]?(\d+)", file.subtype)
    rail = _COMPANDED_RAIL if "LAW" in file.subtype else iq.rail(int(bits[1]) if bits else None)
    floats = file.subtype in ("FLOAT", "DOUBLE")
    return Recording(path, False, file.samplerate, count, rail, frames, floats, notes=tuple(notes))


def _decode(path: Path, into: IO[bytes]) -> None:
    with path.open("rb") as data, _Stream(data) as stream:
        while len(block := stream.read(1 << 16, "float32")):
            into.write(block.astype("<f4").tobytes())
        # Where an MP3 does not state its length, libsndfile stops at a guess from its first frame.
        if stream.format == "MP3" and re.match(rb"\xff[\xe0-\xff].{1500}", data.read(1502), re.S):
            raise InputError(
                f"{path}: does not state its length, so only a part of it can be decoded. "
                "Convert it to WAV."
            )


def _plain(data: IO[bytes], first: int, like: Any, subtype: str, order: str) -> Frames:
    """Frames that lie from the byte `first` on, whatever a header says."""
    size = _BYTES[subtype] * like.channels

    def frames(start: int, count: int) -> Samples:
        data.seek(first + start * size)
        block = io.BytesIO(data.read(count * size))
        with soundfile.SoundFile(
            block, "r", like.samplerate, like.channels, subtype, order.upper(), "RAW"
        ) as file:
            return np.asarray(file.read(count, "float32", always_2d=True))

    return frames


def _chosen(
    whole: Recording, file: Any, riff: Riff, is_iq: bool | None, channel: int | None
) -> Recording:
    """The two channels as IQ, or one as audio."""
    path, frames, notes = whole.path, whole.source, whole.notes
    if is_iq and file.channels != 2:
        raise InputError(f"{path}: IQ needs two channels, and it has {file.channels}. Omit --iq.")
    if channel is not None and not 1 <= channel <= file.channels:
        raise InputError(f"{path}: has no channel {channel}. Choose from 1 to {file.channels}.")

    loudest, powers = whole.read(0, 1), np.zeros(file.channels)
    for glance in whole.glances(round(_GLANCE_S * file.samplerate)):
        powers += glance.var(axis=0)
        loudest = max(loudest, glance, key=lambda piece: piece.var(axis=0).sum())
    named_hz = centre_of_iq_wav(path)
    undecided = is_iq is None and channel is None and file.channels == 2
    if undecided and (named_hz is not None or _looks_like_iq(loudest, file.samplerate)):
        is_iq = True
        notes += ("Its two channels are taken as I and Q. Give --audio if they are sound.",)
    if is_iq:
        return replace(
            whole,
            is_iq=True,
            notes=notes,
            centre_hz=riff.centre_hz or named_hz or None,
            source=lambda *at: frames(*at).view(np.complex64)[:, 0],
        )
    index = channel - 1 if channel else int(np.argmax(powers >= 0.9 * powers.max()))
    if channel is None and file.channels > 1:
        as_iq = ", and --iq reads I and Q" * (file.channels == 2)
        notes += (f"Channel {index + 1} of {file.channels}; --channel picks another{as_iq}.",)
    return replace(whole, notes=notes, source=lambda *at: frames(*at)[:, index].copy())


def _looks_like_iq(frames: Samples, rate_hz: float) -> bool:
    """FM goes round a circle, which two channels of audio do not."""
    if len(frames) < 64:
        return False
    if rate_hz > _FASTEST_AUDIO_HZ:
        return True
    narrow, wide = np.linalg.eigvalsh(np.cov(frames.T))
    z = (frames[:, 0] + 1j * frames[:, 1]).astype(complex)
    # Even under noise, a signal that is off centre makes the phase turn mostly one way.
    if narrow > 0.7 * wide and abs(np.mean(z[1:] * z[:-1].conj()).imag) > 0.3 * wide:
        return True
    if narrow > 0.05 * wide and _is_steady(z, FM_RIPPLE):
        return True
    channel = _strongest_channel(z - z.mean(), rate_hz)
    narrow, wide = np.linalg.eigvalsh(np.cov(channel.real, channel.imag))
    return bool(narrow > 0.4 * wide and _is_steady(channel, _WEAK_RIPPLE))


def _is_steady(z: Samples, ripple: float) -> bool:
    envelope = np.abs(z)
    return bool(envelope.std() < ripple * envelope.mean())


def _strongest_channel(z: Samples, rate_hz: float) -> Samples:
    """A weak signal's circle shows only without the noise of the rest of the band."""
    spectrum, hz = np.fft.fft(z), np.fft.fftfreq(len(z), 1 / rate_hz)
    power, half_hz = np.abs(spectrum) ** 2, iq.SIGNAL_WIDTH_HZ / 2
    if rate_hz <= 2 * iq.SIGNAL_WIDTH_HZ:
        return z
    around = np.fft.ifft(np.fft.fft(power) * np.fft.fft(np.abs(hz) <= half_hz)).real
    # Audio's spectrum is the same on both sides, and one side of a tone alone is a circle too.
    peak_hz = hz[around.argmax()]
    return np.fft.ifft(spectrum * (np.abs(np.abs(hz) - abs(peak_hz)) <= half_hz))
