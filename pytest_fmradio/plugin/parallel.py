"""pytest-xdist: a bench for each worker, or one simulated bench shared out.

The controller holds a file lock. A worker that can take it has lost its controller, and stops.
"""

import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pytest
from filelock import FileLock, Timeout

from pytest_fmradio.bench.safety.interrupts import Interrupts, interrupt_main_thread
from pytest_fmradio.plugin.items import is_worker
from pytest_fmradio.runs.options import Options

_KEY = "fmradio_lifeline"
_POLL_S = 0.1


def workers(config: pytest.Config) -> int:
    """How many workers there are; 0 without pytest-xdist."""
    if is_worker(config):
        return int(config.workerinput["workercount"])  # type: ignore[attr-defined]
    if config.getoption("dist", "no") == "no":
        return 0
    counts = (spec.partition("*")[0] for spec in config.getoption("tx"))
    return sum(int(count) if count.isdigit() else 1 for count in counts)


def arrange(config: pytest.Config, options: Options) -> int:
    """Choose how tests are shared out, and return the index of this process's bench."""
    benches, serials, count = len(options.benches), len(options.serials), workers(config)
    if benches > 1 and count != benches:
        raise pytest.UsageError(
            f"{benches} benches need exactly {benches} workers, not {count}. "
            f"Use -n {benches} (pytest-xdist), or give --fm-bench once."
        )
    if serials not in (0, benches) or len(set(options.serials)) != serials:
        raise pytest.UsageError(
            f"--fm-serial: give a different one for each of the {benches} benches, in their order."
        )
    if not count:
        return 0
    # A worker restarted after a crash would open a bench whose state nobody knows.
    config.option.maxworkerrestart = "0"
    if not is_worker(config):
        config.option.dist = "each" if benches > 1 else "loadgroup"
        return 0
    config.option.loadgroup = benches == 1
    return int(config.workerinput["workerid"].removeprefix("gw")) % benches  # type: ignore[attr-defined]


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
