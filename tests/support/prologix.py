"""A mock Prologix adapter on loopback, written from the commands in the adapter's manual."""

import contextlib
import socket
import threading
import time
from collections import deque

VERSION = b"Prologix GPIB-ETHERNET Controller version 01.06.06.00\r\n"


class Device:
    """`answers` maps a message to its reply, or to the seconds it takes and its reply."""

    def __init__(self, answers=(), eoi=True):
        self.answers, self.eoi = dict(answers), eoi
        self.heard, self.replies, self.ready_at = [], deque(), 0.0

    def receive(self, message):
        self.heard.append(message)
        if answer := self.answers.get(message.strip()):
            seconds, reply = answer if isinstance(answer, tuple) else (0, answer)
            self.ready_at = time.monotonic() + seconds
            self.replies += reply.splitlines(True)

    def clear(self):
        self.heard.append("<clear>")
        self.replies.clear()


class MockAdapter:
    """`devices` are `Device`s or simulated panels, by address. It starts badly configured."""

    def __init__(self, devices):
        self.devices = {str(address): device for address, device in devices.items()}
        self.settings = {"auto": "1", "eos": "0", "read_tmo_ms": "50", "savecfg": "1", "addr": ""}
        self.commands, self.connections = [], []
        self.lag_s = 0.0
        """How long the next reply spends on the network."""
        self.reading = threading.Event()
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        self.address = f"PRLGX-TCPIP0::127.0.0.1::{self.port}::INTFC"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        for end in (self._server, *self.connections):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def serve(self, receive, send):
        line, escaped, literal = b"", False, False
        while byte := receive(1):
            if byte == b"\x1b" and not escaped:
                escaped = True
                continue
            if byte in b"\r\n" and not escaped:
                if line.startswith(b"++") and not literal:
                    self._command(line[2:].decode(), send)
                elif line:
                    self._pass_on(line.decode("latin-1"), send)
                line, literal = b"", False
            elif byte != b"+" or escaped or line in (b"", b"+"):
                literal |= escaped and len(line) < 2
                line += byte
            escaped = False

    def _accept(self):
        # One client at a time, like the real one.
        with contextlib.suppress(OSError):
            while True:
                connection, _ = self._server.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.connections.append(connection)
                with contextlib.suppress(OSError):
                    self.serve(connection.recv, connection.sendall)

    @property
    def _device(self):
        return self.devices.get(self.settings["addr"]) or Device()

    def _pass_on(self, message, send):
        self._device.receive(message + ("\r\n", "\r", "\n", "")[int(self.settings["eos"])])
        if self.settings["auto"] == "1":
            self._read("eoi", send)

    def _command(self, command, send):
        self.commands.append(command)
        name, _, value = command.partition(" ")
        if name == "ver":
            send(VERSION)
        elif name == "clr":
            self._device.clear()
        elif name == "read":
            self._read(value, send)
        else:
            self.settings[name] = value

    def _read(self, until, send):
        device, limit_s = self._device, min(int(self.settings["read_tmo_ms"]), 3000) / 1000
        self.reading.set()
        wait_s = getattr(device, "ready_at", 0.0) - time.monotonic()
        if not device.replies or wait_s > limit_s:
            time.sleep(limit_s)
            return
        lag_s, self.lag_s = self.lag_s, 0.0
        time.sleep(max(wait_s, 0) + lag_s)
        send(device.replies.popleft().encode("latin-1"))
        if until == "eoi" and not getattr(device, "eoi", True):
            time.sleep(limit_s)
