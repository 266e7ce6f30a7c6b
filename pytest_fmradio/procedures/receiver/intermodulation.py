"""Intermodulation rejection, by three generators or by two (thesis 4.2.7)."""

import math
from dataclasses import replace
from statistics import fmean

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.errors import BenchError
from pytest_fmradio.procedures.bench_checks.blame import Wanted, beyond_blame, falls_short, limited
from pytest_fmradio.procedures.bench_checks.generator_noise import (
    allowing_for_masking,
    blaming_generator_noise,
)
from pytest_fmradio.procedures.receiver import two_signal
from pytest_fmradio.procedures.receiver.sensitivity import set_volume_for_sinad, sinad_level
from pytest_fmradio.procedures.searching.crossing import COARSE
from pytest_fmradio.procedures.searching.go_no_go import Gate
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Measurement

_GUESS_DB = 70.0
_TRIM_SHARES = (-0.3, 0.3)
_WORTH_TRIMMING_DB = 2.0
# A product of the generators' own comes 6.7 dB sooner with a 10 dB pad; the radio's does not move.
_CHANGED_DB = 2.0
_PLAINLY_DB = 1.5
_CLEAR_DB = 12.0
_GENERATORS = "intermodulation between the generators"


def intermodulation(rx: ReceiverSteps) -> Measurement:
    """Two equal interferers over the wanted signal, on the worse side."""
    wanted = _wanted(rx)
    if wanted.void:
        return Measurement(math.nan, "dB", void=wanted.void, reference_dbm=wanted.reference.value)
    offset_hz = rx.conditions.intermodulation_offset or rx.channel.spacing_hz
    gate = two_signal.gate_for(rx, "rx.intermodulation", wanted)
    sides = {hz: _side(rx, wanted, hz, gate) for hz in (-offset_hz, offset_hz)}
    ratio = two_signal.worst(ratio for ratio, _ in sides.values())
    side_hz = next((hz for hz, (m, _) in sides.items() if m.value == ratio.value), offset_hz)
    ratio = _blaming_the_generators(rx, ratio, wanted, side_hz, sides[side_hz][1])
    near, far = _pair(rx)
    if _has_wanted(rx):
        ratio = blaming_generator_noise(rx, ratio, wanted, near, offset_hz)
    else:
        ratio = allowing_for_masking(rx, ratio, [(near, offset_hz), (far, 2 * offset_hz)], order=3)
    ratio = two_signal.checked_for_reach(rx, ratio, (near, far))
    return ratio.noting(f"By the {'three' if _has_wanted(rx) else 'two'}-generator method.")


def _has_wanted(rx: ReceiverSteps) -> bool:
    method = rx.conditions.intermodulation_method
    if method == "three-generator" and len(rx.interferers) < 2:
        raise BenchError(f"{rx.bench.layout.path}: this method needs generator_b and generator_c.")
    return method != "two-generator" and len(rx.interferers) >= 2


def _pair(rx: ReceiverSteps) -> list[Signal]:
    """The near and the far interferer."""
    return rx.interferers[:2] if _has_wanted(rx) else [rx.wanted, two_signal.interferer(rx)]


def _wanted(rx: ReceiverSteps) -> Wanted:
    if _has_wanted(rx):
        return two_signal.wanted_signal(rx)
    reference = sinad_level(rx, None).level
    return Wanted(reference.value, reference)


def _arrange(
    rx: ReceiverSteps, wanted: Wanted, offset_hz: float, trim_hz: float, pad_db: float = 0.0
) -> None:
    near, far = _pair(rx)
    set_volume_for_sinad(rx)
    rx.generators.off()
    near.ready(rx.channel.frequency_hz + offset_hz, modulated=False)
    if _has_wanted(rx):
        rx.wanted.on(wanted.level_dbm + pad_db)
        two_signal.modulate_as_interferer(rx, far)
    else:
        far.modulate()
    far.tune(rx.channel.frequency_hz + 2 * offset_hz + trim_hz)


def _search(
    rx: ReceiverSteps, wanted: Wanted, guess_db: float, gate: Gate | None, spread: float
) -> Measurement:
    if _has_wanted(rx):
        return two_signal.degrading_level(rx, _pair(rx), wanted, guess_db, gate, spread)
    # The product itself is the signal here, and grows 3 dB for each dB of its parents.
    return rx.level_for(
        _pair(rx),
        rx.sinad,
        rx.conditions.sinad,
        guess=wanted.reference.value + guess_db,
        y_label="SINAD of the product (dB)",
        gate=gate,
        goal=COARSE,
        spread=spread,
    )


