"""A simulated unit's file: physical parameters, never a test's answer."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.radio_file import RadioFile, load_radio
from pytest_fmradio.inputs.tables import Table, beside, merge, read_lineage, validate
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.simulation.configs import config_file, config_names
from pytest_fmradio.simulation.program.tables import ProgramTable, ReceiverTable, TransmitterTable
from pytest_fmradio.simulation.radio.parts import Crystal, Currents
from pytest_fmradio.simulation.radio.trims import TrimParts


class UnitFile(Table):
    description: str = ""
    radio: Path
    receiver: ReceiverTable = Field(default_factory=ReceiverTable)
    transmitter: TransmitterTable = Field(default_factory=TransmitterTable)
    trims: TrimParts = Field(default_factory=TrimParts)
    crystal: Crystal = Field(default_factory=Crystal)
    current: Currents = Field(default_factory=Currents)

    @property
    def programs(self) -> list[ProgramTable]:
        return [half.program for half in (self.receiver, self.transmitter) if half.program]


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


def load_unit(path: Path, radio_path: Path | None = None) -> Unit:
    """`radio_path` serves where a unit with a program names no radio."""
    lineage = read_lineage(path, find_unit)
    data: dict[str, Any] = {}
    for layer, source in lineage:
        if isinstance(layer.get("radio"), str):
            layer["radio"] = beside(source.path, layer["radio"])
        _place_programs(layer, source.path)
        data = merge(data, layer)
    # Without a program, an empty file would pass for a good radio.
    if radio_path and _programs(data):
        data.setdefault("radio", radio_path)
    parts = validate(UnitFile, data, path)
    radio, radio_source = load_radio(parts.radio)
    files = (file for program in parts.programs for file in program.files())
    sources = *(source for _, source in lineage), radio_source, *filter(None, map(_hashed, files))
    return Unit(parts, radio, sources)


def _programs(data: dict[str, Any]) -> list[dict[str, Any]]:
    halves = data.get("receiver"), data.get("transmitter")
    tables = (half.get("program") for half in halves if isinstance(half, dict))
    return [table for table in tables if isinstance(table, dict)]


def _place_programs(layer: dict[str, Any], path: Path) -> None:
    """A program is found from the file that names it, and runs in that file's folder."""
    for program in _programs(layer):
        folder = program.get("folder", ".")
        if program.keys() & {"command", "folder"} and isinstance(folder, str):
            program["folder"] = beside(path, folder).absolute()


def _hashed(path: Path) -> Source | None:
    try:
        with path.open("rb") as file:
            return Source(path, hashlib.file_digest(file, "sha256").hexdigest())
    except OSError:  # A program may be run by those who may not read it.
        return None
