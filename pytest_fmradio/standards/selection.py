"""Which channels and standards a run covers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.standards.checks import is_looser, limit_problem
from pytest_fmradio.standards.scope import Scope
from pytest_fmradio.standards.standard import (
    DEFAULT,
    Standard,
    StandardFile,
    load_standard,
    shipped_ids,
)

_BANDS = ("hf", "vhf", "uhf")
# How far up a range of frequencies each of these names picks a channel.
_PICKS = {"lowest": (0.0,), "middle": (0.5,), "highest": (1.0,), "low-mid-high": (0.0, 0.5, 1.0)}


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
    named = set(names).intersection(known)
    for name in (name for name in names if name not in known):
        if name.lower() not in _PICKS:
            cure = suggest(name, known)
            if len(known) > len(_BANDS):
                cure += f" To pick from each band, write one of {', '.join(_PICKS)}."
            raise InputError(f"{radio.model} has no channel {name!r}. {cure}")
        named.update(_picked(radio.channels, _PICKS[name.lower()]))
    chosen = [
        channel
        for channel in radio.channels
        if (not bands or channel.band in bands) and (not names or channel.name in named)
    ]
    if not chosen:
        raise InputError("The band and channel filters leave no channel. Drop one of them.")
    return chosen


def _picked(channels: Sequence[Channel], places: Sequence[float]) -> Iterator[str]:
    """Pick from each band, at each spacing and power level.

    Both frequencies of a split channel are considered.
    """
    groups: defaultdict[object, list[Channel]] = defaultdict(list)
    for channel in channels:
        for half, view in enumerate((channel, channel.transmitting)):
            kind = view.band, view.spacing_hz, view.max_deviation_hz, view.power, view.receive_only
            groups[half, kind].append(view)
    for group in groups.values():
        frequencies = [channel.frequency_hz for channel in group]
        low, high = min(frequencies), max(frequencies)
        for place in places:
            distances = [abs(hz - low - place * (high - low)) for hz in frequencies]
            yield group[distances.index(min(distances))].name


def select_standards(
    names: Sequence[str], radio: RadioFile, channels: Sequence[Channel]
) -> list[Standard]:
    """The standards named. One that covers none of the channels is an error, except in `all`."""
    chosen: dict[str, Standard] = {}
    for name in names or [DEFAULT]:
        everything = name.lower() == "all"
        for standard in map(load_standard, shipped_ids() if everything else [name]):
            _check_names(standard, radio)
            reasons = uncovered(standard, radio, channels)
            if len(reasons) < len(channels):
                if chosen.setdefault(standard.id, standard).sources != standard.sources:
                    raise InputError(f"Two standards have the id {standard.id!r}. Rename one.")
                for channel in channels:
                    if channel.name not in reasons:
                        _check(standard, radio, channel)
            elif not everything:
                why = "".join(f"\n  channel {key}: {reason}" for key, reason in reasons.items())
                raise InputError(
                    f"{standard.id} does not cover {radio.model}:{why}\nChoose another standard."
                )
    return list(chosen.values())


def uncovered(standard: Standard, radio: RadioFile, channels: Sequence[Channel]) -> dict[str, str]:
    """The channels that the standard does not cover, each with the reason."""
    return {c.name: reason for c in channels if (reason := standard.excludes(radio, c))}


def remarks(standard: Standard, radio: RadioFile) -> list[str]:
    """Notes on split channels that are only half covered, and on a user's doubtful entries."""
    covered = [channel for channel in radio.channels if not standard.excludes(radio, channel)]
    lines = [] if standard.quantities else [f"{standard.id} has no limits."]
    lines += [
        f"{standard.id} does not cover the {half} on channel {channel.name}: {reason}."
        for channel in covered
        for half, view in (("receiver", channel), ("transmitter", channel.transmitting))
        if (reason := standard.outside(radio, view))
    ]
    for file, path in standard.own_files:
        for name, scope in _entries(file):
            reasons = [scope.excludes(radio, channel) for channel in covered]
            if covered and all(reasons):
                lines.append(f"{path.name}: {name} has no effect on {radio.model}: {reasons[0]}.")
        lines += _inherited_figures(standard, file, path.name, radio, covered)
        changed = sorted({key for channel in covered for key in file.stated(radio, channel)})
        if changed and standard.files[0] is not file:
            lines.append(f"{path.name} sets its own {', '.join(changed)} for inherited limits too.")
    for quantity in standard.quantities if standard.own_files else ():
        for channel in covered:
            layers = pairwise(standard.layers(quantity, radio, channel))
            lines += [
                f"{source.path.name} loosens {quantity} on channel {channel.name}."
                for source, (before, after) in zip(standard.sources, layers, strict=True)
                if is_looser(after, before)
            ]
    return lines


