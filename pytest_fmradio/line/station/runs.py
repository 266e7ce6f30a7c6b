"""A fresh process for each attempt, so that nothing measured on one unit can reach the next."""

import contextlib
import json
import signal
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pytest_fmradio.line.station.process import Worker

_POLL_S = 0.02


@dataclass(frozen=True)
class Ended:
    exit_code: int
    receipt: dict[str, Any]
    """What the run's `Review` had to tell."""
    log: str
    stopped: bool


class Runs:
    """Runs the attempts. If a worker serves only one, the next loads while this one tests."""

    def __init__(
        self, plan: Sequence[str], folder: Path | None, terminal: str | None, remote: bool
    ) -> None:
        self._plan, self._folder = plan, folder
        self._console = {"terminal": terminal, "remote": remote}
        self._running: Worker | None = None
        self._stopped = False

    def __enter__(self) -> Self:
        self._next = Worker(self._plan, self._folder)
        return self

    def __exit__(self, *error: object) -> None:
        self._next.close()

    def run(
        self, arguments: Sequence[str], watch: Callable[[dict[str, Any]], None], **expected: object
    ) -> Ended:
        """`expected` is what the run's `Review` holds its record to."""
        if self._stopped:
            return Ended(0, {}, "", stopped=True)
        with tempfile.TemporaryDirectory(prefix="fmradio-", ignore_cleanup_errors=True) as folder:
            files = {name: Path(folder, name) for name in ("log", "receipt", "events")}
            job = {"arguments": arguments, **self._console, **expected}
            job |= {name: str(path) for name, path in files.items()}
            files["events"].touch()
            exit_code = self._follow(json.dumps(job), files["events"], watch)
            told = json.loads(_text(files["receipt"]) or "{}")
            return Ended(exit_code, told, _text(files["log"]), self._stopped)

    def stop(self) -> bool:
        """Have the run make the bench safe and end. False if none is under way.

        None starts until `reset`, so a stop that comes just ahead of its run is not lost.
        """
        self._stopped, worker = True, self._running
        if worker:
            worker.stop()
        return worker is not None

    def reset(self) -> None:
        self._stopped = False

    def answer(self, prompt: int, text: str) -> None:
        """The operator has done what the run's prompt of this number asked, or typed this."""
        if worker := self._running:
            worker.send(json.dumps([prompt, text]))

    def _follow(self, job: str, file: Path, watch: Callable[[dict[str, Any]], None]) -> int:
        """Returns the exit code. However this ends, the run has ended first."""
        self._renew()
        worker, exit_code, unread = self._next, None, b""
        if not worker.is_reusable:
            self._next = Worker(self._plan, self._folder)
        with file.open("rb") as events:
            try:
                self._running = worker
                worker.send(job)
                while exit_code is None:
                    if self._stopped:
                        worker.stop()
                    exit_code = worker.exit_code(_POLL_S)
                    *lines, unread = (unread + events.read()).split(b"\n")
                    for line in lines:
                        watch(json.loads(line))
            finally:
                if exit_code is None:
                    worker.stop()
                    worker.exit_code()
                self._running = None
                if not worker.is_reusable:
                    worker.close()
        self._renew()
        return exit_code

    def _renew(self) -> None:
        if not self._next.is_ready:
            self._next.close()
            self._next = Worker(self._plan, self._folder)


def on_signals(stack: contextlib.ExitStack, handler: Callable[[int, Any], None]) -> None:
    """Until `stack` closes, handle each signal that asks a station to end."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if number := getattr(signal, name, None):
            stack.callback(signal.signal, number, signal.signal(number, handler))


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.exists() else ""
