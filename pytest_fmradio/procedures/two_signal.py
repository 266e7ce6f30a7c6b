"""What the tests with an interferer share: the wanted signal, the ratio, and generator noise."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pytest_fmradio.bench.generators import Signal
from pytest_fmradio.errors import BenchError
from pytest_fmradio.procedures.direct import can_connect_directly, sideband_noise_dbc
from pytest_fmradio.procedures.go_no_go import Gate
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.search import COARSE
from pytest_fmradio.procedures.sensitivity import no_reference, set_volume_for_sinad, sinad_level
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.results.measurement import COVERAGE, Measurement, combined

# An FM receiver gives 12 dB SINAD at a carrier over noise density of about 47 dB-Hz, wide or
# narrow, and 6 dB SINAD at 2.3 dB less.
_THRESHOLD_DBHZ = 47.0
_DB_PER_SINAD_DB = 2.3 / 6
# Noise 6 dB under what degrades the receiver already moves a result by over 1 dB.
_CLEAR_DB = 6.0
_STATED_AT_HZ = 20e3
_FALLS_AT_MOST_DB = 15.0


@dataclass(frozen=True)
class Wanted:
    """The wanted signal's level, and the level to which an interferer's is compared."""

    level_dbm: float
    reference: Measurement

    @property
    def void(self) -> str | None:
        return no_reference(self.reference)


def wanted_signal(rx: Rx) -> Wanted:
    if (fixed := rx.conditions.wanted_level) is not None:
        level_dbm = fixed.to("dBm", rx.declared.antenna_ohms)
        return Wanted(level_dbm, Measurement(level_dbm, "dBm", rx.wanted.uncertainty_db))
    reference = sinad_level(rx, None).level
    return Wanted(reference.value + rx.conditions.wanted_above_sensitivity, reference)


def interferer(rx: Rx) -> Signal:
    if not rx.interferers:
        raise BenchError(
            f"{rx.bench.layout.path}: no instrument has the role generator_b. Add one."
        )
    return rx.interferers[0]


def start_wanted(rx: Rx, wanted: Wanted) -> None:
    set_volume_for_sinad(rx)
    rx.generators.interferers_off()
    rx.wanted.on(wanted.level_dbm)


def modulate_as_interferer(rx: Rx, signal: Signal) -> None:
    conditions = rx.conditions
    signal.modulate(rx.deviation_hz(conditions.interferer_deviation), conditions.interferer_tone)


def degrading_level(
    rx: Rx,
    signals: list[Signal],
    wanted: Wanted,
    guess_db: float,
    gate: Gate | None = None,
    spread: float = 10.0,
) -> Measurement:
    """The level of the interferers at which SINAD has fallen to the standard's figure."""
    conditions = rx.conditions
    at_threshold = conditions.wanted_level is None and not conditions.wanted_above_sensitivity
    level = rx.level_for(
        signals,
        rx.sinad,
        conditions.degraded_sinad,
        guess=wanted.reference.value + guess_db,
        y_label="SINAD (dB)",
        rising=False,
        gate=gate,
        goal=COARSE,
        spread=spread,
        ceiling=max(conditions.sinad, conditions.degraded_sinad + 3) if at_threshold else math.inf,
    )
    if level.bound == "at most" and level.limited_by:
        return level.noting(
            f"The wanted signal alone gives under {conditions.degraded_sinad:g} dB SINAD."
        )
    return level


def over_reference(level: Measurement, reference: Measurement) -> Measurement:
    """A level in dBm as a ratio in dB. The curve's axis moves with it."""
    # An error in the wanted signal's level changes the room left for interference, and more.
    scatter = combined(level.scatter, 1.5 * reference.scatter)
    stated = (m.uncertainty**2 - (COVERAGE * m.scatter) ** 2 for m in (level, reference))
    curve = level.curve and replace(
        level.curve,
        x=tuple(x - reference.value for x in level.curve.x),
        x_label="Interferer over the reference level (dB)",
    )
    return replace(
        level,
        value=level.value - reference.value,
        unit="dB",
        uncertainty=combined(math.sqrt(max(sum(stated), 0)), COVERAGE * scatter),
        scatter=scatter,
        reference_dbm=reference.value,
        curve=curve,
    )


def worst(ratios: Iterable[Measurement]) -> Measurement:
    """The least of several ratios. Among go/no-go bounds at one level, that is a failing one."""
    found = list(ratios)
    order = {"at most": 0, None: 1, "at least": 2}
    least = min(found, key=lambda m: (not m.void, m.value, order[m.bound]))
    return replace(least, readings=sum(m.readings or 0 for m in found))


def gate_for(rx: Rx, quantity: str, wanted: Wanted) -> Gate | None:
    uncertainty = combined(wanted.reference.uncertainty, interferer(rx).uncertainty_db, 0.6)
    return rx.gate(quantity, uncertainty, wanted.reference.value)


def falls_short(rx: Rx, ratio: Measurement) -> bool:
    """Whether the radio is about to be blamed, which is worth a slow check of the bench."""
    if rx.job.limit is None or ratio.void:
        return False
    lower, _ = rx.job.limit.at("dB", None, ratio.reference_dbm)
    return lower is not None and ratio.value - ratio.uncertainty <= lower


def beyond_blame(ratio: Measurement) -> bool:
    """No interferer has spoilt the reception, or none was needed to."""
    return bool(ratio.void or ratio.limited_by or ratio.bound == "at least")


def blaming_generator_noise(
    rx: Rx, ratio: Measurement, wanted: Wanted, signal: Signal, offset_hz: float
) -> Measurement:
    """The interferer's noise falls on the channel, and can only make the radio look worse."""
    if beyond_blame(ratio):
        return ratio
    noise_dbc = signal.specs.sideband_noise_dbc
    if falls_short(rx, ratio) and can_connect_directly(rx.bench, signal.role):
        seen_dbc = _seen_noise_dbc(rx, signal.role)
        # What the analyser sees includes its own noise, so it overrules only when well above that.
        own_dbc = rx.bench.specs("spectrum_analyzer").sideband_noise_dbc
        if noise_dbc is None or seen_dbc > (-110.0 if own_dbc is None else own_dbc) + 3:
            noise_dbc = seen_dbc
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
    falls_db = min(20 * math.log10(abs(offset_hz) / _STATED_AT_HZ), _FALLS_AT_MOST_DB)
    if wanted.reference.value + ratio.value + noise_dbc - falls_db < degrading_dbm_hz - _CLEAR_DB:
        return ratio
    return limited(ratio, f"{signal.role}'s noise sidebands")


def limited(ratio: Measurement, by: str) -> Measurement:
    """The radio is at least this good; a go/no-go failure, though, now shows nothing."""
    if ratio.bound == "at most":
        return replace(ratio, doubt=f"{by} may have set this")
    return replace(ratio, bound="at least", limited_by=by)


@shared
def _seen_noise_dbc(rx: Rx, role: str, /) -> float:
    with rx.step(f"Read {role}'s own noise on the spectrum analyser"):
        return sideband_noise_dbc(rx.bench, role, rx.channel.frequency_hz, _STATED_AT_HZ)