def _inherited_figures(
    standard: Standard, file: StandardFile, name: str, radio: RadioFile, channels: list[Channel]
) -> list[str]:
    """Note each inherited figure that is still in force, in case a line was lost by mistake."""
    place = next(n for n, other in enumerate(standard.files) if other is file)
    lines = []
    for number, rule in enumerate(file.limits, 1):
        if not (rule.forms or rule.clause):
            continue
        for channel in (channel for channel in channels if rule.applies(radio, channel)):
            layers = standard.layers(rule.quantity, radio, channel)
            lines += [
                f"{name}: limits[{number}] ({rule.quantity}) states no {old.side}, so that figure "
                f"is inherited from {old.clause}."
                for old in layers[place].edges
                if old.segments
                and any(
                    edge.segments is old.segments
                    for edge in layers[-1].edges
                    if edge.side == old.side
                )
            ]
    return list(dict.fromkeys(lines))


def _entries(file: StandardFile) -> Iterator[tuple[str, Scope]]:
    for number, rule in enumerate(file.limits, 1):
        yield f"limits[{number}] ({rule.quantity})", rule
    for number, variant in enumerate(file.variants, 1):
        yield f"variants[{number}]", variant


def _check_names(standard: Standard, radio: RadioFile) -> None:
    """Refuse a misspelt channel or level, since its limit would never be checked."""
    channels, levels = [channel.name for channel in radio.channels], list(radio.power_levels_w)
    for file, path in standard.own_files:
        for entry, scope in (*_entries(file), *(("covers", scope) for scope in file.covers)):
            unknown = [
                ("channel", name, channels) for name in scope.channel if name not in channels
            ]
            unknown += [
                ("power level", name, levels)
                for name in scope.power
                if name.casefold() not in map(str.casefold, levels)
            ]
            for kind, name, known in unknown:
                raise InputError(
                    f"{path}: {entry}: {radio.model} has no {kind} {name!r}. {suggest(name, known)}"
                )


def _check(standard: Standard, radio: RadioFile, channel: Channel) -> None:
    """Find an entry that cannot do its job before any bench time is spent on it."""
    for file, path in standard.own_files:
        for number, rule in enumerate(file.limits, 1):
            if not rule.excludes(radio, channel) and (name := rule.undeclared(radio, channel)):
                cure = "give the limit with_ctcss = true" if name == "ctcss" else "drop the limit"
                raise InputError(
                    f"{path}: limits[{number}]: {radio.model} declares no {name} for channel "
                    f"{channel.name}. Add it to the radio file, or {cure}."
                )
        stated, conditions = file.stated(radio, channel), standard.conditions(radio, channel)
        if "adjacent_deviation" in stated and not conditions.adjacent_tones:
            raise InputError(f"{path}: adjacent_deviation has no effect alone. Add adjacent_tones.")
        if "wanted_above_sensitivity" in stated and (level := conditions.wanted_level):
            raise InputError(
                f"{path}: wanted_above_sensitivity has no effect beside wanted_level = "
                f'"{level}". State wanted_level alone.'
            )
    for quantity in standard.quantities:
        if problem := limit_problem(standard.layers(quantity, radio, channel)[-1]):
            path = standard.sources[-1].path
            raise InputError(f"{path}: {quantity} on channel {channel.name}: {problem}")
