"""A bench file, checked and resolved: which driver fills each role. Nothing is opened here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pytest_fmradio.bench.file.loss import LOSS_SUFFIXES
from pytest_fmradio.bench.file.spec_keys import fitting
from pytest_fmradio.bench.file.tables import BenchTables, InstrumentTable, SetupName
from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.tables import Table, beside, merge, read_lineage, validate
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.instruments.catalogue import find_driver
from pytest_fmradio.instruments.driver import Driver, LinkedDriver
from pytest_fmradio.instruments.families.line_options import LineOptions
from pytest_fmradio.instruments.port import visa_address
from pytest_fmradio.instruments.roles import KINDS, RF_METERS, RF_SOURCES
from pytest_fmradio.instruments.specs import Specs


@dataclass(frozen=True)
class Instrument:
    name: str
    table: InstrumentTable
    driver: type[Driver]
    specs: Specs
    options: Table
    declared: frozenset[str]
    """The fields of `specs` that the bench file sets."""
    line: LineOptions = field(default_factory=LineOptions)


@dataclass(frozen=True)
class BenchFile:
    path: Path
    tables: BenchTables
    instruments: Mapping[str, Instrument]
    roles: Mapping[str, Instrument]
    sources: tuple[Source, ...]
    written: dict[str, Any]
    """The file's own words, with what it extends merged in and every path made absolute."""

    @property
    def simulated(self) -> bool:
        """Whether the bench is simulated. Plain pyvisa-sim, with its canned answers, counts too."""
        return self.tables.simulated or self.tables.visa.endswith("@sim")

    @property
    def in_process(self) -> bool:
        return self.tables.visa == "@sim"

    def connected(self, setup: SetupName) -> list[str]:
        """The RF roles that reach the antenna port in this set-up: all, unless it lists them."""
        table = self.tables.setups.get(setup)
        roles: tuple[str, ...] = (*RF_SOURCES, *RF_METERS)
        if table and table.roles is not None:
            roles = tuple(role for role in roles if role in table.roles)
        return [role for role in roles if role in self.roles]

    def cuts_off(self, role: str, setup: SetupName) -> bool:
        """Whether this is an RF role that the set-up leaves unconnected, and so unprotected."""
        return role in (*RF_SOURCES, *RF_METERS) and role not in self.connected(setup)


def load_bench_file(path: Path, own_drivers: Mapping[str, type[Driver]] | None = None) -> BenchFile:
    lineage = read_lineage(path, lambda name, file: beside(file, name))
    data: dict[str, Any] = {}
    for layer, source in lineage:
        data = merge(data, _anchored(layer, source.path))
    tables = validate(BenchTables, data, path)
    instruments = {
        name: _instrument(name, table, path, own_drivers or {})
        for name, table in tables.instruments.items()
    }
    roles: dict[str, Instrument] = {}
    addresses: dict[tuple[str | None, str], str] = {}
    for name, instrument in instruments.items():
        for role in instrument.table.roles:
            if roles.setdefault(role, instrument) is not instrument:
                raise InputError(
                    f"{path}: instruments.{name}.roles: {roles[role].name} is already the {role}. "
                    "Give each role to one instrument."
                )
        address = visa_address(instrument.table.address).upper()
        if address and addresses.setdefault((instrument.table.adapter, address), name) != name:
            raise InputError(
                f"{path}: instruments.{name}.address: another instrument has it too. "
                "List a box once, with all its roles."
            )
    _check_setups(tables, instruments, path)
    if tables.clock and not tables.simulated:
        raise InputError(f"{path}: clock: only a simulated bench may have one. Remove it.")
    if tables.simulation and tables.visa != "@sim":
        raise InputError(f'{path}: simulation: needs visa = "@sim". Remove one or add the other.')
    return BenchFile(path, tables, instruments, roles, tuple(source for _, source in lineage), data)


