"""The `sdr` driver against the real rtl_tcp, which has a mock in place of its dongle."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.transcript import transcript

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.drivers.sdr import Sdr
from pytest_fmradio.instruments.roles import Demodulation


@pytest.fixture
def address(tmp_path):
    if sys.platform != "linux":
        pytest.skip("the mock dongle needs LD_PRELOAD")
    if not (shutil.which("rtl_tcp") and shutil.which("cc")):
        why = "rtl_tcp (Debian's rtl-sdr) or a C compiler is missing"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(why)
    source, library = Path(__file__).with_name("mock_dongle.c"), tmp_path / "mock.so"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        ["rtl_tcp", "-a", "127.0.0.1", "-p", str(port)],
        env=os.environ | {"LD_PRELOAD": str(library)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as server:
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.kill()


def opened(sdr):
    """The server takes a moment to listen."""
    for _ in range(100):
        try:
            return sdr.open()
        except BenchError as error:
            if "refused" not in str(error):
                raise
            time.sleep(0.05)
    return sdr.open()


def test_readings_with_the_default_settings_and_a_second_client(address):
    with transcript(Sdr, address=address) as sdr:
        for _ in range(2):
            assert opened(sdr) == "rtl_tcp, R820T tuner"
            # Each is tuned differently, so a stale sample would show.
            for near_hz in (146.2e6, 146.25e6, 146.16e6):
                assert sdr.read_frequency(near_hz) == pytest.approx(146.2e6, abs=1)
            peak_hz = sdr.read_deviation(146.2e6, "peak+", Demodulation(None, 3000))
            assert peak_hz == pytest.approx(2500, rel=0.01)
            sdr.close()
