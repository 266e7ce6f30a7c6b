"""The radio file: what the maker declares."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.channel_values import HIGHEST_HZ as HIGHEST_HZ
from pytest_fmradio.inputs.channel_values import LOWEST_HZ as LOWEST_HZ
from pytest_fmradio.inputs.channel_values import dcs_code
from pytest_fmradio.inputs.chirp import ChannelList, read_chirp
from pytest_fmradio.inputs.fields import (
    Amps,
    AnyCase,
    Hertz,
    HertzRange,
    Name,
    Ohms,
    Percent,
    PositiveDb,
    RfLevel,
    Seconds,
    SignedHertz,
    Volts,
    Watts,
)
from pytest_fmradio.inputs.figures import show_hz, watts_to_dbm
from pytest_fmradio.inputs.tables import Table, beside, read_toml, validate
from pytest_fmradio.inputs.text import Source, read_text
from pytest_fmradio.inputs.trims import Trim, TrimName
from pytest_fmradio.inputs.vswr import Vswr

Band = Literal["hf", "vhf", "uhf"]
Station = Literal["portable", "mobile", "fixed"]
Duty = Literal["intermittent", "semi-continuous", "continuous"]
AudioOutput = Literal["speaker", "headphone", "line"]
Injection = Literal["low", "high"]
Signalling = Literal["dcs", "dtmf", "tone-burst", "reverse-burst"]
DcsCode = Annotated[str, BeforeValidator(dcs_code)]

MAX_CHANNELS = 1000
# 37 dBm is another way to write 5 W.
_SAME_POWER = 0.01


class Channel(Table):
    """One channel of the radio."""

    name: Name
    frequency_hz: Hertz = Field(alias="frequency")
    spacing_hz: Hertz = Field(alias="spacing")
    max_deviation_hz: Hertz = Field(alias="max_deviation")
    ctcss_hz: Hertz | None = Field(None, alias="ctcss")
    tx_frequency_hz: Hertz | None = Field(None, alias="tx_frequency")
    power: Name | None = None
    dcs: DcsCode | None = None
    memory: int | None = Field(None, ge=0, strict=True)
    receive_only: bool = False
    _receive_hz: float | None = PrivateAttr(None)

    @property
    def transmitting(self) -> "Channel":
        """The channel as a transmitter test sees it: at its transmit frequency."""
        if self.tx_frequency_hz in (None, self.frequency_hz):
            return self
        view = self.model_copy(update={"frequency_hz": self.tx_frequency_hz})
        view._receive_hz = self.frequency_hz
        return view

    @property
    def receiving(self) -> "Channel":
        """The channel as the radio file gives it, which undoes `transmitting`."""
        if self._receive_hz is None:
            return self
        whole = self.model_copy(update={"frequency_hz": self._receive_hz})
        whole._receive_hz = None
        return whole

    def seen_by(self, quantity: str) -> "Channel":
        """The channel at the frequency on which this quantity is measured."""
        if quantity.startswith("tx."):
            return self.transmitting
        return self.receiving if quantity.startswith("rx.") else self

    @property
    def band(self) -> Band:
        return "hf" if self.frequency_hz <= 54e6 else "vhf" if self.frequency_hz <= 300e6 else "uhf"

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        for key, hz in (("frequency", self.frequency_hz), ("tx_frequency", self.tx_frequency_hz)):
            if hz is not None and not LOWEST_HZ <= hz <= HIGHEST_HZ:
                raise ValueError(
                    f"the {key} {show_hz(hz)} is outside 25 MHz to 1 GHz. Check its unit."
                )
        if self.receive_only and self.tx_frequency_hz:
            raise ValueError("a receive_only channel has no tx_frequency. Remove one of the two.")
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
    power_levels_w: dict[Name, Watts] = Field(default_factory=dict, alias="power_levels")
    rated_audio_power_w: Watts = Field(alias="rated_audio_power")
    audio_load_ohms: Ohms = Field(alias="audio_load")
    supply_v: Volts = Field(alias="supply")
    intermediate_frequencies_hz: tuple[Annotated[SignedHertz, Field(ge=0)], ...] = Field(
        (), alias="intermediate_frequencies"
    )
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=MAX_CHANNELS)

    injection: tuple[Annotated[Injection, AnyCase], ...] = ()
    crystals_hz: tuple[Hertz, ...] = Field((), alias="crystals")
    tuning_ranges_hz: tuple[HertzRange, ...] = Field((), alias="tuning_ranges")
    antenna_ohms: Ohms = Field(50.0, alias="antenna_impedance")
    antenna_vswr: Vswr | None = None
    antenna_vswr_out_of_band: Vswr | None = None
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
    closing_s: Seconds | None = Field(None, alias="closing_time")
    thermal_s: Seconds | None = Field(None, alias="thermal_time_constant", gt=0)
    signalling: tuple[Annotated[Signalling, AnyCase], ...] = ()
    ctcss_tones_hz: tuple[Annotated[Hertz, Field(ge=60, le=260)], ...] = Field(
        (), alias="ctcss_tones"
    )
    dcs_codes: tuple[DcsCode, ...] = ()
    dcs_opening: RfLevel | None = None
    rssi_accuracy_db: PositiveDb | None = Field(None, alias="rssi_accuracy", gt=0)
    _channel_list: ChannelList | None = PrivateAttr(None)

    @property
    def channel_list(self) -> ChannelList | None:
        """The CHIRP list, where the channels came from one."""
        return self._channel_list

    @property
    def rated_power_dbm(self) -> float:
        return watts_to_dbm(self.rated_power_w)

    @property
    def has_lower_levels(self) -> bool:
        """Whether it matters which power level is selected."""
        return any(w < self.rated_power_w * (1 - _SAME_POWER) for w in self.power_levels_w.values())

    def signals_by(self, kind: Signalling, channel: Channel) -> bool:
        """Whether this kind of signalling is to be tested on the channel."""
        if kind == "dcs" and (channel.dcs or self.dcs_codes or self.dcs_opening):
            return True
        return kind in self.signalling

    def power_w(self, channel: Channel) -> float:
        """The rated power of the channel's level."""
        return self.power_levels_w[channel.power] if channel.power else self.rated_power_w

    def power_dbm(self, channel: Channel) -> float:
        return watts_to_dbm(self.power_w(channel))

    @field_validator("power_levels_w")
    @classmethod
    def _within_rating(cls, levels: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        rated_w = info.data.get("rated_power_w")
        for name, watts in levels.items():
            if rated_w and watts > rated_w * (1 + _SAME_POWER):
                raise ValueError(
                    f"{name} is {watts:g} W, over the rated_power of {rated_w:g} W. "
                    "Give the greatest level as rated_power."
                )
        if len({name.casefold() for name in levels}) < len(levels):
            raise ValueError("two levels differ only in their capitals. Rename one.")
        return levels

    @field_validator("channels")
    @classmethod
    def _at_levels(cls, channels: tuple[Channel, ...], info: ValidationInfo) -> tuple[Channel, ...]:
        if not {"power_levels_w", "rated_power_w"} <= info.data.keys():
            return channels
        levels, rated_w = info.data["power_levels_w"], info.data["rated_power_w"]
        return tuple(c.model_copy(update={"power": _level(c, levels, rated_w)}) for c in channels)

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


class _Powers(Table):
    """What must be known before a CHIRP list can be read."""

    rated_power: Watts
    power_levels: dict[Name, Watts] = Field(default_factory=dict)


def _level(channel: Channel, levels: dict[str, float], rated_w: float) -> str | None:
    """A channel that names no level is at full power, whatever channel came before it."""
    if channel.power is None:
        if not levels or channel.receive_only:
            return None
        if max(levels.values()) < rated_w * (1 - _SAME_POWER):
            raise ValueError(
                f"{channel.name} names no power, and none of power_levels is the rated_power. "
                "Give it a power, or add that level."
            )
        return max(levels, key=levels.__getitem__)
    for name in levels:
        if name.casefold() == channel.power.casefold():
            return name
    cure = suggest(channel.power, levels) if levels else 'Add power_levels = { low = "1 W", ... }.'
    raise ValueError(
        f"the power {channel.power!r} of {channel.name} is not in power_levels. {cure}"
    )


def load_radio(path: Path) -> tuple[RadioFile, Source]:
    try:
        data, source = read_toml(path)
    except InputError:
        text = read_text(path)[0]
        if re.search(r"""^\s*channels\s*=\s*["'].*^\s*\[\[channels]]""", text, re.M | re.S):
            raise InputError(
                f"{path}: channels: names a CHIRP list, and there are [[channels]] tables too. "
                "Keep one of the two."
            ) from None
        if "Location,Name,Frequency" in text:
            raise InputError(
                f'{path}: is a CHIRP list. Name it in the radio file, as channels = "{path.name}".'
            ) from None
        raise
    listed = None
    if isinstance(name := data.get("channels"), str):
        stated = {key: data[key] for key in _Powers.model_fields if key in data}
        if "rated_power" not in stated:
            validate(RadioFile, data | {"channels": ()}, path)
        powers = validate(_Powers, stated, path)
        listed = read_chirp(beside(path, name), powers.rated_power, powers.power_levels)
        levels = {level: f"{watts} W" for level, watts in listed.levels_w.items()}
        channels = [
            validate(Channel, keys, listed.source.path, f"line {line}")
            for line, keys in listed.tables.items()
        ]
        data |= {"channels": channels, "power_levels": levels}
    radio = validate(RadioFile, data, path)
    radio._channel_list = listed
    return radio, source
