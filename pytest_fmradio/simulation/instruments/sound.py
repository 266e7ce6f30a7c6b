"""A sound card's stream, wired to the simulated radio's loudspeaker and microphone."""

import base64
import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.drivers.sound_card import SoundCard, SoundCardOptions
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing
from pytest_fmradio.instruments.streams.sound_stream import SoundStream
from pytest_fmradio.simulation.instruments.box import Box

_LATENCY_S = 0.1
_STEPS = 2**15
_LONGEST_S = 10.0


class Converters:
    """16 bits each way. The bench file's calibration is true but for the `audio_error` flaw."""

    def __init__(self, box: Box, options: SoundCardOptions) -> None:
        self._box, self._options = box, options
        self._scale = 1 + box.flaws.reference_error / 1e6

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
        except ValueError:
            pass
        return "ERROR\n"

    def _record(self, count: int) -> bytes:
        world, flaws = self._box.world, self._box.flaws
        heard = world.loudspeaker(count / self._options.rate_hz)
        # The loudspeaker gives one period, of which a fast clock takes more samples.
        period = round(count * self._scale)
        volts = np.resize(fft.irfft(fft.rfft(heard), period) * period / len(heard), count)
        volts = volts * (1 + flaws.audio_error / 100)
        volts += world.rng.standard_normal(count) * flaws.audio_floor
        steps = volts / (math.sqrt(2) * (self._options.input_full_scale_v or 1.0)) * _STEPS
        steps += world.rng.triangular(-1, 0, 1, count)
        return bytes(np.clip(np.rint(steps), -_STEPS, _STEPS - 1).astype("<i2").tobytes())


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
        data = base64.b64decode(self._ask(f"RECORD {count}"))
        return np.asarray(np.frombuffer(data, "<i2") / np.float32(_STEPS))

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
