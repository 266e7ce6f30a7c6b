"""Spurious response rejection (thesis 4.2.6), by quieting or by degrading a wanted signal."""

import math
from dataclasses import replace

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
from pytest_fmradio.procedures.receiver.sweep import Swept, sweep
from pytest_fmradio.procedures.searching.crossing import COARSE
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Curve, Measurement, Point

# A strong signal may block the receiver and so hide a response, which a weaker one then shows.
_DEEPEST_DB = 102.0
_WEAKER_DB = 20.0
_WEAKEST_DB = 55.0
# A signal degrades a wanted one from as far under it as any standard's co-channel limit allows.
_CO_CHANNEL_DB = 12.0
_UNDER_HEARD_DB = 8.0
_BEHIND_THE_WORST_DB = 6.0
_CLEARLY_UNHARMED_DB = 4.0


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
    note, missed = "Only the predicted responses were checked; --fm-full-sweep finds others.", []
    if rx.conditions.spurious_sweep or not responses:
        span_hz = rx.conditions.spurious_sweep_range or search_range_hz(rx.declared, rx.channel)
        swept = _swept(rx, span_hz)
        responses = dict.fromkeys(swept.responses_hz, "a response") | responses
        depth = _depth(rx, swept, span_hz[1])
        depth_db, gaps = depth.value - _CO_CHANNEL_DB * (not by_quieting), [depth.gap]
        points += [Point(span_hz[1], depth_db, "any other frequency", "at least", depth.limited_by)]
        note = f"Swept from {show_hz(span_hz[0])} to {show_hz(span_hz[1])}."
        missed = [hz for hz in span_hz if not rx.wanted.reaches(hz)]

    missed += [hz for hz in responses if not signal.reaches(hz)]
    ratios: list[Measurement] = []
    for hz, name in responses.items():
        if hz not in missed:
            so_far_db = min((r.value for r in ratios if not r.void), default=_DEEPEST_DB)
            screen_db = min(_DEEPEST_DB, math.ceil(so_far_db) + _BEHIND_THE_WORST_DB)
            ratio = _response(rx, wanted, hz, screen_db)
            offset_hz = hz - rx.channel.frequency_hz
            if by_quieting:
                ratio = allowing_for_masking(rx, ratio, [(signal, offset_hz)])
            else:
                ratio = blaming_generator_noise(rx, ratio, wanted, signal, offset_hz)
            ratios.append(ratio)
            label = f"{name}, {show_hz(hz)}"
            points.append(Point(hz, ratio.value, label, ratio.bound, ratio.limited_by))
    worst = two_signal.worst(ratios) if ratios else Measurement(math.nan, "dB", 2.0)
    if missed:
        gaps += [f"the generator or its path does not reach {', '.join(map(show_hz, missed))}"]
    gaps += [two_signal.checked_for_reach(rx, worst, [signal]).gap]
    return replace(
        worst,
        value=min((point.value for point in points), default=math.nan),
        points=tuple(points),
        gap=next(filter(None, gaps), None),
        reference_dbm=reference_dbm,
        notes=(note,),
        partial=None
        if rx.conditions.spurious_sweep or not predicted
        else "predicted responses only",
        curve=Curve("Frequency (Hz)", "Rejection (dB)", (), (), "stems"),
    )


def _depth(rx: ReceiverSteps, swept: Swept, offset_hz: float) -> Measurement:
    """The whole comb carries the generator's noise, though one line of it has to be heard."""
    total_db = swept.level_dbm - quieting_level(rx, None).value
    total = Measurement(total_db, "dB", bound="at least", limited_by="the sweep's depth")
    total = allowing_for_masking(rx, total, [(rx.wanted, offset_hz)])
    return replace(total, value=total.value - swept.shortfall_db)


@shared
def _swept(rx: ReceiverSteps, span_hz: tuple[float, float], /) -> Swept:
    low, high = rx.wanted.range_hz
    level_dbm = quieting_level(rx, None).value + _DEEPEST_DB
    span_hz = max(low, span_hz[0]), min(high, span_hz[1])
    strong = sweep(rx, rx.wanted, span_hz, level_dbm, passes_left=1)
    weak = sweep(rx, rx.wanted, span_hz, strong.level_dbm - _WEAKER_DB)
    return replace(strong, responses_hz=tuple(sorted({*strong.responses_hz, *weak.responses_hz})))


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

    def quieting() -> float:
        return noise_db - rx.level_db()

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
        while by_quieting and levels_dbm[0] - _WEAKER_DB >= reference_dbm + _WEAKEST_DB:
            levels_dbm.insert(0, levels_dbm[0] - _WEAKER_DB)
        heard_dbm = next(filter(responds_at, levels_dbm), None)
        if heard_dbm is None:
            level = Measurement(levels_dbm[-1], "dBm", signal.uncertainty_db, readings=1)
            level = replace(level, bound="at least", limited_by="the level screened at")
        elif by_quieting:
            level = rx.level_for(
                [signal],
                quieting,
                QUIETING_DB,
                guess=heard_dbm - _UNDER_HEARD_DB,
                y_label="",
                goal=COARSE,
                highest_dbm=heard_dbm + _CLEARLY_UNHARMED_DB + 2,
            )
        else:
            guess_db = heard_dbm - reference_dbm - _UNDER_HEARD_DB
            level = two_signal.degrading_level(rx, [signal], wanted, guess_db)
    signal.off()
    return two_signal.over_reference(level, wanted.reference)
