"""The receiver's supply current, to set against the maker's figures."""

import math
from dataclasses import replace
from statistics import fmean, pstdev

from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.procedures.steps.instruments import believed, drawn
from pytest_fmradio.results.budget import repeatability
from pytest_fmradio.results.measurement import Measurement, combined

_TAIL_S = 2.0
_SLEEP_CYCLES_S = 5.0
_MOST_READINGS = 50


@shared
def standby(rx: ReceiverSteps) -> Measurement:
    """The current with the squelch shut. It is a mean, as battery-save makes it rise and fall."""
    clock = rx.bench.clock
    with rx.step("Shut the squelch and read the current"):
        rx.bench.silence()
        rx.radio.set_squelch(1)
        rx.bench.wait(_TAIL_S)
        began_s, readings = clock.now(), list[Measurement]()
        while clock.now() - began_s < _SLEEP_CYCLES_S and len(readings) < _MOST_READINGS:
            readings.append(rx.job.supply.current())
            rx.bench.wait(began_s + len(readings) * _SLEEP_CYCLES_S / _MOST_READINGS - clock.now())
    rx.radio.set_squelch(0)
    amps = [reading.value for reading in readings]
    last, scatter = readings[-1], pstdev(amps) / math.sqrt(len(amps))
    mean = replace(last, value=fmean(amps), scatter=combined(last.scatter, scatter))
    return believed(replace(mean, uncertainty=combined(last.itemised, repeatability(scatter))))


@shared
def receiving(rx: ReceiverSteps) -> Measurement:
    """The current at rated audio power."""
    volume = rx.volume_for(100)
    with rx.step("Read the current"):
        rx.strong_signal()
        return volume.needed_by(drawn(rx.job))
