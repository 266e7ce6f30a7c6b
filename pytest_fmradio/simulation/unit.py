"""A simulated unit's file: physical parameters, never a test's answer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.radio_file import RadioFile, load_radio
from pytest_fmradio.inputs.tables import Table, beside, merge, read_lineage, validate
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.simulation.configs import config_file, config_names
from pytest_fmradio.simulation.parts import Crystal, Currents, ReceiverParts, TransmitterParts


class UnitFile(Table):
    description: str = ""
    radio: Path
    receiver: ReceiverParts = Field(default_factory=ReceiverParts)
    transmitter: TransmitterParts = Field(default_factory=TransmitterParts)
    crystal: Crystal = Field(default_factory=Crystal)
    current: Currents = Field(default_factory=Currents)


@dataclass(frozen=True)
class Unit:
    parts: UnitFile
    radio: RadioFile
    sources: tuple[Source, ...]


def find_unit(name: str, named_in: Path) -> Path:
    if name.lower().endswith(".toml"):
        return beside(named_in, name)
    if name not in config_names("units"):
        raise InputError(f"{name!r} is no simulated unit. {suggest(name, config_names('units'))}")
    return config_file("units", name)


def load_unit(path: Path) -> Unit:
    lineage = read_lineage(path, find_unit)
    data: dict[str, Any] = {}
    for layer, source in lineage:
        if isinstance(layer.get("radio"), str):
            layer["radio"] = beside(source.path, layer["radio"])
        data = merge(data, layer)
    parts = validate(UnitFile, data, path)
    radio, radio_source = load_radio(parts.radio)
    return Unit(parts, radio, (*(source for _, source in lineage), radio_source))
