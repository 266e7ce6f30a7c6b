"""The `[trims]` table of a radio file: the values by which the radio is aligned."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pytest_fmradio.inputs.fields import AnyCase, AnyFigure
from pytest_fmradio.inputs.tables import Table

TrimName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]{1,40}$")]


class Trim(Table):
    range: tuple[int, int]
    target: AnyFigure | None = None
    tolerance: AnyFigure | None = None
    direction: Annotated[Literal["rising", "falling"], AnyCase] | None = None
    """Whether the quantity rises with the trim's value."""
    per: Annotated[Literal["radio", "band", "channel"], AnyCase] = "radio"
    """Whether the radio holds one value of the trim, one for each band, or one for each channel."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise ValueError("range: runs backwards. Give its lower end first.")
        if self.tolerance and self.tolerance.value <= 0:
            raise ValueError("tolerance: must be more than zero. Give it without a sign.")
        return self
