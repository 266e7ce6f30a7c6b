"""Exact command and reply transcripts for drivers."""

from collections import deque
from contextlib import contextmanager

from pytest_fmradio.instruments.driver import Context

NO_ERROR = ("SYST:ERR?", '0,"No error"')
CLEAR = "<device clear>"


class ScriptedPort:
    """Each line is a command, or a command and its replies. A read with no reply times out."""

    def __init__(self, lines):
        self.lines = deque((line,) if isinstance(line, str) else line for line in lines)
        self.replies = deque()

    def open(self):
        pass

    def close(self):
        pass

    def clear(self):
        self.replies.clear()
        self.write(CLEAR)

    def write(self, message):
        assert self.lines, f"{message!r} was sent after the end of the transcript"
        command, *replies = self.lines.popleft()
        assert message == command
        self.replies += replies

    def read(self, timeout_s):
        if not self.replies:
            raise TimeoutError
        return self.replies.popleft()


class StillClock:
    time = 0.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds


@contextmanager
def transcript(
    driver, *lines, roles=(), specs=None, options=None, address="GPIB0::1::INSTR", said=None
):
    """A driver that must send exactly these lines."""
    port, said = ScriptedPort(lines), [] if said is None else said
    yield driver(
        Context(
            name="box",
            address=address,
            roles=roles,
            specs=driver.defaults.model_copy(update=specs or {}),
            options=driver.Options.model_validate(options or {}),
            clock=StillClock(),
            port=lambda framing: port,
            log=lambda mark, text: None,
            ask=said.append,
            tell=said.append,
        )
    )
    assert not port.lines, f"never sent: {list(port.lines)}"


def setting(command, reply, check=NO_ERROR):
    """The three exchanges of a SCPI setting that is checked and read back."""
    return command, check, (command.split()[0] + "?", reply)
