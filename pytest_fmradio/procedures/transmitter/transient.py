"""Transient frequency behaviour, after 47 CFR 90.214."""

import math

import numpy as np
import scipy

from pytest_fmradio.dsp import timing
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter.timing import keying
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

T_OFF_MS = 200.0
"""Where t_off stands on the result's time axis. The middle of the transmission is cut out."""

_EDGE_DB = -30.0
_STEP_MS = 0.5
_AVERAGE_S = 0.0015
_NOISE_HZ = 20.0
_ROOM = 1.2
_LABELS = "Time (ms), with t_on at 0 and t_off at 200", "Frequency error (Hz)"


@shared
def transient_frequency(tx: TransmitterSteps) -> Measurement:
    """The carrier's error through its first and last 100 ms, and its worst in between."""
    trace = keying(tx).trace
    spans = timing.carrier_spans(trace, _EDGE_DB)
    on_s, off_s = spans[0].on_s, spans[-1].off_s
    if on_s is None or off_s is None:
        why = (
            f"the carrier's start and end cannot be seen {-_EDGE_DB:g} dB down. "
            "Give the iq_capture more signal"
        )
        return Measurement(math.nan, "Hz", void=why)
    ms = 1e3 * (trace.seconds - on_s)
    length_ms = 1e3 * (off_s - on_s)
    t1_s, t2_s, t3_s = tx.conditions.transient_times
    hz = _smoothed(trace, on_s + t1_s + t2_s, off_s - t3_s)
    # Each stretch of the axis holds the greatest error of the samples that fall in it.
    axis = np.where(ms < T_OFF_MS / 2, ms, np.maximum(ms - length_ms + T_OFF_MS, T_OFF_MS / 2))
    inside = np.flatnonzero((ms >= 0) & (ms < length_ms))
    points = []
    for run in np.split(inside, np.flatnonzero(np.diff(axis[inside] // _STEP_MS)) + 1):
        at = run[np.argmax(np.abs(hz[run]))]
        late = axis[at] > T_OFF_MS / 2
        label = (
            f"{length_ms - ms[at]:.1f} ms before t_off" if late else f"{ms[at]:.1f} ms after t_on"
        )
        points.append(Point(float(axis[at]), float(hz[at]), label))
    reference_hz = tx.channel.frequency_hz * tx.job.iq_capture.specs.reference_ppm / 1e6
    narrow = trace.bandwidth_hz / 2 < _ROOM * tx.channel.spacing_hz
    return Measurement(
        max((point.value for point in points), key=abs),
        "Hz",
        combined(reference_hz, _NOISE_HZ),
        _NOISE_HZ / 2,
        gap="the iq_capture is too narrow to follow an error of one channel" if narrow else None,
        points=tuple(points),
        curve=Curve(*_LABELS, (), ()),
    ).noting(f"t_on and t_off are where the power is {-_EDGE_DB:g} dB under its steady value.")


def _smoothed(trace: timing.Trace, start_s: float, end_s: float) -> Real:
    """Average the settled part on its own, since noise would fill a tolerance of a few ppm."""
    hz = trace.frequency_hz.copy()
    part = hz[math.floor(start_s * trace.rate_hz) : math.ceil(end_s * trace.rate_hz)]
    at = np.arange(round(_AVERAGE_S * trace.rate_hz))
    # At each end a line is fitted, since an average would under-read an error that is still moving.
    first, last = (np.polyval(np.polyfit(at, part[i], 1), at) for i in (at, at - len(at)))
    part[:] = scipy.ndimage.uniform_filter1d(part, len(at))
    part[: len(at)], part[-len(at) :] = first, last
    return hz
