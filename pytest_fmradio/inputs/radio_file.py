"""The radio file: what the maker declares."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pytest_fmradio.inputs.fields import (
    Amps,
    AnyCase,
    Hertz,
    Name,
    Ohms,
    Percent,
    RfLevel,
    Seconds,
    SignedHertz,
    Volts,
    Watts,
)
from pytest_fmradio.inputs.figures import show_hz, watts_to_dbm
from pytest_fmradio.inputs.tables import Table, read_toml, validate
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.inputs.trims import Trim, TrimName

Band = Literal["hf", "vhf", "uhf"]
Station = Literal["portable", "mobile", "fixed"]
Duty = Literal["intermittent", "semi-continuous", "continuous"]
AudioOutput = Literal["speaker", "headphone", "line"]
Injection = Literal["low", "high"]

LOWEST_HZ, HIGHEST_HZ = 25e6, 1e9
MAX_CHANNELS = 1000


class Channel(Table):
    """One channel of the radio."""

    name: Name
    frequency_hz: Hertz = Field(alias="frequency")
    spacing_hz: Hertz = Field(alias="spacing")
    max_deviation_hz: Hertz = Field(alias="max_deviation")
    ctcss_hz: Hertz | None = Field(None, alias="ctcss")
    tx_frequency_hz: Hertz | None = Field(None, alias="tx_frequency")
    power: Name | None = None
    dcs: str | None = None
    memory: int | None = Field(None, ge=0)
    receive_only: bool = False

    @property
    def transmitting(self) -> "Channel":
        """The channel as a transmitter test sees it: at its transmit frequency."""
        return self.model_copy(update={"frequency_hz": self.tx_frequency_hz or self.frequency_hz})

    @property
    def band(self) -> Band:
        return "hf" if self.frequency_hz <= 54e6 else "vhf" if self.frequency_hz <= 300e6 else "uhf"

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if not LOWEST_HZ <= self.frequency_hz <= HIGHEST_HZ:
            raise ValueError(
                f"the frequency {show_hz(self.frequency_hz)} is outside 25 MHz to 1 GHz. "
                "Check its unit."
            )
        if not 100 <= self.max_deviation_hz < self.spacing_hz <= 200e3:
            raise ValueError(
                f"max_deviation {show_hz(self.max_deviation_hz)} and spacing "
                f"{show_hz(self.spacing_hz)} do not fit a two-way radio. Check their units."
            )
        if self.ctcss_hz is not None and not 60 <= self.ctcss_hz <= 260:
            raise ValueError(f"ctcss {show_hz(self.ctcss_hz)} is outside 60 to 260 Hz. Check it.")
        return self


class RadioFile(Table):
    """The maker's declaration, against which limits such as "rated power" are set."""

    model: Name
    station: Annotated[Station, AnyCase]
    rated_power_w: Watts = Field(alias="rated_power")
    rated_audio_power_w: Watts = Field(alias="rated_audio_power")
    audio_load_ohms: Ohms = Field(alias="audio_load")
    supply_v: Volts = Field(alias="supply")
    intermediate_frequencies_hz: tuple[Annotated[SignedHertz, Field(ge=0)], ...] = Field(
        (), alias="intermediate_frequencies"
    )
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=MAX_CHANNELS)

    injection: tuple[Annotated[Injection, AnyCase], ...] = ()
    crystals_hz: tuple[Hertz, ...] = Field((), alias="crystals")
    antenna_ohms: Ohms = Field(50.0, alias="antenna_impedance")
    duty: Annotated[Duty, AnyCase] = "intermittent"
    audio_output: Annotated[AudioOutput, AnyCase] = "speaker"
    rated_distortion_percent: Percent = Field(10.0, alias="rated_distortion", gt=0)
    microphone_v: Volts = Field(0.01, alias="microphone_level")
    own_battery: bool = False
    battery_end_point_v: Volts | None = Field(None, alias="battery_end_point")
    audio_low_pass: bool = True
    standby_current_a: Amps | None = Field(None, alias="standby_current")
    receive_current_a: Amps | None = Field(None, alias="receive_current")
    transmit_current_a: Amps | None = Field(None, alias="transmit_current")
    ctcss_opening: RfLevel | None = None
    trims: dict[TrimName, Trim] = Field(default_factory=dict)
    time_out_s: Seconds | None = Field(None, alias="time_out", gt=0)
    key_up_s: Seconds | None = Field(None, alias="key_up_time")
    opening_s: Seconds | None = Field(None, alias="opening_time")

    @property
    def rated_power_dbm(self) -> float:
        return watts_to_dbm(self.rated_power_w)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [channel.name for channel in self.channels]
        if twice := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"channels: {min(twice)!r} names two channels. Rename one.")
        if 0 in self.intermediate_frequencies_hz[:-1]:
            raise ValueError("intermediate_frequencies: 0 Hz can only be the last. Reorder them.")
        if len(self.injection) > len(self.intermediate_frequencies_hz):
            raise ValueError("injection: give one side for each of intermediate_frequencies.")
        return self


def load_radio(path: Path) -> tuple[RadioFile, Source]:
    data, source = read_toml(path)
    return validate(RadioFile, data, path), source
