"""About how long a test outside the chamber will take, from the plan, the bench and the radio."""

from typing import NamedTuple

from pytest_fmradio.instruments.roles import GENERATORS
from pytest_fmradio.procedures import codes
from pytest_fmradio.procedures.receiver.emissions import expected_seconds
from pytest_fmradio.procedures.receiver.spurious_response import expected_sweep
from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.transmitter.power import duty_cycle

# No bench file says how long a reading takes. This suits an audio analyser, with its messages.
_READING_S = 0.33
# A search or a curve. A transmitter's meters are quicker, and wait for no generator.
_READINGS_A_TEST = 20
_TRANSMITTER_SHARE = 0.5
# How long a decoder is given to open, if the radio file does not say.
_OPENING_S = 2.0


class Work(NamedTuple):
    seconds: float
    what: str = ""
    """Words to follow the time, where the work is more than a usual test's."""
    once: bool = False
    """Whether one channel speaks for all."""


def expected(quantity: str | None, job: ChannelInstruments) -> Work:
    """`quantity` is None for a test of the user's own."""
    bench = job.bench
    settling_s = max((bench.specs(it).settling_s for it in GENERATORS if bench.has(it)), default=0)
    step_s = _READING_S + settling_s
    if quantity == "rx.spurious_response" and (readings := expected_sweep(ReceiverSteps(job))):
        return Work(readings * step_s, "sweeping for spurious responses")
    if quantity == "rx.conducted_emissions":
        return Work(expected_seconds(ReceiverSteps(job)), "on the receiver's emissions")
    cycles = () if job.quick else duty_cycle(job.conditions, bench.radio.duty)
    if quantity == "tx.carrier_power" and cycles:
        return Work(sum((it.on + it.off) * it.cycles for it in cycles), "of duty cycles")
    if quantity == "tx.time_out":
        return Work(bench.radio.time_out_s or 0.0)
    if quantity == "rx.dcs_rejection":
        each_s = step_s + (bench.radio.opening_s or _OPENING_S)
        return Work(len(codes.codes(bench.radio)) * each_s, "on tones and codes", once=True)
    if quantity and quantity.endswith("_table"):
        table = codes.codes(bench.radio) if "dcs" in quantity else codes.tones_hz(bench.radio)
        return Work(len(table) * 2 * step_s, "on tones and codes", once=True)
    if quantity and quantity.startswith("tx."):
        step_s = _READING_S * _TRANSMITTER_SHARE
    return Work(_READINGS_A_TEST * step_s)
