"""The options of `fmradio analyze` that choose a recording and say how to read it."""

from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import in_unit, parse_number
from pytest_fmradio.recordings.files import RAW_FORMATS, open_recording
from pytest_fmradio.recordings.recording import Recording


def add_recording_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, help="WAV, FLAC, MP3, SigMF, an SDR program's own file, or raw"
    )
    parser.add_argument("--rate", help="samples a second, as 48000 or 2.4MHz")
    parser.add_argument(
        "--format", choices=RAW_FORMATS, help="a raw file's format; u8, s16 and f32 are audio"
    )
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--iq", action="store_const", const=True, dest="is_iq", help="a WAV file holds I and Q"
    )
    kind.add_argument(
        "--audio", action="store_const", const=False, dest="is_iq", help="the file holds audio"
    )
    parser.add_argument(
        "--channel", type=int, help="the audio channel, from 1 (default: the loudest)"
    )


def open_chosen(arguments: Namespace) -> AbstractContextManager[Recording]:
    return open_recording(
        arguments.file,
        rate_hz=option_hz("--rate", arguments.rate) if arguments.rate else None,
        raw_format=arguments.format,
        is_iq=arguments.is_iq,
        channel=arguments.channel,
    )


def option_hz(option: str, text: str) -> float:
    """A frequency in Hz, also as SDR programs write it: `2.4e6`, `2.4M` or `2.4 MS/s`."""
    figure = text.strip().removesuffix("S/s").removesuffix("sps").strip()
    try:
        if figure[-1:].isdigit():
            hz = in_unit(parse_number(figure), "Hz")
        else:
            hz = in_unit(figure + "Hz" * figure.endswith(("k", "K", "M")), "Hz")
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if hz < 0:
        raise InputError(f"{option}: {text!r} is negative. Leave out the sign.")
    return hz
