"""The station's bench: whether it is simulated, and which simulated unit each serial is."""

from collections.abc import Sequence
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.tables import beside, read_lineage
from pytest_fmradio.line.digest import serial_key
from pytest_fmradio.simulation.configs import split_simulated
from pytest_fmradio.simulation.unit import find_unit, load_unit

NEEDS_THE_FLAG = (
    "The bench is SIMULATED, and would pass radios that it never measured. "
    "Name the real bench with --bench, or add --simulated to rehearse."
)


class StationBench:
    """What the station knows of its bench.

    Only a run can load the whole bench, since the project's conftest may bring its drivers.
    """

    def __init__(self, name: str, units: Sequence[str], where: str) -> None:
        self._name = self._base = name
        if parts := split_simulated(name):
            self._base = parts[1]
            in_process = self.simulated = True
        else:
            keys = {k: v for data, _ in read_lineage(Path(name), _find) for k, v in data.items()}
            in_process = keys.get("visa") == "@sim"
            self.simulated = in_process or bool(keys.get("simulated"))
        if units and not in_process:
            raise InputError(f'{where} needs a bench with visa = "@sim", unlike {name}. Drop it.')
        listed = dict(_parse_unit(written, where) for written in units)
        self.in_process, self.serials = in_process, list(listed)
        self._units = {serial_key(serial): units for serial, units in listed.items()}

    def for_attempt(self, serial: str, attempt: int) -> str:
        """The value of `--fm-bench`. The last unit listed for a serial stands for any retest."""
        if not (units := self._units.get(serial_key(serial))):
            return self._name
        return f"sim:{units[min(attempt, len(units)) - 1]}" + f"@{self._base}" * bool(self._base)


def _find(name: str, named_in: Path) -> Path:
    return beside(named_in, name)


def _parse_unit(written: str, where: str) -> tuple[str, list[str]]:
    serial, _, listed = written.rpartition("=")
    units = [unit.strip() for unit in listed.split(",")]
    try:
        if not serial.strip():
            raise InputError("write it like HT000007=deaf, or HT000007=deaf,good for a repair.")
        for unit in units:
            load_unit(find_unit(unit, Path()))
    except InputError as error:
        raise InputError(f"{where} {written}: {error}") from None
    return serial.strip(), units
