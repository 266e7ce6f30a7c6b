"""A PostgreSQL cluster of its own, in a temporary folder, on a loopback port."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import count
from pathlib import Path

PASSWORD = "s3cret-word"


def _programs():
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    if shutil.which("pg_ctlcluster"):  # Debian puts only its own wrappers on the PATH.
        return max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    return None


def why_missing():
    if os.name != "posix" or not (_programs() and (_programs() / "initdb").exists()):
        return "needs PostgreSQL's initdb and pg_ctl, on a POSIX system"
    return None if find_spec("psycopg") else "needs psycopg"


class Server:
    def __init__(self, folder):
        self._folder, self._numbers = folder, count()
        # PostgreSQL will not run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        (folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(folder, self._user)
        options = "--auth=scram-sha-256 --pwfile=password --no-sync --encoding=UTF8 --locale=C"
        self._run("initdb", "--username=line", *options.split())
        self.running = False

    def start(self, fsync="off"):
        options = f"-h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync={fsync}"
        self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)
        self.running = True

    def stop(self, mode="fast"):
        """The mode `immediate` is a crash."""
        self._run("pg_ctl", "stop", "--wait", f"--mode={mode}")
        self.running = False

    def url(self, database="postgres"):
        return f"postgresql://line:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"line{next(self._numbers)}"
        execute(self.url(), f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program, *arguments):
        command = [_programs() / program, "-D", self._folder / "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, capture_output=True)


def execute(url, statement):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def postgres():
    with tempfile.TemporaryDirectory() as name:
        server = Server(Path(name))
        server.start()
        try:
            yield server
        finally:
            if server.running:
                server.stop("immediate")
