"""To which radios and channels a standard or one of its limits applies."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pytest_fmradio.inputs.fields import AnyCase, Hertz, Name, Watts
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import (
    HIGHEST_HZ,
    LOWEST_HZ,
    AudioOutput,
    Band,
    Channel,
    Duty,
    RadioFile,
    Signalling,
    Station,
)
from pytest_fmradio.inputs.tables import Table


def _listed(written: Any) -> Any:
    return [written] if isinstance(written, str) else written


def _listed_ranges(written: Any) -> Any:
    one = isinstance(written, list) and written and isinstance(written[0], str)
    return [written] if one else written


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the range runs backwards. Put the lower frequency first.")
    if span[1] < LOWEST_HZ or span[0] > HIGHEST_HZ:
        raise ValueError("no channel can lie outside 25 MHz to 1 GHz. Check the unit.")
    return span


def _carrier(hz: float) -> float:
    return _rising((hz, hz))[0]


def _channel_width(hz: float) -> float:
    if not 100 <= hz <= 200e3:
        raise ValueError(f"{show_hz(hz)} fits no two-way radio's channel. Check the unit.")
    return hz


Carrier = Annotated[Hertz, AfterValidator(_carrier)]
Width = Annotated[Hertz, AfterValidator(_channel_width)]
Range = Annotated[tuple[Hertz, Hertz], AfterValidator(_rising)]
_OneOrMore = BeforeValidator(_listed)


class Scope(Table):
    """Every key given must hold. Frequency ranges include both ends."""

    channel: Annotated[tuple[Name, ...], _OneOrMore] = ()
    power: Annotated[tuple[Name, ...], _OneOrMore] = ()
    frequency: Annotated[tuple[Range, ...], BeforeValidator(_listed_ranges)] = ()
    centres: Annotated[tuple[Carrier, ...], _OneOrMore] = ()
    band: Annotated[tuple[Annotated[Band, AnyCase], ...], _OneOrMore] = ()
    spacing: Annotated[tuple[Width, ...], _OneOrMore] = ()
    deviation_above: Width | None = None
    deviation_up_to: Width | None = None
    station: Annotated[tuple[Annotated[Station, AnyCase], ...], _OneOrMore] = ()
    duty: Annotated[tuple[Annotated[Duty, AnyCase], ...], _OneOrMore] = ()
    audio_output: Annotated[tuple[Annotated[AudioOutput, AnyCase], ...], _OneOrMore] = ()
    power_above: Watts | None = None
    power_from: Watts | None = None
    power_up_to: Watts | None = None
    power_below: Watts | None = None
    audio_low_pass: bool | None = None
    with_ctcss: bool | None = Field(None, description="Whether the channel declares a tone")
    signalling: Annotated[Signalling, AnyCase] | None = None

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        for low, high in (
            ("power_above", "power_up_to"),
            ("power_above", "power_below"),
            ("power_from", "power_below"),
            ("power_from", "power_up_to"),
            ("deviation_above", "deviation_up_to"),
        ):
            least, most = getattr(self, low), getattr(self, high)
            closed = (low, high) == ("power_from", "power_up_to")
            if least and most and (least > most or (least == most and not closed)):
                raise ValueError(f"no radio meets both {low} and {high}. Correct one.")
        parts = (part for form in getattr(self, "forms", ()) for part in form.parts())
        if self._quantity != "tx.transient_frequency" and any(part.during for part in parts):
            raise ValueError("only tx.transient_frequency has a time axis. Remove `during`.")
        return self

    def reaches(self, hz: float) -> bool:
        """Whether the frequency is in scope, whatever the radio."""
        in_range = not self.frequency or any(low <= hz <= high for low, high in self.frequency)
        return in_range and (not self.centres or any(abs(hz - c) < 0.5 for c in self.centres))

    def seen(self, channel: Channel) -> Channel:
        """The channel as this scope sees it: at the frequency on which its quantity is measured."""
        return channel.seen_by(self._quantity)

    @property
    def _quantity(self) -> str:
        return getattr(self, "quantity", "")

    def excludes(self, radio: RadioFile, channel: Channel) -> str | None:
        """Why this channel is out of scope, or None."""
        if channel.receive_only and self._quantity.startswith("tx."):
            return "it is receive-only"
        if self.channel and channel.name not in self.channel:
            return f"it is not channel {' or '.join(self.channel)}"
        if self.power and (channel.power or "").casefold() not in map(str.casefold, self.power):
            return f"its power level is not {' or '.join(self.power)}"
        return self._excludes_by_figures(radio, self.seen(channel))

    def _excludes_by_figures(self, radio: RadioFile, channel: Channel) -> str | None:
        # A rule's power classes are of transmitters: turning one down does not earn a wider limit.
        of_level = self._quantity == "tx.carrier_power"
        hz, watts = (
            channel.frequency_hz,
            radio.power_w(channel) if of_level else radio.rated_power_w,
        )
        if not self.reaches(hz):
            return _off_frequency([self], hz)
        if self.spacing and channel.spacing_hz not in self.spacing:
            spacings = " or ".join(map(show_hz, self.spacing))
            return f"its spacing is {show_hz(channel.spacing_hz)}, not {spacings}"
        deviation = channel.max_deviation_hz
        if self.deviation_above is not None and deviation <= self.deviation_above:
            return f"its max_deviation is not above {show_hz(self.deviation_above)}"
        if self.deviation_up_to is not None and deviation > self.deviation_up_to:
            return f"its max_deviation is over {show_hz(self.deviation_up_to)}"
        for key, has, allowed in (
            ("band", channel.band, self.band),
            ("station", radio.station, self.station),
            ("duty", radio.duty, self.duty),
            ("audio output", radio.audio_output, self.audio_output),
        ):
            if allowed and has not in allowed:
                return f"its {key} is {has}, not {' or '.join(allowed)}"
        if self.power_above is not None and watts <= self.power_above:
            return f"{watts:g} W is not above {self.power_above:g} W"
        if self.power_from is not None and watts < self.power_from:
            return f"{watts:g} W is under {self.power_from:g} W"
        if self.power_up_to is not None and watts > self.power_up_to:
            return f"{watts:g} W is over {self.power_up_to:g} W"
        if self.power_below is not None and watts >= self.power_below:
            return f"{watts:g} W is not under {self.power_below:g} W"
        if self.audio_low_pass not in (None, radio.audio_low_pass):
            return f"it has {'an' if radio.audio_low_pass else 'no'} audio low-pass filter"
        if self.with_ctcss not in (None, channel.ctcss_hz is not None):
            return f"it has {'no' if channel.ctcss_hz is None else 'a'} CTCSS tone"
        if self.signalling and not radio.signals_by(self.signalling, channel):
            return f"the radio file's signalling does not list {self.signalling}"
        return None


def excluded_by_all(scopes: Sequence[Scope], radio: RadioFile, channel: Channel) -> str | None:
    """Why none of the scopes holds, or None.

    If some scopes include the channel's frequency, only their reasons are given.
    """
    near = [scope for scope in scopes if scope.reaches(scope.seen(channel).frequency_hz)]
    if scopes and not near:
        return _off_frequency(scopes, scopes[0].seen(channel).frequency_hz)
    reasons = [scope.excludes(radio, channel) for scope in near]
    return "; ".join(dict.fromkeys(map(str, reasons))) if reasons and all(reasons) else None


def _off_frequency(scopes: Sequence[Scope], hz: float) -> str:
    ranges = sorted({(low, high) for scope in scopes for low, high in scope.frequency})
    centres = sorted({centre for scope in scopes for centre in scope.centres})
    places = [f"{show_hz(low)} to {show_hz(high)}" for low, high in ranges]
    if centres:
        nearest = min(centres, key=lambda centre: abs(centre - hz))
        places.append(f"the listed channels, of which {show_hz(nearest)} is the nearest")
    return f"{show_hz(hz)} is outside {', '.join(places)}"
