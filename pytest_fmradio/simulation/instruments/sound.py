"""A sound card's stream, wired to the simulated loudspeaker, and the microphone or a generator."""

import base64
import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from pytest_fmradio.dsp.baseband import looped
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.drivers.sound_card import SoundCard, SoundCardOptions
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing
from pytest_fmradio.instruments.streams.sound_stream import SoundStream
from pytest_fmradio.instruments.streams.tape import Held
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.radio.reels import Listening, Reel
from pytest_fmradio.simulation.signals import Loop

_LATENCY_S = 0.1
_STEPS = 2**15
_LONGEST_S = 10.0
_LONGEST_TIMED_S = 60.0
_PART_BYTES = 3000


class Converters:
    """16 bits each way. The bench file's calibration is true but for the `audio_error` flaw."""

    def __init__(self, box: Box, options: SoundCardOptions) -> None:
        self._box, self._options = box, options
        self._scale = 1 + box.flaws.reference_error / 1e6
        self._reel: Reel[Listening] | None = None
        self._parts = bytearray()

    def answer(self, message: str) -> str:
        """Lines of text, so that `fmradio serve` can carry them."""
        try:
            match message.split():
                case ["PLAY", cycles, amplitude] if 0 <= float(cycles) < 0.5:
                    volts = float(amplitude) * (self._options.output_full_scale_v or 0.0)
                    hz = float(cycles) * self._options.rate_hz * self._scale
                    self._box.speak(hz > 0 and 0 < volts < math.inf, hz, volts)
                    return "OK\n"
                case ["RECORD", count] if 1000 < int(count) < _LONGEST_S * self._options.rate_hz:
                    return base64.b64encode(self._record(int(count))).decode() + "\n"
                case ["HOLD", count] if 0 < int(count) < _LONGEST_TIMED_S * self._options.rate_hz:
                    seconds = int(count) / self._options.rate_hz / self._scale
                    self._reel = self._box.world.radio.record_audio(seconds)
                    return "OK\n"
                case ["FETCH"] if self._reel:
                    return base64.b64encode(self._fetch(self._reel)).decode() + "\n"
                case ["PART", text] if (
                    len(self._parts) < 2 * _LONGEST_TIMED_S * self._options.rate_hz
                ):
                    self._parts += base64.b64decode(text)
                    return "OK\n"
                case ["LOOP"]:
                    self._loop()
                    return "OK\n"
        except ValueError:
            pass
        return "ERROR\n"

    def _loop(self) -> None:
        world, options = self._box.world, self._options
        data, self._parts = bytes(self._parts), bytearray()
        full_v = math.sqrt(2) * (options.output_full_scale_v or 0.0)
        full_v *= (1 + self._box.flaws.audio_error / 100) * (-1 if options.output_inverts else 1)
        volts = np.frombuffer(data, "<i2") * (full_v / _STEPS)
        seconds = len(volts) / options.rate_hz / self._scale
        if "modulation_source" in self._box.roles:
            world.modulation = Loop(volts, seconds, world.radio.now_s) if volts.any() else None

    def _fetch(self, reel: Reel[Listening]) -> bytes:
        world, self._reel = self._box.world, None
        rng = world.side_rng()
        heard = world.radio.audio_on(reel, rng)
        count = round(reel.seconds * self._options.rate_hz * self._scale)
        # Followed by its mirror image, the end does not ring into the start.
        return self._converted(looped(np.append(heard, heard[::-1]), 2 * count)[:count], rng)

    def _record(self, count: int) -> bytes:
        world = self._box.world
        heard = world.loudspeaker(count / self._options.rate_hz)
        # The loudspeaker gives one period, of which a fast clock takes more samples.
        period = round(count * self._scale)
        volts = np.resize(fft.irfft(fft.rfft(heard), period) * period / len(heard), count)
        return self._converted(volts, world.rng)

    def _converted(self, volts: Real, rng: np.random.Generator) -> bytes:
        flaws, count = self._box.flaws, len(volts)
        volts = volts * (1 + flaws.audio_error / 100)
        volts += rng.standard_normal(count) * flaws.audio_floor
        steps = volts / (math.sqrt(2) * (self._options.input_full_scale_v or 1.0)) * _STEPS
        steps += rng.triangular(-1, 0, 1, count)
        return bytes(np.clip(np.rint(steps), -_STEPS, _STEPS - 1).astype("<i2").tobytes())


def _decoded(reply: str) -> Real:
    return np.asarray(np.frombuffer(base64.b64decode(reply), "<i2") / np.float32(_STEPS))


class _Held:
    def __init__(self, ask: Callable[[str], str], count: int) -> None:
        self._ask, self._count = ask, count

    def start(self) -> None:
        self._ask(f"HOLD {self._count}")

    def finish(self) -> tuple[bytes, float]:
        return _decoded(self._ask("FETCH")).astype(np.float32).tobytes(), 0.0

    def drop(self) -> None:
        """Nothing is needed, since this capture stops by itself."""


class SimulatedStream:
    def __init__(self, ask: Callable[[str], str]) -> None:
        self._ask = ask

    def open(self, *, records: bool, plays: bool) -> str:
        self.play(np.zeros(1))
        return "Sound card: SIMULATED"

    def play(self, loop: Real) -> float:
        """The simulated microphone takes one tone: the loop's strongest."""
        amplitudes = np.abs(fft.rfft(loop)) * 2 / len(loop)
        top = int(np.argmax(amplitudes))
        self._ask(f"PLAY {top / len(loop)!r} {float(amplitudes[top])!r}")
        return _LATENCY_S

    def record(self, count: int) -> Real:
        return _decoded(self._ask(f"RECORD {count}"))

    def play_whole(self, loop: Real) -> float:
        data = np.clip(np.rint(loop * _STEPS), -_STEPS, _STEPS - 1).astype("<i2").tobytes()
        for start in range(0, len(data), _PART_BYTES):
            self._ask(f"PART {base64.b64encode(data[start : start + _PART_BYTES]).decode()}")
        self._ask("LOOP")
        return 0.0

    def hold(self, count: int) -> Held:
        return _Held(self._ask, count)

    def close(self) -> None:
        pass


class ServedSoundCard(SoundCard):
    """The sound-card driver, with its stream from `fmradio serve`."""

    def make_stream(self) -> SoundStream:
        context = self.context
        port = context.port(Framing())
        self._link = Link(context.name, port, context.specs.timeout_s, lambda mark, text: None)
        return SimulatedStream(self._link.query)

    def open(self) -> str:
        self._link.open()
        return super().open()

    def close(self) -> None:
        self._link.close()
