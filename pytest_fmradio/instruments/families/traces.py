"""A spectrum analyser's trace, as text, and whether it can be believed."""

import math
import re

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.instruments.roles import Trace

_NUMBER = re.compile(r"[+-]?\d+((?:\.\d*)?(?:[eE][+-]?\d+)?)", re.ASCII)
_BLOCK = re.compile(r"#([1-9])(\d+)", re.ASCII)
# Some instruments count the line's end as part of the block.
_TERMINATOR_BYTES = 2
_OVERLOAD_DB = 3.0
_IMPOSSIBLE_DBM = 500.0
# This many bandwidths from 0 Hz, an analyser still shows its own oscillator.
_FEED_THROUGH_WIDTHS = 5


def within_range(name: str, trace: Trace, reference_dbm: float) -> Trace:
    """Raises if the analyser of this name was overloaded."""
    hz, level_dbm, resolution_hz = trace
    top_dbm = level_dbm[hz > _FEED_THROUGH_WIDTHS * resolution_hz].max(initial=-math.inf)
    if np.abs(level_dbm).max() > _IMPOSSIBLE_DBM or top_dbm > reference_dbm + _OVERLOAD_DB:
        raise NoReadingError(
            f"{name}: the trace is overrange: it runs from {level_dbm.min():.4g} to "
            f"{level_dbm.max():.4g} dBm, and {reference_dbm:g} dBm was the most expected. "
            "Check the path loss and the radio's rated power."
        )
    return trace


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
