"""What users import, and the shape of the package."""

import importlib
import inspect
import subprocess
import sys
from collections import Counter
from pathlib import Path

import grimp
import pytest

import pytest_fmradio
from pytest_fmradio.instruments import fits
from pytest_fmradio.instruments.catalogue import find_driver, shipped_drivers
from pytest_fmradio.plugin import fixtures
from pytest_fmradio.standards.quantities import QUANTITIES

PACKAGE = Path(pytest_fmradio.__file__).parent
RELEASED_PATHS = {
    "suite.test_receiver": "test_usable_sensitivity",
    "suite.test_transmitter": "test_carrier_power",
    "instruments.roles": "AudioReading Trace Tone Demodulation Generator RadioControl",
    "instruments.port": "Framing",
    "procedures.receiver": "Receiver",
    "procedures.transmitter": "Transmitter",
    "plugin.checking": "LimitCheck",
    "library": "Workbench",
    "bench.audio": "AudioAnalyzer AudioSource",
    "bench.environment": "Chamber Supply",
    "bench.generators": "Generators ImpulseGenerator Signal",
    "bench.meters": "Counter DeviationMeter PowerMeter SpectrumAnalyzer WIDE VOICE",
    "bench.radio": "Radio",
}


@pytest.mark.parametrize("module", RELEASED_PATHS)
def test_a_released_import_path_still_works(module):
    names = vars(importlib.import_module(f"pytest_fmradio.{module}"))
    assert set(RELEASED_PATHS[module].split()) <= set(names)


def test_every_public_name_loads_and_no_other():
    assert [
        getattr(pytest_fmradio, n).__name__ for n in pytest_fmradio.__all__
    ] == pytest_fmradio.__all__
    with pytest.raises(ImportError):
        from pytest_fmradio import Reciever  # noqa: F401


def test_the_type_of_every_fixture_is_public():
    for name in (name for name in fixtures.__all__ if not name.startswith("_")):
        returned = inspect.unwrap(getattr(fixtures, name)).__annotations__["return"]
        assert returned.removeprefix("fm.") in pytest_fmradio.__all__


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, pytest_fmradio.plugin; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_mypy_is_shown_every_shipped_driver_under_each_of_its_kinds():
    for driver in (find_driver(name, Path(), {}) for name in shipped_drivers()):
        assert all(driver in getattr(fits, kind) for kind in driver.kinds)


def test_every_quantity_has_a_procedure_and_a_shipped_test():
    later = [
        importlib.import_module(f"pytest_fmradio.suite.test_{n}") for n in ("signalling", "timing")
    ]
    for quantity in QUANTITIES:
        half, name = quantity.split(".")
        owner = pytest_fmradio.Receiver if half == "rx" else pytest_fmradio.Transmitter
        suite = importlib.import_module(f"pytest_fmradio.suite.test_{owner.__name__.lower()}")
        assert callable(getattr(owner, name))
        (test,) = filter(None, (getattr(it, f"test_{name}", None) for it in (suite, *later)))
        assert (quantity,) in [mark.args for mark in test.pytestmark]


def test_no_import_runs_in_a_circle():
    graph = grimp.build_graph("pytest_fmradio", cache_dir=None)
    imports = ((a, b) for a in graph.modules for b in graph.find_modules_directly_imported_by(a))
    assert [(a, b) for a, b in imports if graph.chain_exists(b, a)] == []


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in PACKAGE.rglob("*.py"))
    assert {folder.name for folder, size in sizes.items() if size > 20} <= {
        "drivers",
        "models",
        "cli",
    }


def test_scipys_slow_modules_load_only_when_they_are_used():
    code = "import sys, pytest_fmradio.plugin.start; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.fft", "scipy.ndimage", "scipy.special"}.intersection(loaded)
