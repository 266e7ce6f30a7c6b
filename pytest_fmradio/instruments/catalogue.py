"""Finding the driver that a bench file names."""

import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from pytest_fmradio.errors import InputError, nearest
from pytest_fmradio.inputs.tables import beside
from pytest_fmradio.instruments import drivers
from pytest_fmradio.instruments.driver import Driver

_NO_DRIVER = (
    'For another instrument, give its commands with driver = "declared", or offer a class of your '
    "own through the hook in the root conftest.py. The known drivers are {}."
)
ENTRY_POINTS = "pytest_fmradio.drivers"


@cache
def shipped_drivers() -> tuple[str, ...]:
    modules = pkgutil.iter_modules(drivers.__path__)
    return tuple(sorted(module.name.replace("_", "-") for module in modules))


def find_driver(name: str, bench_file: Path, own: Mapping[str, type[Driver]]) -> type[Driver]:
    """Find a driver by its id, or as `file.py:Class`.

    An id is looked up in `own`, the shipped drivers and the entry points.
    """
    found: object
    if name in own:
        found = own[name]
    elif name.lower() in shipped_drivers():
        module = f"{drivers.__name__}.{name.lower().replace('-', '_')}"
        found = importlib.import_module(module).DRIVER
    else:
        found = _load(name, bench_file, own)
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise InputError(f"{name!r} is not a driver. Derive it from pytest_fmradio.Driver.")
    return found


def _load(name: str, bench_file: Path, own: Mapping[str, type[Driver]]) -> object:
    installed = entry_points(group=ENTRY_POINTS)
    where, _, attribute = name.rpartition(":")
    if not where and name not in installed.names:
        known = (*shipped_drivers(), *own, *installed.names)
        # Two models of one maker have much of their names in common, so only a slip gets a hint.
        near = nearest(name, known, least=0.87)
        cure = f"Did you mean {near!r}?" if near else _NO_DRIVER.format(", ".join(sorted(known)))
        raise InputError(f"{name!r} is not a known driver. {cure}")
    try:
        if not where:
            return installed[name].load()
        if where.endswith(".py"):
            return getattr(_import_file(beside(bench_file, where).resolve()), attribute)
        return getattr(importlib.import_module(where), attribute)
    except Exception as error:
        raise InputError(f"{name!r} cannot be loaded: {error!r}. Mend it.") from error


def _import_file(path: Path) -> ModuleType:
    name = f"_fmradio_driver_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
