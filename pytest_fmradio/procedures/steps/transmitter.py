"""The moves that transmitter procedures are made of."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.bench.port.radio import Radio
from pytest_fmradio.bench.waiting import steady
from pytest_fmradio.errors import InconclusiveError, LimitError, NoReadingError
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.procedures.searching import microphone
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments, Procedures
from pytest_fmradio.procedures.steps.sharing import shared
from pytest_fmradio.results.measurement import Measurement

OVERDRIVE = 10.0
"""20 dB."""
LAST_READING_S = 1.5
"""How long before the end of a timed key-down its last reading begins."""

# No radio's time-out is shorter.
_MAY_TIME_OUT_S = 5.0
_AGC_PATIENCE_S = 10.0
_STEADY = 0.002
_AS_EXPECTED = 0.015
_LONGER = "Set the radio's transmit time-out longer than this test's key-down"


class TransmitterSteps(Procedures):
    def __init__(self, job: ChannelInstruments) -> None:
        super().__init__(job)
        self.channel = job.channel.transmitting
        self.microphone, self.meter = job.audio_source, job.deviation_meter
        self.analyzer = job.spectrum_analyzer
        self._keyed_at_s: float | None = None
        self._modulated: tuple[float, float | None] | None = None

    @contextmanager
    def keyed(self, radio: Radio | None = None) -> Iterator[None]:
        """Transmit, and believe nothing that was read if the carrier did not last.

        Inside another such block it uses the same key-down.
        """
        radio, clock, outer_s = radio or self.radio, self.bench.clock, self._keyed_at_s
        began_s = clock.now() if outer_s is None else outer_s
        booked_s = self.bench.booked_s()

        def require_carrier() -> None:
            seconds = clock.now() - began_s
            may_have_stopped = radio.carrier.came_up is not False and seconds > _MAY_TIME_OUT_S
            if may_have_stopped and radio.carrier.is_there() is False:
                raise InconclusiveError(
                    f"On {radio.channel.name} the carrier stopped within {show_seconds(seconds)} "
                    f"of keying, with the PTT still held. {_LONGER}; if it is, look for a "
                    "thermal or supply cut-out."
                ) from None

        with radio.keyed() if outer_s is None else nullcontext():
            self._keyed_at_s = began_s
            try:
                yield
            except (NoReadingError, LimitError):
                require_carrier()
                raise
            finally:
                self._keyed_at_s = outer_s
            # Work done ahead for other tests has looked for the carrier itself.
            if outer_s is not None or self.bench.booked_s() - booked_s > _MAY_TIME_OUT_S:
                require_carrier()

    def allow_key_down(self, seconds: float) -> None:
        """Raise, before keying, unless both the bench's cap and the radio allow this long."""
        time_out_s = self.declared.time_out_s
        if time_out_s is not None and seconds > time_out_s:
            raise InconclusiveError(
                f"The test keys for {show_seconds(seconds)}, but the radio file's time_out is "
                f"{show_seconds(time_out_s)}. {_LONGER}, and say so in that file; or use "
                "--fm-plan=quick."
            )
        self.bench.interlock.check_key_down(seconds + 30)

    def input_for(self, percent: float, tone_hz: float = TEST_TONE_HZ) -> float:
        """The microphone voltage that gives this share of maximum deviation. The radio is keyed."""
        return _input_for(self, percent, tone_hz)

    def modulate(self, percent: float) -> float:
        """Apply the 1 kHz input for this share of maximum deviation, and return its voltage."""
        journal = self.bench.journal
        readings, volts = journal.readings, self.input_for(percent)
        was_just_found, messages = journal.readings > readings, journal.messages
        self.microphone.on(volts)
        before, self._modulated = self._modulated, (volts, self._keyed_at_s)
        is_still_on = before == self._modulated and journal.messages == messages
        if (was_just_found or is_still_on) and not self.job.plain:
            return volts
        if abs(self.meter.read("peak+").value / self.deviation_hz(percent) - 1) > _AS_EXPECTED:
            self.drive(volts)
        return volts

    def drive(self, volts: float, tone_hz: float = TEST_TONE_HZ) -> Measurement:
        """Apply a tone, and let any AGC recover from a louder one. Returns the positive peak."""

        def agree(old: Measurement, new: Measurement) -> bool:
            return abs(new.value - old.value) <= max(_STEADY * new.value, 2 * new.scatter)

        self.microphone.on(volts, tone_hz)
        return steady(self.bench, lambda: self.meter.read("peak+"), agree, _AGC_PATIENCE_S)

    def quiet(self) -> None:
        """No audio, where the bench has a source of it."""
        if self.bench.has("audio_source"):
            self.microphone.off()


@shared
def _input_for(tx: TransmitterSteps, percent: float, tone_hz: float) -> float:
    wanted_hz, last_v = tx.deviation_hz(percent), float("inf")

    def read_at(volts: float) -> tuple[float, Measurement]:
        nonlocal last_v
        volts, before_v = tx.microphone.on(volts, tone_hz), last_v
        last_v = volts
        return volts, tx.drive(volts, tone_hz) if volts < 0.9 * before_v else tx.meter.read("peak+")

    # Coming from below keeps clear of a limiter and of an AGC's recovery.
    first_v = tx.declared.microphone_v * min(1, 1000 / tone_hz) / 3
    search = f"microphone for {percent:g} % at {tone_hz:g} Hz"
    if (earlier := tx.start(search)) is not None:
        first_v = 10 ** min(earlier, 1)
    with tx.step(f"Find the {tone_hz:g} Hz input for {wanted_hz:.0f} Hz of deviation"):
        volts = microphone.find_input(
            read_at,
            wanted_hz,
            first_v=first_v,
            source=tx.microphone.specs,
            where=f"On {tx.channel.name} at {tone_hz:g} Hz",
        )
    tx.ended(search, math.log10(volts))
    return volts
