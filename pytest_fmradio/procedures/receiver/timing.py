"""How long the loudspeaker takes to come on and go off when a signal does."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.bench.waiting import looks
from pytest_fmradio.dsp import timing
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.procedures.intervals import decisive, interval, level_curve
from pytest_fmradio.procedures.receiver.muting import OPEN_WITHIN_DB
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db, sinad_level
from pytest_fmradio.procedures.receiver.squelch_setting import least_setting
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Measurement

VOLUME_PERCENT = 25.0

_OVER_SENSITIVITY_DB = 12.0
_OPEN_POWER, _SHUT_POWER = 0.5, 0.1
_LEAD_S, _REST_S = 0.1, 0.2
_WATCHES_S = (0.8, 5.0)
_PATIENCE = "the test's patience"
_UNHEARD = "the audio_capture does not hear the test tone. Check its cable"


class Times(NamedTuple):
    attack: Measurement
    closing: Measurement


def attack_time(rx: ReceiverSteps) -> Measurement:
    """The time from a signal 12 dB over sensitivity until the tone stays over half power."""
    return decisive(_of_the_squelch(rx).attack, rx.job.limit)


def closing_time(rx: ReceiverSteps) -> Measurement:
    """The time from the signal's end until the output, with its noise tail, stays 10 dB down."""
    return decisive(_of_the_squelch(rx).closing, rx.job.limit)


def switching_times(rx: ReceiverSteps, level_dbm: float, open_db: float) -> Times:
    """The times of the squelch or decoder that is in use. `open_db` is the unmuted output."""
    switching = _Switching(rx, level_dbm, open_db)
    if not switching.open():
        never = Measurement(_WATCHES_S[-1], "s", bound="at least", limited_by=_PATIENCE)
        return Times(never.noting("It never opened."), _void("the receiver never opened"))
    closing = switching.closing()
    if closing.bound or closing.void:
        return Times(_void(closing.void or "the receiver never shut"), closing)
    return Times(switching.attack(closing.value + closing.uncertainty + _REST_S), closing)


@shared
def _of_the_squelch(rx: ReceiverSteps) -> Times:
    reference = sinad_level(rx, None).level
    level_dbm = reference.value + _OVER_SENSITIVITY_DB
    if reference.void or reference.bound or level_dbm > rx.wanted.range_dbm()[1]:
        return Times(*[_void("there is no usable sensitivity to refer to")] * 2)
    setting, _ = least_setting(rx, open_noise_db(rx))
    rx.set_volume(VOLUME_PERCENT)
    with rx.step(f"Switch a signal {_OVER_SENSITIVITY_DB:g} dB over sensitivity off and on"):
        rx.wanted.on(level_dbm)
        open_db = rx.level_db()
        rx.radio.set_squelch(setting)
        times = switching_times(rx, level_dbm, open_db)
    rx.wanted.off()
    rx.radio.set_squelch(0)
    return times


class _Switching:
    def __init__(self, rx: ReceiverSteps, level_dbm: float, open_db: float) -> None:
        self._rx, self._level_dbm, self._open_db = rx, level_dbm, open_db

    def open(self) -> bool:
        rx = self._rx
        rx.wanted.level(self._level_dbm)
        return any(
            all(rx.level_db() >= self._open_db - OPEN_WITHIN_DB for _ in range(2))
            for _ in looks(rx.bench, _WATCHES_S[-1])
        )

    def closing(self) -> Measurement:
        rx = self._rx
        for watch_s in _WATCHES_S:
            if watch_s != _WATCHES_S[0] and not self.open():
                return _void("the receiver did not open again")
            with rx.job.audio_capture.recording(_LEAD_S + watch_s) as take:
                rx.bench.wait(_LEAD_S)
                with take.event("off"):
                    rx.wanted.off()
            off = take.events["off"]
            if not (steady_v := _steady_v(take.samples, take.rate_hz)):
                return _void(_UNHEARD)
            spans = timing.audio_spans(
                take.samples, take.rate_hz, math.sqrt(_SHUT_POWER), steady_rms=steady_v
            )
            if (shut_s := spans[-1].off_s) and shut_s < watch_s:
                found = interval(shut_s - off.at_s, off.uncertainty_s)
                power = (timing.audio_envelope(take.samples, take.rate_hz) / steady_v) ** 2
                curve = level_curve(power, take.rate_hz, off.at_s, found.value, _SHUT_POWER)
                return replace(found, curve=curve)
        return _at_least(watch_s - off.at_s, off.uncertainty_s)

    def attack(self, rest_s: float) -> Measurement:
        """The signal returns soon after the receiver has shut, so battery-save has not begun."""
        rx = self._rx
        for watch_s in _WATCHES_S:
            if not self.open():
                return _void("the receiver did not open again")
            seconds = _LEAD_S + rest_s + watch_s
            with rx.job.audio_capture.recording(seconds) as take:
                rx.bench.wait(_LEAD_S)
                rx.wanted.off()
                rx.bench.wait(rest_s)
                with take.event("on"):
                    rx.wanted.level(self._level_dbm)
            on = take.events["on"]
            if not (steady_v := _steady_v(take.samples, take.rate_hz)):
                return _void(_UNHEARD)
            last = timing.audio_spans(
                take.samples,
                take.rate_hz,
                math.sqrt(_OPEN_POWER),
                tone_hz=TEST_TONE_HZ,
                steady_rms=steady_v,
            )[-1]
            if last.off_s is None and last.on_s and last.on_s < seconds - _LEAD_S:
                found = interval(last.on_s - on.at_s, on.uncertainty_s)
                volts = timing.audio_envelope(take.samples, take.rate_hz, TEST_TONE_HZ)
                power = (volts / steady_v) ** 2
                curve = level_curve(power, take.rate_hz, on.at_s, found.value, _OPEN_POWER)
                return replace(found, curve=curve)
        return _at_least(seconds - _LEAD_S - on.at_s, on.uncertainty_s)


def _steady_v(volts: Real, rate_hz: float) -> float:
    """The test tone's level in a recording's lead, or 0 if that holds mostly something else."""
    lead = volts[: round(_LEAD_S * rate_hz)]
    tone_v = float(np.median(timing.audio_envelope(lead, rate_hz, TEST_TONE_HZ)))
    return tone_v if tone_v > math.sqrt(0.5) * lead.std() else 0.0


def _at_least(seconds: float, link_s: float) -> Measurement:
    return replace(interval(seconds, link_s), bound="at least", limited_by=_PATIENCE)


def _void(why: str) -> Measurement:
    return Measurement(math.nan, "s", void=why)
