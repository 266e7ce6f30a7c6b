"""The `[trims]` table of a radio file: the values by which the radio is aligned."""

from typing import Annotated

from pydantic import Field

from pytest_fmradio.inputs.tables import Table

TrimName = Annotated[str, Field(pattern=r"^\w{1,40}$")]


class Trim(Table):
    range: tuple[int, int]
