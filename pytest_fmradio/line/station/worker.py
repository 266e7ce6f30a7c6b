"""One pytest run for one unit, in a process that is started before the unit is scanned.

It is run as a script. It loads pytest and the libraries, and waits for one line of JSON before any
conftest or test is imported. The end of its input means stop, so a station that dies takes its run
with it. pytest must be the first to import this package.

The first argument is empty, or a pipe's descriptor; the rest are the plan. Given a pipe, the
process forks a copy of itself for each line, and writes the copy's exit code there.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import sys
import threading
from collections.abc import Generator
from pathlib import Path
from typing import Any

if __name__ == "__main__":
    # Ctrl-C reaches every process of the terminal, and is meant for the run under way.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()  # Until the libraries are loaded, since they leave little to collect.

import pytest

_AHEAD = (
    "pytest_fmradio.plugin.start",
    "pytest_fmradio.simulation.simulation",
    "pytest_fmradio.line.station.review",
    "pytest_fmradio.line.station.relay",
    "pyvisa_py",
)
_MODELS_OF_EVERY_RUN = ("pytest_fmradio.results.record", "pytest_fmradio.standards")
# With no cache, --lf and the like cannot carry one unit's failures to the next. Hypothesis's
# plugin, where it is installed, spends half a second on imports after the last test.
_WITHOUT = ("-p", "no:cacheprovider", "-p", "no:hypothesispytest")


class _Worker:
    def __init__(self, exit_codes: int | None) -> None:
        self._exit_codes = exit_codes
        if exit_codes is not None:
            os.set_inheritable(exit_codes, False)
        self._job: dict[str, Any] = {}
        self._done = self._total = 0

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(self, args: list[str]) -> Generator[None, None, None]:
        _load_ahead()
        # A copy would lack any thread that a plugin has started.
        if self._exit_codes is None or threading.active_count() > 1:
            self._job = _next_job()
        else:
            self._job = _job_in_a_copy(self._exit_codes)
        args += self._job["arguments"]
        signal.signal(signal.SIGINT, signal.default_int_handler)
        from pytest_fmradio.line.station.relay import Relay

        self._relay = Relay(Path(self._job["events"]), os.dup(0))
        terminal = os.open(self._job["terminal"] or os.devnull, os.O_RDWR)
        os.dup2(terminal, 0)
        os.close(terminal)
        sys.stdin = open(0, errors="replace", closefd=False)  # noqa: SIM115
        return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> None:
        if not self._job:
            return
        from pytest_fmradio.line.station.review import Review

        config.pluginmanager.register(Review(self._job, self._relay), "fmradio-station")
        config.pluginmanager.register(importlib.import_module("pytest_fmradio.plugin.station"))
        if self._job.get("golden"):  # Drift shows only in values.
            config.option.fm_go_no_go = False

    @pytest.hookimpl(trylast=True)
    def pytest_configure(self, config: pytest.Config) -> None:
        """pytest's own report goes to a file: the station alone says PASS or FAIL."""
        config.option.color = "no"
        log = Path(self._job["log"]).open("w", 1, "utf-8", "backslashreplace")  # noqa: SIM115
        config.pluginmanager.unregister(name="terminalreporter")
        config.pluginmanager.register(pytest.TerminalReporter(config, log), "terminalreporter")

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._total = len(session.items)

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self._done += 1
        name = nodeid.rpartition("::")[2].removeprefix("test_")
        self._relay.send(test=name, number=self._done, total=self._total)
        if self._job["terminal"]:  # Printed here, to keep its place among the run's prompts.
            with contextlib.suppress(OSError, ValueError):
                print(f"  {self._done}/{self._total or '?'} {name}", flush=True)


def _load_ahead() -> None:
    """Load all that is the same for every unit. None of the project's files is read."""
    for name in _AHEAD:
        importlib.import_module(name)
    importlib.import_module("pytest_fmradio.results.views.pages").template("certificate.html")
    with contextlib.suppress(Exception):
        # Never opened. Making one builds the parsers and loads the drivers that a run needs.
        importlib.import_module("pytest_fmradio.library").Bench("sim", None, 0)
    # The package leaves each table's parser to be built at its first use.
    models = [importlib.import_module("pydantic").BaseModel]
    for model in models:
        models += model.__subclasses__()
        if model.__module__.startswith(_MODELS_OF_EVERY_RUN):
            model.model_rebuild()
    gc.freeze()  # pytest collects garbage as it ends, and need not walk the libraries.
    gc.enable()


def _next_job() -> dict[str, Any]:
    # Unbuffered, since the lines that follow are answers for the run. A late one is dropped here.
    with open(0, "rb", buffering=0, closefd=False) as lines:
        for line in lines:
            if line.startswith(b"{"):
                return dict(json.loads(line))
    os._exit(0)


def _job_in_a_copy(exit_codes: int) -> dict[str, Any]:
    """Returns only in a copy. This process never runs a test, so each copy starts alike."""
    # These are for the run, which makes the bench safe. This process must outlive it.
    ending = {signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT}
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in ending}
    while True:
        job = _next_job()
        if not (copy := os.fork()):
            for number, handler in handlers.items():
                signal.signal(number, handler)
            if numpy_random := sys.modules.get("numpy.random"):
                numpy_random.seed()  # Python seeds its own generator afresh, but not this one.
            return job
        exit_code = os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])
        with contextlib.suppress(BrokenPipeError):
            os.write(exit_codes, str(exit_code).encode())


if __name__ == "__main__":
    worker = _Worker(int(sys.argv[1]) if sys.argv[1] else None)
    del sys.argv[1]
    sys.exit(pytest.main([*_WITHOUT, *sys.argv[1:]], plugins=[worker]))
