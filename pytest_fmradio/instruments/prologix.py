"""GPIB through a Prologix adapter, spoken to as a plain socket or serial port.

pyvisa-py's own Prologix resources are not used: in 0.8 they give a reply 50 ms, ask for it only
once, and wait for an EOI that the HP 890x never send.
"""

import contextlib
import re
import threading
import time
from collections.abc import Iterator

from pytest_fmradio.errors import InputError
from pytest_fmradio.instruments.port import Framing, VisaPort

FRAMING = Framing(baud=115200)

POLL_S = 1.0
"""The adapter waits this long for a reply to begin. Other instruments get a turn in between."""
MARGIN_S = 0.25
ANSWER_S = 2.0
"""For the adapter's own replies."""

_MAX_STALE_LINES = 16
_VERSION = re.compile(r"GPIB.*\bver", re.IGNORECASE)
_FIRST_SECONDARY = 96


def locate(adapter: str, address: str) -> tuple[str, str]:
    """The adapter's plain VISA address, and the instrument's address as `++addr` takes it."""
    gpib = re.fullmatch(r"(?ai)GPIB\d*::([12]?\d|30)(?:::([12]?\d|30))?(?:::INSTR)?", address)
    if not gpib:
        raise InputError(
            f"address: {address!r} cannot be reached through an adapter. "
            'Write it as "GPIB0::14::INSTR", with a number from 0 to 30.'
        )
    bus = f"{gpib[1]} {int(gpib[2]) + _FIRST_SECONDARY}" if gpib[2] else gpib[1]
    if found := re.fullmatch(r"(?ai)PRLGX-TCPIP\d*::([^:\s]+)(?:::(\d{1,5}))?::INTFC", adapter):
        return f"TCPIP::{found[1]}::{found[2] or 1234}::SOCKET", bus
    if found := re.fullmatch(r"(?ai)PRLGX-ASRL\d*::(?:COM(?=\d))?(.+)::INTFC", adapter):
        return f"ASRL{found[1]}::INSTR", bus
    raise InputError(
        f"adapter: {adapter!r} is not the address of a Prologix adapter. Write it as "
        '"PRLGX-TCPIP0::192.0.2.20::1234::INTFC" or "PRLGX-ASRL0::/dev/ttyUSB0::INTFC".'
    )


class Adapter:
    """Shared by its instruments. They take turns, and no turn sees what an earlier one left."""

    def __init__(self, line: VisaPort) -> None:
        self._line = line
        self._lock, self._next = threading.Lock(), threading.Lock()
        self._version: str | None = None
        """None until connected."""
        self._addressed: str | None = None
        self._quiet = self._closed = False

    def send(self, address: str, text: str) -> None:
        with self._turn(address):
            self._line.write(text)

    def clear(self, address: str) -> None:
        with self._turn(address, distrust=True):
            self._line.write("++clr")

    def release(self, address: str) -> None:
        """Give the front panel back, unless the adapter is out of reach."""
        if self._quiet:
            with contextlib.suppress(OSError):
                self.send(address, "++loc")

    def poll(self, address: str, rest_s: float) -> str | None:
        """A whole line, or None if the instrument has not begun one."""
        with self._turn(address):
            # Up to LF, as not every instrument asserts EOI.
            self._line.write("++read 10")
            try:
                first = self._line.read_byte(POLL_S + MARGIN_S)
            except TimeoutError:
                # A reply that came at the last moment may have been cut: none of it can be used.
                if self._drain():
                    raise
                return None
            return first if first == "\n" else first + self._line.read(rest_s)

    def close(self) -> None:
        self._closed, self._quiet = True, False
        self._line.close()

    @contextlib.contextmanager
    def _turn(self, address: str, distrust: bool = False) -> Iterator[None]:
        with contextlib.ExitStack() as held:
            # The outer lock stops a slow reading from taking turn after turn while the thread
            # that makes the bench safe is waiting.
            with self._next:
                held.enter_context(self._lock)
            if self._closed:
                raise OSError("not connected")
            quiet, self._quiet = self._quiet and not distrust, False
            if not quiet:
                self._regain()
            if self._addressed != address:
                self._line.write(f"++addr {address}")
                self._addressed = address
            yield
            self._quiet = True

    def _regain(self) -> None:
        self._addressed = None
        if self._version is not None:
            with contextlib.suppress(OSError):
                self._drain()
                return
        self._line.close()
        try:
            self._line.open()
            self._configure()
        except OSError as error:
            cause = str(error) or "no answer"
            raise OSError(f"its Prologix adapter cannot be reached ({cause})") from None

    def _configure(self) -> None:
        for command in (
            "savecfg 0",  # Or each change of address wears its EEPROM.
            "mode 1",
            "auto 0",  # Reading after every write would provoke query errors.
            "eoi 1",
            "eos 3",
            "eot_enable 0",
            f"read_tmo_ms {round(POLL_S * 1000)}",
            "ver",
        ):
            self._line.write(f"++{command}")
        if not any(_VERSION.search(self._line.read(ANSWER_S)) for _ in range(_MAX_STALE_LINES)):
            raise OSError("something else answers there")
        # The first answer may have had the remains of an old reply before it.
        self._line.write("++ver")
        self._version = self._line.read(ANSWER_S).strip()

    def _drain(self) -> bool:
        """Discard all up to the answer to `++ver`. True if there was anything."""
        version, self._version = self._version, None
        assert version is not None
        self._line.write("++ver")
        for count in range(_MAX_STALE_LINES):
            line = self._line.read(ANSWER_S).strip()
            if line.endswith(version):
                self._version = version
                return count > 0 or line != version
        raise OSError("its Prologix adapter keeps sending old replies")


class GpibPort:
    """One instrument behind an adapter."""

    def __init__(self, adapter: Adapter, address: str, framing: Framing) -> None:
        self._adapter, self._address, self._framing = adapter, address, framing

    def open(self) -> None:
        if not self._framing.read_end.endswith("\n"):
            raise OSError("only replies that end in LF can be read through a Prologix adapter")
        self.clear()

    def write(self, message: str) -> None:
        # Unescaped, these would be taken as the adapter's own.
        escaped = re.sub("([\r\n\x1b+])", "\x1b\\1", message + self._framing.write_end)
        self._adapter.send(self._address, escaped)

    def read(self, timeout_s: float) -> str:
        until = time.monotonic() + timeout_s
        while (reply := self._adapter.poll(self._address, timeout_s)) is None:
            if time.monotonic() >= until:
                raise TimeoutError
        return reply

    def clear(self) -> None:
        self._adapter.clear(self._address)

    def close(self) -> None:
        self._adapter.release(self._address)
