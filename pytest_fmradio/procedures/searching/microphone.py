"""The search for the microphone level that gives a deviation, past any gate, AGC or limiter."""

import math
from collections.abc import Callable

from pytest_fmradio.errors import BenchError, FmRadioError, InconclusiveError, LimitError
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.measurement import Measurement

_TOLERANCE = 0.01
_MOST_READINGS = 30
_GREATEST_STEP = 4.0
_CLOSED = 1.005
# Between two inputs, deviation may grow this much faster than they do before it is a jump.
_PROPORTIONAL = 1.1


def find_input(
    read_at: Callable[[float], tuple[float, Measurement]],
    wanted_hz: float,
    *,
    first_v: float,
    source: Specs,
    where: str,
) -> float:
    """`read_at` sets about that many volts, and returns those really set with the deviation.

    The level grows until the deviation is bracketed, and the bracket is then closed. The answer
    may lie between two steps of the source.
    """
    low, high = source.audio_range_v
    seen: dict[float, float] = {}
    volts = first_v
    for _ in range(_MOST_READINGS):
        volts, reading = read_at(min(max(volts, low), high))
        if abs(reading.value - wanted_hz) <= max(_TOLERANCE * wanted_hz, 3 * reading.scatter):
            return min(max(volts * wanted_hz / max(reading.value, 1.0), low), high)
        if volts in seen:
            break
        seen[volts] = max(reading.value, 1.0)
        under, over = _bracket(seen, wanted_hz)
        if over < under * _CLOSED:
            break
        volts = _next_v(seen, wanted_hz, source.audio_step_v or 0.0)
    under, over = _bracket(seen, wanted_hz)
    if under and over in seen and seen[over] / seen[under] < _PROPORTIONAL * over / under:
        return under + (over - under) * (wanted_hz - seen[under]) / (seen[over] - seen[under])
    raise _out_of_reach(seen, wanted_hz, where)


def _bracket(seen: dict[float, float], wanted_hz: float) -> tuple[float, float]:
    """The least input that gave too much, and before it the greatest that gave too little."""
    over = min((volts for volts, hz in seen.items() if hz > wanted_hz), default=math.inf)
    return max((volts for volts in seen if volts < over), default=0.0), over


def _next_v(seen: dict[float, float], wanted_hz: float, step_v: float) -> float:
    """The next input to try, by the last slope on log-log axes. That is 1 until it compresses."""
    (volts, hz), *earlier = reversed(seen.items())
    slope = math.log(hz / earlier[0][1]) / math.log(volts / earlier[0][0]) if earlier else 1.0
    stride = math.log(wanted_hz / hz) / min(max(slope, 0.02), 1.0)
    guess = volts * math.exp(min(max(stride, -math.log(_GREATEST_STEP)), math.log(_GREATEST_STEP)))
    under, over = _bracket(seen, wanted_hz)
    # Every third try in a bracket halves it, so that no shape of curve can make the search creep.
    if (
        under
        and over in seen
        and (not under < guess < over or (len(seen) > 4 and len(seen) % 3 == 0))
    ):
        guess = math.sqrt(under * over)
    return min(max(guess, under + step_v), over - step_v)


def _out_of_reach(seen: dict[float, float], wanted_hz: float, where: str) -> FmRadioError:
    def pair(volts: float) -> str:
        return f"{volts:.3g} V gives {seen[volts]:.0f} Hz"

    under, over = _bracket(seen, wanted_hz)
    needed = f"the {wanted_hz:.0f} Hz of deviation that the test needs"
    if not under:
        pad = "Put a pad before the microphone, and declare it."
        return BenchError(f"{where}, even {pair(over)}, more than {needed}. {pad}")
    if over in seen:
        jump = f"{where}, {pair(under)} and {pair(over)}, so no input gives {needed}."
        return InconclusiveError(f"{jump} If the radio has a noise gate, switch it off.")
    most_hz = max(seen.values())
    plateau = [volts for volts, hz in seen.items() if hz > 0.9 * most_hz]
    responds = most_hz > max(min(seen.values()) / 0.9, wanted_hz / 50)
    if responds and max(plateau) >= 2 * min(plateau):
        return LimitError(
            f"{where} the deviation stops at {most_hz:.0f} Hz, short of {needed}: {pair(under)}."
        )
    cure = "Check the microphone cable, and then the radio's modulator."
    if responds:
        cure = "The audio_source goes no higher. Use less of a pad, or a stronger source."
    return BenchError(f"{where}, {pair(under)}, short of {needed}. {cure}")
