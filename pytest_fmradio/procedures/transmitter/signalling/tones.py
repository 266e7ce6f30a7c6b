"""The transmitter's whole table of CTCSS tones, and its reverse burst."""

import math

from pytest_fmradio.dsp.signalling import ctcss, fitting
from pytest_fmradio.procedures import codes
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter.signalling import listening
from pytest_fmradio.results.measurement import Curve, Measurement, Point, combined

_FIRST_AND_SECOND_LOOK_S = (0.4, 1.2)
_BAND_HZ = (55.0, 262.0)
# A share of the channel's maximum deviation: a quarter of the least that any standard asks.
_FAINTEST = 0.02
_LEAST_PURITY = 0.8
_FIT_PERCENT = 0.02
_EDGES_S = 0.005


@codes.once_a_radio
def table(tx: TransmitterSteps) -> Measurement:
    """The size of each tone's error in per cent. A tone that is not sent counts as 100 %."""
    tones_hz, points = codes.tones_hz(tx.declared), []
    with tx.step(f"Key with each of {len(tones_hz)} tones"):
        for tone_hz in tones_hz:
            tx.radio.set_ctcss(send=tone_hz)
            for seconds in _FIRST_AND_SECOND_LOOK_S:
                if sent_hz := _tone_hz(tx, listening.during(tx, seconds)):
                    break
            sent = f"sent as {sent_hz:.2f} Hz" if sent_hz else "for which no clear tone was sent"
            percent = abs(sent_hz / tone_hz - 1) * 100
            points.append(Point(tone_hz, percent, f"{tone_hz:.1f} Hz, {sent}"))
    tx.radio.set_ctcss()
    return Measurement(
        max(point.value for point in points),
        "%",
        combined(_FIT_PERCENT, listening.clock_percent(tx)),
        _FIT_PERCENT / 2,
        points=tuple(points),
        curve=Curve("Tone, in Hz", "Size of the error (%)", (), (), "stems"),
    )


@shared
def reverse_burst(tx: TransmitterSteps) -> Measurement:
    """How long the tone goes on after its step in phase, or 0 if there is no step."""
    tone_hz = codes.tone_hz(tx.channel)
    tx.radio.set_ctcss(send=tone_hz)
    with tx.step(f"Key with the {tone_hz:g} Hz tone, and record until the carrier drops"):
        heard = listening.to_the_end(tx)
    tx.radio.set_ctcss()
    if burst := ctcss.reverse_burst(*heard, tone_hz):
        return Measurement(burst.seconds, "s", _EDGES_S, _EDGES_S / 2).noting(
            f"The phase steps by {burst.step_deg:+.0f}°."
        )
    sent_hz = _tone_hz(tx, heard._replace(hz=heard.hz[: len(heard.hz) // 2]))
    if abs(sent_hz / tone_hz - 1) > 0.03:
        return Measurement(math.nan, "s", void=f"the {tone_hz:g} Hz tone was not sent")
    return Measurement(0.0, "s", _EDGES_S).noting("The tone ends with no step in its phase.")


def _tone_hz(tx: TransmitterSteps, heard: listening.Heard) -> float:
    """The tone's frequency, or 0 if no one tone stands clear below the voice band."""
    slow, rate_hz = fitting.subaudible(*heard)
    hz, peak_hz = fitting.line(slow, rate_hz, *_BAND_HZ)
    pure = fitting.sine(slow, rate_hz, hz, slice(None)).purity >= _LEAST_PURITY
    return hz if pure and peak_hz >= _FAINTEST * tx.channel.max_deviation_hz else 0.0
