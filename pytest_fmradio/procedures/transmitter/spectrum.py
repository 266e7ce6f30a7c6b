"""What the spectrum tests share: the drive, the carrier's level and the analyser's limits."""

import math

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.instruments.roles import Trace
from pytest_fmradio.procedures.steps import TransmitterSteps

FLOOR = "the spectrum analyser's floor"
CLEAR_DB = 6.0

_DRIVE_TONE_HZ = 2500.0
_DRIVE_DB = 16.0
_NOISE_STATED_AT_HZ = 20e3


def overdrive(tx: TransmitterSteps) -> None:
    """Drive the keyed radio at 2500 Hz, 16 dB above the input for half of maximum deviation."""
    tones_hz = (1000.0, 2000.0, 2500.0) if tx.conditions.drive_at_maximum_response else (1000.0,)
    volts = min(tx.input_for(50, tone_hz) for tone_hz in tones_hz)
    tx.drive(volts * 10 ** (_DRIVE_DB / 20), _DRIVE_TONE_HZ)


def carrier_dbm(tx: TransmitterSteps) -> float:
    """The whole power in the channel, modulated or not, through a filter that takes it all in."""
    resolution_hz = 100e3 if tx.channel.spacing_hz > 12.5e3 else 30e3
    half_hz = min(3 * resolution_hz, (tx.analyzer.specs.max_span_hz or math.inf) / 2)
    centre_hz = tx.channel.frequency_hz
    trace = tx.analyzer.trace(centre_hz - half_hz, centre_hz + half_hz, resolution_hz)
    level_dbm = float(trace.level_dbm.max())
    if level_dbm < tx.declared.power_dbm(tx.channel) - 30:
        raise NoReadingError(
            f"spectrum_analyzer: the carrier reads {level_dbm:.0f} dBm at the antenna port. "
            "Check its cable and paths.spectrum_analyzer, and that the radio transmits."
        )
    return level_dbm


def own_floor_dbm(tx: TransmitterSteps, unkeyed: Trace, reference_dbm: float) -> Real:
    """At each point, the level below which the trace shows the analyser's own noise."""
    specs = tx.analyzer.specs
    floor = np.full(len(unkeyed.level_dbm), reference_dbm - specs.dynamic_range_db)
    floor = np.maximum(floor, float(np.percentile(unkeyed.level_dbm, 95)) + CLEAR_DB)
    if specs.sideband_noise_dbc is not None:
        noise_dbc = skirt_dbc(tx, unkeyed, specs.sideband_noise_dbc)
        floor = np.maximum(floor, reference_dbm + noise_dbc + 2 * CLEAR_DB)
    return np.asarray(floor)


def skirt_dbc(tx: TransmitterSteps, trace: Trace, sideband_noise_dbc: float) -> Real:
    """An oscillator's noise at each point, in the trace's bandwidth."""
    offset_hz = np.maximum(np.abs(trace.frequency_hz - tx.channel.frequency_hz), 1e3)
    skirt_db = 20 * np.log10(_NOISE_STATED_AT_HZ / offset_hz)
    return np.asarray(sideband_noise_dbc + skirt_db + 10 * math.log10(trace.resolution_hz))
