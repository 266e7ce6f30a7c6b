"""Where a test's bench time goes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pytest_fmradio.errors import BenchError
from pytest_fmradio.results.record import Spending


class Profile:
    def __init__(self, now: Callable[[], float]) -> None:
        self.seconds: defaultdict[Spending, float] = defaultdict(float)
        self._now, self._counting = now, False

    @contextmanager
    def spending(self, kind: Spending, role: str = "") -> Iterator[None]:
        """The outermost block counts, so a reading taken to watch the radio is the radio's time."""
        if self._counting:
            yield
            return
        owners: dict[str, Spending] = {"radio": "radio", "chamber": "chamber"}
        began_s, self._counting = self._time(), True
        try:
            yield
        finally:
            self._counting = False
            if began_s is not None and (ended_s := self._time()) is not None:
                self.seconds[owners.get(role, kind)] += ended_s - began_s

    def _time(self) -> float | None:
        """A served simulator's clock can fail, and that must not hold up the safe state."""
        with suppress(BenchError):
            return self._now()
        return None
