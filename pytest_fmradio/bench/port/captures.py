"""Timed captures of the transmitter's signal and the receiver's audio, and FM from a waveform."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.port.instrument import PortInstrument
from pytest_fmradio.dsp import fm, timing
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.errors import BenchError, InputError
from pytest_fmradio.inputs.figures import in_unit, show_hz
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.driver import Clock

SHORTEST_S, LONGEST_S = 0.01, 30.0

# Half of what a generator's input takes, and within the reach of any sound card.
_PEAK_V = 0.5
_NO_CARRIER = 1e-3
_OVER_NOISE = 10.0


class Event(NamedTuple):
    at_s: float
    """From the first sample to the middle of the action."""
    uncertainty_s: float
    """Half the time that the action took, plus what the first sample's time may be out by."""


class Take:
    """One recording. Its samples and events can be read once its `with` block has ended."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._actions: dict[str, tuple[float, float]] = {}
        self._captured: roles.Captured | None = None

    @contextmanager
    def event(self, name: str) -> Iterator[None]:
        """Note when the action in this block happens. A name that is used again keeps the last."""
        if self._captured:
            raise InputError(f"The recording has ended. Put the event {name!r} inside its block.")
        began_s = self._clock.now()
        yield
        self._note(name, began_s, self._clock.now())

    @property
    def events(self) -> dict[str, Event]:
        start_s, latency_s = self._whole.start_s, self._whole.latency_s
        return {
            name: Event((began_s + ended_s) / 2 - start_s, (ended_s - began_s) / 2 + latency_s)
            for name, (began_s, ended_s) in self._actions.items()
        }

    @property
    def rate_hz(self) -> float:
        return self._whole.rate_hz

    @property
    def times_s(self) -> Real:
        """The time of each sample, counted from the first."""
        return np.arange(len(self._whole.samples)) / self.rate_hz

    @property
    def _whole(self) -> roles.Captured:
        if self._captured is None:
            raise InputError("The recording is not finished. Read it after its `with` block.")
        return self._captured

    def _note(self, name: str, began_s: float, ended_s: float) -> None:
        self._actions[name] = began_s, ended_s


class IqTake(Take):
    @property
    def samples(self) -> Complex:
        """The IQ samples, with the transmit channel at 0 Hz. The SDR's full scale is 1."""
        return np.asarray(self._whole.samples)

    @cached_property
    def deviation_hz(self) -> Real:
        """The demodulated signal, with no filter. It is noise where there is no carrier."""
        hz = fm.discriminate(self.samples, self.rate_hz)
        return np.append(hz, hz[-1])

    @cached_property
    def frequency_error_hz(self) -> Real:
        """The distance from the channel, smoothed to 3 kHz. NaN where there is no carrier."""
        seen = self._trace
        least = _NO_CARRIER * seen.steady_power
        if np.std(np.abs(self.samples[seen.power > seen.steady_power / 2])) ** 2 > (
            seen.steady_power / _OVER_NOISE
        ):
            least = math.inf  # An envelope that scatters so much is that of noise alone.
        elif seen.least_power * _OVER_NOISE < seen.steady_power:
            least = max(least, min(_OVER_NOISE * seen.least_power, seen.steady_power / 4))
        return np.where(seen.power > least, seen.frequency_hz, np.nan)

    @cached_property
    def power_db(self) -> Real:
        """The power relative to that of the steady carrier, smoothed to 3 kHz."""
        return np.asarray(10 * np.log10(self._trace.power / self._trace.steady_power + 1e-20))

    @cached_property
    def _trace(self) -> timing.Trace:
        return timing.trace(self.samples, self.rate_hz, bandwidth_hz=self.rate_hz, dc=0j)


class AudioTake(Take):
    @property
    def samples(self) -> Real:
        """Volts at the radio's audio output."""
        return np.asarray(self._whole.samples)

    def envelope(self, tone: str | float | None = None) -> Real:
        """RMS volts at each sample, over about 2 ms: of one tone, or else of everything."""
        tone_hz = None if tone is None else in_unit(tone, "Hz")
        if tone_hz is not None and not 0 < tone_hz < self.rate_hz / 2:
            raise InputError(f"The recording cannot hold a tone of {show_hz(tone_hz)}.")
        return timing.audio_envelope(self.samples, self.rate_hz, tone_hz)


