"""Supply current, to set against the maker's figures."""

from dataclasses import replace

from pytest_fmradio.procedures.base import Job
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.procedures.tx import Tx
from pytest_fmradio.results.measurement import Measurement


@shared
def standby(rx: Rx) -> Measurement:
    """With no signal and the squelch shut."""
    with rx.step("Shut the squelch and read the current"):
        rx.bench.silence()
        rx.radio.set_squelch(1)
        current = _drawn(rx.job)
    rx.radio.set_squelch(0)
    return current


@shared
def receiving(rx: Rx) -> Measurement:
    """At rated audio power."""
    rx.set_volume(100)
    with rx.step("Read the current"):
        rx.strong_signal()
        return _drawn(rx.job)


@shared
def transmitting(tx: Tx) -> Measurement:
    """Keyed, with no modulation."""
    tx.quiet()
    with tx.step("Key and read the current"), tx.radio.keyed():
        return _drawn(tx.job)


def _drawn(job: Job) -> Measurement:
    job.bench.unsettle(job.supply.specs.settling_s)
    current = job.supply.current()
    if current.value > current.uncertainty:
        return current
    return replace(current, void="the supply does not seem to feed the radio. Check its leads")
