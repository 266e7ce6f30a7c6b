"""Type tests of analogue FM two-way radios. The names here are the library's public interface.

They load on first use: pytest imports this package in every run of its environment.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pytest_fmradio.errors import BenchError, FmRadioError, InputError, NoReadingError
    from pytest_fmradio.instruments.driver import Driver, LinkedDriver, RadioDriver, Unkeying
    from pytest_fmradio.instruments.scpi import ScpiDriver
    from pytest_fmradio.instruments.specs import Specs
    from pytest_fmradio.library import open_bench
    from pytest_fmradio.results.measurement import Measurement
    from pytest_fmradio.results.record import Record
    from pytest_fmradio.results.store import load_record

__all__ = [
    "BenchError",
    "Driver",
    "FmRadioError",
    "InputError",
    "LinkedDriver",
    "Measurement",
    "NoReadingError",
    "RadioDriver",
    "Record",
    "ScpiDriver",
    "Specs",
    "Unkeying",
    "load_record",
    "open_bench",
]

_MODULES = (
    "errors",
    "results.measurement",
    "results.store",
    "instruments.driver",
    "instruments.scpi",
    "library",
)


def __getattr__(name: str) -> object:
    for module in _MODULES if name in __all__ else ():
        if found := getattr(importlib.import_module(f"{__name__}.{module}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
