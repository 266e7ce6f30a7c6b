"""A strong generator's noise falls on the channel. It adds to interference, and hides responses."""

import math
from collections.abc import Iterable
from dataclasses import replace

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.procedures.bench_checks.blame import Wanted, beyond_blame, falls_short, limited
from pytest_fmradio.procedures.bench_checks.direct import can_connect_directly, sideband_noise_dbc
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Measurement

# An FM receiver gives 12 dB SINAD at a carrier over noise density of about 47 dB-Hz, wide or
# narrow, and 6 dB SINAD at 2.3 dB less.
_THRESHOLD_DBHZ = 47.0
_DB_PER_SINAD_DB = 2.3 / 6
# Noise 6 dB under what degrades the receiver already moves a result by over 1 dB.
_CLEAR_DB = 6.0
_STATED_AT_HZ = 20e3
_FALLS_AT_MOST_DB = 15.0
_NEGLIGIBLE_DB = 1.0


def blaming_generator_noise(
    rx: ReceiverSteps, ratio: Measurement, wanted: Wanted, signal: Signal, offset_hz: float
) -> Measurement:
    """Make the ratio a bound if the interferer's noise may have made the radio look worse."""
    if beyond_blame(ratio):
        return ratio
    noise_dbc = _noise_dbc(rx, signal, offset_hz, look=falls_short(rx, ratio))
    if noise_dbc is None:
        doubt = f"{signal.role}'s noise sidebands may have set this. Declare its sideband_noise"
        return replace(ratio, doubt=ratio.doubt or doubt)

    conditions = rx.conditions
    slack_db = (conditions.sinad - conditions.degraded_sinad) * _DB_PER_SINAD_DB
    degrading_dbm_hz = (
        wanted.level_dbm - _THRESHOLD_DBHZ + (12 - conditions.degraded_sinad) * _DB_PER_SINAD_DB
    )
    if conditions.wanted_level is None:
        # Part of that is the receiver's own noise.
        room_db = max(slack_db + conditions.wanted_above_sensitivity, 0.5)
        degrading_dbm_hz += 10 * math.log10(1 - 10 ** (-room_db / 10))
    if wanted.reference.value + ratio.value + noise_dbc < degrading_dbm_hz - _CLEAR_DB:
        return ratio
    return limited(ratio, f"{signal.role}'s noise sidebands")


def allowing_for_masking(
    rx: ReceiverSteps, ratio: Measurement, sources: Iterable[tuple[Signal, float]], order: int = 1
) -> Measurement:
    """Lower a ratio by as much as generator noise, which hides the response, may have raised it.

    `sources` are the generators with their offsets. The response grows `order` dB for each dB.
    """
    if ratio.void or ratio.bound == "at most":
        return ratio
    over_own = 0.0
    for signal, offset_hz in sources:
        if (noise_dbc := _noise_dbc(rx, signal, offset_hz, look=True)) is None:
            gap = f"{signal.role}'s noise sidebands may hide a response. Declare its sideband_noise"
            return replace(ratio, gap=ratio.gap or gap)
        over_own += 10 ** ((ratio.value + noise_dbc + _THRESHOLD_DBHZ) / 10)
    flattered_db = 10 * math.log10(1 + over_own) / order
    if flattered_db < _NEGLIGIBLE_DB:
        return ratio
    return limited(replace(ratio, value=ratio.value - flattered_db), "generator noise sidebands")


def _noise_dbc(rx: ReceiverSteps, signal: Signal, offset_hz: float, *, look: bool) -> float | None:
    """The generator's noise at this offset: as declared, or with `look` as the analyser sees it."""
    noise_dbc = signal.specs.sideband_noise_dbc
    if look and can_connect_directly(rx.bench, signal.role):
        seen_dbc = _seen_noise_dbc(rx, signal.role)
        # What the analyser sees includes its own noise, so it overrules only when well above that.
        own_dbc = rx.bench.specs("spectrum_analyzer").sideband_noise_dbc
        if noise_dbc is None or seen_dbc > (-110.0 if own_dbc is None else own_dbc) + 3:
            noise_dbc = seen_dbc
    falls_db = min(20 * math.log10(abs(offset_hz) / _STATED_AT_HZ), _FALLS_AT_MOST_DB)
    return None if noise_dbc is None else noise_dbc - falls_db


@shared
def _seen_noise_dbc(rx: ReceiverSteps, role: str, /) -> float:
    with rx.step(f"Read {role}'s own noise on the spectrum analyser"):
        return sideband_noise_dbc(rx.bench, role, rx.channel.frequency_hz, _STATED_AT_HZ)
