"""The real rigctld on a loopback port."""

import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

needs_rigctld = [
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals"),
    pytest.mark.skipif(
        not (shutil.which("rigctld") or os.environ.get("CI")), reason="needs Hamlib's rigctld"
    ),
]


class Rigctld:
    """It keeps one connection: rigctld 4.5 may drop a client that comes just as another leaves."""

    def __init__(self, port):
        self.port, self.connection = port, None

    def ask(self, command):
        self.connection = self.connection or socket.create_connection(("127.0.0.1", self.port), 5)
        self.connection.sendall(f"{command}\n".encode())
        return self.connection.recv(100).decode().strip()

    @property
    def keyed(self):
        return self.ask("t") != "0"


@contextmanager
def rigctld(*arguments):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        server = Rigctld(probe.getsockname()[1])
    command = ["rigctld", "-T", "127.0.0.1", "-t", str(server.port), "-P", "RIG", *arguments]
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            deadline = time.monotonic() + 20
            while not _answers(server):
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.01)
            yield server
        finally:
            process.kill()
            if server.connection:
                server.connection.close()


def _answers(server):
    try:
        return bool(server.ask("\\chk_vfo"))
    except OSError:
        return False


@contextmanager
def behind_rigctld(radio):
    """Hamlib's own time-outs are shortened, so that a pulled cable costs little time."""
    import pty
    import tty

    ours, theirs = pty.openpty()
    tty.setraw(theirs)
    stop = threading.Event()
    thread = threading.Thread(target=radio.serve, args=(ours, stop), daemon=True)
    thread.start()
    settings = "serial_handshake=None,timeout=150,retry=0"
    try:
        with rigctld("-m", str(radio.model), "-r", os.ttyname(theirs), "-C", settings) as server:
            yield server
    finally:
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)
