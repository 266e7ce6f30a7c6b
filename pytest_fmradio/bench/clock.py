"""Clocks for a real bench, and for a simulated one in another process."""

import time

from pytest_fmradio.instruments.link import Link


class RealClock:
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0))


class ServedClock:
    """The clock of `fmradio serve`, on which waiting takes no time."""

    def __init__(self, link: Link) -> None:
        self.link = link

    def now(self) -> float:
        return self.link.number("WAIT 0")

    def sleep(self, seconds: float) -> None:
        self.link.number(f"WAIT {max(seconds, 0):.6f}")
