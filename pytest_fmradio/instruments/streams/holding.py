"""A driver's timed capture, from its start to its samples."""

import contextlib
from collections.abc import Callable, Iterator

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.driver import Context
from pytest_fmradio.instruments.streams.tape import Held


class Holding:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._held: Held | None = None
        self._start_s = self._end_s = 0.0

    @property
    def is_under_way(self) -> bool:
        return self._held is not None

    def begin(self, hold: Callable[[], Held], seconds: float) -> None:
        """The first sample is that of the moment at which this returns."""
        clock = self._context.clock
        self.drop()
        with self._errors():
            self._held = hold()
            clock.sleep(self._context.specs.settling_s)
            self._held.start()
        self._start_s = clock.now()
        self._end_s = self._start_s + seconds

    def finish(self) -> tuple[bytes, float, float]:
        """The samples, the clock's time of the first, and the most by which that may be out."""
        clock = self._context.clock
        with self._errors():
            if self._held is None:
                raise OSError("no capture is under way. Start one first.")
            clock.sleep(max(self._end_s - clock.now(), 0.0))
            data, latency_s = self._held.finish()
            self._held = None
            # A simulated instrument's failure comes with the next wait.
            clock.sleep(0.0)
        return data, self._start_s, latency_s

    def drop(self) -> None:
        held, self._held = self._held, None
        if held:
            held.drop()

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.drop()
            if isinstance(error, OSError):
                raise BenchError(f"{self._context.name}: {error}") from None
            raise
