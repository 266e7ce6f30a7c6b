"""What receiver and transmitter procedures both work with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import wraps
from typing import cast

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.port.audio import AudioAnalyzer, AudioSource
from pytest_fmradio.bench.port.captures import AudioCapture, IqCapture, ModulationSource
from pytest_fmradio.bench.port.environment import Chamber, Supply
from pytest_fmradio.bench.port.generators import Generators, ImpulseGenerator
from pytest_fmradio.bench.port.instrument import OnFrequency
from pytest_fmradio.bench.port.meters import Counter, DeviationMeter, PowerMeter, SpectrumAnalyzer
from pytest_fmradio.bench.port.radio import Radio
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.procedures.steps.sharing import Memo, Watched
from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.limits import Limit
from pytest_fmradio.standards.quantities import QUANTITIES

NOT_FED = "the supply does not seem to feed the radio. Check its leads"


class ChannelInstruments:
    """The instruments on one channel, with the run's shortcuts, such as the quick plan.

    An instrument that the bench lacks is an error only when it is used.
    """

    def __init__(
        self,
        bench: BaseBench,
        channel: Channel,
        conditions: Conditions,
        *,
        quick: bool = False,
        memo: Memo | None = None,
        limit: Limit | None = None,
        go_no_go: bool = False,
        guard_band: bool = False,
        channels: Sequence[Channel] = (),
        coming: Iterable[str] = (),
    ) -> None:
        self.watched = Watched(conditions)
        self.bench, self.channel, self.conditions = bench, channel, cast(Conditions, self.watched)
        self.quick, self.memo, self.go_no_go, self.guard_band = quick, memo, go_no_go, guard_band
        self.plain = bench.plain
        """Whether to take none of the shortcuts that only save time, as --fm-plain asks."""
        self.limit = limit
        """What the result will be judged by. It may save or add checks, never change a value."""
        self.coming = frozenset(coming if memo and not self.plain else ())
        """The quantities of the tests that follow, which may be measured ahead."""
        keyed = tuple(other.transmitting for other in channels if not other.receive_only)
        self.channels = keyed or (channel.transmitting,)
        """Every channel that shares this one's time in the chamber, at its transmit frequency."""
        rx = OnFrequency(bench, channel.receiving, self.conditions)
        tx = OnFrequency(bench, channel.transmitting, self.conditions)
        self.generators = Generators(rx)
        self.impulse_generator = ImpulseGenerator(rx, "impulse_generator")
        self.audio_analyzer = AudioAnalyzer(self, "audio_analyzer")
        self.audio_source = AudioSource(self, "audio_source")
        self.deviation_meter = DeviationMeter(tx, "deviation_meter")
        self.power_meter = PowerMeter(tx, "power_meter")
        self.counter = Counter(tx, "counter")
        self.spectrum_analyzer = SpectrumAnalyzer(tx, "spectrum_analyzer")
        self.iq_capture = IqCapture(tx, "iq_capture")
        self.audio_capture = AudioCapture(self, "audio_capture")
        self.modulation_source = ModulationSource(rx, "modulation_source")
        self.supply = Supply(self, "supply")
        self.chamber = Chamber(self, "chamber")
        self.radio = Radio(self, "radio")

    def normalise(self) -> None:
        """Normal conditions: ambient, powered, no pad, on channel, squelch open, no tones."""
        self.chamber.restore()
        if self.bench.has("supply"):
            self.supply.on()
        if self.bench.has("attenuator"):
            self.bench.roles.attenuator.set_pad(False)
        if self.bench.has("radio"):
            self.radio.select()
            self.radio.set_squelch(0)
            self.radio.set_ctcss()
            self.radio.set_dcs()


class Procedures:
    def __init_subclass__(cls, half: str = "") -> None:
        """Have each method that measures `<half>.<its name>` say so in its result."""
        for name, method in list(vars(cls).items()):
            if (quantity := f"{half}.{name}") in QUANTITIES:
                setattr(cls, name, _stamping(method, quantity))

    def __init__(self, job: ChannelInstruments) -> None:
        self.job = job
        self.bench, self.channel, self.conditions = job.bench, job.channel, job.conditions
        self.watched, self.memo = job.watched, job.memo
        self.radio, self.declared = job.radio, job.bench.radio
        self.step = job.bench.step

    def start(self, search: str) -> float | None:
        """Where this search ended before, if anywhere."""
        return None if self.job.plain else self.bench.starts.get(search, self.channel)

    def ended(self, search: str, at: float) -> None:
        self.bench.starts.note(search, self.channel, at)

    def deviation_hz(self, percent: float) -> float:
        """A share of the channel's maximum deviation."""
        return self.channel.max_deviation_hz * percent / 100


def _stamping(method: Callable[..., Measurement], quantity: str) -> Callable[..., Measurement]:
    return wraps(method)(lambda *args, **named: replace(method(*args, **named), quantity=quantity))


def drawn(job: ChannelInstruments) -> Measurement:
    """The radio's current, which also shows whether the bench's supply feeds it."""
    job.bench.unsettle(job.supply.specs.settling_s)
    return believed(job.supply.current())


def believed(current: Measurement) -> Measurement:
    return current if current.value > current.uncertainty else replace(current, void=NOT_FED)
