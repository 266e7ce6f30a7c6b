"""Hooks for a conftest or another plugin."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pytest_fmradio.instruments.driver import Driver
    from pytest_fmradio.results.record import Record


def pytest_fmradio_drivers() -> "Mapping[str, type[Driver]] | None":
    """Return drivers of your own, by the name that a bench file gives as `driver`."""


def pytest_fmradio_record(record: "Record", path: Path) -> None:
    """Receive each finished record after it is saved, whatever its verdict.

    An exception here turns the verdict to `error`: a unit unknown to the MES must not ship.
    """
