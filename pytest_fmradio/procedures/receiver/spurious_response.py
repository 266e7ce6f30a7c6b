"""Spurious response rejection (thesis 4.2.6), by quieting or by degrading a wanted signal."""

import math
from dataclasses import replace

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.bench_checks.blame import Wanted
from pytest_fmradio.procedures.bench_checks.generator_noise import (
    allowing_for_masking,
    blaming_generator_noise,
)
from pytest_fmradio.procedures.frequency_plan import predicted_responses, search_range_hz
from pytest_fmradio.procedures.receiver import two_signal
from pytest_fmradio.procedures.receiver.sensitivity import (
    QUIETING_DB,
    open_noise_db,
    quieting_level,
)
from pytest_fmradio.procedures.receiver.spurious.blocking import Span, least_past_blocking
from pytest_fmradio.procedures.receiver.spurious.pilot import cleared, spare_generators
from pytest_fmradio.procedures.receiver.spurious.screening import screen, screen_readings
from pytest_fmradio.procedures.receiver.spurious.sweep import STRONGEST_DB, WEAKER_DB, sweep
from pytest_fmradio.procedures.searching.crossing import COARSE
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Curve, Measurement, Point

_WEAKEST_DB = 55.0
# A signal degrades a wanted one from as far under it as any standard's co-channel limit allows.
_CO_CHANNEL_DB = 12.0
_UNDER_HEARD_DB = 8.0
# How far behind the worst so far a response may be and still be measured, by the plain method and
# otherwise.
_BEHIND_THE_WORST_DB = {True: 6.0, False: 0.2}
_CLEARLY_UNHARMED_DB = 4.0
_USUAL_LIMIT_DB, _USUAL_REFERENCE_DBM = 70.0, -119.0
_GUARD_BAND_DB = 3.0
# Under 20 dB, quieting rises this many times as fast as the carrier. Over it, they go together.
_QUIETING_SLOPE = 2.5
_FEWEST_TO_SCREEN = 3


def spurious_response(rx: ReceiverSteps) -> Measurement:
    """The worst response over the sensitivity: of those predicted, or of all that a sweep finds."""
    by_quieting = rx.conditions.spurious_method == "quieting"
    if by_quieting:
        reference = quieting_level(rx, None)
        wanted, signal = Wanted(reference.value, reference), rx.wanted
    else:
        wanted, signal = two_signal.wanted_signal(rx), two_signal.interferer(rx)
    reference_dbm = wanted.reference.value
    if wanted.void:
        return Measurement(math.nan, "dB", void=wanted.void, reference_dbm=reference_dbm)

    responses = predicted = predicted_responses(rx.declared, rx.channel)
    points: list[Point] = []
    gaps: list[str | None] = []
    swept = 0
    partial: str | None = "predicted responses only"
    note, missed = "Only the predicted responses were checked; --fm-full-sweep finds others.", []
    if span_hz := _span_hz(rx):
        found_hz, depth = _swept(rx, span_hz, reference_dbm)
        responses = predicted | {hz: "a response" for hz in found_hz if hz not in predicted}
        swept, partial = depth.readings or 0, depth.partial
        points += [
            Point(span_hz[1], depth.value, "any other frequency", "at least", depth.limited_by)
        ]
        gaps += [depth.gap]
        note = f"Swept from {show_hz(span_hz[0])} to {show_hz(span_hz[1])}."
        missed = [hz for hz in span_hz if not rx.wanted.reaches(hz)]

    missed += [hz for hz in responses if not signal.reaches(hz)]
    ratios = _ratios(rx, wanted, signal, [hz for hz in responses if hz not in missed])
    for hz, ratio in ratios.items():
        label = f"{responses[hz]}, {show_hz(hz)}"
        points.append(Point(hz, ratio.value, label, ratio.bound, ratio.limited_by))
    worst = two_signal.worst(ratios.values()) if ratios else Measurement(math.nan, "dB", 2.0)
    if missed:
        gaps += [f"the generator or its path does not reach {', '.join(map(show_hz, missed))}"]
    gaps += [two_signal.checked_for_reach(rx, worst, [signal]).gap]
    return replace(
        worst,
        value=min((point.value for point in points), default=math.nan),
        points=tuple(points),
        readings=(worst.readings or 0) + swept,
        gap=next(filter(None, gaps), None),
        reference_dbm=reference_dbm,
        notes=(note,),
        partial=partial,
        curve=Curve("Frequency (Hz)", "Rejection (dB)", (), (), "stems"),
    )


def expected_sweep(rx: ReceiverSteps) -> float:
    """About how many readings the sweep will take, if there is one. Nothing is measured."""
    if not (span_hz := _span_hz(rx)):
        return 0.0
    low, high = _reached(rx, span_hz)
    return (
        screen_readings(rx, (low, high), _limit_db(rx) + _co_channel_db(rx)) if low < high else 0.0
    )


def _span_hz(rx: ReceiverSteps) -> Span | None:
    if rx.conditions.spurious_sweep or not predicted_responses(rx.declared, rx.channel):
        return rx.conditions.spurious_sweep_range or search_range_hz(rx.declared, rx.channel)
    return None


def _reached(rx: ReceiverSteps, span_hz: Span) -> Span:
    low, high = rx.wanted.range_hz
    return max(low, span_hz[0]), min(high, span_hz[1])


def _limit_db(rx: ReceiverSteps, reference_dbm: float = _USUAL_REFERENCE_DBM) -> float:
    """The least bound that passes."""
    limit, lower = rx.job.limit, None
    if limit and limit.quantity == "rx.spurious_response":
        lower = limit.at("dB", None, reference_dbm)[0]
    return math.ceil(lower or _USUAL_LIMIT_DB) + _GUARD_BAND_DB * rx.job.guard_band


