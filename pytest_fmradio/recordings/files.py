"""Opening a recording of any kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.recordings import names, raw, sdriq, sigmf, wav
from pytest_fmradio.recordings.recording import Recording

_IQ_FORMATS = {
    "cu8": "cu8",
    "ci8": "ci8",
    "cs8": "ci8",
    "cu16": "cu16",
    "ci16": "ci16",
    "cs16": "ci16",
    "cf32": "cf32",
    "cfile": "cf32",
}
_AUDIO_FORMATS = {"u8": "cu8", "s16": "ci16", "f32": "cf32"}
RAW_FORMATS = _IQ_FORMATS | _AUDIO_FORMATS
"""The formats of raw files, and the SigMF name of IQ that is stored in the same way."""

# Universal Radio Hacker's endings count the bits of I and Q together.
_URH_ENDINGS = {
    "complex16u": "cu8",
    "complex16s": "ci8",
    "complex32u": "cu16",
    "complex32s": "ci16",
}
_ENDINGS = (
    _IQ_FORMATS | _URH_ENDINGS | {"complex": "cf32", "fc32": "cf32", "c8": "ci8", "c16": "ci16"}
)
# These hold audio or IQ, as the program that wrote them pleased.
_AUDIO_ENDINGS = {"raw": "s16", "pcm": "s16"} | {name: name for name in _AUDIO_FORMATS}
_PACKED_ENDINGS = ("gz", "tgz", "xz", "bz2", "zst", "zip", "7z", "tar")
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
    """`is_iq` and `channel` settle what a file leaves open; `rate_hz` overrides a header."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. Record it again.")
    ending = path.suffix.lower().lstrip(".")
    if ending in _PACKED_ENDINGS:
        raise InputError(
            f"{path}: is compressed. Unpack it, and give the recording that is inside."
        )
    stated = names.stated_for_raw(path)
    known = _ENDINGS.get(ending) or (stated.form if ending == "raw" else None)
    if raw_format:
        _check_format(path, ending, raw_format)
    if form := raw_format or known or (_AUDIO_ENDINGS.get(ending) if is_iq is False else None):
        notes = []
        if known and RAW_FORMATS[form] != known:
            notes.append(f"The file's name says {known}, but it is read as {form}.")
        elif not (raw_format or known):
            notes.append(
                f"The file is read as one channel of {form}. Give --format to change that."
            )
        opening = _open_raw(path, form, rate_hz, stated, notes)
    elif ending == "sdriq":
        opening = sdriq.open_sdriq(path, rate_hz)
    elif ending in ("sigmf", "sigmf-meta", "sigmf-data"):
        opening = sigmf.open_sigmf(path, rate_hz)
    elif ending in _AUDIO_ENDINGS:
        raise InputError(
            f"{path}: a raw file does not say what it holds. For IQ give --format and --rate. "
            "For audio, as from rtl_fm, give --audio and --rate."
        )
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
        if form in _AUDIO_FORMATS and (is_iq or channel not in (None, 1)):
            raise InputError(
                f"{path}: {form} is one channel of audio. Leave out --iq and --channel, "
                "or give a format of IQ, such as cs16."
            )
        yield recording


def _check_format(path: Path, ending: str, form: str) -> None:
    """Refuse a format that contradicts the file: it would give wrong figures that look right."""
    if ending in _URH_ENDINGS and RAW_FORMATS[form] != _URH_ENDINGS[ending]:
        raise InputError(
            f"{path}: a .{ending} file is {_URH_ENDINGS[ending]}, not {form}: its ending counts "
            "the bits of I and Q together. Leave out --format."
        )
    if ending == "sdriq" and sdriq.has_header(path):
        raise InputError(f"{path}: its header gives its format. Leave out --format.")


@contextmanager
def _open_raw(
    path: Path, name: str, rate_hz: float | None, stated: names.Stated, notes: list[str]
) -> Iterator[Recording]:
    if rate_hz is None:
        if (rate_hz := stated.rate_hz) is None:
            raise InputError(
                f"{path}: a raw file does not say its sample rate. Give it, as in --rate 2.4MHz."
            )
        notes.append(f"The sample rate is taken from {stated.by}. Give --rate to change it.")
    elif stated.rate_hz not in (None, rate_hz):
        notes.append(f"--rate overrides the {show_hz(stated.rate_hz or 0)} in {stated.by}.")
    form = SampleFormat.named(RAW_FORMATS[name])
    assert form is not None
    opener = raw.open_raw_audio if name in _AUDIO_FORMATS else raw.open_raw
    with opener(path, form, rate_hz) as recording:
        centre_hz = stated.centre_hz if recording.is_iq else None
        yield replace(recording, centre_hz=centre_hz or None, notes=tuple(notes))
