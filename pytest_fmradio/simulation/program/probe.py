"""A trial run with a 1 kHz tone, which gives a program's delay and level and checks its rates."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.simulation.program import analysis
from pytest_fmradio.simulation.program.formats import Samples
from pytest_fmradio.simulation.program.stream import Input, Stream

TONE_HZ = 1000.0

_LONGEST_DELAY_S = 1.0
_LOOK_S = 0.5
# With this much input a program whose rate is far out still gives enough to show it.
_AMPLE_S = 12.0
_OFF_TUNE_HZ = 0.1
_LEAST_SHARE = 0.25
_SMOOTHING_S = 0.004

S = TypeVar("S")


class Found(NamedTuple):
    amplitude: float
    """Of the tone, after demodulation."""
    power: float
    """Of the output as it came."""


def probe(
    stream: Stream[S], tone: Input[S], quiet: Input[S], demodulate: Callable[[Samples], Real]
) -> Found:
    """Sets the delay of a stream that has just been started."""
    rate_hz, lead_s = stream.table.output_rate, stream.lead_s
    stream.delay_s, stream.lead_s = None, max(_AMPLE_S, lead_s)
    stream.catch_up(tone)
    output = stream.output(stream.now_s + _LONGEST_DELAY_S, _LOOK_S)
    amplitude = _tone_in(stream, demodulate(output))

    stream.lead_s = lead_s
    stream.wait(quiet, 2 * _LONGEST_DELAY_S)
    stream.catch_up(tone)
    audio = demodulate(stream.output(stream.now_s - _LOOK_S, 2 * _LOOK_S + _LONGEST_DELAY_S))
    turning = np.exp(-2j * np.pi * TONE_HZ / rate_hz * np.arange(len(audio)))
    mixed = (audio - np.mean(audio)) * turning
    count, sums = round(_SMOOTHING_S * rate_hz), np.cumsum(mixed)
    envelope = 2 * np.abs(sums[count:] - sums[:-count]) / count
    if not (onset := int(np.argmax(envelope > amplitude / 2))) > 0:
        raise stream.fail(
            f"did not follow a tone that stopped and began again. Its delay must be under "
            f"{_LONGEST_DELAY_S:g} s, and it must give samples even while muted."
        )
    stream.delay_s = (onset + count / 2) / rate_hz - _LOOK_S
    return Found(amplitude, float(np.mean(np.abs(output) ** 2)))


def _tone_in(stream: Stream[S], audio: Real) -> float:
    table = stream.table
    _, hz, amplitudes = analysis.tones(audio, table.output_rate)
    power = np.abs(amplitudes) ** 2
    if not len(hz) or power[0] < _LEAST_SHARE * power.sum() or hz[0] < TONE_HZ / 20:
        raise stream.fail(
            f"gave {'noise' if np.ptp(audio) else 'silence'} for a strong, clean 1 kHz tone. Check "
            f"that it takes {table.input} at {show_hz(table.input_rate)} and gives {table.output}, "
            "with any squelch open."
        )
    if abs(hz[0] - TONE_HZ) > _OFF_TUNE_HZ:
        raise stream.fail(
            f"gave {hz[0]:.1f} Hz for a 1 kHz tone, as it would if its output_rate were "
            f"{table.output_rate * TONE_HZ / hz[0]:.0f} Hz and not {table.output_rate:.0f} Hz. "
            "Check both rates and both formats."
        )
    return float(abs(amplitudes[0]))
