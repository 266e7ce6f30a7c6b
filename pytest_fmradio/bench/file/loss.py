"""The loss of one path: a figure, or a table against frequency."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pytest_fmradio.errors import BenchError, InputError
from pytest_fmradio.inputs.figures import parse, show_hz
from pytest_fmradio.inputs.loss_csv import read_loss_csv
from pytest_fmradio.inputs.loss_table import Array
from pytest_fmradio.inputs.tables import beside
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.inputs.touchstone import read_touchstone

_READERS = {
    ".csv": read_loss_csv,
    ".tsv": read_loss_csv,
    ".txt": read_loss_csv,
    ".s2p": read_touchstone,
    ".ts": read_touchstone,
}
LOSS_SUFFIXES = tuple(_READERS)


@dataclass(frozen=True, eq=False)
class Loss:
    loss_db: Array | tuple[float]
    frequency_hz: Array | tuple[float] = (0.0,)
    source: Source | None = None
    cautions: tuple[str, ...] = ()

    @property
    def range_hz(self) -> tuple[float, float]:
        return float(self.frequency_hz[0]), float(self.frequency_hz[-1]) if self.source else np.inf

    def at(self, frequency_hz: float) -> float:
        """The loss at this frequency, interpolated in dB and never extrapolated."""
        if self.source is None:
            return float(self.loss_db[0])
        low, high = self.range_hz
        if not low <= frequency_hz <= high:
            raise BenchError(
                f"{self.source.path}: covers {show_hz(low)} to {show_hz(high)}, but the loss at "
                f"{show_hz(frequency_hz)} is needed. Measure the path there."
            )
        return float(np.interp(frequency_hz, self.frequency_hz, self.loss_db))


def read_loss(written: object, named_in: Path) -> Loss:
    """A path's entry in a bench file. Paths are passive, so either sign means loss."""
    suffix = Path(written).suffix.lower() if isinstance(written, str) else ""
    if suffix not in _READERS:
        if re.fullmatch(r"\.s\d+p", suffix):
            raise InputError(f"{written!r} is not a two-port file. Save the path as a .s2p file.")
        if suffix[1:2].isalpha():
            raise InputError(
                f"{written!r} is not a known kind of loss file. Use a .csv, .s2p or .ts file."
            )
        return Loss((abs(parse(written, "dB").to("dB")),))
    table = _READERS[suffix](beside(named_in, str(written)))
    hz, db, cautions = table.checked()
    return Loss(db, hz, table.source, tuple(cautions))
