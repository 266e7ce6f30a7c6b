"""DTMF, and the 1750 Hz burst that opens a repeater."""

import math
from dataclasses import replace

from pytest_fmradio.dsp.signalling import dtmf
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter.signalling import listening
from pytest_fmradio.results.measurement import Measurement, Point, combined

_LEAD_S = 0.05
_SECONDS_A_KEY = (0.25, 0.75)
_BURST_S = 1.5
_DEEMPHASIS_S = 750e-6
_FIT_PERCENT = 0.05
_TWIST_FIT_DB = 0.2
_NO_BURST = "no tone within 2.5 % of 1750 Hz was sent"

Keys = dict[str, dtmf.Digit | None]


def dtmf_frequency(tx: TransmitterSteps) -> Measurement:
    """The size of each tone's error in per cent. A key that is not heard counts as 100 %."""
    points: list[Point] = []
    for key, digit in _keys(tx).items():
        if digit is None:
            points.append(Point(0, 100.0, f"key {key}, whose tones were missing or out of order"))
            continue
        for due_hz, hz in zip(dtmf.tones_hz(key), (digit.low_hz, digit.high_hz), strict=True):
            label = f"key {key}, {due_hz:g} Hz sent as {hz:.1f} Hz"
            points.append(Point(due_hz, abs(hz / due_hz - 1) * 100, label))
    return _pitch(tx, points)


def dtmf_twist(tx: TransmitterSteps) -> Measurement:
    """The high tone over the low one, as a receiver with standard de-emphasis gives them."""
    keys = _keys(tx)
    points = [
        Point(0, it.twist_db - _fall_db(it.high_hz) + _fall_db(it.low_hz), f"key {it.key}")
        for it in filter(None, keys.values())
    ]
    worst = max((point.value for point in points), key=abs, default=math.nan)
    return _of_all(keys, Measurement(worst, "dB", _TWIST_FIT_DB, _TWIST_FIT_DB / 4), points)


def dtmf_deviation(tx: TransmitterSteps) -> Measurement:
    """The peak of each key's two tones together."""
    keys = _keys(tx)
    points = [Point(0, it.deviation_hz, f"key {it.key}") for it in filter(None, keys.values())]
    greatest = max((point.value for point in points), default=math.nan)
    return _of_all(keys, listening.deviation(tx, greatest), points)


def burst_frequency(tx: TransmitterSteps) -> Measurement:
    """The size of the burst's error in per cent. One that is not heard counts as 100 %."""
    if (burst := _burst(tx)) is None:
        return _pitch(tx, [Point(0, 100.0, f"the burst, since {_NO_BURST}")])
    percent = abs(burst.frequency_hz / dtmf.BURST_HZ - 1) * 100
    return _pitch(tx, [Point(0, percent, f"1750 Hz, sent as {burst.frequency_hz:.1f} Hz")])


def burst_deviation(tx: TransmitterSteps) -> Measurement:
    """The burst's peak deviation."""
    if (burst := _burst(tx)) is None:
        return Measurement(math.nan, "Hz", void=_NO_BURST)
    return listening.deviation(tx, burst.deviation_hz)


@shared
def _keys(tx: TransmitterSteps) -> Keys:
    """The digit heard for each key, if it came in order. A slow radio gets a longer recording."""

    def dial() -> None:
        tx.bench.wait(_LEAD_S)
        tx.radio.send_dtmf(dtmf.KEYS)

    with tx.step("Key, and send all sixteen DTMF keys"):
        for each_s in _SECONDS_A_KEY:
            seconds = each_s * len(dtmf.KEYS)
            digits = dtmf.decode(*listening.during(tx, seconds, dial))
            was_cut_short = digits and digits[-1].start_s > seconds - _SECONDS_A_KEY[-1]
            if len(digits) >= len(dtmf.KEYS) or not was_cut_short:
                break
    if len(digits) == len(dtmf.KEYS):
        pairs = zip(dtmf.KEYS, digits, strict=True)
        return {key: digit if digit.key == key else None for key, digit in pairs}
    heard = {digit.key: digit for digit in digits}
    return {key: heard.get(key) for key in dtmf.KEYS}


@shared
def _burst(tx: TransmitterSteps) -> dtmf.Burst | None:
    def send() -> None:
        tx.bench.wait(_LEAD_S)
        tx.radio.send_tone_burst()

    with tx.step("Key, and send the tone burst"):
        bursts = dtmf.bursts(*listening.during(tx, _BURST_S, send))
    return max(bursts, key=lambda burst: burst.seconds, default=None)


def _pitch(tx: TransmitterSteps, points: list[Point]) -> Measurement:
    uncertainty = combined(_FIT_PERCENT, listening.clock_percent(tx))
    worst = max(point.value for point in points)
    return Measurement(worst, "%", uncertainty, _FIT_PERCENT / 2, points=tuple(points))


def _of_all(keys: Keys, found: Measurement, points: list[Point]) -> Measurement:
    if not points:
        return Measurement(math.nan, found.unit, void="no DTMF key was heard")
    missing = " ".join(key for key, digit in keys.items() if digit is None)
    gap = f"these keys were not heard: {missing}" if missing else None
    return replace(found, points=tuple(points), gap=gap)


def _fall_db(hz: float) -> float:
    return 10 * math.log10(1 + (2 * math.pi * hz * _DEEMPHASIS_S) ** 2)
