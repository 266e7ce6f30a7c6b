"""Where an SDR's samples come from: an rtl_tcp server, or a capture program."""

import re
import socket
import struct
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from pytest_fmradio.dsp.iq import SampleFormat

# The rtl_tcp protocol: a greeting of 12 bytes, then IQ one way and commands of 5 bytes the other.
GREETING, COMMAND = struct.Struct(">4sII"), struct.Struct(">Bi")
MAGIC = b"RTL0"
FREQUENCY, RATE, MANUAL_GAIN, GAIN, CORRECTION, AGC = 1, 2, 3, 4, 5, 8

_TUNERS = {1: "E4000", 2: "FC0012", 3: "FC0013", 4: "FC2580", 5: "R820T", 6: "R828D"}


class Tuning(NamedTuple):
    frequency_hz: int
    rate_hz: int
    gain_db: float


class IqSource(Protocol):
    """Raises `OSError`, with the cause and the cure, for any failure."""

    identity: str

    def capture(self, tuning: Tuning, count: int) -> bytes:
        """Samples all taken after this call, though the first may have the old tuning."""


class RtlTcp:
    """The server queues what it has not sent, so each capture has a connection of its own."""

    def __init__(self, address: str, timeout_s: float) -> None:
        found = re.fullmatch(r"TCPIP\d*::(.+)::(\d{1,5})::SOCKET", address, re.IGNORECASE)
        found = found or re.fullmatch(r"([\w.-]+):(\d{1,5})", address)
        if not found or int(found[2]) > 0xFFFF:
            raise OSError(
                f"{address!r} is not the address of an rtl_tcp server. Give one like "
                '"TCPIP::127.0.0.1::1234::SOCKET", or a capture program as `command`.'
            )
        self._peer, self._timeout_s = (found[1], int(found[2])), timeout_s
        self.identity = "rtl_tcp"

    def capture(self, tuning: Tuning, count: int) -> bytes:
        commands = (
            (RATE, tuning.rate_hz),
            (CORRECTION, 0),
            (AGC, 0),
            (MANUAL_GAIN, 1),
            (GAIN, round(10 * tuning.gain_db)),
            # Frequencies above 2.1 GHz fill the sign bit.
            (FREQUENCY, (tuning.frequency_hz + 2**31) % 2**32 - 2**31),
        )
        try:
            with (
                socket.create_connection(self._peer, self._timeout_s) as connection,
                connection.makefile("rb") as incoming,
            ):
                greeting = incoming.read(GREETING.size)
                if len(greeting) < GREETING.size or not greeting.startswith(MAGIC):
                    raise OSError("it does not greet as rtl_tcp does")
                connection.sendall(b"".join(COMMAND.pack(*command) for command in commands))
                data = incoming.read(2 * count)
            if len(data) < 2 * count:
                raise OSError("it hung up during a capture")
        except OSError as error:
            raise OSError(
                f"{self._peer[0]} port {self._peer[1]}: {error.strerror or error}. Check that "
                "rtl_tcp runs there, with its dongle plugged in and no other client."
            ) from None
        tuner = _TUNERS.get(GREETING.unpack(greeting)[1], "unknown")
        self.identity = f"rtl_tcp, {tuner} tuner"
        return data


class CaptureProgram:
    """Started for each capture, with no shell. It writes IQ to its standard output."""

    def __init__(self, command: Sequence[str], form: SampleFormat, timeout_s: float) -> None:
        self._command, self._form, self._timeout_s = command, form, timeout_s
        self.identity = f"SDR through {Path(command[0]).name}"

    def capture(self, tuning: Tuning, count: int) -> bytes:
        values = {
            "frequency": str(tuning.frequency_hz),
            "rate": str(tuning.rate_hz),
            "gain": f"{tuning.gain_db:g}",
            "samples": str(count),
        }
        names = re.compile(rf"\{{({'|'.join(values)})\}}")
        arguments = [names.sub(lambda found: values[found[1]], word) for word in self._command]
        size, limit_s = count * self._form.size, self._timeout_s + count / tuning.rate_hz
        with tempfile.TemporaryFile() as complaints:
            try:
                program = subprocess.Popen(
                    arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
                )
            except (OSError, ValueError) as error:
                raise OSError(
                    f"{arguments[0]!r} cannot be run: {getattr(error, 'strerror', error)}. "
                    "Install it, or mend `command`."
                ) from None
            data = _output(program, size, limit_s)
            if data is None:
                raise OSError(
                    f"{arguments[0]} gave no capture in {limit_s:.1f} s. Check the SDR, or raise "
                    "its `timeout`."
                )
            if len(data) < size:
                complaints.seek(max(0, complaints.seek(0, 2) - 400))
                said = " ".join(complaints.read().decode("utf-8", "replace").split())
                raise OSError(
                    f"{arguments[0]} wrote {len(data)} of {size} bytes, and said {said!r}. Check "
                    "the SDR, `format`, and that `command` writes to standard output."
                )
        return data


def _output(program: "subprocess.Popen[bytes]", size: int, limit_s: float) -> bytes | None:
    """Up to `size` bytes, or None if they did not come in time. The program is then ended."""
    pieces: list[bytes] = []

    def read() -> None:
        assert program.stdout is not None
        with program.stdout:
            pieces.append(program.stdout.read(size))

    # In a thread, since a script's child can hold the pipe open after the script has gone.
    reader = threading.Thread(target=read, name="fmradio-capture", daemon=True)
    try:
        reader.start()
        reader.join(limit_s)
        return pieces[0] if pieces else None
    finally:
        program.terminate()
        try:
            program.wait(2.0)
        except subprocess.TimeoutExpired:
            program.kill()
            program.wait()
