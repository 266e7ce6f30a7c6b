"""The station file, and the options that overrule it."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PrivateAttr, StrictBool, StrictInt

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.fields import Name, Seconds
from pytest_fmradio.inputs.tables import RelativePath, Table, beside, read_toml, validate
from pytest_fmradio.line.station.people import check_hash
from pytest_fmradio.simulation.configs import split_simulated

DEFAULT_FILE = Path("station.toml")
ANY_SERIAL = ".+"


class Settings(Table):
    """A key has the name of its option, with underscores."""

    bench: Name | None = None
    fixtures: dict[Name, Name] = {}  # noqa: RUF012
    plan: tuple[str, ...] = ()
    radio: RelativePath | None = None
    firmware: Name | None = None
    waive: tuple[Name, ...] = ()
    station: Name | None = None
    records: RelativePath | None = None
    database: str | None = None
    company: Name | None = None
    logo: RelativePath | None = None
    pattern: str = ANY_SERIAL
    example: Name | None = None
    operator: Name | None = None
    operators: tuple[Name, ...] = ()
    engineers: dict[Name, Annotated[str, AfterValidator(check_hash)]] = {}  # noqa: RUF012
    max_attempts: Annotated[StrictInt, Field(ge=1)] | None = None
    repair_note: StrictBool = False
    retest_passed: StrictBool = False
    golden: RelativePath | None = None
    golden_tolerance: tuple[str, ...] = ()
    golden_interval: Annotated[Seconds, Field(gt=0)] | None = None
    simulated: StrictBool = False
    unit: tuple[str, ...] = ()
    seed: Annotated[StrictInt, Field(ge=0)] | None = None
    listen: str = "127.0.0.1:8750"

    _file: Path | None = PrivateAttr(None)
    _typed: frozenset[str] = PrivateAttr(frozenset())

    @property
    def file(self) -> Path | None:
        return self._file

    @property
    def folder(self) -> Path | None:
        """Where pytest runs, if not here."""
        return self._file.absolute().parent if self._file and "plan" not in self._typed else None

    def where(self, key: str) -> str:
        """The setting as the user wrote it, or would: to start a message with."""
        if self._file and key not in self._typed:
            return f"{self._file}: {key}"
        return f"--{key.replace('_', '-')}"


def read_settings(
    file: Path | None,
    benches: list[str],
    options: Mapping[str, Any],
    benches_of: Callable[[Path], list[str]] = lambda folder: [],
) -> Settings:
    """`options` holds only those given. `benches_of` reads a folder's pytest configuration."""
    if file is None and not benches:
        if DEFAULT_FILE.exists():
            file = DEFAULT_FILE
        elif not (benches := benches_of(Path())):
            raise InputError(f"There is no {DEFAULT_FILE} here. Write one, or give --bench.")
    typed = dict(options)
    for key in ("max_attempts", "golden_interval"):
        if key in typed:
            try:
                typed[key] = getattr(validate(Settings, {key: typed[key]}, Path()), key)
            except InputError as error:
                cause = str(error).partition(f"{key}: ")[2]
                raise InputError(f"--{key.replace('_', '-')}: {cause}") from None
    if benches:
        typed["fixtures"] = _numbered(benches)
    if file is None:
        # Options alone test a passed unit again, with a caution, unless they ask for a rule.
        base = Settings(retest_passed=not {"max_attempts", "repair_note"} & set(typed))
    else:
        base = _from_file(file, benches_of)
        typed = _anchored(typed, Path.cwd() / "options")
    settings = base.model_copy(update=typed)
    settings._file, settings._typed = file, frozenset(typed)
    if not settings.fixtures:
        raise InputError(f'{file}: bench: missing. Add it, as in bench = "bench.toml".')
    return settings


def _from_file(file: Path, benches_of: Callable[[Path], list[str]]) -> Settings:
    written = validate(Settings, read_toml(file)[0], file)
    if written.bench and written.fixtures:
        raise InputError(f"{file}: bench: each fixture names its own bench. Remove this key.")
    fixtures = written.fixtures or _numbered(
        [written.bench] if written.bench else benches_of(file.absolute().parent)
    )
    values = dict(written) | {"fixtures": fixtures}
    return written.model_copy(update=_anchored(values, file.absolute()))


def _numbered(benches: list[str]) -> dict[str, str]:
    """A station's only fixture has no name."""
    return {str(n) * (len(benches) > 1): bench for n, bench in enumerate(benches, 1)}


def _anchored(values: dict[str, Any], file: Path) -> dict[str, Any]:
    """The values with their paths made absolute, since pytest may run in another folder."""

    def toml(name: str) -> str:
        return str(beside(file, name.strip())) if re.search(r"(?i)\.toml\s*$", name) else name

    def bench(name: str) -> str:
        if parts := split_simulated(name):
            return f"sim:{toml(parts[0])}" + f"@{toml(parts[1])}" * bool(parts[1])
        return str(beside(file, name))

    def unit(written: str) -> str:
        serial, equals, units = written.rpartition("=")
        return serial + equals + ",".join(map(toml, units.split(",")))

    whole = dict(values)
    for key in ("radio", "records", "logo", "golden"):
        if values.get(key):
            whole[key] = Path(values[key]).absolute()
    if "fixtures" in values:
        whole["fixtures"] = {name: bench(it) for name, it in values["fixtures"].items()}
    if "unit" in values:
        whole["unit"] = tuple(map(unit, values["unit"]))
    return whole
