"""The tables of a bench file."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from pytest_fmradio.inputs.fields import (
    Celsius,
    Db,
    Dbm,
    MmHg,
    Name,
    Percent,
    PositiveDb,
    Seconds,
    Volts,
    Watts,
    low_then_high,
)
from pytest_fmradio.inputs.tables import RelativePath, Table
from pytest_fmradio.inputs.vswr import Vswr

SetupName = Literal["receive", "transmit", "calibrate"]


class InstrumentTable(Table):
    """Further keys override the driver's specs or set its options."""

    model_config = ConfigDict(extra="allow")

    driver: Name
    address: str = ""
    roles: tuple[str, ...] = ()
    adapter: str | None = Field(None, description="A Prologix adapter's INTFC address")
    calibrated: date | None = None
    calibration_due: date | None = None

    @field_validator("calibrated", "calibration_due", mode="before")
    @classmethod
    def _is_a_day(cls, day: object) -> date:
        try:
            return date.fromisoformat(str(day).strip())
        except ValueError:
            raise ValueError(f"{day} is not a date. Write year-month-day, as 2026-03-31.") from None


class NetworkTable(Table):
    kind: Literal["series", "L", "T", "pi", "π", "star", "coupler"]
    roles: tuple[str, ...] = Field(min_length=1)
    loss: Db | None = None
    ratio: float | None = Field(None, gt=0, description="Vi/Vo, instead of a loss")
    coupled: str | None = Field(None, description="The role on a coupler's side arm")
    coupling: Db | None = None

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        if not (self.kind == "coupler") == (self.coupled is not None) == bool(self.coupling):
            raise ValueError("a coupler needs `coupled` and `coupling`; no other kind takes them.")
        if self.loss is not None and self.ratio is not None:
            raise ValueError("give either loss or ratio.")
        if len(set(self.roles)) < len(self.roles):
            raise ValueError("a role is listed twice. List each once.")
        return self


class SwitchReadBack(Table):
    query: Name
    reply: Name


class SetupTable(Table):
    """One way of cabling the bench, reached by a prompt or by a command to a switch."""

    roles: tuple[str, ...] | None = None
    prompt: str | None = None
    switch: str | None = None
    command: Name | None = None
    read_back: SwitchReadBack | None = None

    @model_validator(mode="after")
    def _can_be_reached(self) -> Self:
        if (self.switch is None) != (self.command is None) or not (self.prompt or self.switch):
            raise ValueError("give a prompt, or both a switch (an instrument) and its command.")
        if self.read_back and not self.switch:
            raise ValueError("read_back needs a switch to ask. Add one, or remove it.")
        return self


class Load(Table):
    rating: Watts


class Caps(Table):
    generator_level: Dbm = 0.0
    supply: Volts | None = Field(None, description="By default 20 % over the radio's")
    temperature: tuple[Celsius, Celsius] = (-30.0, 60.0)
    key_down: Seconds = Field(360.0, gt=0)
    power_margin: PositiveDb = 3.0

    _in_order = field_validator("temperature")(low_then_high)


class Climate(Table):
    """The conditions that are declared, where the bench has no sensor for them."""

    temperature: Celsius | None = None
    humidity: Percent | None = None
    pressure: MmHg | None = None
    supply: Volts | None = None


class BenchTables(Table):
    name: Name
    visa: str = "@py"
    instruments: dict[str, InstrumentTable] = Field(max_length=64)
    paths: dict[str, Any] = Field(default_factory=dict)
    path_uncertainty: PositiveDb = 0.3
    path_vswr: Vswr = 1.2
    networks: tuple[NetworkTable, ...] = ()
    setups: dict[SetupName, SetupTable] = Field(default_factory=dict)
    load: Load | None = None
    caps: Caps = Field(default_factory=Caps)
    conditions: Climate = Field(default_factory=Climate)
    radio: RelativePath | None = None
    calibration: RelativePath | None = None
    calibration_interval: Seconds = 90 * 86400.0
    simulated: bool = False
    clock: str | None = Field(None, description="The clock of `fmradio serve`")
    simulation: dict[str, Any] = Field(default_factory=dict)
