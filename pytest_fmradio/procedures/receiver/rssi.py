"""The signal strength that the radio reports."""

import math
from statistics import fmean

from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import COVERAGE, Curve, Measurement, Point, combined

_LEVELS_DBM = range(-110, -59, 10)
_READINGS = 4
_METER_S = 0.3
# Most radios report whole decibels.
_SCATTER_DB = 0.3


@shared
def rssi_error(rx: ReceiverSteps) -> Measurement:
    """The reported strength less the true one, from -110 to -60 dBm."""
    low, high = rx.wanted.range_dbm()
    points = []
    with rx.step("Read the radio's signal strength at each level"):
        rx.generators.interferers_off()
        for dbm in (dbm for dbm in _LEVELS_DBM if low <= dbm <= high):
            rx.wanted.on(dbm)
            rx.bench.unsettle(_METER_S)
            reported = fmean(rx.bench.roles.radio.read_rssi() for _ in range(_READINGS))
            points.append(Point(dbm, reported - dbm, f"{dbm} dBm"))
    rx.wanted.off()
    short = f"the generator reaches only from {low:.0f} to {high:.0f} dBm"
    if not points:
        return Measurement(math.nan, "dB", void=short)
    return Measurement(
        max((point.value for point in points), key=abs),
        "dB",
        combined(rx.wanted.uncertainty_db, COVERAGE * _SCATTER_DB),
        _SCATTER_DB,
        gap=short if len(points) < len(_LEVELS_DBM) else None,
        points=tuple(points),
        curve=Curve("Level at the antenna port (dBm)", "Reported less true (dB)", (), ()),
    )
