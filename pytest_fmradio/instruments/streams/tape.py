"""A stretch of a live stream, placed in time by when its pieces arrive."""

import math
import threading
import time
from collections.abc import Callable
from typing import Protocol

LATENCY_S = 0.005
"""Allowed for the promptest piece's way from the converter, which cannot be seen from here."""
SPARE_S = 3.0
"""A stream that ends by itself must run for this much longer than the stretch."""

_LATE_S = 0.015
_CRYSTAL = 200e-6
_CATCHING_UP_S = 1.5
# The rest of a block that was being delivered at the start comes within this time.
_SAME_BLOCK_S = 0.02
LOST = "samples were lost, so no time can be read from them. Close other programs, and try again."


class Held(Protocol):
    """Samples that are flowing. Raises `OSError`, with the cause and the cure, for any failure."""

    def start(self) -> None:
        """The stretch begins now."""

    def finish(self) -> tuple[bytes, float]:
        """The whole stretch, and the most by which its start may be out, in seconds."""

    def drop(self) -> None: ...


class Tape:
    """Times a stream by its promptest piece, since a piece can arrive late but never early.

    If no piece after the stretch is as prompt as one before it, samples were lost in between.

    If no piece after the stretch is as prompt as one before it, samples were lost in between.
    """

    def __init__(self, rate_hz: float, width: int, count: int, timeout_s: float) -> None:
        """`width` is the bytes in a sample, and `count` the samples that are wanted."""
        self._rate_hz, self._width, self._count, self._timeout_s = rate_hz, width, count, timeout_s
        self._data, self._changed = bytearray(), threading.Condition()
        self._start_s = self._early_s = self._late_s = self._origin_s = math.inf
        self._failure: str | None = None
        self._done = False
        self.release: Callable[[], object] = lambda: None
        """Stops whatever feeds it."""

    def add(self, piece: bytes | memoryview) -> bool:
        """Take a piece from the thread that reads the stream. Returns whether more is wanted."""
        now_s, seconds = time.monotonic(), self._count / self._rate_hz
        with self._changed:
            if self._done:
                return False
            self._data += piece
            origin_s = now_s - len(self._data) / self._width / self._rate_hz
            self._origin_s = min(self._origin_s, origin_s)
            if now_s <= self._start_s + _SAME_BLOCK_S:
                self._early_s = self._origin_s
            if self._start_s < math.inf and len(self._data) >= self._wanted.stop:
                self._late_s = min(self._late_s, origin_s)
                self._done = self._late_s - self._early_s <= _LATE_S + _CRYSTAL * seconds
            if not self._done and now_s > self._start_s + seconds + _CATCHING_UP_S:
                self.fail(LOST)
            self._changed.notify_all()
            return not self._done

    def fail(self, why: str) -> None:
        with self._changed:
            if not self._done:
                self._failure, self._done = why, True
            self._changed.notify_all()

    def flowing(self) -> "Tape":
        """Wait for the first piece."""
        try:
            self._wait(lambda: self._done or bool(self._data), self._timeout_s)
        except BaseException:
            self.drop()
            raise
        return self

    def start(self) -> None:
        self._start_s = time.monotonic()

    def finish(self) -> tuple[bytes, float]:
        try:
            self._wait(lambda: self._done, self._timeout_s + self._count / self._rate_hz)
            return bytes(self._data[self._wanted]), LATENCY_S + abs(self._late_s - self._early_s)
        finally:
            self.drop()

    def drop(self) -> None:
        self.fail("the capture was given up.")
        self.release()

    @property
    def _wanted(self) -> slice:
        first = max(round((self._start_s - self._origin_s) * self._rate_hz), 0)
        return slice(first * self._width, (first + self._count) * self._width)

    def _wait(self, ready: Callable[[], bool], limit_s: float) -> None:
        with self._changed:
            if not self._changed.wait_for(ready, limit_s):
                self.fail("its samples come too slowly, or not at all. Check its cable.")
            if self._failure:
                raise OSError(self._failure)
