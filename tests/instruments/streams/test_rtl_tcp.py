import contextlib
import select
import socketserver
import struct
import threading
import time

import numpy as np
import pytest
from support.transcript import transcript
from support.waves import as_bytes, fm

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.sdr import Sdr
from pytest_fmradio.instruments.roles import Demodulation
from pytest_fmradio.instruments.streams import rtl_tcp
from pytest_fmradio.instruments.streams.iq_sources import Tuning

GREETING = b"RTL0" + bytes.fromhex("00000005 0000001d")
SLOW = Tuning(146_000_000, 10_000, 8.7)


class Server(socketserver.TCPServer):
    """Streams in real time whether or not it is asked, in pieces of odd length."""

    def __init__(self, samples, rate, greeting):
        self.samples, self.rate, self.greeting = samples, rate, greeting
        self.received, self.stalled_until, self.hang_up = [], 0, False
        super().__init__(("127.0.0.1", 0), Connection)
        self.address = f"TCPIP::127.0.0.1::{self.server_address[1]}::SOCKET"

    def taken(self):
        return int((time.monotonic() - self.began) * self.rate)


class Connection(socketserver.BaseRequestHandler):
    def handle(self):
        server, sent = self.server, 0
        server.received.append(bytearray())
        server.began, server.hang_up = time.monotonic(), False
        with contextlib.suppress(OSError):
            self.request.sendall(server.greeting)
            while not server.hang_up:
                if select.select([self.request], [], [], 0.005)[0]:
                    if not (more := self.request.recv(100)):
                        return
                    server.received[-1] += more
                if server.greeting and time.monotonic() > server.stalled_until:
                    due = 2 * server.taken() + 1
                    if len(server.samples) < 2000 < due:
                        return
                    self.request.sendall(server.samples.take(range(sent, due), mode="wrap"))
                    sent = due


@contextlib.contextmanager
def served(samples=None, rate=SLOW.rate_hz, greeting=GREETING):
    """By default each sample is its own number."""
    samples = np.arange(1 << 16, dtype=">u2").tobytes() if samples is None else samples
    with Server(np.frombuffer(samples, "u1"), rate, greeting) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.hang_up = True
            server.shutdown()


def test_the_commands_and_readings_over_one_connection():
    samples = as_bytes(fm((1000, 2000), offset=200450, rate=960e3, seconds=0.1), "cu8")
    with served(samples, 960e3) as server, transcript(Sdr, address=server.address) as sdr:
        assert sdr.open() == "rtl_tcp, R820T tuner"
        began_s = sdr.context.clock.now()
        peak_hz = sdr.read_deviation(146.2e6, "peak-", Demodulation())
        assert peak_hz == pytest.approx(2000, rel=0.005)
        assert sdr.context.clock.now() - began_s == pytest.approx(0.33)
        assert sdr.read_frequency(146.2e6) == pytest.approx(146_200_450, abs=0.2)
        with pytest.raises(NoReadingError, match="frequency_range"):
            sdr.read_frequency(7e6)
        sdr.close()
    (received,) = server.received
    # 960 kS/s, no correction, no AGC, manual gain and 8.7 dB once; then 146 MHz for each reading.
    assert received[:25] == bytes.fromhex("02000ea600 0500000000 0800000000 0300000001 0400000057")
    assert received[30:] == bytes.fromhex("0108b3c880" * 2)
    assert "fmradio-rtl_tcp" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize("stall_s", [0, 0.6])
def test_no_sample_is_from_before_the_request_even_behind_a_queue(stall_s):
    with served() as server, contextlib.closing(rtl_tcp.RtlTcp(server.address, 5)) as source:
        source.capture(SLOW, 500)
        time.sleep(0.1)
        server.stalled_until = time.monotonic() + stall_s
        time.sleep(0.4)
        asked_at = server.taken()
        numbers = np.frombuffer(source.capture(SLOW, 500), ">u2")
    # The driver's `settling` covers the link's least delay, which no client can know.
    assert numbers[0] > asked_at - 0.1 * SLOW.rate_hz
    assert (np.diff(numbers) == 1).all()
    assert len(server.received) == 1


def test_a_server_that_was_started_again_is_set_up_again():
    with served() as server, contextlib.closing(rtl_tcp.RtlTcp(server.address, 5)) as source:
        source.capture(SLOW, 100)
        server.hang_up = True
        assert len(source.capture(SLOW, 1000)) == 2000
    assert server.received[1] == server.received[0][:30]


@pytest.mark.parametrize(
    ("tuner", "asked_db", "step"), [(5, 10, 87), (6, 12, 125), (5, 60, 496), (1, 10, 90)]
)
def test_the_gain_is_the_nearest_step_as_with_rtl_sdr(tuner, asked_db, step):
    with (
        served(greeting=struct.pack(">4sII", b"RTL0", tuner, 0)) as server,
        contextlib.closing(rtl_tcp.RtlTcp(server.address, 5)) as source,
    ):
        source.capture(SLOW._replace(gain_db=asked_db), 1000)
    assert dict(struct.iter_unpack(">Bi", server.received[0]))[4] == step
    assert source.identity.endswith(f"tuner at {step / 10:g} dB")


@pytest.mark.parametrize(
    ("server", "message"),
    [
        ({"greeting": b"HTTP/1.1 400 Bad"}, "does not greet"),
        ({"greeting": b""}, "timed out"),
        ({"samples": bytes(1000)}, "hung up"),
        ({"rate": 1000}, "too slowly"),
    ],
)
def test_a_server_that_fails(monkeypatch, server, message):
    monkeypatch.setattr(rtl_tcp, "RECONNECTION_S", 0)
    with (
        served(**server) as server,
        transcript(Sdr, address=server.address, specs={"timeout_s": 0.5}) as sdr,
        pytest.raises(BenchError, match=message),
    ):
        sdr.open()
