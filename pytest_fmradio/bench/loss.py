"""The loss of one path: a figure, or a table against frequency."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pytest_fmradio.errors import BenchError, InputError
from pytest_fmradio.inputs.figures import parse, show_hz
from pytest_fmradio.inputs.loss_csv import read_loss_csv
from pytest_fmradio.inputs.tables import beside
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.inputs.touchstone import read_touchstone

# A network analyser reads a short cable as a few hundredths of a dB either side of zero.
_NOISE_DB = 0.1


@dataclass(frozen=True)
class Loss:
    loss_db: tuple[float, ...]
    frequency_hz: tuple[float, ...] = ()
    source: Source | None = None

    @property
    def range_hz(self) -> tuple[float, float]:
        return (self.frequency_hz[0], self.frequency_hz[-1]) if self.source else (0.0, np.inf)

    def at(self, frequency_hz: float) -> float:
        """Interpolated in dB, and never extrapolated."""
        if self.source is None:
            return self.loss_db[0]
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
    if suffix not in (".csv", ".tsv", ".txt", ".s2p"):
        if suffix[1:2].isalpha():
            raise InputError(f"{written!r} is no kind of loss file. Use a .csv or .s2p file.")
        return Loss((abs(parse(written).to("dB")),))
    path = beside(named_in, str(written))
    rows, source = read_touchstone(path) if suffix == ".s2p" else read_loss_csv(path)
    table: dict[float, float] = {}
    for hz, db in sorted(rows):
        if abs(table.setdefault(hz, db) - db) > _NOISE_DB:
            raise InputError(f"{path}: gives two losses at {show_hz(hz)}. Remove one.")
    if len(table) < 2:
        raise InputError(f"{path}: needs two frequencies or more. For one, write a plain figure.")
    least, most = min(table.values()), max(table.values())
    if suffix == ".s2p" and least < -_NOISE_DB:
        raise InputError(f"{path}: shows {-least:.2f} dB of gain. A path must be passive.")
    if least < -_NOISE_DB and most > _NOISE_DB:
        raise InputError(f"{path}: mixes positive and negative losses. Use one sign throughout.")
    sign = -1 if least < -_NOISE_DB else 1
    return Loss(tuple(sign * db for db in table.values()), tuple(table), source)