def _co_channel_db(rx: ReceiverSteps) -> float:
    return 0.0 if rx.conditions.spurious_method == "quieting" else _CO_CHANNEL_DB


def _swept(
    rx: ReceiverSteps, span_hz: Span, reference_dbm: float
) -> tuple[tuple[float, ...], Measurement]:
    """The responses that a sweep finds, and the bound that it sets on all others."""
    span_hz, less_db = _reached(rx, span_hz), _co_channel_db(rx)
    depth = Measurement(0.0, "dB", bound="at least", limited_by="the sweep's depth")
    if span_hz[0] >= span_hz[1]:
        return (), depth
    before = rx.bench.journal.readings
    swept = screen(rx, span_hz, _limit_db(rx, reference_dbm) + less_db) or sweep(rx, span_hz)
    if swept.masking_db is not None:
        # The whole comb carries the generator's noise, though one line of it has to be heard.
        total = replace(depth, value=swept.masking_db)
        depth = allowing_for_masking(rx, total, [(rx.wanted, span_hz[1])])
        less_db += total.value - depth.value
    if swept.partial and spare_generators(rx):
        depth = replace(depth, gap=depth.gap or "no interferer can be heard. Check their cables")
    readings = rx.bench.journal.readings - before
    depth = replace(depth, value=swept.depth_db - less_db, readings=readings, partial=swept.partial)
    return swept.responses_hz, depth


def _ratios(
    rx: ReceiverSteps, wanted: Wanted, signal: Signal, frequencies_hz: list[float]
) -> dict[float, Measurement]:
    """A response is measured if it may be the worst, or may fail. Any other gets a bound."""
    by_quieting = rx.conditions.spurious_method == "quieting"
    limit_db = _limit_db(rx, wanted.reference.value)
    ratios: dict[float, Measurement] = {}
    clear: dict[float, Measurement] = {}
    for done, hz in enumerate(frequencies_hz):
        so_far_db = min((r.value for r in ratios.values() if not r.void), default=STRONGEST_DB)
        screen_db = (
            round(max(so_far_db, limit_db + _GUARD_BAND_DB), 1) + _BEHIND_THE_WORST_DB[rx.job.plain]
        )
        screen_db = min(screen_db, STRONGEST_DB)
        if by_quieting and done == 1 and len(frequencies_hz) > _FEWEST_TO_SCREEN:
            bound = _bound(signal, wanted.reference.value + screen_db)
            bound = two_signal.over_reference(bound, wanted.reference)
            clear = dict.fromkeys(_cleared(rx, tuple(frequencies_hz[1:]), screen_db), bound)
        if hz in clear:
            ratios[hz] = clear[hz]
            continue
        ratio, offset_hz = _response(rx, wanted, hz, screen_db), hz - rx.channel.frequency_hz
        if by_quieting:
            ratios[hz] = allowing_for_masking(rx, ratio, [(signal, offset_hz)])
        else:
            ratios[hz] = blaming_generator_noise(rx, ratio, wanted, signal, offset_hz)
    return ratios


_cleared = shared(cleared)


def _bound(signal: Signal, level_dbm: float) -> Measurement:
    level = Measurement(level_dbm, "dBm", signal.uncertainty_db, readings=1)
    return replace(level, bound="at least", limited_by="the level screened at")


@shared
def _response(
    rx: ReceiverSteps, wanted: Wanted, frequency_hz: float, screen_db: float, /
) -> Measurement:
    """A reading or three at high levels dismiss a weak response; only a strong one is measured."""
    by_quieting = rx.conditions.spurious_method == "quieting"
    if by_quieting:
        signal, noise_db = rx.wanted, open_noise_db(rx)
        signal.unmodulate()
    else:
        signal = two_signal.interferer(rx)
        two_signal.start_wanted(rx, wanted)
        two_signal.modulate_as_interferer(rx, signal)

    quietings_db: list[float] = []

    def quieting() -> float:
        quietings_db.append(noise_db - rx.level_db())
        return quietings_db[-1]

    def responds_at(level_dbm: float) -> bool:
        signal.move(frequency_hz, level_dbm)
        spare_db = (
            QUIETING_DB - quieting() if by_quieting else rx.sinad() - rx.conditions.degraded_sinad
        )
        return not spare_db > _CLEARLY_UNHARMED_DB

    reference_dbm = wanted.reference.value
    with rx.step(f"Try {show_hz(frequency_hz)}"):
        levels_dbm = [min(reference_dbm + screen_db, signal.range_dbm(frequency_hz)[1])]
        # Blocking degrades a wanted signal too, so that method needs only the one level.
        while by_quieting and levels_dbm[0] - WEAKER_DB >= reference_dbm + _WEAKEST_DB:
            levels_dbm.insert(0, levels_dbm[0] - WEAKER_DB)
        heard_dbm = next(filter(responds_at, levels_dbm), None)
        seen_db = dict(zip(levels_dbm, quietings_db, strict=False))
        if heard_dbm is None:
            level = _bound(signal, levels_dbm[-1])
        elif by_quieting:
            over_db = quietings_db[-1] - QUIETING_DB
            level = rx.level_for(
                [signal],
                quieting,
                QUIETING_DB,
                guess=heard_dbm - max(over_db, over_db / _QUIETING_SLOPE),
                spread=3.0,
                y_label="",
                goal=COARSE,
                highest_dbm=heard_dbm + _CLEARLY_UNHARMED_DB + 2,
            )
        else:
            guess_db = heard_dbm - reference_dbm - _UNDER_HEARD_DB
            level = two_signal.degrading_level(rx, [signal], wanted, guess_db)
        level = least_past_blocking(signal, quieting, seen_db, level)
    signal.off()
    return two_signal.over_reference(level, wanted.reference)
