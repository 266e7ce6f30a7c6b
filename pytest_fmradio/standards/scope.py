"""To which radios and channels a standard or one of its limits applies."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from pytest_fmradio.inputs.fields import Hertz, Watts
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import AudioOutput, Band, Channel, Duty, RadioFile, Station
from pytest_fmradio.inputs.tables import Table


def _listed(written: Any) -> Any:
    return [written] if isinstance(written, str) else written


def _listed_ranges(written: Any) -> Any:
    one = isinstance(written, list) and written and isinstance(written[0], str)
    return [written] if one else written


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the range runs backwards. Put the lower frequency first.")
    return span


Range = Annotated[tuple[Hertz, Hertz], AfterValidator(_rising)]
_OneOrMore = BeforeValidator(_listed)


class Scope(Table):
    """Every key given must hold. Frequency ranges include both ends."""

    frequency: Annotated[tuple[Range, ...], BeforeValidator(_listed_ranges)] = ()
    band: Annotated[tuple[Band, ...], _OneOrMore] = ()
    spacing: Annotated[tuple[Hertz, ...], _OneOrMore] = ()
    station: Annotated[tuple[Station, ...], _OneOrMore] = ()
    duty: Annotated[tuple[Duty, ...], _OneOrMore] = ()
    audio_output: Annotated[tuple[AudioOutput, ...], _OneOrMore] = ()
    power_above: Watts | None = None
    power_from: Watts | None = None
    power_up_to: Watts | None = None
    power_below: Watts | None = None
    audio_low_pass: bool | None = None
    with_ctcss: bool | None = Field(None, description="Whether the channel declares a tone")

    def excludes(self, radio: RadioFile, channel: Channel) -> str | None:
        """Why this channel is out of scope, or None."""
        hz, watts = channel.frequency_hz, radio.rated_power_w
        if self.frequency and not any(low <= hz <= high for low, high in self.frequency):
            ranges = ", ".join(f"{show_hz(low)} to {show_hz(high)}" for low, high in self.frequency)
            return f"{show_hz(hz)} is outside {ranges}"
        if self.spacing and channel.spacing_hz not in self.spacing:
            spacings = " or ".join(map(show_hz, self.spacing))
            return f"its spacing is {show_hz(channel.spacing_hz)}, not {spacings}"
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
        return None
