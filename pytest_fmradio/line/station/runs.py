"""A fresh process for each attempt, so that nothing measured on one unit can reach the next."""

import contextlib
import json
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

_WORKER = Path(__file__).with_name("worker.py")
_POLL_S = 0.02


@dataclass(frozen=True)
class Ended:
    exit_code: int
    receipt: dict[str, Any]
    """What the run's `Review` had to tell."""
    log: str
    stopped: bool


class Runs:
    """The next process loads its libraries while the present one tests."""

    def __init__(
        self, plan: Sequence[str], folder: Path | None, terminal: str | None, remote: bool
    ) -> None:
        self._plan, self._folder = plan, folder
        self._console = {"terminal": terminal, "remote": remote}
        self._running: subprocess.Popen[bytes] | None = None
        self._stopped = False

    def __enter__(self) -> Self:
        self._spare = self._start()
        return self

    def __exit__(self, *error: object) -> None:
        # It has opened no instrument.
        self._spare.kill()
        self._spare.communicate()

    def run(
        self, arguments: Sequence[str], watch: Callable[[dict[str, Any]], None], **expected: object
    ) -> Ended:
        """`expected` is what the run's `Review` holds its record to."""
        if self._stopped:
            return Ended(0, {}, "", stopped=True)
        if self._spare.poll() is not None:
            self._spare.communicate()
            self._spare = self._start()
        process, self._spare = self._spare, self._start()
        with tempfile.TemporaryDirectory(prefix="fmradio-", ignore_cleanup_errors=True) as folder:
            files = {name: Path(folder, name) for name in ("log", "receipt", "events")}
            job = {"arguments": arguments, **self._console, **expected}
            job |= {name: str(path) for name, path in files.items()}
            files["events"].touch()
            try:
                # Leaving the block closes the process's input, which stops it, and waits.
                with process, files["events"].open("rb") as events:
                    self._running = process
                    self._send(json.dumps(job))
                    unread = b""
                    while process.returncode is None:
                        if self._stopped:
                            self.stop()
                        with contextlib.suppress(subprocess.TimeoutExpired):
                            process.wait(_POLL_S)
                        *lines, unread = (unread + events.read()).split(b"\n")
                        for line in lines:
                            watch(json.loads(line))
            finally:
                self._running = None
            told = json.loads(_text(files["receipt"]) or "{}")
            return Ended(process.returncode, told, _text(files["log"]), self._stopped)

    def stop(self) -> bool:
        """Have the run make the bench safe and end. False if none is under way.

        None starts until `reset`, so a stop that comes just ahead of its run is not lost.
        """
        self._stopped, process = True, self._running
        if process is None or process.stdin is None:
            return False
        process.stdin.close()
        return True

    def reset(self) -> None:
        self._stopped = False

    def answer(self, prompt: int) -> None:
        """The operator has done what the run's prompt of this number asked."""
        self._send(str(prompt))

    def _send(self, line: str) -> None:
        if (process := self._running) and process.stdin:
            with contextlib.suppress(OSError, ValueError):
                process.stdin.write(line.encode() + b"\n")

    def _start(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", str(_WORKER), *self._plan]
        return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, cwd=self._folder)


def on_signals(stack: contextlib.ExitStack, handler: Callable[[int, Any], None]) -> None:
    """Until `stack` closes, handle each signal that asks a station to end."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if number := getattr(signal, name, None):
            stack.callback(signal.signal, number, signal.signal(number, handler))


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.exists() else ""
