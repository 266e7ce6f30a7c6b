"""An exchange of messages in which a reply can only ever reach the query that asked for it."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from pytest_fmradio.errors import BenchError, InputError, NoReadingError
from pytest_fmradio.instruments.port import Framing, Port, SoftwareError, VisaPort
from pytest_fmradio.instruments.unkeying import Unkeying

_OVERRANGE = 9e36
_MAX_STALE_REPLIES = 8


class Link:
    """The exchange of messages with one instrument.

    A time-out, garbage or Ctrl-C leaves the link out of step. The next exchange then clears the
    port and calls `recover` first.
    """

    def __init__(
        self, name: str, port: Port, timeout_s: float, log: Callable[[str, str], None]
    ) -> None:
        self.name = name
        self.timeout_s = timeout_s
        self.recover: Callable[[], None] = lambda: None
        self.in_step = True
        self.framing = Framing()
        self.endpoint: str | tuple[str, int] | None = None
        """Where another process can reach the instrument. The bench sets this and `framing`."""
        self._port, self._log = port, log
        if isinstance(port, VisaPort):
            port.timeout_s = timeout_s
        self._lock = threading.RLock()
        self._depth = 0

    def open(self) -> None:
        with self.exchange("the connection"):
            self._port.open()

    def close(self) -> None:
        self._port.close()

    def clear(self) -> None:
        """A device clear."""
        with self.exchange("a device clear"):
            self._port.clear()

    def write(self, command: str) -> None:
        if not (command.isprintable() and all(ord(char) < 256 for char in command)):
            raise InputError(
                f"{self.name}: {command!r} is not one line of Latin-1 text. Retype it."
            )
        with self.exchange(repr(command)):
            self._log(">", command)
            self._port.write(command)

    def read(self, timeout_s: float | None = None) -> str:
        """One further line of a reply. Use it inside `exchange`."""
        reply = self._port.read(timeout_s or self.timeout_s).strip()
        self._log("<", reply)
        return reply

    def query(self, command: str, timeout_s: float | None = None) -> str:
        with self.exchange(repr(command)):
            self.write(command)
            return self.read(timeout_s)

    def number(self, command: str, timeout_s: float | None = None) -> float:
        return self.parse(self.query(command, timeout_s), command)

    def parse(self, reply: str, command: str) -> float:
        """A reply as a number. Garbage and SCPI's overrange codes are raised."""
        try:
            value = float(reply.replace("_", "?"))
        except ValueError:
            raise self.garbled(command, reply) from None
        if not math.isfinite(value) or abs(value) >= _OVERRANGE:
            raise NoReadingError(
                f"{self.name}: {command!r} gave {reply}: overrange or no signal. "
                "Check the cable and the level at its input."
            )
        return value

    def unkeying(self, *commands: str, proof: Iterable[tuple[str, str]] = ()) -> Unkeying | None:
        """How the guardian can send these commands, or None unless this is a serial port or socket.

        `proof` has queries, each with a pattern that its reply must match.
        """
        if self.endpoint is None:
            return None
        return Unkeying(console=(self.endpoint, self.framing, commands), proof=tuple(proof))

    def garbled(self, command: str, reply: str) -> BenchError:
        """The error for a reply that makes no sense; more of it may be on its way."""
        return self.failed(
            f"{command!r} gave {reply[:60]!r}, which is not the reply expected. "
            "Check the driver, and that no other program uses the instrument."
        )

    def failed(self, cause: str) -> BenchError:
        """An error after which nothing is assumed about the link or the instrument's settings."""
        self.in_step = False
        return BenchError(f"{self.name}: {cause}")

    def resynchronise(self, query: str, known_reply: str) -> None:
        """Discard replies up to the known one: an instrument answers in order."""
        with self.exchange(repr(query)):
            self.write(query)
            if not any(self.read() == known_reply for _ in range(_MAX_STALE_REPLIES)):
                raise self.failed("keeps sending old replies. Switch it off and on.")

    @contextmanager
    def exchange(self, what: str) -> Iterator[None]:
        """Messages that belong together, safe from other threads."""
        if not self._lock.acquire(timeout=self.timeout_s):
            raise BenchError(f"{self.name}: still busy with an earlier command.")
        self._depth += 1
        try:
            if not self.in_step and self._depth == 1:
                self._log("!", "clearing the link")
                self._port.clear()
                self.recover()
                self.in_step = True
            yield
        except NoReadingError:
            raise
        except TimeoutError:
            self._log("!", "no reply")
            raise self.failed(
                f"no reply to {what} in time. Check its power, cable and address, "
                "or raise its `timeout`."
            ) from None
        except OSError as error:
            self._log("!", str(error))
            cure = (
                "" if isinstance(error, SoftwareError) else " Check its power, cable and address."
            )
            raise self.failed(f"{what} failed: {str(error).rstrip('.')}.{cure}") from None
        except BaseException:
            self.in_step = False
            raise
        finally:
            self._depth -= 1
            self._lock.release()
