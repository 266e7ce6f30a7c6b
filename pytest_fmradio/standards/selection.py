"""Which channels and standards a run covers."""

from collections.abc import Sequence

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.standard import DEFAULT, Standard, load_standard, shipped_ids

_BANDS = ("hf", "vhf", "uhf")


def select_channels(
    radio: RadioFile, bands: Sequence[str] = (), names: Sequence[str] = ()
) -> list[Channel]:
    bands = [band.lower() for band in bands]
    for band in bands:
        if band not in _BANDS:
            raise InputError(f"{band!r} is not a band. {suggest(band, _BANDS)}")
        if all(channel.band != band for channel in radio.channels):
            raise InputError(f"{radio.model} has no {band} channel. Drop the filter or add one.")
    known = [channel.name for channel in radio.channels]
    for name in names:
        if name not in known:
            raise InputError(f"{radio.model} has no channel {name!r}. {suggest(name, known)}")
    chosen = [
        channel
        for channel in radio.channels
        if (not bands or channel.band in bands) and (not names or channel.name in names)
    ]
    if not chosen:
        raise InputError("The band and channel filters leave no channel. Drop one of them.")
    return chosen


def select_standards(
    names: Sequence[str], radio: RadioFile, channels: Sequence[Channel]
) -> list[Standard]:
    """The standards named. One that covers none of the channels is an error, except in `all`."""
    chosen: dict[str, Standard] = {}
    for name in names or [DEFAULT]:
        everything = name.lower() == "all"
        for standard in map(load_standard, shipped_ids() if everything else [name]):
            reasons = uncovered(standard, radio, channels)
            if len(reasons) < len(channels):
                if chosen.setdefault(standard.id, standard).sources != standard.sources:
                    raise InputError(f"Two standards have the id {standard.id!r}. Rename one.")
                _check_units(standard, radio, channels)
            elif not everything:
                why = "".join(f"\n  channel {key}: {reason}" for key, reason in reasons.items())
                raise InputError(
                    f"{standard.id} does not cover {radio.model}:{why}\nChoose another standard."
                )
    return list(chosen.values())


def uncovered(standard: Standard, radio: RadioFile, channels: Sequence[Channel]) -> dict[str, str]:
    """The channels that the standard does not cover, each with the reason."""
    return {c.name: reason for c in channels if (reason := standard.excludes(radio, c))}


def _check_units(standard: Standard, radio: RadioFile, channels: Sequence[Channel]) -> None:
    """Find a limit in the wrong unit, or upside down, before any bench time is spent on it."""
    for quantity in set(standard.quantities) & set(QUANTITIES):
        for channel in channels:
            if (limit := standard.limit(quantity, radio, channel)) is None:
                continue
            ends = {min(s.to, 1e10) for edge in limit.edges for s in edge.segments}
            try:
                for x_hz in ends:
                    low, high = limit.at(QUANTITIES[quantity].unit, x_hz, radio.rated_power_dbm)
                    if low is not None and high is not None and low > high:
                        raise InputError(f"min {low:g} is above max {high:g}. Correct one.")
            except InputError as error:
                raise InputError(f"{standard.sources[-1].path}: {quantity}: {error}") from None
