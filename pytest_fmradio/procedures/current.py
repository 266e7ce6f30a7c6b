"""Supply current, to set against the maker's figures."""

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
        rx.bench.unsettle(rx.job.supply.specs.settling_s)
        current = rx.job.supply.current()
    rx.radio.set_squelch(0)
    return current


@shared
def receiving(rx: Rx) -> Measurement:
    """At rated audio power."""
    rx.set_volume(100)
    with rx.step("Read the current"):
        rx.strong_signal()
        rx.bench.unsettle(rx.job.supply.specs.settling_s)
        return rx.job.supply.current()


@shared
def transmitting(tx: Tx) -> Measurement:
    """Keyed, with no modulation."""
    tx.quiet()
    with tx.step("Key and read the current"), tx.radio.keyed():
        tx.bench.unsettle(tx.job.supply.specs.settling_s)
        return tx.job.supply.current()
