"""Single meters, read once or again and again while someone tunes the radio."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from pytest_fmradio.inputs.figures import emf_to_dbm
from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.results.wording import show
from pytest_fmradio.standards.quantities import RECEIVE

_PERIOD_S = 0.5
_WEAK_SIGNAL_V = 1e-6
_TO_UNKEY_S = 1.0


@dataclass(frozen=True)
class Meter:
    title: str
    like: str
    """The quantity whose half of the radio and whose test conditions it shares."""
    roles: tuple[str, ...]
    read: Callable[[ChannelInstruments], Measurement]
    prepare: Callable[[ChannelInstruments, float | None], str]
    """Applies the stimulus, at a level in `level_unit` or its usual one, and says what it is."""
    level_unit: str = ""
    signed: bool = False

    @property
    def keys(self) -> bool:
        return self.like.startswith("tx.")


def _silence(job: ChannelInstruments, level: float | None) -> str:
    if job.bench.has("audio_source"):
        job.audio_source.off()
    return ""


def _tone(job: ChannelInstruments, volts: float | None) -> str:
    if volts is None and not job.bench.has("audio_source"):
        return "whatever the microphone hears: the bench has no audio_source"
    volts = job.audio_source.on(job.bench.radio.microphone_v if volts is None else volts)
    return f"{show(volts * 1e3, 'mV')} of 1 kHz at the microphone"


def _signal(job: ChannelInstruments, dbm: float | None) -> str:
    if dbm is None:
        dbm = job.conditions.strong_signal.to("dBm", job.bench.radio.antenna_ohms)
    job.generators.wanted.on(dbm)
    return f"{show(dbm, 'dBm')} and normal modulation at the antenna port"


def _weak_signal(job: ChannelInstruments, dbm: float | None) -> str:
    if job.bench.radio_has("set_volume"):
        ReceiverSteps(job).set_volume(job.conditions.sensitivity_audio_power)
    usual_dbm = emf_to_dbm(_WEAK_SIGNAL_V, job.bench.radio.antenna_ohms)
    return _signal(job, usual_dbm if dbm is None else dbm)


METERS = {
    "power": Meter("Carrier power", "tx.carrier_power", ("radio", "power_meter"),
                   lambda job: job.power_meter.power(), _silence),
    "frequency": Meter("Frequency error", "tx.frequency_error", ("radio", "counter"),
                       lambda job: job.counter.error(), _silence, signed=True),
    "deviation": Meter("Peak deviation", "tx.modulation_limiting", ("radio", "deviation_meter"),
                       lambda job: job.deviation_meter.peak(), _tone, "V"),
    "sinad": Meter("SINAD", "rx.usable_sensitivity", RECEIVE[1:],
                   lambda job: job.audio_analyzer.sinad(), _weak_signal, "dBm"),
    "audio": Meter("Audio output", "rx.audio_response", RECEIVE[1:],
                   lambda job: job.audio_analyzer.power(), _signal, "dBm"),
}  # fmt: skip


def switched_on(meter: Meter, job: ChannelInstruments) -> AbstractContextManager[None]:
    return job.radio.keyed() if meter.keys else nullcontext()


def key_down_limit_s(job: ChannelInstruments) -> float:
    return min(job.bench.interlock.caps.key_down, job.bench.radio.time_out_s or math.inf)


def ticks(
    job: ChannelInstruments, began_s: float, seconds: float, most_s: float | None
) -> Iterator[float]:
    """The time of each reading. None is begun that might not be over well before `most_s`."""
    bench, slowest_s = job.bench, 0.0
    bench.settle()
    first_s = bench.clock.now()
    while True:
        at_s = bench.clock.now()
        yield at_s - first_s
        now_s = bench.clock.now()
        slowest_s, next_s = max(slowest_s, now_s - at_s), max(now_s, at_s + _PERIOD_S)
        too_late = most_s is not None and next_s + 2 * slowest_s + _TO_UNKEY_S > began_s + most_s
        if too_late or next_s - first_s > seconds:
            return
        bench.wait(next_s - now_s)
