"""Supply current, to set against the maker's figures."""

import math
from dataclasses import replace
from statistics import fmean, pstdev

from pytest_fmradio.procedures.base import Job
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.procedures.tx import Tx
from pytest_fmradio.results.measurement import COVERAGE, Measurement, combined

NOT_FED = "the supply does not seem to feed the radio. Check its leads"

_TAIL_S = 2.0
_SLEEP_CYCLES_S = 5.0
_MOST_READINGS = 50


@shared
def standby(rx: Rx) -> Measurement:
    """With no signal and the squelch shut: a mean, since battery-save makes it rise and fall."""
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
    return _believed(
        replace(
            last,
            value=fmean(amps),
            uncertainty=combined(last.uncertainty, COVERAGE * scatter),
            scatter=combined(last.scatter, scatter),
        )
    )


@shared
def receiving(rx: Rx) -> Measurement:
    """At rated audio power."""
    volume = rx.volume_for(100)
    with rx.step("Read the current"):
        rx.strong_signal()
        return volume.needed_by(drawn(rx.job))


@shared
def transmitting(tx: Tx) -> Measurement:
    """Keyed, with no modulation."""
    tx.quiet()
    with tx.step("Key and read the current"), tx.keyed():
        current = drawn(tx.job)
        if tx.radio.carrier.is_there() is False:
            return replace(current, void="there was no carrier while the radio was keyed")
        return current


def drawn(job: Job) -> Measurement:
    job.bench.unsettle(job.supply.specs.settling_s)
    return _believed(job.supply.current())


def _believed(current: Measurement) -> Measurement:
    return current if current.value > current.uncertainty else replace(current, void=NOT_FED)
