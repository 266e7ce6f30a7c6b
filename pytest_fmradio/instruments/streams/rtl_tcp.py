"""A client of rtl_tcp."""

import contextlib
import re
import socket
import struct
import threading
import time
from collections.abc import Callable

from pytest_fmradio.instruments.streams.iq_sources import Tuning
from pytest_fmradio.instruments.streams.tape import Held, Tape

# The protocol: a greeting of 12 bytes, then IQ one way and commands of 5 bytes the other.
GREETING, COMMAND = struct.Struct(">4sII"), struct.Struct(">Bi")
MAGIC = b"RTL0"
FREQUENCY, RATE, MANUAL_GAIN, GAIN, CORRECTION, AGC = 1, 2, 3, 4, 5, 8
ON_REQUEST, LENGTH = 0x53494D00, 0xF0
"""A simulated bench does not run in real time. Its dongle adds the first to its count of gains,
and is then told by the second how many samples to make. No real server is sent this."""
TIMED = 0xF1
"""With a count, has that dongle keep so many samples from now on. With 0, has it send them."""

RECONNECTION_S = 5.0
"""After a client leaves, the server may take this long to greet the next."""
R820T_GAINS = (
    0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372,
    386, 402, 421, 434, 439, 445, 480, 496,
)  # fmt: skip
"""In tenths of a decibel, as librtlsdr lists them."""

_TUNERS: dict[int, tuple[str, tuple[int, ...]]] = {
    1: ("E4000", (-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420)),
    2: ("FC0012", (-99, -40, 71, 179, 192)),
    3: ("FC0013", (-99, -73, -65, -63, -60, -58, -54, 58, 61, 63, 65, 67, 68, 70, 71, 179, 181,
                   182, 184, 186, 188, 191, 197)),
    4: ("FC2580", ()),
    5: ("R820T", R820T_GAINS),
    6: ("R828D", R820T_GAINS),
}  # fmt: skip
_SLOWEST_CRYSTAL = 1 - 500e-6
_GREATEST_LAG_S = 1.0
_POLL_S = 0.1


class RtlTcp:
    """Keeps one connection, since the server is slow to take another."""

    def __init__(self, address: str, timeout_s: float) -> None:
        found = re.fullmatch(r"TCPIP\d*::(.+)::(\d{1,5})::SOCKET", address, re.IGNORECASE)
        found = found or re.fullmatch(r"([\w.-]+):(\d{1,5})", address)
        if not found or int(found[2]) > 0xFFFF:
            raise OSError(
                f"{address!r} is not the address of an rtl_tcp server. Give one like "
                '"TCPIP::127.0.0.1::1234::SOCKET", or a capture program as `command`.'
            )
        self._peer, self._timeout_s = (found[1], int(found[2])), timeout_s
        self._stream: _Stream | None = None
        self.identity = "rtl_tcp"

    def capture(self, tuning: Tuning, count: int) -> bytes:
        try:
            if self._stream and self._stream.is_in_step():
                # The server may have been started again since the last capture.
                with contextlib.suppress(ConnectionError):
                    return self._capture(self._stream, tuning, count)
            self.close()
            self._stream = _Stream(self._peer, self._timeout_s)
            return self._capture(self._stream, tuning, count)
        except OSError as error:
            self.close()
            raise OSError(
                f"{self._peer[0]} port {self._peer[1]}: {error.strerror or error}. Check that "
                "rtl_tcp runs there, with its dongle plugged in and no other client."
            ) from None

    def hold(self, tuning: Tuning, count: int) -> Held:
        self.capture(tuning, 1)
        stream = self._stream
        assert stream is not None
        if stream.on_request:
            return _Requested(lambda n, timed: self._capture(stream, tuning, n, timed), count)
        tape = Tape(tuning.rate_hz, 2, count, self._timeout_s)
        stream.feed(tape)
        return tape.flowing()

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close()

    def _capture(
        self, stream: "_Stream", tuning: Tuning, count: int, timed: int | None = None
    ) -> bytes:
        name, gains = _TUNERS.get(stream.tuner, ("unknown", ()))
        # rtl_sdr takes the nearest step, and rtl_tcp would take the next higher.
        asked = round(10 * tuning.gain_db)
        gain = min(gains, key=lambda step: abs(step - asked), default=asked)
        self.identity = "SIMULATED " * stream.on_request
        self.identity += f"rtl_tcp, {name} tuner" + f" at {gain / 10:g} dB" * (gain != asked)
        settings = {RATE: tuning.rate_hz, CORRECTION: 0, AGC: 0, MANUAL_GAIN: 1, GAIN: gain}
        return stream.take(settings, tuning.frequency_hz, 2 * count, timed)


class _Requested:
    """A timed capture from a simulated dongle, which is exact."""

    def __init__(self, take: Callable[[int, int], bytes], count: int) -> None:
        self._take, self._count = take, count

    def start(self) -> None:
        self._take(1, self._count)

    def finish(self) -> tuple[bytes, float]:
        return self._take(self._count, 0), 0.0

    def drop(self) -> None:
        """Nothing is needed, since this capture stops by itself."""


