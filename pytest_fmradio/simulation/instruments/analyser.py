"""A spectrum analyser's trace of an emission."""

import math

import numpy as np

from pytest_fmradio.dsp.spectrum import GAUSSIAN_NOISE_BANDWIDTH
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.roles import Trace, TraceDetector
from pytest_fmradio.simulation.flaws import Flaws
from pytest_fmradio.simulation.signals import (
    NOISE_OFFSET_HZ,
    THERMAL_MW_PER_HZ,
    Emission,
    milliwatts,
)

_MIXER_DBM = -10.0
_AVERAGED = 8


def sweep(
    emission: Emission | None,
    hz: Real,
    resolution_hz: float,
    reference_dbm: float,
    detector: TraceDetector,
    flaws: Flaws,
    rng: np.random.Generator,
) -> Trace:
    step_hz = float(hz[1] - hz[0])
    attenuation_db = max(0.0, reference_dbm - _MIXER_DBM)
    density = np.full(len(hz), THERMAL_MW_PER_HZ * milliwatts(flaws.noise_figure + attenuation_db))
    signal = np.zeros(len(hz))
    if emission is not None:
        # A peak detector shows the most that each point's share of the span holds.
        slack_hz = step_hz / 2 if detector == "peak" else 0.0
        line_hz, line_mw = emission.lines()
        # An overdriven mixer makes a second harmonic of its own.
        own_share = emission.power_mw * milliwatts(-attenuation_db - flaws.harmonic_intercept)
        line_hz = np.append(line_hz, 2 * emission.frequency_hz)
        line_mw = np.append(line_mw, emission.power_mw * own_share)
        near = np.abs(line_hz - (hz[0] + hz[-1]) / 2) < hz[-1] - hz[0] + 10 * resolution_hz
        distance = np.maximum(np.abs(hz[:, None] - line_hz[near]) - slack_hz, 0)
        response = np.exp2(-np.minimum((2 * distance / resolution_hz) ** 2, 100)) * line_mw[near]
        together = emission.tone_hz < resolution_hz or detector == "rms"
        signal = response.sum(axis=1) if together else response.max(axis=1, initial=0)
        offset_hz = np.maximum(np.abs(hz - emission.frequency_hz) - slack_hz, 3e3)
        own = milliwatts(flaws.sideband_noise) * NOISE_OFFSET_HZ**2
        density += emission.power_mw * (emission.noise_density / 2 + own) / offset_hz**2
        for centre_hz, width_hz, share in emission.humps:
            # The resolution filter and the hump are both Gaussian, so their widths add as squares.
            seen_hz = math.hypot(width_hz, resolution_hz)
            apart_hz = np.abs(np.abs(hz - emission.frequency_hz) - centre_hz)
            shape = np.exp2(
                -np.minimum((2 * np.maximum(apart_hz - slack_hz, 0) / seen_hz) ** 2, 100)
            )
            density += emission.power_mw * share * shape / (GAUSSIAN_NOISE_BANDWIDTH * seen_hz)
    noise = density * GAUSSIAN_NOISE_BANDWIDTH * resolution_hz
    if detector == "peak":
        looks = max(2.0, 2.5 * step_hz / resolution_hz)
        noise *= np.maximum(math.log(looks) + rng.gumbel(size=len(hz)), 0.1)
    else:
        noise *= rng.gamma(_AVERAGED, 1 / _AVERAGED, len(hz))
    return Trace(hz, 10 * np.log10(signal + noise) + flaws.level_error, resolution_hz)
