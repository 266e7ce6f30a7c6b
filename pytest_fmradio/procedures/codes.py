"""Which tones and codes a radio is tested with, and how the wrong ones are reported."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Concatenate

from pytest_fmradio.errors import InputError, UnequippedError
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.signalling import CTCSS_TONES_HZ, DCS_CODES
from pytest_fmradio.procedures.steps.sharing import P, S, remembered
from pytest_fmradio.results.measurement import Measurement, Point

_MOST_NAMED = 3


def tone_hz(channel: Channel) -> float:
    if channel.ctcss_hz is None:
        raise InputError(f"Channel {channel.name} has no ctcss in the radio file. Add its tone.")
    return channel.ctcss_hz


def tones_hz(radio: RadioFile) -> list[float]:
    return sorted(set(radio.ctcss_tones_hz or CTCSS_TONES_HZ))


def code(radio: RadioFile, channel: Channel) -> str:
    """The channel's own, or else the first in the radio's table."""
    return channel.dcs or codes(radio)[0]


def codes(radio: RadioFile) -> list[str]:
    """The radio's table, written like "023N"."""
    return list(dict.fromkeys(radio.dcs_codes)) or [f"{octal}N" for octal in DCS_CODES]


def through_the_table(radio: RadioFile, mistakes: Callable[[str], list[str]]) -> Measurement:
    """Try every code, and the first inverted, since one switch inverts them all."""
    names, partial = codes(radio), None
    wrong = [mistake for name in names for mistake in mistakes(name)]
    if (inverted := inverse(names[0])) not in names:
        try:
            wrong += mistakes(inverted)
            names.append(inverted)
        except UnequippedError:
            partial = "one polarity, since the bench cannot set the other"
    return replace(counted(wrong, f"{len(names)} codes"), partial=partial)


def once_a_radio(
    procedure: Callable[Concatenate[S, P], Measurement],
) -> Callable[Concatenate[S, P], Measurement]:
    """A table takes minutes and is the same on every channel, so one channel speaks for all."""

    @wraps(procedure)
    def reusing(owner: S, /, *args: P.args, **kwargs: P.kwargs) -> Measurement:
        def measure() -> Measurement:
            found = procedure(owner, *args, **kwargs)
            return found.noting(f"The table was tried on {owner.channel.name}.")

        return remembered(owner, (procedure, args, tuple(kwargs.items())), measure)

    return reusing


def inverse(name: str) -> str:
    return name[:3] + ("I" if name.endswith("N") else "N")


def counted(wrong: Sequence[str], tried: str) -> Measurement:
    """How many trials went wrong. The first few are named beside the value, and all in a note."""
    found = Measurement(len(wrong), "counts").noting(f"Tried {tried}.")
    if not wrong:
        return found
    more = len(wrong) - _MOST_NAMED
    label = "; ".join(wrong[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
    notes = (*found.notes, *[f"Wrong: {'; '.join(wrong)}."] * (more > 0))
    return Measurement(len(wrong), "counts", points=(Point(0, len(wrong), label),), notes=notes)
