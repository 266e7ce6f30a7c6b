import contextlib
import itertools
import socket

import numpy as np
import pytest

from pytest_fmradio import open_bench
from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.streams import rtl_tcp
from pytest_fmradio.instruments.streams.iq_sources import Tuning
from pytest_fmradio.simulation.instruments.dongle import Dongle


@pytest.fixture
def desk(monkeypatch):
    """The open bench, and its dongle."""
    dongles, enter = [], Dongle.__enter__
    monkeypatch.setattr(Dongle, "__enter__", lambda self: dongles.append(self) or enter(self))
    with open_bench("sim:desk") as bench:
        yield bench, dongles[0]


def test_a_run_connects_once_and_a_second_client_waits(desk):
    bench, dongle = desk
    bench.transmitter("vhf").ctcss_deviation()
    assert dongle.connections == 1
    bench.instrument("counter").close()
    began_s = bench.clock.now()
    with contextlib.closing(rtl_tcp.RtlTcp(dongle.address, 5)) as source:
        source.capture(Tuning(146_000_000, 960_000, 0), 1000)
    assert bench.clock.now() - began_s == pytest.approx(5)


def test_it_keeps_its_rate_and_rounds_its_gain_up_for_an_ordinary_client(desk):
    bench, dongle = desk
    bench.instrument("counter").close()
    commands = (2, 900_000), (4, 100), (1, 146_000_000)
    with socket.create_connection(dongle.server_address, 5) as link, link.makefile("rb") as file:
        link.sendall(b"".join(rtl_tcp.COMMAND.pack(*command) for command in commands))
        assert np.frombuffer(file.read(300_012)[12:], "u1").mean() == pytest.approx(128, abs=2)
    assert (dongle.settings[2], dongle.settings[4]) == (960_000, 125)


def test_lost_samples_change_no_result_until_every_capture_has_them(desk):
    bench, dongle = desk
    dongle.losses = itertools.cycle([61, 0])
    assert bench.transmitter("vhf").ctcss_deviation().value == pytest.approx(700, abs=15)
    dongle.losses = itertools.repeat(61)
    with pytest.raises(BenchError, match="samples are lost"):
        bench.transmitter("uhf").frequency_error()
