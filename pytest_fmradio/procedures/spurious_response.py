"""Spurious response rejection (thesis 4.2.6), by quieting or by degrading a wanted signal."""

import math
from dataclasses import replace

from pytest_fmradio.bench.generators import Signal
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures import two_signal
from pytest_fmradio.procedures.frequency_plan import predicted_responses, search_range_hz
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.search import COARSE
from pytest_fmradio.procedures.sensitivity import QUIETING_DB, open_noise_db, quieting_level
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.procedures.sweep import Swept, sweep
from pytest_fmradio.procedures.two_signal import Wanted
from pytest_fmradio.results.measurement import Curve, Measurement, Point

# Stronger signals block the receiver, and so hide responses rather than show more of them.
_DEEPEST_DB = 102.0
_BEHIND_THE_WORST_DB = 6.0
_CLEARLY_UNHARMED_DB = 4.0


def spurious_response(rx: Rx) -> Measurement:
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

    responses = predicted_responses(rx.declared, rx.channel)
    points: list[Point] = []
    note, missed = "Only the predicted responses were checked; --fm-full-sweep finds others.", []
    if rx.conditions.spurious_sweep or not responses:
        span_hz = search_range_hz(rx.declared, rx.channel)
        swept = _swept(rx, span_hz)
        responses = dict.fromkeys(swept.responses_hz, "a response") | responses
        depth_db = swept.depth_dbm - quieting_level(rx, None).value
        points += [
            Point(span_hz[1], depth_db, "any other frequency", "at least", "the sweep's depth")
        ]
        note = f"Swept from {show_hz(span_hz[0])} to {show_hz(span_hz[1])}."
        missed = [hz for hz in span_hz if not _reaches(rx.wanted, hz)]

    missed += [hz for hz in responses if not _reaches(signal, hz)]
    ratios: list[Measurement] = []
    for hz, name in responses.items():
        if hz not in missed:
            so_far_db = min((r.value for r in ratios if not r.void), default=_DEEPEST_DB)
            screen_db = min(_DEEPEST_DB, math.ceil(so_far_db) + _BEHIND_THE_WORST_DB)
            ratio = _response(rx, wanted, hz, screen_db)
            ratios.append(ratio)
            label = f"{name}, {show_hz(hz)}"
            points.append(Point(hz, ratio.value, label, ratio.bound, ratio.limited_by))
    worst = two_signal.worst(ratios) if ratios else Measurement(math.nan, "dB", 2.0)
    beyond = ", ".join(map(show_hz, missed))
    return replace(
        worst,
        value=min((point.value for point in points), default=math.nan),
        points=tuple(points),
        gap=f"the generator or its path does not reach {beyond}" if missed else None,
        reference_dbm=reference_dbm,
        notes=(note,),
        curve=Curve("Frequency (Hz)", "Rejection (dB)", (), (), "stems"),
    )


def _reaches(signal: Signal, frequency_hz: float) -> bool:
    return signal.range_hz[0] <= frequency_hz <= signal.range_hz[1]


@shared
def _swept(rx: Rx, span_hz: tuple[float, float], /) -> Swept:
    low, high = rx.wanted.range_hz
    level_dbm = quieting_level(rx, None).value + _DEEPEST_DB
    return sweep(rx, rx.wanted, (max(low, span_hz[0]), min(high, span_hz[1])), level_dbm)


@shared
def _response(rx: Rx, wanted: Wanted, frequency_hz: float, screen_db: float, /) -> Measurement:
    """One reading at a high level dismisses a weak response; only a strong one is measured."""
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

    reference_dbm = wanted.reference.value
    with rx.step(f"Try {show_hz(frequency_hz)}"):
        top_dbm = min(reference_dbm + screen_db, signal.range_dbm(frequency_hz)[1])
        signal.move(frequency_hz, top_dbm)
        spare_db = (
            QUIETING_DB - quieting() if by_quieting else rx.sinad() - rx.conditions.degraded_sinad
        )
        guess_db = top_dbm - reference_dbm - 8
        if spare_db > _CLEARLY_UNHARMED_DB:
            level = Measurement(top_dbm, "dBm", signal.uncertainty_db, readings=1)
            level = replace(level, bound="at least", limited_by="the level screened at")
        elif by_quieting:
            level = rx.level_for(
                [signal],
                quieting,
                QUIETING_DB,
                guess=reference_dbm + guess_db,
                y_label="",
                goal=COARSE,
            )
        else:
            level = two_signal.degrading_level(rx, [signal], wanted, guess_db)
    signal.off()
    return two_signal.over_reference(level, wanted.reference)