def _anchored(layer: dict[str, Any], file: Path) -> dict[str, Any]:
    """The layer with its relative paths made absolute: they start at the file that names them."""

    def anchor(value: object, suffixes: tuple[str, ...]) -> object:
        is_path = isinstance(value, str) and re.sub(r":\w+$", "", value).lower().endswith(suffixes)
        return str(beside(file.resolve(), str(value))) if is_path else value

    return {
        key: _anchored(value, file)
        if isinstance(value, dict)
        else value
        if key in ("name", "prompt", "command")
        else anchor(value, (".toml", ".yaml", ".json", ".py", *LOSS_SUFFIXES))
        for key, value in layer.items()
    }


def _instrument(
    name: str, table: InstrumentTable, path: Path, own: Mapping[str, type[Driver]]
) -> Instrument:
    key = f"instruments.{name}"
    try:
        driver = find_driver(table.driver, path, own)
    except InputError as error:
        raise InputError(f"{path}: {key}.driver: {error}") from None
    spec_keys, option_keys = _keys(Specs), _keys(driver.Options)
    further = table.model_extra or {}
    line_keys = _keys(LineOptions) - option_keys if issubclass(driver, LinkedDriver) else set()
    for extra in further.keys() - spec_keys - option_keys - line_keys:
        kinds = {KINDS[role] for role in table.roles if role in KINDS} or set(driver.kinds)
        known = fitting(spec_keys, kinds) | option_keys | line_keys | _keys(InstrumentTable)
        raise InputError(f"{path}: {key}.{extra}: unknown key. {suggest(extra, known)}")
    for role in table.roles:
        if KINDS.get(role) not in driver.kinds:
            fits = [other for other, kind in KINDS.items() if kind in driver.kinds]
            raise InputError(
                f"{path}: {key}.roles: {table.driver} cannot be {role!r}. {suggest(role, fits)}"
            )
    if driver.needs_address and not table.address:
        raise InputError(f"{path}: {key}.address: missing. Add it.")
    given = validate(Specs, {k: v for k, v in further.items() if k in spec_keys}, path, key)
    needed = (driver.must_declare.get(KINDS[role], "").split() for role in table.roles)
    if lacks := dict.fromkeys(k for keys in needed for k in keys if k not in further):
        raise InputError(
            f"{path}: {key}: lacks {', '.join(lacks)}. Nothing is assumed about an instrument "
            "that is worked by hand, so add them from its data sheet."
        )
    declared = frozenset(given.model_fields_set)
    own_keys = {k: v for k, v in further.items() if k in option_keys}
    options = validate(driver.Options, own_keys, path, key)
    defaults = driver.defaults_with(options)
    specs = defaults.model_copy(update={spec: getattr(given, spec) for spec in declared})
    if problem := driver.objection(table.roles, options):
        raise InputError(f"{path}: {key}: {problem}")
    line = validate(LineOptions, {k: v for k, v in further.items() if k in line_keys}, path, key)
    return Instrument(name, table, driver, specs, options, declared, line)


def _keys(model: type[Table]) -> set[str]:
    return {info.alias or name for name, info in model.model_fields.items()}


def _check_setups(tables: BenchTables, instruments: Mapping[str, Instrument], path: Path) -> None:
    for name, setup in tables.setups.items():
        for role in setup.roles or ():
            if role not in KINDS:
                raise InputError(f"{path}: setups.{name}.roles: {role!r}: {suggest(role, KINDS)}")
        linked = [key for key, it in instruments.items() if issubclass(it.driver, LinkedDriver)]
        if setup.switch is not None and setup.switch not in linked:
            raise InputError(
                f"{path}: setups.{name}.switch: {setup.switch!r} is no instrument that takes "
                f"commands. {suggest(setup.switch, linked)}"
            )
    if tables.setups and not {"receive", "transmit"} <= set(tables.setups):
        raise InputError(
            f"{path}: setups: give both receive and transmit, so that the bench can get back to "
            "each. They may have the same prompt or command."
        )
