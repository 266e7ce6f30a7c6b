"""The CTCSS decoder."""

import math

from pytest_fmradio.dsp.signalling import ctcss
from pytest_fmradio.procedures import codes
from pytest_fmradio.procedures.intervals import decisive
from pytest_fmradio.procedures.receiver.signalling.decoder import Decoder, Loop, decoding
from pytest_fmradio.procedures.receiver.timing import switching_times
from pytest_fmradio.procedures.searching.crossing import bisect
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Measurement

_RATE_HZ = 9600.0
_WIDEST_PERCENT, _STEP_PERCENT = 6.4, 0.05
_NEARER = 0.005


@shared
def bandwidth(rx: ReceiverSteps) -> Measurement:
    """How far the tone can be out and still open the receiver, in per cent on the worse side."""
    tone_hz = codes.tone_hz(rx.channel)
    with decoding(rx, f"Require {tone_hz:g} Hz, and move the tone each way") as decoder:
        rx.radio.set_ctcss(require=tone_hz)
        if not decoder.opens(_signal(rx, tone_hz), patiently=True):
            sides = None
        else:
            sides = [_reach_percent(rx, decoder, tone_hz, side) for side in (-1, 1)]
    if sides is None:
        return Measurement(0.0, "%", _STEP_PERCENT).noting(
            "Even the exact tone does not open the receiver."
        )
    found = Measurement(min(sides), "%", _STEP_PERCENT, _STEP_PERCENT / 2)
    if min(sides) == _WIDEST_PERCENT:
        why = (
            f"the receiver opens with the tone {_WIDEST_PERCENT:g} % off on both sides, so it may "
            "not be decoding at all"
        )
        return Measurement(_WIDEST_PERCENT, "%", bound="at least", gap=why)
    return found.noting(
        f"The receiver opens from -{sides[0]:.2f} to +{sides[1]:.2f} % of {tone_hz:g} Hz."
    )


@shared
def rejection(rx: ReceiverSteps) -> Measurement:
    """How many wrong signals open the receiver: no tone, and each neighbour moved 0.5 % nearer."""
    tone_hz, table_hz = codes.tone_hz(rx.channel), codes.tones_hz(rx.declared)
    # 69.3 and 69.4 Hz are two names for one tone.
    below = [hz for hz in table_hz if hz < tone_hz * (1 - _NEARER)][-1:]
    above = [hz for hz in table_hz if hz > tone_hz * (1 + _NEARER)][:1]
    trials = {hz: hz * (1 + math.copysign(_NEARER, tone_hz - hz)) for hz in below + above}
    with decoding(rx, f"Require {tone_hz:g} Hz, and send its neighbours") as decoder:
        rx.radio.set_ctcss(require=tone_hz)
        if works := decoder.opens(_signal(rx, tone_hz), patiently=True):
            wrong = ["a signal with no tone"] * decoder.lets_in(None)
            wrong += [
                f"{hz:.1f} Hz, sent as {sent_hz:.2f} Hz"
                for hz, sent_hz in trials.items()
                if decoder.lets_in(_signal(rx, sent_hz))
            ]
    if not works:
        return Measurement(math.nan, "counts", void="the right tone does not open the receiver")
    return codes.counted(wrong, ", ".join(["no tone", *(f"{hz:.2f} Hz" for hz in trials.values())]))


def response_time(rx: ReceiverSteps) -> Measurement:
    """The time from a strong signal with the tone until the audio stays over half power."""
    return decisive(_response_time(rx), rx.job.limit)


@codes.once_a_radio
def table(rx: ReceiverSteps) -> Measurement:
    """How many of the radio's tones fail to open the receiver when it is set to them."""
    tones_hz, wrong = codes.tones_hz(rx.declared), []
    with decoding(rx, f"Require and send each of {len(tones_hz)} tones") as decoder:
        for hz in tones_hz:
            rx.radio.set_ctcss(require=hz)
            if not decoder.opens(_signal(rx, hz), patiently=hz == tones_hz[0]):
                wrong.append(f"{hz:.1f} Hz, which does not open the receiver")
    return codes.counted(wrong, f"{len(tones_hz)} tones")


@shared
def _response_time(rx: ReceiverSteps) -> Measurement:
    tone_hz = codes.tone_hz(rx.channel)
    level_dbm = rx.conditions.strong_signal.to("dBm", rx.declared.antenna_ohms)
    with decoding(rx, f"Require {tone_hz:g} Hz, and switch a signal with it off and on") as decoder:
        rx.job.modulation_source.play(*_signal(rx, tone_hz))
        rx.radio.set_ctcss(require=tone_hz)
        return switching_times(rx, level_dbm, decoder.open_db).attack


def _reach_percent(rx: ReceiverSteps, decoder: Decoder, tone_hz: float, side: int) -> float:
    """The greatest error of the tone that was seen to open the receiver."""

    def shut_at(percent: float) -> bool:
        return not decoder.lets_in(_signal(rx, tone_hz * (1 + side * percent / 100)))

    if not shut_at(_WIDEST_PERCENT):
        return _WIDEST_PERCENT
    return bisect(shut_at, (0.0, _WIDEST_PERCENT), _STEP_PERCENT)[0]


def _signal(rx: ReceiverSteps, tone_hz: float) -> Loop:
    """About a second of whole cycles, which leaves the tone within 0.006 %."""
    cycles = round(tone_hz)
    seconds = round(cycles / tone_hz * _RATE_HZ) / _RATE_HZ
    deviation_hz = rx.deviation_hz(rx.conditions.ctcss_deviation)
    return Loop(ctcss.waveform(cycles / seconds, _RATE_HZ, seconds, deviation_hz), _RATE_HZ)
