"""Having a process ready for each attempt, with pytest and the libraries already loaded."""

import contextlib
import os
import select
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

FORKS = sys.platform == "linux"
"""Windows cannot fork, and macOS's own libraries do not survive it."""
_SCRIPT = Path(__file__).with_name("worker.py")


class Worker:
    """A process of `worker.py`. If it forks, it serves one run after another, each in a copy."""

    def __init__(self, plan: Sequence[str], folder: Path | None) -> None:
        self._exit_codes: int | None
        self._exit_codes, told = os.pipe() if FORKS else (None, None)
        passed = [] if told is None else [told]
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(_SCRIPT), str(told or ""), *plan],
                stdin=subprocess.PIPE,
                bufsize=0,
                cwd=folder,
                pass_fds=passed,
            )
        finally:
            for descriptor in passed:
                os.close(descriptor)
        assert self._process.stdin
        self._input = self._process.stdin
        self.is_reusable = FORKS

    @property
    def is_ready(self) -> bool:
        return not self._input.closed and self._process.poll() is None

    def send(self, line: str) -> None:
        with contextlib.suppress(OSError, ValueError):
            self._input.write(line.encode() + b"\n")

    def stop(self) -> None:
        """The end of its input stops the run under way, and then the process."""
        self._input.close()

    def exit_code(self, timeout_s: float | None = None) -> int | None:
        """The run's exit code, or None if it is still under way after `timeout_s`."""
        if self._exit_codes is not None:
            if not select.select([self._exit_codes], [], [], timeout_s)[0]:
                return None
            # The copy holds the pipe too, so it is waited for even if its parent has been killed.
            if told := os.read(self._exit_codes, 16):
                return int(told)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout_s)
        return self._process.returncode

    def close(self) -> None:
        """Kill the process. Call this only between runs, when it has no instrument open."""
        self._process.kill()
        self._input.close()
        self._process.wait()
        if self._exit_codes is not None:
            os.close(self._exit_codes)
            self._exit_codes = None
