"""A simulated bench on loopback TCP ports."""

import contextlib
import math
import socket
import socketserver
import threading
import time
from collections.abc import Callable
from typing import Self

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.simulation import Simulation

HOST = "127.0.0.1"
_MAX_LINE = 4096


class _Port(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(
        self,
        answer: Callable[[str], str],
        greet: Callable[[], None] = lambda: None,
        end: str = "\n",
    ) -> None:
        self.answer, self.greet, self.end = answer, greet, end
        super().__init__((HOST, 0), _Connection)


class _Connection(socketserver.StreamRequestHandler):
    server: _Port

    def handle(self) -> None:
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.server.greet()
        end = "\r" if self.server.end == "\r" else "\n"
        with (
            contextlib.suppress(ConnectionError),
            self.connection.makefile(encoding="latin-1", newline=end) as lines,
        ):
            while line := lines.readline(_MAX_LINE):
                self.wfile.write(self.server.answer(line).encode("latin-1"))


class Server:
    """One port for each instrument, and one for the clock and the operator's hands."""

    def __init__(self, simulation: Simulation, *, real_time: bool = False) -> None:
        self._world, self._act = simulation.world, self._locked(simulation.hands.answer)
        self._lock = threading.RLock()
        self._world.keep_up = self._keep_up
        self._started_s = time.monotonic() if real_time else None
        self._last_s = 0.0
        # A socket has no device clear, so a new connection stands for one.
        self._ports = {
            name: _Port(self._instrument(panel), panel.clear, panel.framing.write_end)
            for name, panel in simulation.panels.items()
        }
        self._ports |= {name: _Port(self._locked(c.answer)) for name, c in simulation.cards.items()}
        self._clock = _Port(self._wait)

    def address(self, instrument: str) -> str:
        return _address(self._ports[instrument])

    @property
    def clock_address(self) -> str:
        return _address(self._clock)

    def __enter__(self) -> Self:
        for port in (*self._ports.values(), self._clock):
            threading.Thread(target=port.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        for port in (*self._ports.values(), self._clock):
            port.shutdown()
            port.server_close()

    def _keep_up(self) -> None:
        with self._lock:
            if self._started_s is not None:
                elapsed_s = time.monotonic() - self._started_s
                self._world.sleep(elapsed_s - self._last_s)
                self._last_s = elapsed_s

    def _instrument(self, panel: Panel) -> Callable[[str], str]:
        def answer(message: str) -> str:
            with self._lock:
                self._keep_up()
                panel.receive(message)
                reply = "".join(panel.replies)
                panel.replies.clear()
            return reply

        return answer

    def _locked(self, answer: Callable[[str], str]) -> Callable[[str], str]:
        def locked(message: str) -> str:
            with self._lock:
                self._keep_up()
                return answer(message)

        return locked

    def _wait(self, message: str) -> str:
        try:
            if message.startswith("ACT "):
                return self._act(message.removeprefix("ACT ")) + "\n"
            seconds = float(message.removeprefix("WAIT"))
        except (ValueError, LookupError, TypeError):
            return "ERROR\n"
        with self._lock:
            if 0 < seconds < math.inf:
                self._world.sleep(seconds)
            return f"{self._world.now():.6f}\n"


def _address(port: _Port) -> str:
    return f"TCPIP::{HOST}::{port.server_address[1]}::SOCKET"
