"""The transmitted DCS code."""

import math
from dataclasses import replace

from pytest_fmradio.dsp.signalling import dcs
from pytest_fmradio.inputs.signalling import DCS_CODES
from pytest_fmradio.procedures import codes
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter.signalling import listening
from pytest_fmradio.results.measurement import Measurement, Point, combined

# The second look is for an encoder that is slow to start.
_LOOKS_S = (0.4, 1.2)
_RATE_FIT_PERCENT = 0.03
# The turn-off code's start may be out by one bit, since a bit looks like half a cycle of it.
_TURN_OFF_EDGES_S = 0.008
_UNREAD = "no valid DCS word was sent"


def code(tx: TransmitterSteps) -> Measurement:
    """0 if the channel's code is sent with the right polarity, and otherwise 1."""
    name = codes.code(tx.declared, tx.channel)
    return codes.counted(_mistakes(name, _whole(tx)), name)


def bit_rate(tx: TransmitterSteps) -> Measurement:
    """The size of the bit rate's error, in per cent."""
    if (found := _whole(tx)) is None:
        return Measurement(math.nan, "%", void=_UNREAD)
    percent = abs(found.bit_rate_hz / dcs.BIT_RATE_HZ - 1) * 100
    uncertainty = combined(_RATE_FIT_PERCENT, listening.clock_percent(tx))
    return Measurement(percent, "%", uncertainty, _RATE_FIT_PERCENT / 2).noting(
        f"It sends {found.bit_rate_hz:.2f} bit/s."
    )


def deviation(tx: TransmitterSteps) -> Measurement:
    """Half the step between the bits. The peak, with droop and overshoot, is judged too."""
    if (found := _whole(tx)) is None:
        return Measurement(math.nan, "Hz", void=_UNREAD)
    peak = Point(math.nan, found.peak_deviation_hz, "its peak")
    return replace(listening.deviation(tx, found.deviation_hz), also=(peak,))


def turn_off(tx: TransmitterSteps) -> Measurement:
    """How long the turn-off code lasts, or 0 if there is none."""
    if (found := _whole(tx)) is None:
        return Measurement(math.nan, "s", void=_UNREAD)
    if found.turn_off is None:
        return Measurement(0.0, "s", _TURN_OFF_EDGES_S).noting("No turn-off code was sent.")
    return Measurement(found.turn_off.seconds, "s", _TURN_OFF_EDGES_S, _TURN_OFF_EDGES_S / 2)


@codes.once_a_radio
def table(tx: TransmitterSteps) -> Measurement:
    """How many of the radio's codes are sent wrongly."""

    def mistakes(name: str) -> list[str]:
        tx.radio.set_dcs(send=name)
        looks = (_decode(listening.during(tx, seconds), name) for seconds in _LOOKS_S)
        return _mistakes(name, next(filter(None, looks), None))

    with tx.step("Key with each code"):
        found = codes.through_the_table(tx.declared, mistakes)
    tx.radio.set_dcs()
    return found


@shared
def _whole(tx: TransmitterSteps) -> dcs.Dcs | None:
    name = codes.code(tx.declared, tx.channel)
    tx.radio.set_dcs(send=name)
    with tx.step(f"Key with the code {name}, and record until the carrier drops"):
        heard = listening.to_the_end(tx)
    tx.radio.set_dcs()
    return _decode(heard, name)


def _decode(heard: listening.Heard, name: str) -> dcs.Dcs | None:
    return dcs.decode(*heard, {*DCS_CODES, name[:3]})


def _mistakes(name: str, found: dcs.Dcs | None) -> list[str]:
    if found is None:
        return [f"{name}, for which {_UNREAD}"]
    if name in found.codes:
        return []
    return [f"{name}, sent as {' or '.join(found.codes) or 'a code that is not standard'}"]
