"""Whatever driver a reading comes from, it is a number before it goes any further."""

import math
import reprlib
from typing import Any

import numpy as np

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.roles import AudioReading, Trace

RETURNS: dict[str, object] = {
    name: method.__annotations__.get("return")
    for role in vars(roles).values()
    if getattr(role, "_is_protocol", False)
    for name, method in vars(role).items()
    if not name.startswith("_") and callable(method)
}
"""Every method of every role, and what it returns."""


class BadInputError(NoReadingError):
    """An input is overloaded, muted or out of its range, which no lack of a signal explains."""


def checked(instrument: str, method: str, reading: Any) -> Any:
    kind = RETURNS.get(method)
    try:
        if kind is float:
            return _number(reading)
        if kind is AudioReading:
            return AudioReading(*map(_number, reading))
        if kind is Trace:
            trace = Trace(*reading)
            hz, dbm = (np.asarray(axis) for axis in trace[:2])
            _number(trace.resolution_hz)
            # An empty bin of an FFT is minus infinity in dBm.
            if not (len(hz) == len(dbm) > 0 and np.isfinite(hz).all() and (dbm < np.inf).all()):
                raise ValueError
            return trace._replace(frequency_hz=hz, level_dbm=dbm)
    except (TypeError, ValueError, OverflowError):
        raise BenchError(
            f"{instrument}: {method} gave {reprlib.repr(reading)}, which is not a reading. Check "
            "the instrument. Its driver should raise NoReadingError when it has no number."
        ) from None
    return reading


def _number(value: Any) -> float:
    if isinstance(value, str | bytes | bool) or not math.isfinite(value):
        raise ValueError
    return float(value)
