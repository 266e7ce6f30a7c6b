"""After a time-out, over a real socket, no reply may reach the wrong query."""

import socketserver
import threading

import pytest
import pyvisa
from support.transcript import CLEAR, NO_ERROR, setting, transcript

from pytest_fmradio import BenchError, InputError
from pytest_fmradio.instruments.drivers.keysight_e4418 import E4418
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing, VisaPort


class Echo(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            if line.startswith(b"slow"):
                self.server.released.wait(5)
            self.wfile.write(line)


@pytest.fixture
def server():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Echo) as server:
        server.daemon_threads, server.released = True, threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def link(server):
    address = f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
    link = Link("box", VisaPort(pyvisa.ResourceManager("@py"), address, Framing()), 2, print)
    link.open()
    yield link
    link.close()


def test_a_late_reply_dies_with_its_connection(server, link):
    with pytest.raises(BenchError, match="no reply to 'slow'"):
        link.query("slow", timeout_s=0.05)
    server.released.set()
    assert [link.query("a"), link.query("b")] == ["a", "b"]


def test_so_does_one_abandoned_at_ctrl_c(server, link):
    with pytest.raises(KeyboardInterrupt), link.exchange("x"):
        link.write("abandoned")
        raise KeyboardInterrupt
    assert link.query("a") == "a"


def test_text_cannot_smuggle_in_a_second_command(link):
    with pytest.raises(InputError, match="not one line"):
        link.write("NAME x\nT 1")


def test_a_reply_that_outlives_a_device_clear_is_read_past_and_settings_are_sent_again():
    identity = "Agilent Technologies,E4418B,MY1,A1"
    tune = setting("SENS:FREQ 145000000", "145000000")
    with transcript(
        E4418,
        *tune,
        "READ?",
        CLEAR,
        ("*IDN?", "+3.70E+01", identity),
        NO_ERROR,
        *tune,
        ("READ?", "+1.00E+00"),
    ) as meter:
        meter.identity = identity
        with pytest.raises(BenchError, match="no reply"):
            meter.read_power(145e6)
        assert meter.read_power(145e6) == 1.0
