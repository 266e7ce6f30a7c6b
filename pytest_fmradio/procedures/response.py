"""An audio response, as its departure from a line of 6 dB an octave through 1 kHz."""

import math
from collections.abc import Callable

from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.results.budget import combined, repeatability
from pytest_fmradio.results.measurement import Curve, Measurement, Point

TONES_HZ = (300.0, 400.0, 500.0, 700.0, 1400.0, 2000.0, 2300.0, 2500.0, 2700.0, 3000.0)

_SCATTER_DB = 0.03


def response(gain_at: Callable[[float], float], slope: int, flatness_db: float) -> Measurement:
    """`slope` is 1 for pre-emphasis and -1 for de-emphasis. Errors of scale cancel."""
    reference = gain_at(TEST_TONE_HZ)
    points = []
    for hz in TONES_HZ:
        ratio = gain_at(hz) / reference / (hz / TEST_TONE_HZ) ** slope if reference else 0.0
        points.append(Point(hz, 20 * math.log10(ratio) if ratio > 0 else math.nan))
    y_label = f"Departure from {6 * slope:+d} dB/octave (dB)"
    return Measurement(
        max((point.value for point in points), key=abs),
        "dB",
        combined(flatness_db, repeatability(_SCATTER_DB)),
        _SCATTER_DB,
        points=tuple(points),
        curve=Curve("Audio frequency (Hz)", y_label, (), (), "log"),
    )
