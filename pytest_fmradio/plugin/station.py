"""A run on behalf of `fmradio station`, which has its say before anyone hears of the verdict."""

from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol, cast

import pytest

from pytest_fmradio.bench.console import Console
from pytest_fmradio.errors import BenchError, FmRadioError, SafetyError
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.plugin.fixtures import RUN
from pytest_fmradio.plugin.items import STATION
from pytest_fmradio.plugin.operator import Operator
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.results.record import Record

_LONG_S = 10.0


class RemoteConsole(Console, Protocol):
    def waiting(self, message: str) -> None:
        """Say how long a wait has left, in place of the last such message."""


class Station(Protocol):
    """What the station's worker process registers, under the name in `items.STATION`."""

    @property
    def console(self) -> RemoteConsole | None:
        """Where the operator is, if not at this terminal."""

    def stamp(self, record: Record) -> None:
        """Add what only the station knows, such as the attempt's number."""

    def begun(self) -> None:
        """The record is on disk for the first time, and reads as aborted."""

    def planned(self, record: Record, limits: list[str], folder: Path) -> None:
        """The plan is sound, and would start its records like this one."""

    def objections(self, record: Record, exit_code: int) -> list[str]:
        """Why the record may not stand as it is."""

    def saved(self, record: Record, path: Path) -> list[str]:
        """The record is on disk. Returns what went wrong in making its page."""

    def lost(self, problem: str) -> None:
        """The record could not be saved."""

    def handed_over(self) -> None:
        """The project's hook has returned, so the verdict can change no more."""


@pytest.hookimpl(trylast=True)
def pytest_configure(config: pytest.Config) -> None:
    """The station's worker registers this module as a plugin."""
    station = cast(Station, config.pluginmanager.get_plugin(STATION))
    if run := config.stash.get(RUN, None):
        if station.console:
            run.operator = _RemoteOperator(config, station.console)
        if not config.option.collectonly:
            config.pluginmanager.register(_Stamping(run, station), "fmradio-stamping")


class _RemoteOperator(Operator):
    def __init__(self, config: pytest.Config, console: RemoteConsole) -> None:
        super().__init__(config)
        self._console, self._waiting = console, ""

    def ask(self, instruction: str) -> str | None:
        return self._console.ask(instruction)

    def tell(self, message: str) -> None:
        self._console.tell(message)

    def progress(self, title: str, seconds_left: float) -> None:
        message = f"{title}: about {show_seconds(seconds_left)} left" * (seconds_left >= _LONG_S)
        if message != self._waiting:
            self._waiting = message
            self._console.waiting(message)


class _Stamping:
    """Ahead of the record's first save, so that a run which is killed leaves a numbered attempt."""

    def __init__(self, run: Run, station: Station) -> None:
        self._run, self._station = run, station

    @pytest.hookimpl(wrapper=True)
    def pytest_collection_finish(self, session: pytest.Session) -> Generator[None, Any, Any]:
        if not session.items:
            return (yield)
        self._station.stamp(self._run.header)
        result = yield
        self._station.begun()
        return result


class ShiftStart:
    """Makes the bench safe as the plan is checked, since a power cut may have left it keyed."""

    def __init__(self, run: Run, station: Station) -> None:
        self._run, self._station = run, station

    @pytest.hookimpl(wrapper=True)
    def pytest_collection(self) -> Generator[None, Any, Any]:
        run = self._run
        try:
            result = yield
        finally:
            if "selection" in vars(run):  # Even where the plan is then refused.
                self._make_safe()
        limits = [
            standard.id
            + f" ({standard.title})" * (standard.title != standard.id)
            + "".join(f", from {path.name}" for _, path in standard.own_files[-1:])
            for standard in run.selection.standards
        ]
        self._station.planned(run.header, limits, run.options.records)
        return result

    def _make_safe(self) -> None:
        run = self._run
        try:
            with ExitStack() as stack:
                run.interrupts.install(stack)
                stack.enter_context(run.bench)
        except SafetyError as error:
            raise pytest.UsageError(f"The bench cannot be made safe: {error}") from None
        except BenchError as error:
            # With no unit in the fixture, a radio's control may have nothing to answer it.
            run.bench.cautions.append(
                f"The bench could not be opened, so a radio on it may still be keyed: {error}"
            )
        except FmRadioError as error:
            raise pytest.UsageError(str(error)) from None
        run.note_cautions()
