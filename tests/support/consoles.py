"""A radio's console, on a pseudo-terminal or a loopback port, that logs as firmware does."""

import contextlib
import os
import select
import socket
import threading
import time

BANNER = "boot 1.2\r\nok\r\n0\r\n-42\r\n"


class FakeConsole:
    def __init__(self, wire, echo=True, prompt="radio> "):
        self.echo, self.prompt = echo, prompt
        self.values = {"tx": "0", "freq": "0", "rssi": "-97"}
        self.typed, self.before_reply, self.deaf_to = "", "", 0
        self.keyed, self.unkeyed, self.unkeyed_at = threading.Event(), threading.Event(), None
        self._stop, self._stack = threading.Event(), contextlib.ExitStack()
        self._listener = self._peer = None
        if wire == "pty":
            import tty

            master, terminal = os.openpty()
            tty.setraw(terminal)
            self._stack.callback(os.close, terminal)
            self._peer = self._stack.enter_context(os.fdopen(master, "r+b", 0))
            self.address, self.terminal = os.ttyname(terminal), terminal
        else:
            self._listener = self._stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._stop.set()
        self._thread.join()
        self._stack.close()

    def say(self, text):
        with contextlib.suppress(OSError):
            self._peer.write(text.encode())

    def _serve(self):
        while not self._stop.is_set():
            if not select.select([self._peer or self._listener], [], [], 0.02)[0]:
                continue
            if self._peer is None:
                with self._listener.accept()[0] as connection:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._peer = self._stack.enter_context(connection.makefile("rwb", 0))
                self.say(BANNER + self.prompt)
                continue
            data = b""
            with contextlib.suppress(OSError):
                data = self._peer.read(256)
            for char in data.decode():
                self._take(char)
            if not data:
                self._peer = None

    def _take(self, char):
        if char != "\r":
            self.typed += char
            self.say(char * self.echo)
            return
        line, self.typed = self.typed, ""
        reply = f"{self.before_reply}{self._answer(line)}\r\n" if line else ""
        self.say("\r\n" * self.echo + reply + self.prompt)

    def _answer(self, line):
        name, _, value = line.replace("id", "id?").partition(" ")
        if name.endswith("?") and name[:-1] in self.values:
            return self.values[name[:-1]]
        if name not in self.values or not value.isdecimal():
            return "error"
        if line == "tx 0" and self.deaf_to:
            self.deaf_to -= 1
            return "ok"
        self.values[name] = value
        if line == "tx 1":
            self.keyed.set()
        elif line == "tx 0" and self.keyed.is_set() and not self.unkeyed.is_set():
            self.unkeyed_at = time.monotonic()
            self.unkeyed.set()
        return "ok"
