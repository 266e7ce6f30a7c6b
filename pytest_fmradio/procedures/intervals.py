"""A time that starts with a command, whose moment is known only as well as its link allows."""

from dataclasses import replace

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.results.measurement import COVERAGE, Curve, Measurement, combined
from pytest_fmradio.standards.limits import Limit

EDGE_S = 0.001
"""How well an edge is placed in a recording."""

_TOO_SLOW = 0.2
_PLOT_POINTS = 300


def interval(seconds: float, link_s: float) -> Measurement:
    """`link_s` is the uncertainty of the command's moment."""
    uncertainty = combined(link_s, EDGE_S)
    return Measurement(max(seconds, 0.0), "s", uncertainty, uncertainty / COVERAGE)


def decisive(time: Measurement, limit: Limit | None) -> Measurement:
    """Inconclusive where a slow link, or a hand on the PTT, may have decided the outcome."""
    sides = limit.at("s") if limit and limit.quantity.endswith("_time") else ()
    for side in sides:
        if side and time.uncertainty > max(abs(time.value - side), _TOO_SLOW * side):
            why = (
                f"the command's moment is known only to {show_seconds(time.uncertainty)}. "
                "Use a faster control link"
            )
            return replace(time, gap=time.gap or why, doubt=time.doubt or why)
    return time


def level_curve(share: Real, rate_hz: float, from_s: float, seconds: float, target: float) -> Curve:
    """A level, as a share of its steady value, from a command until well after its effect."""
    start, stop = max(0, round(from_s * rate_hz)), (from_s + 1.5 * seconds + 0.02) * rate_hz
    at = np.unique(np.linspace(start, min(stop, len(share) - 1), _PLOT_POINTS).astype(int))
    x, y = 1e3 * (at / rate_hz - from_s), 100 * share[at]
    labels = "Time after the command (ms)", "Share of the steady power (%)"
    return Curve(*labels, tuple(x.tolist()), tuple(y.tolist()), target=100 * target)