class _Stream:
    """The server queues what is not read, so a thread reads all and keeps only what is asked for.

    Positions count bytes from the greeting's end, so an even one is always an I.
    """

    def __init__(self, peer: tuple[str, int], timeout_s: float) -> None:
        self._socket, self._timeout_s = socket.create_connection(peer, timeout_s), timeout_s
        try:
            self.tuner, self.on_request = self._greeting()
        except BaseException:
            self._socket.close()
            raise
        self._settings: dict[int, int] = {}
        self._changed = threading.Condition()
        self._received = self._requested = 0
        self._wanted, self._kept = range(0), bytearray()
        self._ended = False
        self._tape: Tape | None = None
        self._tape_from = 0
        self._bytes_per_s = 0.0
        self._began_s: float | None = None
        """When the first byte would have come, had every byte come as promptly as the best."""
        self._reader = threading.Thread(target=self._drain, name="fmradio-rtl_tcp", daemon=True)
        self._reader.start()

    def is_in_step(self) -> bool:
        """Whether the stream is live.

        A long loss of samples looks like a queue that never clears.
        """
        with self._changed:
            lag = _GREATEST_LAG_S * self._bytes_per_s
            self._changed.wait_for(
                lambda: self._ended or self._taken() - self._received <= lag, _GREATEST_LAG_S
            )
            return not self._ended and self._taken() - self._received <= lag

    def feed(self, tape: Tape) -> None:
        with self._changed:
            self._tape, self._tape_from = tape, self._received + self._received % 2

    def take(
        self, settings: dict[int, int], frequency_hz: int, size: int, timed: int | None
    ) -> bytes:
        commands = [(LENGTH, size // 2)] * self.on_request
        commands += [] if timed is None else [(TIMED, timed)]
        commands += [each for each in settings.items() if each not in self._settings.items()]
        # Frequencies above 2.1 GHz fill the sign bit.
        commands.append((FREQUENCY, (frequency_hz + 2**31) % 2**32 - 2**31))
        with self._changed:
            first = self._taken() + self._taken() % 2
            self._wanted, self._kept = range(first, first + size), bytearray()
            self._requested += size * self.on_request
            if settings[RATE] != self._settings.get(RATE):
                self._began_s, self._bytes_per_s = None, 2 * settings[RATE] * _SLOWEST_CRYSTAL
        self._socket.sendall(b"".join(COMMAND.pack(*command) for command in commands))
        self._settings = settings
        deadline_s = time.monotonic() + self._timeout_s + size / self._bytes_per_s
        with self._changed:
            while len(self._kept) < size:
                if self._ended:
                    raise ConnectionError("it hung up during a capture")
                if time.monotonic() > deadline_s:
                    raise TimeoutError("timed out: its samples come too slowly, or not at all")
                self._changed.wait(_POLL_S)
            if self._began_s is None and not self.on_request:
                self._began_s = time.monotonic() - self._received / self._bytes_per_s
            return bytes(self._kept)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._reader.join(self._timeout_s)
        self._socket.close()

    def _greeting(self) -> tuple[int, bool]:
        self._socket.settimeout(self._timeout_s + RECONNECTION_S)
        greeting = b""
        while len(greeting) < GREETING.size and (
            more := self._socket.recv(GREETING.size - len(greeting))
        ):
            greeting += more
        if len(greeting) < GREETING.size or not greeting.startswith(MAGIC):
            raise OSError("it does not greet as rtl_tcp does")
        self._socket.settimeout(self._timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        _, tuner, gains = GREETING.unpack(greeting)
        return tuner, gains & ~0xFF == ON_REQUEST

    def _taken(self) -> int:
        """How far the dongle has got by now, with what is still on its way here."""
        if self._began_s is None:
            return max(self._received, self._requested)
        return max(self._received, round((time.monotonic() - self._began_s) * self._bytes_per_s))

    def _drain(self) -> None:
        buffer = memoryview(bytearray(1 << 20))
        while not self._ended:
            try:
                size = self._socket.recv_into(buffer)
            except TimeoutError:
                continue
            except OSError:
                size = 0
            with self._changed:
                first, stop = (
                    min(max(at - self._received, 0), size)
                    for at in (self._wanted.start, self._wanted.stop)
                )
                self._kept += buffer[first:stop]
                if self._tape and not size:
                    self._tape.fail("rtl_tcp hung up during a capture. Check its dongle.")
                elif self._tape:
                    self._tape.add(buffer[max(self._tape_from - self._received, 0) : size])
                self._received += size
                if self._began_s is not None:
                    began_s = time.monotonic() - self._received / self._bytes_per_s
                    self._began_s = min(self._began_s, began_s)
                self._ended = not size
                self._changed.notify_all()
