"""Servers that a test starts on loopback."""

import subprocess
import sys
from contextlib import contextmanager

FMRADIO = (sys.executable, "-m", "pytest_fmradio")


@contextmanager
def serving(output, *args):
    """`fmradio serve`, from when its bench file is ready."""
    command = [*FMRADIO, "serve", "--output", str(output), *args]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert "Serving" in server.stdout.readline()
            yield output
        finally:
            server.terminate()
