"""Modulation limiting (thesis 5.2.2)."""

from dataclasses import replace

from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.steps import shared
from pytest_fmradio.procedures.steps.transmitter import OVERDRIVE, TransmitterSteps
from pytest_fmradio.results.budget import normal
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

_TONES_HZ = tuple(map(float, range(300, 3001, 100)))
_QUICK_TONES_HZ = (300.0, 500.0, 700.0, TEST_TONE_HZ, 1500.0, 2000.0, 2500.0, 3000.0)
_CLOSEST_HZ = 25.0
_FLAT = 0.005
# A summit further than this under the highest is not expected to hide a higher one.
_WORTH_A_LOOK = 0.9
_SUMMITS = 3
_QUICK_SUMMITS = 2
# The test begins from a radio set to full deviation. One set lower would flatter its limiter.
_FULL_DEVIATION = 0.85
_CURVE_TONES_HZ = (300.0, TEST_TONE_HZ, 1500.0, 2500.0, 3000.0)
_CURVE_LEVELS_DB = range(-20, 21, 5)

Peaks = dict[float, Measurement]
"""The greater peak of the deviation at each tone."""


@shared
def modulation_limiting(tx: TransmitterSteps) -> Measurement:
    """The greatest deviation, instantaneous or steady, with the input 20 dB over normal."""
    quick, tone_hz = tx.job.quick, tx.channel.ctcss_hz
    readings: list[tuple[float, str, Measurement]] = []
    with tx.keyed():
        volts = tx.input_for(tx.conditions.test_deviation) * OVERDRIVE
        for side in tx.meter.held_sides:
            with tx.step(f"Step the input up 20 dB, holding {side}"):
                tx.modulate(tx.conditions.test_deviation)
                tx.meter.hold_peak(side)
                tx.microphone.on(volts)
                readings.append((TEST_TONE_HZ, "the step in level", tx.meter.held_peak()))
        if not tx.meter.held_sides:
            tx.drive(volts)
        peaks = _over_tones(tx, volts)
    readings += [(hz, show_hz(hz), peak) for hz, peak in peaks.items()]
    worst_hz = max(peaks, key=lambda hz: peaks[hz].value)

    with_tone = tone_hz and not quick and tx.bench.radio_has("set_ctcss")
    if with_tone:
        tx.radio.set_ctcss(send=tone_hz)
        with tx.step("Repeat the worst tone with the channel's CTCSS"), tx.keyed():
            tx.drive(volts, worst_hz)
            readings.append((worst_hz, f"{show_hz(worst_hz)} with CTCSS", tx.meter.peak()))
        tx.radio.set_ctcss()

    greatest = max((peak for _, _, peak in readings), key=lambda peak: peak.value)
    share = greatest.value / tx.channel.max_deviation_hz
    missed = {
        f"the radio is set to only {share:.0%} of full deviation": share < _FULL_DEVIATION,
        "no peak hold": not tx.meter.held_sides,
        "only the positive peak held": len(tx.meter.held_sides) == 1,
        "no CTCSS tone": tone_hz and not with_tone,
        "tones up to 500 Hz apart": quick,
    }
    # The true summit lies between tones, above the best by a part of the fall to its neighbours.
    between = max(peaks[worst_hz].value - peaks[hz].value for hz in _beside(peaks, worst_hz)) / 4
    return replace(
        greatest,
        uncertainty=combined(greatest.itemised, normal("the summit between tones", between)),
        points=tuple(Point(hz, peak.value, label) for hz, label, peak in readings),
        curve=Curve("Audio frequency (Hz)", "Peak deviation (Hz)", (), (), "log"),
        partial="; ".join(what for what, applies in missed.items() if applies) or None,
    )


@shared
def limiting_curves(tx: TransmitterSteps) -> Measurement:
    """Peak deviation at several tones, from 20 dB under the normal input to 20 dB over it."""
    rows: dict[float, list[Measurement]] = {}
    for tone_hz in _CURVE_TONES_HZ:
        with tx.step(f"Raise the input at {show_hz(tone_hz)} in steps of 5 dB"), tx.keyed():
            normal_v = tx.input_for(tx.conditions.test_deviation)
            tx.drive(normal_v / OVERDRIVE, tone_hz)
            rows[tone_hz] = []
            for db in _CURVE_LEVELS_DB:
                tx.microphone.on(normal_v * 10 ** (db / 20), tone_hz)
                rows[tone_hz].append(tx.meter.peak())
    peaks = [peak for row in rows.values() for peak in row]
    levels = tuple(map(float, _CURVE_LEVELS_DB)) * len(rows)
    labels = "Input over that for normal modulation (dB)", "Peak deviation (Hz)"
    return replace(
        max(peaks, key=lambda peak: peak.value),
        curve=Curve(*labels, levels, tuple(peak.value for peak in peaks), "dots"),
        notes=tuple(
            f"At {show_hz(hz)}, from -20 to +20 dB: {', '.join(f'{p.value:.0f}' for p in row)} Hz."
            for hz, row in rows.items()
        ),
    )


def _over_tones(tx: TransmitterSteps, volts: float) -> Peaks:
    peaks: Peaks = {}

    def read(tone_hz: float) -> None:
        tx.microphone.on(volts, tone_hz)
        peaks[tone_hz] = tx.meter.peak()

    def height(tone_hz: float) -> float:
        return peaks[tone_hz].value

    def is_summit(tone_hz: float) -> bool:
        return height(tone_hz) >= max(map(height, _beside(peaks, tone_hz)))

    with tx.step("Hold that input from 300 to 3000 Hz, reading both peaks"):
        for tone_hz in _QUICK_TONES_HZ if tx.job.quick else _TONES_HZ:
            read(tone_hz)
    with tx.step("Close in on the greatest deviation between those tones"):
        summits = sorted(filter(is_summit, peaks), key=height, reverse=True)
        for best_hz in summits[: _QUICK_SUMMITS if tx.job.quick else _SUMMITS]:
            while height(best_hz) > _WORTH_A_LOOK * height(summits[0]):
                wide = [
                    hz for hz in _beside(peaks, best_hz) if abs(hz - best_hz) > 1.5 * _CLOSEST_HZ
                ]
                middles = [round((hz + best_hz) / 2, -1) for hz in wide]
                for tone_hz in middles:
                    read(tone_hz)
                near = [best_hz, *middles]
                best_hz = max(near, key=height)
                if min(map(height, near)) >= (1 - _FLAT) * height(best_hz):
                    break
    return peaks


def _beside(peaks: Peaks, tone_hz: float) -> list[float]:
    tones = sorted(peaks)
    place = tones.index(tone_hz)
    return tones[max(place - 1, 0) : place] + tones[place + 1 : place + 2]
