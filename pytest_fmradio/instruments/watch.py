"""`timeout` for a driver class of the user's own, whose code may wait on anything.

The driver lives on a thread of its own from its making to its closing, so a handle that is bound
to a thread works. Whatever it waits for through its context (the operator, the clock, its VISA
port) is handed back to the calling thread, where Ctrl-C reaches it, and does not count as a stall.
"""

import contextlib
import dataclasses
import functools
import inspect
import math
import queue
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.driver import Context, Driver, LinkedDriver
from pytest_fmradio.instruments.readings import RETURNS

Work = Callable[[], Any]

_OPENING_S = 60.0
_WAIT_FOR_TURN_S = 1.0
# Windows delivers Ctrl-C only between waits.
_SLICE_S = 0.25
_SWITCHES = ("set_ptt", "set_rf", "set_output")
_ALWAYS_OFF = ("audio_off", "impulses_off")
_RESTORING = ("set_voltage", "set_temperature")


def needs_watching(driver: type[Driver]) -> bool:
    """Whether this is a user's own driver. Shipped ones limit their own waits."""
    by_a_person = driver.manual or getattr(driver, "manual_ptt", False)
    return not (_is_shipped(driver) or by_a_person)


class _Call:
    def __init__(self, work: Work) -> None:
        self.work = work
        self.outcome: Future[Any] = Future()
        self.requests: queue.SimpleQueue[tuple[Work, Future[Any]] | None] = queue.SimpleQueue()
        self.abandoned = False


class _HandedBack:
    """An object whose methods run on the thread that called the driver."""

    def __init__(self, target: object, watch: "Watch") -> None:
        self._target, self._watch = target, watch

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._target, name)
        return functools.partial(self._watch.hand_back, found) if callable(found) else found


class Watch:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
        self._turn = threading.Lock()
        self._here = threading.local()
        self._stalled: str | None = None
        self._owed: list[Work] = []

    def __enter__(self) -> Self:
        name = f"fmradio-{self._context.name}"
        threading.Thread(target=self._serve, name=name, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._calls.put(None)

    def make(self, kind: type[Driver]) -> Driver:
        context, changes = self._context, dict[str, Any]()
        changes["clock"] = _HandedBack(context.clock, self)
        changes["ask"] = functools.partial(self.hand_back, context.ask)
        if issubclass(kind, LinkedDriver):
            changes["port"] = lambda framing: _HandedBack(context.port(framing), self)
        own_context = dataclasses.replace(context, **changes)
        driver: Driver = self._call("open", lambda: kind(own_context), self._limit_s("open", ()))
        for name in dir(kind):
            if not name.startswith("_") and inspect.isfunction(inspect.getattr_static(kind, name)):
                setattr(driver, name, self._watched(name, getattr(driver, name)))
        if isinstance(driver, LinkedDriver):
            # This runs under the link's lock, so it stays on the thread that holds that.
            driver.link.recover = functools.partial(self._inline, driver.link.recover)
        return driver

    def hand_back(self, function: Callable[..., Any], *values: Any, **named: Any) -> Any:
        call: _Call | None = getattr(self._here, "call", None)
        if call is None:
            return function(*values, **named)
        answer: Future[Any] = Future()
        call.requests.put((functools.partial(function, *values, **named), answer))
        while not answer.done():
            if call.abandoned:
                raise BenchError(f"{self._context.name}: this call was given up.")
            with contextlib.suppress(TimeoutError):
                answer.exception(_SLICE_S)
        return answer.result()

    def _watched(self, name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def watched(*values: Any, **named: Any) -> Any:
            work = functools.partial(method, *values, **named)
            if getattr(self._here, "inside", False):
                return work()
            given = (*values, *named.values())
            limit_s = math.inf if _is_shipped(method) else self._limit_s(name, given)
            is_off = name in _ALWAYS_OFF or (name in _SWITCHES and not any(given))
            if is_off or name in _RESTORING or name not in RETURNS:
                return self._call(name, work, limit_s, urgent=True, again=is_off)
            return self._call(name, work, limit_s)

        return watched

    def _limit_s(self, name: str, values: tuple[Any, ...]) -> float:
        timeout_s = self._context.specs.timeout_s
        if name == "open":
            return max(timeout_s, _OPENING_S)
        if name == "read_trace":
            with contextlib.suppress(TypeError, ValueError, ZeroDivisionError):
                # A swept analyser needs about 2.5 spans over the resolution squared.
                start_hz, stop_hz, resolution_hz = values[:3]
                return float(10 * (timeout_s + abs(stop_hz - start_hz) / resolution_hz**2))
        return timeout_s if name in RETURNS else math.inf

    def _call(
        self, name: str, work: Work, limit_s: float, *, urgent: bool = False, again: bool = False
    ) -> Any:
        """The safe state cannot wait for a driver that is busy, so it takes a spare thread."""
        call = _Call(work)
        if own_thread := self._turn.acquire(timeout=min(limit_s, _WAIT_FOR_TURN_S)):
            self._calls.put(call)
        elif urgent:
            if again:
                # The call that is under way may yet switch the thing on.
                self._owed.append(work)
            threading.Thread(target=self._run, args=(call,), daemon=True).start()
        else:
            raise BenchError(
                f"{self._context.name}: still busy with {self._stalled or 'an earlier call'}. "
                "Check its power and cable, then run again."
            )
        try:
            self._attend(name, call, limit_s)
        except BaseException:
            call.abandoned = True
            self._stalled = name if own_thread else self._stalled
            raise
        return call.outcome.result()

    def _attend(self, name: str, call: _Call, left_s: float) -> None:
        """Do what the driver hands back, until it has finished."""
        limit_s = left_s
        while left_s > 0:
            began = time.monotonic()
            try:
                request = call.requests.get(timeout=min(left_s, _SLICE_S))
            except queue.Empty:
                continue
            finally:
                left_s -= time.monotonic() - began
            if request is None:
                return
            _settle(request[1], request[0])
        raise BenchError(
            f"{self._context.name}: {name} did not return within {limit_s:g} s. "
            "Check its power and cable, or raise its `timeout`."
        )

    def _serve(self) -> None:
        if sys.platform == "win32":
            import ctypes

            # Makers' libraries often use COM, which each thread must start for itself.
            ctypes.windll.ole32.CoInitialize(None)
        while call := self._calls.get():
            self._run(call, self._end_turn)

    def _end_turn(self) -> None:
        while self._owed:
            with contextlib.suppress(Exception):
                self._owed.pop(0)()
        self._stalled = None
        self._turn.release()

    def _run(self, call: _Call, then: Callable[[], None] = lambda: None) -> None:
        self._here.inside, self._here.call = True, call
        _settle(call.outcome, call.work)
        self._here.call = None
        then()
        call.requests.put(None)

    def _inline(self, work: Work) -> None:
        before, self._here.inside = getattr(self._here, "inside", False), True
        try:
            work()
        finally:
            self._here.inside = before


def _settle(future: Future[Any], work: Work) -> None:
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)


def _is_shipped(code: Any) -> bool:
    return str(code.__module__).startswith("pytest_fmradio.")
