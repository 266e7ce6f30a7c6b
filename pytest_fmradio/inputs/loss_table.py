"""What a loss file gives, and whether a passive path can have such figures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.text import Source

# A network analyser reads a short cable as a few hundredths of a dB either side of zero.
_NOISE_DB = 0.1
_JUMP_DB = 3.0
# The neighbours of a notch filter's deepest point lie within this share of its frequency.
_NOTCH = 0.2

Array = NDArray[np.float64]


@dataclass(frozen=True)
class LossTable:
    """The rows as the file has them."""

    source: Source
    hz: Array
    db: Array
    is_gain: bool
    """The figures are S21, and so negative. Otherwise they are losses of either sign."""
    may_be_typed: bool = False
    doubt: str = ""
    """The heading, or whatever else leaves it uncertain that the figures are losses in dB."""

    def checked(self) -> tuple[Array, Array, list[str]]:
        """Rising frequencies, the loss at each, and cautions."""
        path = self.source.path
        order = np.lexsort((self.db, self.hz))
        hz, first, group = np.unique(self.hz[order], return_index=True, return_inverse=True)
        db = self.db[order][first]
        if (twice := self.db[order] > db[group] + _NOISE_DB).any():
            where = show_hz(hz[group[twice.argmax()]])
            raise InputError(f"{path}: gives two losses at {where}. Remove one.")
        if len(hz) < 2:
            raise InputError(
                f"{path}: needs two frequencies or more. For one, write a plain figure."
            )
        least, most = db.min(), db.max()
        if self.is_gain and most > _NOISE_DB:
            raise InputError(
                f"{path}: shows {most:.2f} dB of gain. A path must be passive."
                + " If the figures are losses, head them 'Loss (dB)'." * self.may_be_typed
            )
        if least < -_NOISE_DB and most > _NOISE_DB:
            raise InputError(
                f"{path}: mixes positive and negative losses. Use one sign throughout."
            )
        loss = -db if self.is_gain or least < -_NOISE_DB else db
        cautions = self._doubts(hz, loss) + (self._slips(hz, loss) if self.may_be_typed else [])
        return hz, loss, [f"{path.name}: {caution}" for caution in cautions]

    def _doubts(self, hz: Array, loss: Array) -> list[str]:
        if not self.doubt:
            return []
        proportional = np.abs(loss - loss[-1] * hz / hz[-1]).max() < 0.02 * loss[-1]
        if proportional and len(hz) > 2 and loss[-1] - loss[0] > 20:
            raise InputError(
                f"{self.source.path}: the figures grow in proportion to frequency, as a phase "
                "does. Save S21 in dB or, if they are losses, head them 'Loss (dB)'."
            )
        return [
            f"{self.doubt} does not say for certain that the figures are the path's loss in dB. "
            "They are taken as that. If they are, head them 'Loss (dB)'."
        ]

    def _slips(self, hz: Array, loss: Array) -> list[str]:
        """Find a point far from two neighbours that agree. At an end, the next two are used."""
        if len(hz) < 3:
            return []
        one, other = np.r_[loss[1], loss[:-2], loss[-3]], np.r_[loss[2], loss[2:], loss[-2]]
        usual, apart = (one + other) / 2, np.abs(one - other)
        lone = np.abs(loss - usual) > _JUMP_DB + 3 * apart
        slack = apart / 2 + 0.1 * usual
        too_small, too_large = (np.abs(loss * by - usual) <= slack for by in (10, 0.1))
        notch = np.r_[False, hz[2:] - hz[:-2] < 2 * _NOTCH * hz[1:-1], False]
        slipped = lone & (too_small | (too_large & ~notch)) & (apart < _JUMP_DB)
        # At an end of the table, such a jump may be the skirt of a filter.
        slipped[[0, -1]] = False
        if not lone.any():
            return []
        at = (slipped if slipped.any() else lone).argmax()
        finding = (
            f"gives {loss[at]:g} dB at {show_hz(hz[at])}, beside {one[at]:g} and {other[at]:g} dB."
        )
        if slipped.any():
            raise InputError(
                f"{self.source.path}: {finding} Check its decimal point. "
                "If the path really has that loss, add a point on the slope beside it."
            )
        return [f"It {finding} Check that this is not a mistake."]
