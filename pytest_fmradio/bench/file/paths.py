"""The whole loss between each role and the antenna port: its path, then its networks."""

import math
from collections import defaultdict
from pathlib import Path

from pytest_fmradio.bench.file import networks
from pytest_fmradio.bench.file.loss import Loss, read_loss
from pytest_fmradio.bench.file.tables import BenchTables, NetworkTable
from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.instruments.roles import RF_METERS, RF_SOURCES

_RF_ROLES = (*RF_SOURCES, *RF_METERS)


class Paths:
    """Each role's loss. A role with no entry has none, which is cautious for the interlock."""

    def __init__(self, tables: BenchTables, path: Path, antenna_ohms: float, roles: set[str]):
        self._losses: dict[str, Loss] = {}
        for role, written in tables.paths.items():
            try:
                _check_role(role, (*_RF_ROLES, "load"))
                self._losses[role] = read_loss(written, path)
            except InputError as error:
                raise InputError(f"{path}: paths.{role}: {error}") from None
        self.sources = [loss.source for loss in self._losses.values() if loss.source]
        self.cautions = list(dict.fromkeys(x for y in self._losses.values() for x in y.cautions))

        self._network_db: dict[str, float] = defaultdict(float)
        self._ohms: dict[str, float] = defaultdict(lambda: networks.GENERATOR_OHMS)
        for number, table in enumerate(tables.networks, 1):
            try:
                self._add(table, antenna_ohms)
            except InputError as error:
                raise InputError(f"{path}: networks[{number}]: {error}") from None
        for role in RF_SOURCES:
            if role in roles and self._ohms[role] != antenna_ohms:
                raise InputError(
                    f"{path}: networks: {role} is 50 ohm but the antenna port is {antenna_ohms:g} "
                    "ohm. Add a series, L, T or pi network for it; `fmradio pad` designs one."
                )

    def loss_db(self, role: str, frequency_hz: float) -> float:
        loss = self._losses.get(role)
        return (loss.at(frequency_hz) if loss else 0.0) + self._network_db[role]

    def least_loss_db(self, role: str) -> float:
        """The least loss of this role's path at any frequency."""
        loss = self._losses.get(role)
        return (float(min(loss.loss_db)) if loss else 0.0) + self._network_db[role]

    def range_hz(self, role: str) -> tuple[float, float]:
        """The range of frequencies in which the loss is known."""
        return self._losses[role].range_hz if role in self._losses else (0.0, math.inf)

    def _add(self, table: NetworkTable, antenna_ohms: float) -> None:
        for role in table.roles:
            _check_role(role, _RF_ROLES)
        if table.kind == "coupler":
            assert table.coupled is not None
            assert table.coupling is not None
            _check_role(table.coupled, _RF_ROLES)
            coupling_db = abs(table.coupling)
            self._network_db[table.coupled] += coupling_db
            lossless_db = -10 * math.log10(1 - 10 ** (-coupling_db / 10))
            for role in set(table.roles) - {table.coupled}:
                self._network_db[role] += lossless_db if table.loss is None else abs(table.loss)
            return
        for role in table.roles:
            ohms = self._ohms[role]
            loss_db = None if table.loss is None else abs(table.loss)
            if table.ratio is not None:
                loss_db = networks.loss_for_ratio(table.ratio, antenna_ohms, ohms)
            network = networks.design(
                "pi" if table.kind == "π" else table.kind,
                antenna_ohms,
                loss_db=loss_db,
                generators=len(table.roles),
                source_ohms=ohms,
            )
            self._network_db[role] += network.loss_db
            self._ohms[role] = network.antenna_ohms


def _check_role(role: str, known: tuple[str, ...]) -> None:
    if role not in known:
        raise InputError(f"{role!r} is not a role with an RF path. {suggest(role, known)}")