@shared
def _side(
    rx: ReceiverSteps, wanted: Wanted, offset_hz: float, gate: Gate | None, /
) -> tuple[Measurement, float]:
    """The ratio on one side, and the trim that gave it."""
    _arrange(rx, wanted, offset_hz, 0.0)
    with rx.step(f"Raise both interferers {'above' if offset_hz > 0 else 'below'} the channel"):
        level = _search(rx, wanted, _GUESS_DB, gate, 10.0)
    trim_hz = 0.0
    if not level.void and not level.limited_by and level.bound != "at most":
        with rx.step("Trim the far interferer for the most interference"):
            trim_hz = _best_trim(rx, level)
            if trim_hz:
                guess_db = level.value - wanted.reference.value
                level = two_signal.worst([level, _search(rx, wanted, guess_db, gate, 2.0)])
    rx.generators.off()
    return two_signal.over_reference(level, wanted.reference), trim_hz


def _best_trim(rx: ReceiverSteps, level: Measurement) -> float:
    """Trim the far interferer, and leave it there. A gain within the scatter is not taken."""
    target_db = rx.conditions.degraded_sinad if _has_wanted(rx) else rx.conditions.sinad
    # The search has shown what the SINAD is at this level with no trim.
    level_dbm, untrimmed_db = level.value, None if level.bound or rx.job.plain else target_db
    near, far = _pair(rx)
    nominal_hz, sign = far.frequency_hz, -1 if _has_wanted(rx) else 1
    near.level(level_dbm)
    far.level(level_dbm)

    def interference(trim_hz: float) -> float:
        if trim_hz == 0 and untrimmed_db is not None:
            return sign * untrimmed_db + _WORTH_TRIMMING_DB
        far.tune(nominal_hz + trim_hz)
        first_db = rx.sinad()
        if untrimmed_db is not None and sign * (first_db - untrimmed_db) < _WORTH_TRIMMING_DB / 2:
            return sign * first_db
        return sign * fmean([first_db, rx.sinad()]) + _WORTH_TRIMMING_DB * (trim_hz == 0)

    trims = [0.0, *(share * rx.channel.max_deviation_hz for share in _TRIM_SHARES)]
    best_hz = max(trims, key=interference)
    far.tune(nominal_hz + best_hz)
    return best_hz


def _blaming_the_generators(
    rx: ReceiverSteps, ratio: Measurement, wanted: Wanted, offset_hz: float, trim_hz: float
) -> Measurement:
    """Make the ratio a bound if the generators' own product may have set it.

    The pad shows that, where there is one. Otherwise the declared intercept does.
    """
    bench, signals = rx.bench, _pair(rx)
    if beyond_blame(ratio):
        return ratio
    level_dbm = wanted.reference.value + ratio.value
    if bench.has("attenuator"):
        in_reach = level_dbm + bench.specs("attenuator").pad_db < min(
            s.range_dbm()[1] for s in signals
        )
        if in_reach and (not bench.driver("attenuator").manual or falls_short(rx, ratio)):
            bare_db = _side(rx, wanted, offset_hz, None)[0].value
            if _padded_db(rx, wanted, offset_hz, trim_hz, bare_db) < bare_db - _CHANGED_DB:
                return limited(ratio, _GENERATORS)
            return ratio
    intercepts = [signal.specs.intercept_dbm for signal in signals]
    if None in intercepts:
        doubt = f"{_GENERATORS} may have set this. Add an attenuator, or declare their intercept"
        return replace(ratio, doubt=doubt)
    loss_db = max(bench.paths.loss_db(signal.role, rx.channel.frequency_hz) for signal in signals)
    product_dbm = 3 * (level_dbm + loss_db) - 2 * min(i or 0.0 for i in intercepts) - loss_db
    return ratio if product_dbm < wanted.level_dbm - _CLEAR_DB else limited(ratio, _GENERATORS)


@shared
def _padded_db(
    rx: ReceiverSteps, wanted: Wanted, offset_hz: float, trim_hz: float, bare_db: float, /
) -> float:
    pad_db = rx.bench.specs("attenuator").pad_db
    _arrange(rx, wanted, offset_hz, trim_hz, pad_db)
    with rx.step(f"Repeat with the {pad_db:g} dB pad before the radio"), rx.padded():
        if not rx.job.plain and _is_unharmed(rx, wanted.reference.value + bare_db + pad_db):
            return bare_db
        level = _search(rx, wanted, bare_db + pad_db, None, 4.0)
    return level.value - pad_db - wanted.reference.value


def _is_unharmed(rx: ReceiverSteps, level_dbm: float) -> bool:
    """Whether the crossing is plainly no lower than this. A third-order product is steep."""
    for signal in _pair(rx):
        signal.level(level_dbm - _CHANGED_DB)
    if _has_wanted(rx):
        return all(rx.sinad() > rx.conditions.degraded_sinad + _PLAINLY_DB for _ in range(2))
    return all(rx.sinad() < rx.conditions.sinad - _PLAINLY_DB for _ in range(2))
