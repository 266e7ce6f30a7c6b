"""When the carrier comes and goes: its attack time, and the radio's own time-out."""

import math
from dataclasses import replace
from typing import NamedTuple

from pytest_fmradio.bench.port.carrier import KEY_UP_PATIENCE_S
from pytest_fmradio.dsp import timing
from pytest_fmradio.errors import InconclusiveError, InputError, UnequippedError
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.procedures.intervals import decisive, interval, level_curve
from pytest_fmradio.procedures.steps import TransmitterSteps, shared
from pytest_fmradio.procedures.transmitter.signalling.listening import is_carrier, no_carrier
from pytest_fmradio.results.measurement import COVERAGE, Measurement, combined

_HALF_POWER_DB = -3.0
_LEAD_S = 0.05
# How long the PTT is held, and how long the recording goes on after that.
_TRIES_S = ((0.8, 0.4), (KEY_UP_PATIENCE_S + 0.5, 3.0))
_LEAST_ON_S = 0.3
# The longest that the PTT is held, as a multiple of the declared time-out.
_LONGEST, _NEAR, _FAR_STEP, _NEAR_STEP = 1.25, 0.85, 0.05, 0.005
_UNDER_THE_CAP_S = 5.0


class Keying(NamedTuple):
    """One whole transmission with no modulation."""

    trace: timing.Trace
    key_s: float
    link_s: float
    half_power_s: float


@shared
def keying(tx: TransmitterSteps) -> Keying:
    tx.quiet()
    tx.bench.use("transmit")
    with tx.step("Record a whole transmission with no modulation"):
        for held_s, after_s in _TRIES_S:
            with tx.job.iq_capture.recording(_LEAD_S + held_s + after_s) as take:
                tx.bench.wait(_LEAD_S)
                with tx.radio.keyed(wait=False):
                    tx.bench.wait(held_s)
            trace = timing.trace(take.samples, take.rate_hz)
            spans = timing.carrier_spans(trace, _HALF_POWER_DB)
            on_s, off_s = (spans[-1].on_s, spans[-1].off_s) if spans else (None, None)
            if on_s is None or off_s is None or off_s - on_s < _LEAST_ON_S:
                continue
            if is_carrier(take.samples[round(on_s * take.rate_hz) : round(off_s * take.rate_hz)]):
                key = take.events["key"]
                return Keying(trace, key.at_s, key.uncertainty_s, on_s)
    if on_s is None:
        raise no_carrier(tx)
    raise InconclusiveError(
        f"On {tx.channel.name} a steady carrier was not seen to start and stop within "
        f"{show_seconds(held_s + after_s)}. Check how long the radio and its control link take."
    )


def attack_time(tx: TransmitterSteps) -> Measurement:
    """The time from the command to key until the carrier stays over half of its steady power."""
    trace, key_s, link_s, half_power_s = keying(tx)
    found = interval(half_power_s - key_s, link_s)
    curve = level_curve(trace.power / trace.steady_power, trace.rate_hz, key_s, found.value, 0.5)
    return decisive(replace(found, curve=curve), tx.job.limit)


@shared
def time_out(tx: TransmitterSteps) -> Measurement:
    """How long the carrier lasts with the PTT held. The bench's key-down cap is never passed."""
    bench, carrier, declared_s = tx.bench, tx.radio.carrier, tx.declared.time_out_s
    if declared_s is None:
        raise InputError("The radio file declares no time_out. Add it.")
    capped_s = bench.interlock.caps.key_down - _UNDER_THE_CAP_S
    if capped_s < declared_s:
        why = (
            "the bench's caps.key_down is shorter than the radio's time-out. Raise the cap, or "
            "shorten the time-out"
        )
        return Measurement(math.nan, "s", void=why)
    last_s = min(_LONGEST * declared_s, capped_s)
    tx.quiet()
    with tx.step("Hold the PTT until the carrier stops"), tx.radio.keyed(wait=False):
        began_s = bench.clock.now()
        carrier.wait_until_steady()
        seen_s = None
        while True:
            bench.settle()
            looked_s = bench.clock.now() - began_s
            if (there := carrier.is_there()) is None:
                raise UnequippedError("The time-out needs a meter to watch the carrier. Add one.")
            gone_s = bench.clock.now() - began_s
            if not there and not carrier.is_there():
                break
            seen_s = looked_s
            if gone_s >= last_s:
                cap = "the bench's key-down cap" if last_s == capped_s else "the test's patience"
                return Measurement(seen_s, "s", gone_s - seen_s, bound="at least", limited_by=cap)
            step = _FAR_STEP if gone_s < _NEAR * declared_s else _NEAR_STEP
            bench.wait(min(step * declared_s, last_s - gone_s))
    if seen_s is None:
        return Measurement(math.nan, "s", void="no carrier was seen")
    # The keying itself, which came before the clock was read, is allowed its settling time.
    uncertainty = combined((gone_s - seen_s) / 2, tx.radio.specs.settling_s)
    return Measurement((seen_s + gone_s) / 2, "s", uncertainty, uncertainty / COVERAGE)
