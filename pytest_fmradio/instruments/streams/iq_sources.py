"""Where an SDR's samples come from, and a capture program as such a source."""

import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import IO, NamedTuple, Protocol

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.instruments.streams.tape import SPARE_S, Held, Tape

_WINDOWS = sys.platform == "win32"


class Tuning(NamedTuple):
    frequency_hz: int
    rate_hz: int
    gain_db: float


class IqSource(Protocol):
    """Raises `OSError`, with the cause and the cure, for any failure."""

    identity: str

    def capture(self, tuning: Tuning, count: int) -> bytes:
        """Samples all taken after this call, though the first may have the old tuning."""

    def hold(self, tuning: Tuning, count: int) -> Held:
        """Let samples flow for a timed capture of this many."""

    def close(self) -> None: ...


def is_rtl_sdr(command: Sequence[str]) -> bool:
    return bool(command) and PureWindowsPath(command[0]).stem.lower() == "rtl_sdr"


class CaptureProgram:
    """Started for each capture, with no shell. It writes IQ to its standard output."""

    def __init__(self, command: Sequence[str], form: SampleFormat, timeout_s: float) -> None:
        self._command, self._form, self._timeout_s = command, form, timeout_s
        self.identity = f"SDR through {Path(command[0]).name}"

    def capture(self, tuning: Tuning, count: int) -> bytes:
        name, size = self._command[0], count * self._form.size
        limit_s = self._timeout_s + count / tuning.rate_hz
        with tempfile.TemporaryFile() as complaints:
            program = self._run(tuning, count, complaints)
            data = _output(program, size, limit_s)
            if data is None:
                raise OSError(
                    f"{name} gave no capture in {limit_s:.1f} s. Check the SDR, or raise "
                    "its `timeout`."
                )
            if len(data) < size:
                complaints.seek(max(0, complaints.seek(0, 2) - 400))
                said = " ".join(complaints.read().decode("utf-8", "replace").split())
                raise OSError(
                    f"{name} wrote {len(data)} of {size} bytes, and said {said!r}. Check "
                    "the SDR, `format`, and that `command` writes to standard output."
                )
        if _WINDOWS and is_rtl_sdr(self._command) and 0 < data.count(b"\n") == data.count(b"\r\n"):
            raise OSError(
                f"{name} writes in text mode, which adds a byte to samples near full "
                "scale and so swaps I and Q. Lower its `gain`, or use rtl_tcp."
            )
        return data

    def hold(self, tuning: Tuning, count: int) -> Held:
        tape = Tape(tuning.rate_hz, self._form.size, count, self._timeout_s)
        program = self._run(tuning, count + round(SPARE_S * tuning.rate_hz), subprocess.DEVNULL)
        tape.release = lambda: _end(program)

        def read() -> None:
            assert program.stdout is not None
            with program.stdout:
                while (piece := os.read(program.stdout.fileno(), 1 << 20)) and tape.add(piece):
                    pass
            tape.fail(
                f"{self._command[0]} ended before the capture did. A timed capture needs it to "
                "write each sample as it is taken. Check `command`, or use rtl_tcp."
            )

        threading.Thread(target=read, name="fmradio-capture", daemon=True).start()
        return tape.flowing()

    def close(self) -> None:
        """Nothing runs between captures."""

    def _run(
        self, tuning: Tuning, count: int, errors: IO[bytes] | int
    ) -> "subprocess.Popen[bytes]":
        values = {
            "frequency": str(tuning.frequency_hz),
            "rate": str(tuning.rate_hz),
            "gain": f"{tuning.gain_db:g}",
            "samples": str(count),
        }
        names = re.compile(rf"\{{({'|'.join(values)})\}}")
        arguments = [names.sub(lambda found: values[found[1]], word) for word in self._command]
        try:
            return subprocess.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
            )
        except (OSError, ValueError) as error:
            raise OSError(
                f"{arguments[0]!r} cannot be run: {getattr(error, 'strerror', error)}. "
                "Install it, or mend `command`."
            ) from None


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
        _end(program)


def _end(program: "subprocess.Popen[bytes]") -> None:
    program.terminate()
    try:
        program.wait(2.0)
    except subprocess.TimeoutExpired:
        program.kill()
        program.wait()
