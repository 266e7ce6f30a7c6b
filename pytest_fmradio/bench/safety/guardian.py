"""A small process that unkeys the radio if the tests die or hang while it is keyed.

It is run as a script and reads lines: `keyed SECONDS` and `unkeyed`. The end of its input means
that the parent has gone, however it went. It imports nothing of this package, to start at once.
"""

import contextlib
import json
import os
import queue
import re
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# A link that has failed is tried for this long, unless nothing is listening any more.
_PATIENCE_S = 30.0
_REFUSALS = 5
_REPLY_S = 3.0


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


def _unkey(how: dict[str, Any]) -> None:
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
