"""Prompts and progress that reach the terminal under pytest's capture."""

import contextlib
import time
from collections.abc import Iterator

import pytest

from pytest_fmradio.bench.console import Terminal
from pytest_fmradio.inputs.figures import show_seconds

_WORTH_SHOWING_S = 10.0
_QUIET_AT_FIRST_S = 2.0


class Operator:
    def __init__(self, config: pytest.Config) -> None:
        self._config, self._terminal = config, Terminal()
        self._due: float | None = None

    def ask(self, instruction: str) -> str | None:
        with self._uncaptured():
            return self._terminal.ask(instruction)

    def tell(self, message: str) -> None:
        with self._uncaptured():
            self._terminal.tell(message)

    def new_test(self) -> None:
        self._due = None

    def progress(self, title: str, seconds_left: float) -> None:
        """A line now and then, by the wall clock: a simulated wait is over before one is due."""
        now = time.monotonic()
        if seconds_left < _WORTH_SHOWING_S:
            return
        if self._due is None:
            self._due = now + _QUIET_AT_FIRST_S
        if now >= self._due:
            self._due = now + min(max(seconds_left / 20, _WORTH_SHOWING_S), 600)
            self.tell(f"{title}: about {show_seconds(seconds_left)} left")

    @contextlib.contextmanager
    def _uncaptured(self) -> Iterator[None]:
        capture = self._config.pluginmanager.getplugin("capturemanager")
        if capture is None or not capture.is_globally_capturing():
            yield
            return
        with capture.global_and_fixture_disabled():
            capture.suspend_global_capture(in_=True)
            yield
