import socketserver
import sys
import threading
from contextlib import contextmanager

import pytest
from support.transcript import transcript
from support.waves import as_bytes, fm

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.sdr import Sdr
from pytest_fmradio.instruments.roles import Demodulation

GREETING = b"RTL0" + bytes.fromhex("00000005 0000001d")
# What was under way before the settings, then what came after.
STALE = fm((1000, 5000), offset=190e3, rate=960e3, seconds=0.2)
FRESH = fm((1000, 2000), offset=200450, rate=960e3, seconds=0.15)
SAMPLES = as_bytes(STALE, "cu8") + as_bytes(FRESH, "cu8")


@contextmanager
def rtl_tcp(greeting=GREETING, samples=SAMPLES):
    received = []

    class Connection(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(greeting)
            received.append(self.rfile.read(30))
            self.wfile.write(samples)

    with socketserver.TCPServer(("127.0.0.1", 0), Connection) as server:
        server.handle_error = lambda *arguments: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET", received
        finally:
            server.shutdown()


def test_the_commands_and_a_reading_of_fresh_samples_only():
    with rtl_tcp() as (address, received), transcript(Sdr, address=address) as sdr:
        assert sdr.open() == "rtl_tcp, R820T tuner"
        began_s = sdr.context.clock.now()
        assert sdr.read_deviation(146.2e6, "peak-", Demodulation()) == pytest.approx(
            2000, rel=0.005
        )
        assert sdr.context.clock.now() - began_s == pytest.approx(0.33)
        assert sdr.read_frequency(146.2e6) == pytest.approx(146_200_450, abs=0.2)
        with pytest.raises(NoReadingError, match="frequency_range"):
            sdr.read_frequency(7e6)
    # 960 kS/s, no correction, no AGC, manual gain, 8.7 dB, 146 MHz.
    commands = "02000ea600 0500000000 0800000000 0300000001 0400000057 0108b3c880"
    assert received[1] == bytes.fromhex(commands)


@pytest.mark.parametrize(
    ("server", "message"),
    [
        ({"greeting": b"HTTP/1.1 400 Bad"}, "does not greet"),
        ({"greeting": b""}, "timed out"),
        ({"samples": SAMPLES[:1000]}, "hung up"),
    ],
)
def test_a_server_that_fails(server, message):
    with (
        rtl_tcp(**server) as (address, _),
        transcript(Sdr, address=address, specs={"timeout_s": 0.5}) as sdr,
        pytest.raises(BenchError, match=message),
    ):
        sdr.open()


def test_an_address_that_is_none():
    with transcript(Sdr, address="") as sdr, pytest.raises(BenchError, match="`command`"):
        sdr.open()


def program(code, *arguments, timeout_s=20, **options):
    options["command"] = [sys.executable, "-c", code, *map(str, arguments)]
    return transcript(Sdr, options=options, specs={"timeout_s": timeout_s})


def test_a_capture_program_gets_its_arguments_as_they_are_and_is_ended(tmp_path):
    (tmp_path / "iq").write_bytes(as_bytes(STALE, "ci16") + as_bytes(FRESH, "ci16"))
    code = (
        "import pathlib, sys\n"
        "folder = pathlib.Path(sys.argv[1])\n"
        "(folder / 'arguments').write_text('|'.join(sys.argv[2:]))\n"
        "while True: sys.stdout.buffer.write((folder / 'iq').read_bytes())"
    )
    words = "f={frequency}", "{rate}", "{gain}", "{samples}", "a b; $HOME {other}"
    with program(code, tmp_path, *words, format="ci16") as sdr:
        sdr.open()
        assert sdr.read_frequency(146.2e6) == pytest.approx(146_200_450, abs=0.2)
    expected = "f=146000000|960000|8.7|316800|a b; $HOME {other}"
    assert (tmp_path / "arguments").read_text() == expected


@pytest.mark.parametrize(
    ("code", "timeout_s", "message"),
    [
        ("raise SystemExit('No supported devices found.')", 20, "No supported devices"),
        ("import time; time.sleep(60)", 0.1, "no capture in"),
    ],
)
def test_a_capture_program_that_fails(code, timeout_s, message):
    with program(code, timeout_s=timeout_s) as sdr, pytest.raises(BenchError, match=message):
        sdr.open()


def test_a_missing_program():
    with (
        transcript(Sdr, options={"command": ["no-such-program"]}) as sdr,
        pytest.raises(BenchError, match="cannot be run"),
    ):
        sdr.open()


@pytest.mark.parametrize(
    ("command", "message"),
    [('"rtl_sdr -f {frequency} -"', "must be a list"), ('["rtl_sdr -f {frequency} -"]', "a list")],
)
def test_a_shell_line_is_refused(run, bench_file, command, message):
    ran = run(bench=bench_file(f"instruments.dongle.command = {command}", base="desk"))
    assert message in ran.output
