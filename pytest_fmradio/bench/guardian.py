"""A small process that unkeys the radio if the tests die or hang while it is keyed.

It is run as a script and reads lines: `keyed SECONDS` and `unkeyed`. The end of its input means
that the parent has gone, however it went. It imports nothing of this package, to start at once.
"""

import contextlib
import json
import os
import queue
import socket
import subprocess
import sys
import threading
import time
from typing import Any

_ATTEMPTS = 5


class Guardian:
    """The parent's end."""

    def __init__(self, unkeying: dict[str, Any]) -> None:
        # Its own session or console keeps it clear of the signals meant for the tests.
        flags = 0x00000200 | 0x08000000 if os.name == "nt" else 0
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, json.dumps(unkeying)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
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
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            self._process.stdin.close()
            self._process.wait(timeout=3)

    def _say(self, line: str) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(f"{line}\n".encode())


def _unkey(how: dict[str, Any]) -> None:
    if how["tcp"]:
        host, port, message = how["tcp"]
        with socket.create_connection((host, port), timeout=1) as connection:
            connection.sendall(message.encode())
            if connection.recv(64).startswith(b"RPRT -"):
                raise OSError("rigctld could not reach the radio")
    if how["serial"]:
        import serial

        name, rts, dtr = how["serial"]
        line = serial.serial_for_url(name, do_not_open=True)
        line.rts, line.dtr = rts, dtr
        line.open()
        line.close()
    if how["command"]:
        subprocess.run(how["command"], check=True, timeout=10)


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
        for _ in range(_ATTEMPTS if allowed_s is not None else 0):
            with contextlib.suppress(OSError, subprocess.SubprocessError):
                _unkey(how)
                break
            time.sleep(0.2)
        allowed_s = None
        if line == "":
            return


if __name__ == "__main__":
    _watch(json.loads(sys.argv[1]))
