"""A small process that unkeys the radio if the tests die or hang while it is keyed.

It is run as a script and reads lines: `keyed SECONDS` and `unkeyed`. The end of its input means
that the parent has gone, however it went. It imports nothing of this package, to start at once.
"""

import contextlib
import json
import os
import queue
import re
import runpy
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

# A link that has failed is tried for this long, unless nothing is listening any more.
_PATIENCE_S = 30.0
_REFUSALS = 5
_REPLY_S = 3.0
_PAUSE_S = 0.5


class Guardian:
    """The parent's end."""

    def __init__(self, unkeying: dict[str, Any]) -> None:
        # Its own session or console keeps it clear of the signals meant for the tests.
        flags = 0x00000200 | 0x08000000 if os.name == "nt" else 0
        # At the end of a job, GitHub's runner kills every process that has this variable.
        environment = {k: v for k, v in os.environ.items() if k != "RUNNER_TRACKING_ID"}
        with contextlib.ExitStack() as stack:
            alarm: Any = subprocess.DEVNULL
            if os.name == "posix":
                # Not our own error stream, which pytest captures and others wait on.
                with contextlib.suppress(OSError):
                    alarm = stack.enter_context(Path("/dev/tty").open("wb"))
            self._process = subprocess.Popen(
                [sys.executable, "-P", __file__, json.dumps(unkeying)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=alarm,
                bufsize=0,
                env=environment,
                start_new_session=os.name == "posix",
                creationflags=flags,
            )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        if sys.platform != "win32":
            # A forked child would hold the pipe open after this process has gone.
            os.register_at_fork(after_in_child=self._process.stdin.close)
        with self._process.stdout as output:
            if not output.readline():
                raise OSError("it ended at once")

    def keyed(self, at_most_s: float) -> None:
        self._say(f"keyed {at_most_s}")

    def unkeyed(self) -> None:
        with contextlib.suppress(OSError):
            self._say("unkeyed")

    def close(self) -> None:
        """If the last word was `keyed`, the guardian now makes its own attempt."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        reaper = threading.Thread(target=self._process.wait, daemon=True)
        reaper.start()
        reaper.join(1)

    def _say(self, line: str) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(f"{line}\n".encode())


class _Socket:
    """A console's wire."""

    def __init__(self, address: tuple[str, int], line_end: str) -> None:
        self._address, self._line_end = address, line_end

    def open(self) -> None:
        self._connection = socket.create_connection(self._address, timeout=_REPLY_S)

    def write(self, message: str) -> None:
        self._connection.settimeout(_REPLY_S)
        self._connection.sendall((message + self._line_end).encode("latin-1"))

    def read_byte(self, timeout_s: float) -> str:
        self._connection.settimeout(max(timeout_s, 0.001))
        if not (data := self._connection.recv(4096)):
            raise OSError("the console hung up")
        return data.decode("latin-1")

    def close(self) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()


@cache
def _console_module() -> dict[str, Any]:
    return runpy.run_path(str(Path(__file__).parents[2] / "instruments" / "console.py"))


def _tell_console(how: dict[str, Any]) -> None:
    (where, settings, commands), module = how["console"], _console_module()
    framing = SimpleNamespace(**settings)
    if isinstance(where, str):
        wire = module["SerialPort"](where, framing)
    else:
        wire = _Socket(tuple(where), framing.write_end)
    with contextlib.closing(module["ConsolePort"](wire, framing, _PAUSE_S, len)) as console:
        console.open()
        # The tests may have died in the middle of a line. Other consoles end it as they open.
        lines = list(commands) if framing.echo or framing.prompt else ["", *commands]
        for line in lines:
            console.write(line)
            with contextlib.suppress(OSError):
                console.read(_PAUSE_S if line else _PAUSE_S / 5)
        for query, pattern in how["proof"]:
            console.write(query)
            try:
                reply = console.read(_REPLY_S / 3)
            except TimeoutError:
                raise OSError(f"no reply to {query!r}") from None
            if not re.fullmatch(pattern, reply):
                raise OSError(f"{query!r} gave {reply!r}")
        if not how["proof"]:
            # Nothing says that it was listening yet, so it is told again.
            time.sleep(_PAUSE_S)
            for line in lines:
                console.write(line)
            time.sleep(_PAUSE_S)


def _unkey(how: dict[str, Any]) -> None:
    if how.get("console"):
        _tell_console(how)
    if how["tcp"]:
        host, port, message = how["tcp"]
        with socket.create_connection((host, port), timeout=_REPLY_S) as connection:
            connection.sendall(message.encode())
            if connection.recv(64).startswith(b"RPRT -"):
                raise OSError("rigctld could not reach the radio")
            replies = connection.makefile(encoding="latin-1")
            for query, pattern in how["proof"]:
                connection.sendall(query.encode())
                if not re.fullmatch(pattern, reply := replies.readline().strip()):
                    raise OSError(f"{query.strip()!r} gave {reply!r}")
    if how["serial"]:
        import serial

        name, rts, dtr = how["serial"]
        line = serial.serial_for_url(name, do_not_open=True)
        line.rts, line.dtr = rts, dtr
        line.open()
        line.close()
    if how["command"]:
        subprocess.run(how["command"], check=True, timeout=10)


def _insist(how: dict[str, Any], superseded: Callable[[], bool]) -> None:
    """Unkey until it is shown to have worked, and say so on the terminal if it is not."""
    deadline, refusals, said = time.monotonic() + _PATIENCE_S, 0, False
    while time.monotonic() < deadline and refusals < _REFUSALS and not superseded():
        try:
            return _unkey(how)
        except (OSError, subprocess.SubprocessError) as error:
            # A console may serve one client, and not yet have let go of the tests.
            if not how.get("console"):
                refusals += isinstance(error, ConnectionRefusedError) or not how["tcp"]
            if not said:
                said = True
                with contextlib.suppress(OSError):
                    print(f"\n>>> THE RADIO MAY STILL BE KEYED: {error}", file=sys.stderr)
        time.sleep(0.2)
    return None


def _watch(how: dict[str, Any]) -> None:
    lines: queue.Queue[str] = queue.Queue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        lines.put("")

    threading.Thread(target=listen, daemon=True).start()
    if how.get("console"):
        _console_module()
    print("ready", flush=True)
    allowed_s: float | None = None
    while True:
        try:
            line: str | None = lines.get(timeout=allowed_s)
        except queue.Empty:
            line = None
        if line:
            allowed_s = float(line.split()[1]) if line.startswith("keyed") else None
            continue
        if allowed_s is not None:
            _insist(how, superseded=lambda: any(lines.queue.copy()))
        allowed_s = None
        if line == "":
            return


if __name__ == "__main__":
    _watch(json.loads(sys.argv[1]))
