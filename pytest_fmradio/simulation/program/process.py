"""A running program and its pipes. Threads serve them, since Windows cannot poll a pipe."""

import contextlib
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import IO

from pytest_fmradio.errors import BenchError
from pytest_fmradio.simulation.program.tables import CONTROL, OUTPUT, PYTHON, ProgramTable

_CHUNK = 1 << 16
_MOST_UNREAD = 1 << 28
_LOG_BYTES = 2000
_LOG_LINES = 8
_GRACE_S = 1.0
# A program may have much to load before its first sample.
_STARTING = 3


class ProgramError(BenchError):
    """The program that stands for the radio has failed."""


class Process:
    """Writing never blocks. However this Python ends, the program's input ends with it."""

    def __init__(self, table: ProgramTable, title: str) -> None:
        self._table, self._title = table, title
        self._output, self._log = bytearray(), b""
        self._ended, self._fed = False, 0
        self._arrived = threading.Condition()
        self._input: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._closing = threading.Event()
        self.received = 0
        """Bytes so far, read or not."""

        folder = Path(tempfile.mkdtemp(prefix="fmradio-"))
        self._control, output = folder / "control", folder / "output"
        self._control.touch()
        names = {PYTHON: sys.executable, OUTPUT: str(output), CONTROL: str(self._control)}
        arguments = list(table.command[1:])
        for placeholder, name in names.items():
            arguments = [word.replace(placeholder, name) for word in arguments]
        apart = table.mentions(OUTPUT)
        pipe = _Outlet(output) if apart else None
        try:
            self._child = child = subprocess.Popen(
                [table.executable(), *arguments],
                bufsize=0,
                cwd=table.folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT if apart else subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            if pipe:
                pipe.release()
                pipe.file.close()
            shutil.rmtree(folder, ignore_errors=True)
            raise ProgramError(
                f"{title} cannot be started: {error.filename or table.executable()}: "
                f"{error.strerror}. Build it, or correct `command`."
            ) from None
        self.close = weakref.finalize(self, _end, child, self._closing, self._input, folder)
        """Also called when Python exits."""
        self._logger = _start(self._keep_log, child.stdout if apart else child.stderr)
        _start(self._send, child.stdin)
        if pipe:
            _start(pipe.release_after, child)
            _start(self._collect, pipe.file, pipe.read)
        else:
            assert child.stdout
            _start(self._collect, child.stdout, child.stdout.read)

    def write(self, data: bytes) -> None:
        if data:
            self._input.put(data)

    def tell(self, line: str) -> None:
        """The line is in the control file before any later sample is sent."""
        with self._control.open("ab") as file:
            file.write(f"{line}\n".encode())

    def read(self, count: int, fed: int) -> bytes | None:
        """Read `count` bytes, or return None if the program has stalled.

        It must also have taken `fed` bytes in all, so that output which comes too early shows.
        """
        with self._arrived:
            while (len(self._output) < count or self._fed < fed) and not self._ended:
                if not self._arrived.wait(
                    self._table.timeout * (1 if self.received else _STARTING)
                ):
                    return None
            if len(self._output) >= count:
                data = bytes(self._output[:count])
                del self._output[:count]
                return data
        raise self.failure(self._how_it_ended())

    def unread(self) -> bytes:
        with self._arrived:
            return bytes(self._output[:_CHUNK])

    def failure(self, cause: str) -> ProgramError:
        """End the program, and make the error that names it."""
        self.close()
        self._logger.join(_GRACE_S)
        lines = self._log.decode(errors="replace").strip().splitlines()[-_LOG_LINES:]
        shown = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
        log = "".join(f"\n    {line}" for line in shown)
        ending = f"Its standard error ends:{log}" if log else "Its standard error is empty."
        return ProgramError(f"{self._title} {cause} {ending}")

    def _how_it_ended(self) -> str:
        try:
            status = self._child.wait(self._table.timeout)
        except subprocess.TimeoutExpired:
            return "closed its output. It must give samples for as long as it gets them."
        if status < 0:
            return f"crashed: {signal.strsignal(-status)} (signal {-status})."
        return f"ended with exit status {status} while it was still needed."

    def _send(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while (data := memoryview(self._input.get())) and not self._closing.is_set():
                while data and not self._closing.is_set():
                    count = pipe.write(data[:_CHUNK])
                    data = data[count:]
                    with self._arrived:
                        self._fed += count
                        self._arrived.notify()

    def _collect(self, pipe: IO[bytes], read: Callable[[int], bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while len(self._output) < _MOST_UNREAD and (data := read(_CHUNK)):
                with self._arrived:
                    self._output += data
                    self.received += len(data)
                    self._arrived.notify()
        with self._arrived:
            self._ended = True
            self._arrived.notify()

    def _keep_log(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while data := pipe.read(_CHUNK):
                self._log = (self._log + data)[-_LOG_BYTES:]


class _Outlet:
    """A named pipe for the samples, or where there are none a file that is read as it grows."""

    def __init__(self, path: Path) -> None:
        self._released = threading.Event()
        self._held: int | None = None
        if sys.platform != "win32" and hasattr(os, "mkfifo"):
            os.mkfifo(path)
            # A pipe with no writer reads as ended, so one is held until the program has gone.
            self._held = os.open(path, os.O_RDWR)
        else:
            path.touch()
        self.file = path.open("rb", buffering=0)

    def read(self, count: int) -> bytes:
        while True:
            released = self._released.is_set()
            if (data := self.file.read(count)) or released:
                return data
            time.sleep(0.001)

    def release_after(self, child: "subprocess.Popen[bytes]") -> None:
        child.wait()
        self.release()

    def release(self) -> None:
        self._released.set()
        if self._held is not None:
            os.close(self._held)


def _start(work: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, name="fmradio-program", daemon=True)
    thread.start()
    return thread


def _end(
    child: "subprocess.Popen[bytes]",
    closing: threading.Event,
    to_send: "queue.SimpleQueue[bytes]",
    folder: Path,
) -> None:
    """End its input, so that it can save what it must. Then kill it and all that it started."""
    closing.set()
    to_send.put(b"")
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_GRACE_S)
    finally:
        with contextlib.suppress(OSError):
            if sys.platform != "win32":
                os.killpg(child.pid, signal.SIGKILL)
            elif child.poll() is None:
                tree = ["taskkill", "/F", "/T", "/PID", str(child.pid)]
                subprocess.run(tree, capture_output=True)
        child.kill()
        child.wait()
        shutil.rmtree(folder, ignore_errors=True)
