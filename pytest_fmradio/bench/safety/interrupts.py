"""Ctrl-C, SIGTERM and SIGHUP, as one `KeyboardInterrupt` that cannot cut an unkeying short."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    if hasattr(signal, name)
]
# A further signal within this time would only break the clean-up that the first one started.
_GRACE_S = 10.0


class Interrupts:
    def __init__(self) -> None:
        self.received: str | None = None
        self.relay: Callable[[], None] | None = None
        """Where other processes do the work: called for the first signal, in place of raising."""
        self._raised_at = -_GRACE_S
        self._deferring = False
        self._pending = False

    def install(self, stack: ExitStack) -> None:
        """Handle the signals until `stack` closes. One that is ignored, as by nohup, stays so."""
        if threading.current_thread() is not threading.main_thread():
            return
        for number in _SIGNALS:
            previous = signal.getsignal(number)
            if previous is not None and (previous != signal.SIG_IGN or number == signal.SIGINT):
                signal.signal(number, self._handle)
                stack.callback(signal.signal, number, previous)

    @contextmanager
    def deferred(self, *, then_raise: bool = True) -> Iterator[None]:
        """A signal that arrives inside takes effect afterwards."""
        before, self._deferring = self._deferring, True
        try:
            yield
        finally:
            self._deferring = before
        if then_raise and not before:
            self._raise_pending()

    @contextmanager
    def allowed(self) -> Iterator[None]:
        before, self._deferring = self._deferring, False
        try:
            self._raise_pending()
            yield
        finally:
            self._deferring = before

    def acknowledge(self) -> None:
        """Drop a signal that is waiting, because the clean-up that it asks for has begun."""
        if self._pending:
            self._raised_at, self._pending = time.monotonic(), False

    def _handle(self, number: int, frame: object) -> None:
        is_first, self.received = not self.received, self.received or signal.Signals(number).name
        if is_first and self.relay:
            self._raised_at = time.monotonic()
            self.relay()
        elif time.monotonic() - self._raised_at >= _GRACE_S:
            self._pending = True
            if not self._deferring:
                self._raise_pending()

    def _raise_pending(self) -> None:
        if self._pending:
            self.acknowledge()
            raise KeyboardInterrupt(self.received)


def interrupt_main_thread() -> None:
    """Interrupt the main thread, even if it is asleep."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
