"""pytest-xdist: workers stop at once when their controller is signalled or killed.

The controller holds a file lock. A worker that can take it interrupts itself.
"""

import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pytest
from filelock import FileLock, Timeout

from pytest_fmradio.bench.interrupts import Interrupts, interrupt_main_thread

_KEY = "fmradio_lifeline"
_POLL_S = 0.1


class Lifeline:
    """The controller's end. After a signal it goes on taking the workers' reports."""

    def __init__(self, config: pytest.Config, interrupts: Interrupts) -> None:
        folder = tempfile.TemporaryDirectory(prefix="fmradio-", ignore_cleanup_errors=True)
        self._lock = FileLock(Path(folder.name, "controller.lock"))
        self._lock.acquire()
        interrupts.relay = self._lock.release
        config.add_cleanup(folder.cleanup)
        config.add_cleanup(self._lock.release)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput[_KEY] = self._lock.lock_file


def follow_controller(config: pytest.Config, stack: ExitStack) -> None:
    """The worker's end, until `stack` closes. A worker on another computer has no such folder."""
    path = getattr(config, "workerinput", {}).get(_KEY)
    if path is None or not Path(path).parent.is_dir():
        return
    finished = threading.Event()
    stack.callback(finished.set)

    def watch() -> None:
        while not finished.wait(_POLL_S):
            with suppress(Timeout), FileLock(path, timeout=0):
                finished.set()
                interrupt_main_thread()

    threading.Thread(target=watch, name="fmradio-lifeline", daemon=True).start()
