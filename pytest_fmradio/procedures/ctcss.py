"""The transmitted CTCSS tone."""

from dataclasses import replace

from pytest_fmradio.errors import InputError
from pytest_fmradio.instruments.roles import Demodulation
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.procedures.tx import Tx
from pytest_fmradio.results.measurement import Measurement


def ctcss(tx: Tx) -> Measurement:
    """The tone's distance from the declared one, in Hz."""
    return _tone(tx)[0]


def ctcss_deviation(tx: Tx) -> Measurement:
    """The tone's peak deviation, with no audio."""
    return _tone(tx)[1]


@shared
def _tone(tx: Tx) -> tuple[Measurement, Measurement]:
    declared_hz = tx.channel.ctcss_hz
    if declared_hz is None:
        raise InputError(f"Channel {tx.channel.name} has no ctcss in the radio file. Add its tone.")
    tx.quiet()
    tx.radio.set_ctcss(send=declared_hz)
    with tx.step(f"Key with the {declared_hz:g} Hz tone and no audio"), tx.radio.keyed():
        deviation, tone = tx.meter.peak(Demodulation(None, 3000)), tx.meter.tone()
    tx.radio.set_ctcss()
    return replace(tone, value=tone.value - declared_hz), deviation
