"""A voltage standing-wave ratio, as data sheets write it."""

from typing import Annotated

from pydantic import PlainValidator

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import parse_number

_MOST = 100


def _vswr(written: object) -> float:
    """1.5, "1.5", "1.5:1" or "1:1.5"."""
    try:
        *one, ratio = sorted(parse_number(part) for part in str(written).split(":"))
    except InputError:
        one, ratio = [], 0.0
    if one not in ([], [1]) or not 1 <= ratio <= _MOST:
        raise ValueError(f'{written!r} is not a VSWR. Write 1 to {_MOST}, such as 1.5 or "1.5:1".')
    return ratio


Vswr = Annotated[float, PlainValidator(_vswr)]