T = TypeVar("T", bound=Take)


class IqCapture(PortInstrument[roles.IqCapture]):
    def recording(self, seconds: str | float) -> AbstractContextManager[IqTake]:
        """Record the transmit channel while the block runs, and then wait out the rest."""
        bench, driver = self._bench, self._driver

        def hold(length_s: float) -> None:
            bench.use("transmit")
            driver.hold_iq(self._channel.frequency_hz, length_s)

        steps = hold, driver.read_held_iq, driver.drop_iq
        return _recording(bench, self.role, IqTake(bench.clock), seconds, *steps)


class AudioCapture(PortInstrument[roles.AudioCapture]):
    def recording(self, seconds: str | float) -> AbstractContextManager[AudioTake]:
        """Record the radio's audio output while the block runs, and then wait out the rest."""
        bench, driver = self._bench, self._driver
        steps = driver.hold_audio, driver.read_held_audio, driver.drop_audio
        return _recording(bench, self.role, AudioTake(bench.clock), seconds, *steps)


@contextmanager
def _recording(
    bench: BaseBench,
    role: str,
    take: T,
    seconds: str | float,
    hold: Callable[[float], None],
    read: Callable[[], roles.Captured],
    drop: Callable[[], None],
) -> Iterator[T]:
    length_s = in_unit(seconds, "s")
    if not SHORTEST_S <= length_s <= LONGEST_S:
        raise InputError(f"A recording lasts {SHORTEST_S:g} to {LONGEST_S:g} s, not {length_s:g}.")
    bench.specs(role)
    recordings = bench.key.recordings if bench.key else {}
    if role in recordings:
        raise InputError(f"The {role} is recording already. Do not nest its recordings.")
    hold(length_s)
    end_s = bench.clock.now() + length_s
    recordings[role] = take._note
    try:
        yield take
        bench.wait(end_s - bench.clock.now(), "Recording")
        take._captured = read()
    except BaseException:
        drop()
        raise
    finally:
        del recordings[role]


class ModulationSource(PortInstrument[roles.ModulationSource]):
    """Frequency-modulates generator A with any waveform."""

    def play(self, deviation_hz: ArrayLike, rate_hz: float) -> None:
        """Loop these samples, from the first. The generator's own tone, if set, is added."""
        bench, wanted = self._bench, roles.GENERATORS[0]
        hz = np.asarray(deviation_hz)
        if hz.ndim != 1 or hz.dtype.kind not in "iuf" or not (hz.size and np.isfinite(hz).all()):
            raise InputError("Give the deviation as one row of real, finite numbers, in Hz.")
        if not (1 <= rate_hz < math.inf and len(hz) <= LONGEST_S * rate_hz):
            raise InputError(
                f"{len(hz)} samples at {rate_hz:g} Hz make no loop of up to {LONGEST_S:g} s. "
                "Check the rate."
            )
        bench.specs(self.role)
        peak_hz = max(float(np.abs(hz.astype(float)).max()), 1.0)
        most_hz = bench.specs(wanted).max_deviation_hz * _PEAK_V
        if peak_hz > most_hz:
            raise BenchError(
                f"{wanted}: cannot deviate {show_hz(peak_hz)} from outside. Keep to "
                f"{show_hz(most_hz)}."
            )
        # In coarse steps, so that one waveform can follow another with no command in between.
        hz_per_volt = min(1000 * math.ceil(peak_hz / _PEAK_V / 1000), most_hz / _PEAK_V)
        bench.roles.generators[wanted].set_external_fm(hz_per_volt)
        self._driver.play_modulation(roles.Waveform(hz / hz_per_volt, rate_hz))

    def off(self) -> None:
        self._driver.modulation_off()
        self._bench.roles.generators[roles.GENERATORS[0]].set_external_fm(0.0)
