"""A connection that carries lines of text, and its VISA implementation."""

import contextlib
import re
import socket
import sys
from dataclasses import dataclass
from typing import Any, Literal, Protocol, cast

import pyvisa
from pyvisa import rname
from pyvisa.constants import ControlFlow, StatusCode, StopBits
from pyvisa.resources import MessageBasedResource

FlowControl = Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"]


class Port(Protocol):
    """Raises `TimeoutError` when nothing comes, and `OSError` for any other failure."""

    def open(self) -> None: ...

    def write(self, message: str) -> None: ...

    def read(self, timeout_s: float) -> str: ...

    def clear(self) -> None:
        """Make the instrument abandon what it is doing, and drop any reply under way."""

    def close(self) -> None: ...


class SoftwareError(OSError):
    """The fault is on this computer, and the message holds its cure."""


@dataclass(frozen=True)
class Framing:
    write_end: str = "\n"
    read_end: str = "\n"
    baud: int | None = None
    """This and the rest are for a serial port. None leaves the VISA library's default."""
    stop_bits: Literal[1, 2] | None = None
    flow_control: FlowControl | None = None
    rts: bool = True
    dtr: bool = True
    echo: bool = False
    """This and the rest are for a console, on a serial port or a socket."""
    prompt: str | None = None
    ignore: tuple[str, ...] | None = None
    """Patterns found in its log lines. Even if empty, what comes between commands is dropped."""

    @property
    def is_console(self) -> bool:
        return self.echo or self.prompt is not None or self.ignore is not None

    def serial_settings(self) -> dict[str, Any]:
        """The serial settings, under PyVISA's names."""
        settings = {
            "baud_rate": self.baud or None,
            "stop_bits": self.stop_bits and {1: StopBits.one, 2: StopBits.two}[self.stop_bits],
            "flow_control": self.flow_control and ControlFlow[self.flow_control.replace("-", "_")],
        }
        return {name: value for name, value in settings.items() if value is not None}


def visa_address(address: str) -> str:
    """`/dev/ttyUSB0`, `COM3` and `host:port` as VISA writes them. Others are left as they are."""
    if found := re.fullmatch(r"(?ai)(?:\\\\\.\\)?COM(\d+)|(/.+)", address):
        return f"ASRL{found[1] or found[2]}::INSTR"
    if found := re.fullmatch(r"(?a)([\w.-]+):(\d{1,5})", address):
        return f"TCPIP::{found[1]}::{found[2]}::SOCKET"
    return address


def endpoint(address: str) -> str | tuple[str, int] | None:
    """A serial device, or a host and port. None for an address that only VISA can reach."""
    visa = visa_address(address)
    if found := re.fullmatch(r"(?ai)TCPIP\d*::([^:]+)::(\d{1,5})::SOCKET", visa):
        return found[1], int(found[2])
    if visa != address:
        return address
    if found := re.fullmatch(r"(?ai)ASRL(?:(/.+?)|(?:COM)?(\d+))(?:::INSTR)?", visa):
        return found[1] or (f"COM{found[2]}" if sys.platform == "win32" else None)
    return None


class VisaPort:
    """A PyVISA resource. The manager is shared with the whole process, so it is never closed."""

    def __init__(self, manager: pyvisa.ResourceManager, address: str, framing: Framing) -> None:
        self._manager, self._address, self._framing = manager, visa_address(address), framing
        self._resource: MessageBasedResource | None = None
        self._timeout_ms: int | None = None
        self.timeout_s = 2.0
        """For a write or a device clear."""

    def open(self) -> None:
        settings: dict[str, Any] = {
            "write_termination": self._framing.write_end,
            "read_termination": self._framing.read_end,
            "encoding": "latin-1",
        }
        if self._address.upper().startswith("ASRL"):
            settings |= self._framing.serial_settings()
        try:
            with as_os_error():
                resource = self._manager.open_resource(self._address, open_timeout=3000, **settings)
        except OSError as error:
            # Only now, since a VISA library may know the address as an alias.
            if problem := address_problem(self._address):
                raise SoftwareError(problem) from None
            if isinstance(error.__cause__, ValueError):  # As when a bus's library is missing.
                raise SoftwareError(str(error)) from None
            raise
        self._resource, self._timeout_ms = cast(MessageBasedResource, resource), None
        _send_at_once(self._resource)

    def write(self, message: str) -> None:
        with as_os_error():
            data = (message + self._framing.write_end).encode("latin-1")
            self._opened(self.timeout_s).write_raw(data)

    def read(self, timeout_s: float) -> str:
        with as_os_error():
            return self._opened(timeout_s).read_raw().decode("latin-1")

    def read_byte(self, timeout_s: float) -> str:
        """Read one character. Unlike `read`, this loses nothing when it times out."""
        with as_os_error():
            return self._opened(timeout_s).read_bytes(1).decode("latin-1")

    def clear(self) -> None:
        if self._resource is not None and not self._address.upper().endswith("SOCKET"):
            with contextlib.suppress(OSError), as_os_error():
                self._opened(self.timeout_s).clear()
                return
        # A socket has no device clear, but a reply still on its way dies with the old connection.
        self.close()
        self.open()

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with contextlib.suppress(OSError), as_os_error():
                resource.close()

    def _opened(self, timeout_s: float) -> MessageBasedResource:
        if self._resource is None:
            raise OSError("not connected")
        if (timeout_ms := max(1, round(timeout_s * 1000))) != self._timeout_ms:
            self._resource.timeout = self._timeout_ms = timeout_ms
        return self._resource


def address_problem(address: str) -> str | None:
    try:
        rname.to_canonical_name(visa_address(address))
    except ValueError:
        return (
            f'{address!r} is not an address. Write it like "/dev/ttyUSB0", "COM3", '
            '"192.0.2.10:5025" or "GPIB0::14::INSTR"'
        )
    return None


class as_os_error(contextlib.AbstractContextManager[None]):
    """VISA back ends raise anything up to a bare `Exception`; a `Port` raises only `OSError`."""

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_timeout:
            raise TimeoutError from error
        if isinstance(error, Exception) and not isinstance(error, OSError):
            raise OSError(" ".join(str(error).split()) or type(error).__name__) from error


def _send_at_once(resource: MessageBasedResource) -> None:
    """Stop a query after a write from waiting some 40 ms for the peer's delayed ACK.

    pyvisa-py 0.8 cannot set VI_ATTR_TCPIP_NODELAY, so it is set on the socket itself.
    """
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    connection = getattr(session, "interface", None)
    if isinstance(connection, socket.socket):
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
