"""The DCS decoder."""

import math
from dataclasses import replace

from pytest_fmradio.dsp.signalling import dcs, golay
from pytest_fmradio.procedures import codes
from pytest_fmradio.procedures.receiver.muting import Muting
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db, quieting_level
from pytest_fmradio.procedures.receiver.signalling.decoder import Loop, decoding, modulated
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Measurement, combined

_RATE_HZ = 60 * dcs.BIT_RATE_HZ
_LIKELY_DBM = -122.0
_QUICK_CODES = 8


@shared
def opening(rx: ReceiverSteps) -> Measurement:
    """The least level at which the channel's code opens the receiver."""
    name = codes.code(rx.declared, rx.channel)
    leak = quieting_level(rx, None).void
    muting = Muting(
        rx, lambda on: rx.radio.set_dcs(require=name if on else None), open_noise_db(rx)
    )
    with rx.step(f"Find the least level at which {name} opens the receiver"), modulated(rx):
        rx.wanted.ready()
        rx.job.modulation_source.play(*_signal(rx, name))
        found = muting.opening(rx.wanted.level, rx.wanted.range_dbm(), _LIKELY_DBM, "dBm")
    uncertainty = combined(found.uncertainty, rx.wanted.uncertainty_db)
    return replace(found, uncertainty=uncertainty, void=leak or found.void)


def rejection(rx: ReceiverSteps) -> Measurement:
    """How many wrong signals open the receiver: no code, the inverted code, and every other."""
    return _rejection(rx, codes.code(rx.declared, rx.channel))


@codes.once_a_radio
def _rejection(rx: ReceiverSteps, name: str) -> Measurement:
    others = [codes.inverse(name), *codes.codes(rx.declared)]
    others = sorted(dict.fromkeys(others), key=lambda other: _distance(name, other))
    others = [other for other in others if _distance(name, other)]
    if quick := rx.job.quick and len(others) > _QUICK_CODES:
        others = list(dict.fromkeys([*others[:_QUICK_CODES], codes.inverse(name)]))
    with decoding(rx, f"Require {name}, and send {len(others)} other codes") as decoder:
        rx.radio.set_dcs(require=name)
        if works := decoder.opens(_signal(rx, name), patiently=True):
            wrong = ["a signal with no code"] * decoder.lets_in(None)
            wrong += [other for other in others if decoder.lets_in(_signal(rx, other))]
    if not works:
        return Measurement(
            math.nan, "counts", void=f"the right code, {name}, does not open the receiver"
        )
    found = codes.counted(wrong, f"{len(others)} other codes, and none, against {name}")
    return replace(found, partial="only the nearest codes" if quick else None)


@codes.once_a_radio
def table(rx: ReceiverSteps) -> Measurement:
    """How many of the radio's codes fail to open the receiver when it is set to them."""
    first = codes.codes(rx.declared)[0]

    def mistakes(name: str) -> list[str]:
        rx.radio.set_dcs(require=name)
        opens = decoder.opens(_signal(rx, name), patiently=name == first)
        return [] if opens else [f"{name}, which does not open the receiver"]

    with decoding(rx, "Require and send each code") as decoder:
        return codes.through_the_table(rx.declared, mistakes)


def _signal(rx: ReceiverSteps, name: str) -> Loop:
    seconds = golay.BITS / dcs.BIT_RATE_HZ
    deviation_hz = rx.deviation_hz(rx.conditions.ctcss_deviation)
    hz = dcs.waveform(name[:3], _RATE_HZ, seconds, deviation_hz, inverted=name.endswith("I"))
    return Loop(hz, _RATE_HZ)


def _distance(one: str, other: str) -> int:
    """The fewest bits in which two repeated words differ, wherever each is taken to start."""
    a, b = (golay.bits(golay.word(it[:3], inverted=it.endswith("I"))) for it in (one, other))
    turned = (b[shift:] + b[:shift] for shift in range(golay.BITS))
    return min(sum(x != y for x, y in zip(a, each, strict=True)) for each in turned)
