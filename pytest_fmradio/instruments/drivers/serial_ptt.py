"""PTT on a serial port's RTS or DTR line. The operator works the radio's other controls."""

import contextlib
import re
import sys
import threading
from typing import Annotated, Literal

import serial
from pydantic import BeforeValidator, Field

from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import Context, Unkeying
from pytest_fmradio.instruments.drivers.operator import HandRadio


class Options(Table):
    line: Annotated[Literal["RTS", "DTR"], BeforeValidator(lambda text: str(text).upper())] = "RTS"
    inverted: bool = Field(False, description="The radio transmits while the line is off")
    other_line: bool = Field(False, description="Keep the other line on, to power an interface")


class SerialPtt(HandRadio):
    defaults = HandRadio.defaults.model_copy(update={"settling_s": 0.1})
    Options = Options
    needs_address = True
    manual_ptt = False
    unproved = "Nothing reads the line back, so only keying can prove that it reaches the radio."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._name = _port_name(context.address)
        self._port: serial.SerialBase | None = None
        self._lock = threading.Lock()

    def open(self) -> str:
        self.set_ptt(False)
        options = self.context.options
        return f"PTT on {options.line}{', inverted,' * options.inverted} of {self._name}"

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    def set_ptt(self, keyed: bool) -> None:
        line, on = self.context.options.line, keyed != self.context.options.inverted
        self.context.log(">", f"{line} {'on' if on else 'off'}")
        with self._lock:
            try:
                self._port = self._port or self._open_port()
                setattr(self._port, line.lower(), on)
            except (OSError, ValueError) as error:
                # The next try opens it afresh, as a USB adapter that was replugged needs.
                self.close()
                raise BenchError(
                    f"{self.context.name}: cannot set {line} on {self._name}: {error}. Check the "
                    "address and the cable, and that you may use the port and nothing else does."
                ) from None

    def unkeying(self) -> Unkeying:
        return Unkeying(serial=(self._name, *self._receive_states()))

    def _receive_states(self) -> tuple[bool, bool]:
        """RTS and DTR."""
        options = self.context.options
        states = options.inverted, options.other_line
        return states if options.line == "RTS" else states[::-1]

    def _open_port(self) -> serial.SerialBase:
        port = serial.serial_for_url(self._name, do_not_open=True)
        # Left alone, pyserial turns both lines on as it opens the port.
        port.rts, port.dtr = self._receive_states()
        port.open()
        _drop_lines_on_closing(port, not self.context.options.inverted)
        return port


def _port_name(address: str) -> str:
    """`COM3` or `/dev/ttyUSB0`, which may also be written as a VISA address."""
    found = re.fullmatch(r"ASRL(.+)::INSTR", address, re.IGNORECASE)
    if not found:
        return address
    return f"COM{found[1]}" if found[1].isdecimal() else found[1]


def _drop_lines_on_closing(port: serial.SerialBase, drop: bool) -> None:
    """Choose whether the system drops RTS and DTR when the port closes.

    Dropping them unkeys an ordinary interface however this process ends, but it would key an
    inverted one.
    """
    if sys.platform != "win32" and (descriptor := getattr(port, "fd", None)) is not None:
        import termios

        try:
            modes = termios.tcgetattr(descriptor)
            modes[2] = modes[2] | termios.HUPCL if drop else modes[2] & ~termios.HUPCL
            termios.tcsetattr(descriptor, termios.TCSANOW, modes)
        except termios.error as error:
            raise OSError(*error.args) from None


DRIVER = SerialPtt
