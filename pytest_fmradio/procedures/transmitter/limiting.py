"""Modulation limiting (thesis 5.2.2)."""

from dataclasses import replace

from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.instruments.roles import Side
from pytest_fmradio.procedures.steps import shared
from pytest_fmradio.procedures.steps.transmitter import OVERDRIVE, TransmitterSteps
from pytest_fmradio.procedures.transmitter.summits import ALIKE, Peaks, beside, over_tones
from pytest_fmradio.results.budget import normal
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

# The test begins from a radio set to full deviation. One set lower would flatter its limiter.
_FULL_DEVIATION = 0.85
_CURVE_TONES_HZ = (300.0, TEST_TONE_HZ, 1500.0, 2500.0, 3000.0)
_CURVE_LEVELS_DB = range(-20, 21, 5)


@shared
def modulation_limiting(tx: TransmitterSteps) -> Measurement:
    """The greatest deviation, instantaneous or steady, with the input 20 dB over normal."""
    quick, tone_hz = tx.job.quick, tx.channel.ctcss_hz
    readings: list[tuple[float, str, Measurement]] = []
    # One limiter serves every channel, so at a station a unit's first channel shows its shape.
    recalls = quick and tx.bench.starts.across_channels and not tx.job.plain
    shapes = tx.memo.shapes if tx.memo and recalls else {}
    key = tx.channel.max_deviation_hz, tx.conditions.test_deviation

    def hold(side: Side) -> None:
        with tx.step(f"Step the input up 20 dB, holding {side}"):
            tx.modulate(tx.conditions.test_deviation)
            tx.meter.hold_peak(side)
            tx.microphone.on(volts)
            readings.append((TEST_TONE_HZ, "the step in level", tx.meter.held_peak()))

    with tx.keyed():
        volts = tx.input_for(tx.conditions.test_deviation) * OVERDRIVE
        sides = list(tx.meter.held_sides)
        put_off = sides[1:] if key in shapes else []
        for side in (side for side in sides if side not in put_off):
            hold(side)
        if not sides:
            tx.drive(volts)
        peaks, fewer = over_tones(tx, volts, shapes.get(key))
        if not (fewer and _has_no_overshoot(readings, peaks)):
            for side in put_off:
                hold(side)
    if not fewer and _has_no_overshoot(readings, peaks):
        shapes[key] = {hz: peak.value for hz, peak in peaks.items()}
    readings += [(hz, show_hz(hz), peak) for hz, peak in sorted(peaks.items())]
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
        "tones up to 500 Hz apart": quick and not fewer,
        "only a few tones, which matched an earlier channel's": fewer,
    }
    # The true summit lies between tones, above the best by a part of the fall to its neighbours.
    between = max(peaks[worst_hz].value - peaks[hz].value for hz in beside(peaks, worst_hz)) / 4
    if fewer:
        between = ALIKE * peaks[worst_hz].value / 2
    return replace(
        greatest,
        uncertainty=combined(greatest.itemised, normal("the summit between tones", between)),
        points=tuple(Point(hz, peak.value, label) for hz, label, peak in readings),
        curve=Curve("Audio frequency (Hz)", "Peak deviation (Hz)", (), (), "log"),
        partial="; ".join(what for what, applies in missed.items() if applies) or None,
    )


def _has_no_overshoot(held: list[tuple[float, str, Measurement]], peaks: Peaks) -> bool:
    steady_hz = peaks[TEST_TONE_HZ].value
    return all(abs(peak.value - steady_hz) <= ALIKE * steady_hz for _, _, peak in held)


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
