"""A spectrum analyser's trace, as text."""

import re

import numpy as np

from pytest_fmradio.dsp.types import Real

_NUMBER = re.compile(r"[+-]?\d+((?:\.\d*)?(?:[eE][+-]?\d+)?)", re.ASCII)
_BLOCK = re.compile(r"#([1-9])(\d+)", re.ASCII)
# Some instruments count the line's end as part of the block.
_TERMINATOR_BYTES = 2


def parse_trace(reply: str, points: int) -> Real:
    """Numbers between commas, perhaps after a block header or before a last comma.

    Raises `ValueError` unless there are exactly `points` whole numbers.
    """
    fields = [field.strip() for field in _payload(reply.strip()).removesuffix(",").split(",")]
    if len(fields) != points:
        raise ValueError(f"it has {len(fields)} points, not {points}")
    tails = []
    for field in fields:
        if not (number := _NUMBER.fullmatch(field)):
            raise ValueError(f"{field[:20]!r} is not a number")
        tails.append(len(number[1]))
    # -7.1e+01 cut to -7.1 is still a number, but no longer in the form of the others.
    if len(set(tails[:-1])) == 1 and tails[-1] < tails[0]:
        raise ValueError("its last number is cut short")
    return np.array([float(field) for field in fields])


def _payload(reply: str) -> str:
    if not (block := _BLOCK.match(reply)):
        return reply
    end = 2 + int(block[1])
    if block.end() < end or len(reply) - end < int(reply[2:end]) - _TERMINATOR_BYTES:
        raise ValueError("it is shorter than its header says")
    return reply[end:]
