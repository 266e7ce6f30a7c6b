"""A generator connected straight to the meters, in the `calibrate` set-up."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.dsp.spectrum import GAUSSIAN_NOISE_BANDWIDTH
from pytest_fmradio.instruments.roles import RF_METERS, Trace, TraceDetector

_LEVEL_DBM = -10.0


def can_connect_directly(bench: BaseBench, role: str, meter: str = "spectrum_analyzer") -> bool:
    """Whether a switch, with nobody's help, can take this generator to the meter."""
    setup = bench.layout.tables.setups.get("calibrate")
    if setup is None or setup.prompt:
        return False
    return {role, meter} <= set(bench.layout.connected("calibrate"))


@contextmanager
def carrier(bench: BaseBench, role: str, frequency_hz: float) -> Iterator[None]:
    """An unmodulated carrier at a level that every meter can take."""
    limits = [bench.specs(meter).max_input_dbm - 10 for meter in RF_METERS if bench.has(meter)]
    level_dbm = min(_LEVEL_DBM, bench.specs(role).level_range_dbm[1], *limits)
    bench.silence()
    bench.use("calibrate")
    bench.roles.generators[role].set_fm(())
    bench.roles.generators[role].set_carrier(frequency_hz)
    bench.roles.generators[role].set_level(level_dbm)
    bench.roles.generators[role].set_rf(True)
    try:
        yield
    finally:
        bench.roles.generators[role].set_rf(False)


def trace(
    bench: BaseBench,
    centre_hz: float,
    span_hz: float,
    resolution_hz: float,
    detector: TraceDetector,
) -> Trace:
    edges = centre_hz - span_hz / 2, centre_hz + span_hz / 2
    return bench.roles.spectrum_analyzer.read_trace(*edges, resolution_hz, _LEVEL_DBM, detector)


def sideband_noise_dbc(bench: BaseBench, role: str, frequency_hz: float, offset_hz: float) -> float:
    """The generator's and the analyser's noise together, in dBc/Hz."""
    with carrier(bench, role, frequency_hz):
        seen = trace(bench, frequency_hz, 2.4 * offset_hz, 300.0, "rms")
    beside = np.abs(np.abs(seen.frequency_hz - frequency_hz) - offset_hz) < 0.1 * offset_hz
    noise_mw = float(np.mean(10 ** (seen.level_dbm[beside] / 10)))
    density = noise_mw / (GAUSSIAN_NOISE_BANDWIDTH * seen.resolution_hz)
    return 10 * math.log10(density) - float(seen.level_dbm.max())
