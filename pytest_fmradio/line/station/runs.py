"""A fresh process for each attempt, so that nothing measured on one unit can reach the next."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

_WORKER = Path(__file__).with_name("worker.py")
# Windows delivers no signal to a process that waits with no timeout.
_WAKE_S = 0.2 if os.name == "nt" else None


@dataclass(frozen=True)
class Ended:
    exit_code: int
    receipt: dict[str, Any]
    """What the run's `Review` had to tell."""
    log: str
    stopped: bool


class Runs:
    """The next process loads its libraries while the present one tests."""

    def __init__(self, plan: Sequence[str], terminal: str | None) -> None:
        self._plan, self._terminal = plan, terminal
        self._running: subprocess.Popen[bytes] | None = None
        self._stopped = False

    def __enter__(self) -> Self:
        self._spare = self._start()
        return self

    def __exit__(self, *error: object) -> None:
        # It has opened no instrument.
        self._spare.kill()
        self._spare.communicate()

    def run(self, arguments: Sequence[str], **expected: object) -> Ended:
        """`expected` is what the run's `Review` holds its record to."""
        if self._spare.poll() is not None:
            self._spare.communicate()
            self._spare = self._start()
        process, self._spare, self._stopped = self._spare, self._start(), False
        assert process.stdin is not None
        with tempfile.TemporaryDirectory(prefix="fmradio-", ignore_cleanup_errors=True) as folder:
            log, receipt = Path(folder, "log"), Path(folder, "receipt")
            job = {"arguments": arguments, "terminal": self._terminal, **expected}
            job |= {"log": str(log), "receipt": str(receipt)}
            with process:
                self._running = process
                with contextlib.suppress(OSError, ValueError):
                    process.stdin.write(json.dumps(job).encode() + b"\n")
                while process.returncode is None:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(_WAKE_S)
                self._running = None
            told = json.loads(_text(receipt) or "{}")
            return Ended(process.returncode, told, _text(log), self._stopped)

    def stop(self) -> bool:
        """Have the run under way make the bench safe and end. False if there is none."""
        if self._running is None or self._running.stdin is None:
            return False
        self._stopped = True
        self._running.stdin.close()
        return True

    def _start(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", str(_WORKER), *self._plan]
        return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.exists() else ""
