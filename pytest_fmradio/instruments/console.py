"""A serial port, and a console on it that echoes, prompts and prints lines unasked.

The guardian runs this file by its path, so it must import nothing of this package.
"""

import contextlib
import re
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol

import serial

if TYPE_CHECKING:
    from pytest_fmradio.instruments.port import Framing

_POLL_S = 0.02
_QUIET_S = 0.05
_ANSWER_S = 0.5
_DECORATION = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\x00")


class Wire(Protocol):
    """A `Port` that can give what has come without waiting for the end of a line."""

    def open(self) -> None: ...

    def write(self, message: str) -> None: ...

    def read_byte(self, timeout_s: float) -> str:
        """Wait for one character or more, and return them."""

    def clear(self) -> None: ...

    def close(self) -> None: ...


class SerialPort:
    """A serial port. It stays open through a `clear`, because opening it may restart a radio."""

    def __init__(self, device: str, framing: "Framing") -> None:
        self._device, self._framing = device, framing
        self._line: serial.Serial | None = None
        self._received = ""
        self.timeout_s = 2.0
        """For a write."""

    def open(self) -> None:
        framing = self._framing
        with _as_os_error():
            line = serial.Serial(
                baudrate=framing.baud or 9600,
                stopbits=framing.stop_bits or 1,
                xonxoff=framing.flow_control == "xon-xoff",
                rtscts=framing.flow_control == "rts-cts",
                dsrdtr=framing.flow_control == "dtr-dsr",
                timeout=_POLL_S,
                write_timeout=self.timeout_s,
            )
            line.port, line.rts, line.dtr = self._device, framing.rts, framing.dtr
            line.open()
        self._line, self._received = line, ""

    def write(self, message: str) -> None:
        with _as_os_error():
            self._opened().write((message + self._framing.write_end).encode("latin-1"))

    def read(self, timeout_s: float) -> str:
        deadline, end = time.monotonic() + timeout_s, self._framing.read_end[-1:] or "\n"
        while end not in self._received:
            if (left_s := deadline - time.monotonic()) < 0:
                raise TimeoutError
            self._received += self.read_byte(left_s)
        line, _, self._received = self._received.partition(end)
        return line

    def read_byte(self, timeout_s: float) -> str:
        deadline, line = time.monotonic() + timeout_s, self._opened()
        with _as_os_error():
            while not (data := line.read(line.in_waiting or int(timeout_s > 0))):
                if time.monotonic() >= deadline:
                    raise TimeoutError
        return data.decode("latin-1")

    def clear(self) -> None:
        self._received = ""
        try:
            with _as_os_error():
                self._opened().reset_input_buffer()
        except OSError:
            # A USB port that was replugged has to be opened afresh.
            self.close()
            self.open()

    def close(self) -> None:
        line, self._line = self._line, None
        if line is not None:
            with contextlib.suppress(OSError):
                line.close()

    def _opened(self) -> serial.Serial:
        if self._line is None:
            raise OSError("not connected")
        return self._line


class ConsolePort:
    """A reply is what comes after a command and its echo, less the lines to be ignored.

    With a prompt, it is all the lines up to that prompt. An unknown log line among them therefore
    spoils the reply, and is never taken in its place.
    """

    def __init__(
        self, wire: Wire, framing: "Framing", timeout_s: float, remark: Callable[[str], None]
    ) -> None:
        self._wire, self._framing, self._timeout_s, self._remark = wire, framing, timeout_s, remark
        self._prompt = (framing.prompt or "").strip()
        self._text = ""
        self._echo: str | None = None
        """The command whose echo is still to come."""
        self._prompt_is_due = False
        self._began_unasked = False
        """Whether the unfinished line in `_text` began before the last command."""

    def open(self) -> None:
        self._wire.open()
        self._settle(self._timeout_s)

    def clear(self) -> None:
        self._wire.clear()
        self._settle(_ANSWER_S)

    def close(self) -> None:
        self._wire.close()

    def write(self, message: str) -> None:
        if self._prompt_is_due:
            # Sent all the same if the console is silent: this may be the command that unkeys.
            with contextlib.suppress(OSError):
                self._skip(self.read(_ANSWER_S if self._framing.echo else self._timeout_s))
        self._drain(0.0)
        self._began_unasked = bool(self._text)
        self._echo = message.strip() if self._framing.echo else None
        self._prompt_is_due = bool(self._prompt)
        self._wire.write(message)

    def read(self, timeout_s: float) -> str:
        reply: list[str] = []
        skipped, self._prompt_is_due = "", False
        for line in self._lines(timeout_s, timeout_s):
            began_unasked, self._began_unasked = self._began_unasked, False
            if began_unasked or self._echo not in (None, line):
                skipped = line
                self._skip(line)
            elif self._echo is not None:
                self._echo = None
            elif line == self._prompt:
                return "\n".join(reply)
            elif any(re.search(pattern, line) for pattern in self._framing.ignore or ()):
                self._skip(line)
            elif self._prompt:
                reply.append(line)
            else:
                return line
        if last := self._text or "".join(reply[-1:]) or skipped:
            lack = "echo" if self._echo else "prompt" if self._prompt else "whole line"
            raise OSError(
                f"it sent {last[:60]!r} but no {lack}, so `echo`, `prompt`, `line_end` or `baud` "
                "may be wrong in the bench file"
            )
        raise TimeoutError

    def _settle(self, patience_s: float) -> None:
        """End a line that was left half sent, and let a boot banner pass."""
        self._text, self._echo, self._prompt_is_due = "", None, False
        if self._framing.echo or self._prompt:
            for _ in range(max(1, round(patience_s / _ANSWER_S))):
                self._wire.write("")
                if not self._prompt or self._prompt in self._lines(_ANSWER_S, _ANSWER_S):
                    break
        self._drain(_QUIET_S)
        self._text = ""

    def _drain(self, quiet_s: float) -> None:
        for line in self._lines(_ANSWER_S, quiet_s):
            self._skip(line)

    def _skip(self, line: str) -> None:
        if line and line != self._prompt:
            self._remark(f"not a reply: {line}")

    def _lines(self, within_s: float, quiet_s: float) -> Iterator[str]:
        """Each line that is not blank, and each prompt, until time is up or nothing comes."""
        deadline = time.monotonic() + within_s
        while True:
            self._text = _DECORATION.sub("", self._text).lstrip()
            if self._prompt and self._text.startswith(self._prompt):
                self._text = self._text.removeprefix(self._prompt)
                yield self._prompt
            elif end := re.search("[\r\n]", self._text):
                line, self._text = self._text[: end.start()], self._text[end.end() :]
                yield line.rstrip()
            elif (left_s := deadline - time.monotonic()) < 0:
                return
            else:
                try:
                    self._text += self._wire.read_byte(min(left_s, quiet_s))
                except TimeoutError:
                    return


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    """pyserial also raises ValueError and termios.error."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(str(error)) from error
