"""Samples to and from a sound card, and the PortAudio implementation."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.streams.sound_devices import Direction, find_device
from pytest_fmradio.instruments.streams.tape import LOST, Held, Tape

# Long enough that the garbage collector, or a busy machine, leaves no gap in the sound.
_LATENCY_S = 0.1
_TRIES = 3


class SoundStream(Protocol):
    """Full scale is 1. Raises `OSError`, with the cause and the cure, for any failure."""

    def open(self, *, records: bool, plays: bool) -> str:
        """Returns the identity."""

    def play(self, loop: Real) -> float:
        """Repeat these samples without end. Returns the seconds until they are heard."""

    def record(self, count: int) -> Real:
        """Samples that were all taken after this call."""

    def play_whole(self, loop: Real) -> float:
        """Like `play`, but for any waveform, and starting at its first sample."""

    def hold(self, count: int) -> Held:
        """Let samples flow for a timed capture of this many, as 32-bit floats."""

    def close(self) -> None: ...


class PortAudioStream:
    def __init__(
        self,
        addresses: tuple[str, str],
        rate_hz: float,
        channels: tuple[int, int],
        timeout_s: float,
    ) -> None:
        """`addresses` and `channels` are those of the input and the output. Channels start at 1."""
        self._addresses: dict[Direction, str] = {"input": addresses[0], "output": addresses[1]}
        self._devices: dict[str, int] = {}
        self._rate_hz, self._timeout_s = rate_hz, timeout_s
        self._input_channel, self._output_channel = channels
        self._library: Any = None
        self._output: Any = None
        self._playing: tuple[Real, threading.Event] = np.zeros(1), threading.Event()
        self._position = 0
        self._from_the_start: Real | None = None

    def open(self, *, records: bool, plays: bool) -> str:
        try:
            import sounddevice
        except ImportError:
            raise OSError(
                "the sounddevice package is missing. Run: pip install sounddevice"
            ) from None
        except OSError as error:
            raise OSError(f"{error}. Install PortAudio (on Debian, libportaudio2).") from None
        self._library = sounddevice
        with self._errors():
            self._devices = {
                way: find_device(sounddevice, address, way)
                for way, address in self._addresses.items()
                if (records if way == "input" else plays)
            }
            names = [sounddevice.query_devices(each)["name"] for each in self._devices.values()]
            if records:
                sounddevice.check_input_settings(**self._settings(self._input_channel, "input"))
            if plays:
                self._output = sounddevice.OutputStream(
                    **self._settings(self._output_channel, "output"),
                    latency=_LATENCY_S,
                    callback=self._fill,
                )
                self._output.start()
        return f"Sound card: {' and '.join(dict.fromkeys(names))}"

    def play(self, loop: Real) -> float:
        taken = threading.Event()
        self._playing = loop, taken
        if not taken.wait(self._timeout_s):
            raise OSError("has stopped playing. Check its cable, and start the run again.")
        return max(float(self._output.latency), _LATENCY_S)

    def record(self, count: int) -> Real:
        for _ in range(_TRIES):
            if (samples := self._record(count)) is not None:
                return samples
        raise OSError("keeps losing samples. Close other programs, or lower its `rate`.")

    def play_whole(self, loop: Real) -> float:
        self._from_the_start = loop
        return self.play(loop)

    def hold(self, count: int) -> Held:
        tape, began = Tape(self._rate_hz, 4, count, self._timeout_s), threading.Event()

        def keep(data: Real, frames: int, time: object, status: Any) -> None:
            if began.is_set() and (status.input_overflow or status.input_underflow):
                tape.fail(LOST)
            began.set()
            tape.add(data[:, self._input_channel - 1].astype(np.float32).tobytes())

        with self._errors():
            settings = self._settings(self._input_channel, "input")
            stream = self._library.InputStream(**settings, latency=_LATENCY_S, callback=keep)
            tape.release = lambda: stream.close(ignore_errors=True)
            stream.start()
        return tape.flowing()

    def close(self) -> None:
        output, self._output = self._output, None
        if output is not None:
            output.close(ignore_errors=True)

    def _record(self, count: int) -> Real | None:
        """A stream of its own holds nothing from before. Its start is dropped, as it may thump."""
        wanted = count + round(_LATENCY_S * self._rate_hz)
        pieces: list[Real] = []
        lost, done = threading.Event(), threading.Event()

        def keep(data: Real, frames: int, time: object, status: Any) -> None:
            if done.is_set():
                return
            if status.input_overflow or (status.input_underflow and pieces):
                lost.set()
            pieces.append(data[:, self._input_channel - 1].copy())
            if sum(map(len, pieces)) >= wanted:
                done.set()

        with self._errors():
            settings = self._settings(self._input_channel, "input")
            with self._library.InputStream(**settings, latency=_LATENCY_S, callback=keep):
                if not done.wait(self._timeout_s + wanted / self._rate_hz):
                    raise OSError("sends no samples. Check its cable, and start the run again.")
        return None if lost.is_set() else np.concatenate(pieces)[-count:]

    def _fill(self, data: Real, frames: int, time: object, status: object) -> None:
        loop, taken = self._playing
        if loop is self._from_the_start:
            self._position, self._from_the_start = 0, None
        data.fill(0)
        data[:, self._output_channel - 1] = loop[(self._position + np.arange(frames)) % len(loop)]
        self._position += frames
        taken.set()

    def _settings(self, channel: int, kind: str) -> dict[str, Any]:
        # Asked for one channel of two, some systems mix both into it, or play it on both.
        most = self._library.query_devices(self._devices[kind])[f"max_{kind}_channels"]
        channels = max(channel, min(2, most))
        return {"device": self._devices[kind], "samplerate": self._rate_hz, "channels": channels}

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (self._library.PortAudioError, ValueError) as error:
            raise OSError(
                f"{error}. Check its address, rate and channels: `python -m sounddevice` lists "
                "the devices."
            ) from None
