"""Prologix adapters, through the real pyvisa-py to a mock adapter on loopback."""

import contextlib
import os
import socket
import threading
from functools import partial

import pytest
import pyvisa
from hypothesis import given
from hypothesis import strategies as st
from support.prologix import Device, MockAdapter

from pytest_fmradio import BenchError, InputError, NoReadingError, open_bench
from pytest_fmradio.bench.safety.safe_state import attempt
from pytest_fmradio.instruments import prologix
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing, VisaPort
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.configs import config_file

RADIO = config_file("radios", "ht-100")


@pytest.fixture(autouse=True)
def _short_polls(monkeypatch):
    monkeypatch.setattr(prologix, "POLL_S", 0.1)
    monkeypatch.setattr(prologix, "MARGIN_S", 0.2)


@contextlib.contextmanager
def links(adapter_address, *numbers, timeout_s=5.0):
    address, _ = prologix.locate(adapter_address, "GPIB0::1::INSTR")
    adapter = prologix.Adapter(VisaPort(pyvisa.ResourceManager("@py"), address, prologix.FRAMING))
    with contextlib.closing(adapter):
        ports = (prologix.GpibPort(adapter, str(number), Framing()) for number in numbers)
        opened = [Link("box", port, timeout_s, lambda mark, text: None) for port in ports]
        for link in opened:
            link.open()
        yield opened


def write_bench(folder, adapter, instruments, name="bench.toml"):
    tables = (
        f'[instruments.i{number}]\ndriver = "{driver}"\naddress = "GPIB0::{number}::INSTR"\n'
        f'roles = ["{role}"]\nadapter = "{adapter}"\ntimeout = "0.5 s"\n'
        for number, (driver, role) in instruments.items()
    )
    (folder / name).write_text('name = "gpib"\n' + "".join(tables), "utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("adapter", "address", "located"),
    [
        ("PRLGX-TCPIP0::lab::99::INTFC", "GPIB0::14::INSTR", ("TCPIP::lab::99::SOCKET", "14")),
        ("prlgx-tcpip::lab::intfc", "gpib::9::0", ("TCPIP::lab::1234::SOCKET", "9 96")),
        ("PRLGX-ASRL::/dev/ttyUSB0::INTFC", "GPIB1::30", ("ASRL/dev/ttyUSB0::INSTR", "30")),
        ("PRLGX-ASRL0::COM3::INTFC", "GPIB0::0::INSTR", ("ASRL3::INSTR", "0")),
    ],
)
def test_addresses(adapter, address, located):
    assert prologix.locate(adapter, address) == located


@given(st.text(max_size=12))
def test_only_numbers_reach_the_address_command(text):
    try:
        _, bus = prologix.locate("PRLGX-TCPIP0::lab::INTFC", f"GPIB0::1{text}")
    except InputError:
        return
    assert all(part.isascii() and part.isdecimal() for part in bus.split(" "))


@pytest.mark.parametrize(
    ("adapter", "number", "key"),
    [("127.0.0.1", 14, "i14.adapter"), ("PRLGX-TCPIP0::127.0.0.1::1::INTFC", 31, "i31.address")],
)
def test_a_bad_address_names_the_file_and_the_key(tmp_path, adapter, number, key):
    path = write_bench(tmp_path, adapter, {number: ("hp-8920", "generator_a")})
    with (
        pytest.raises(InputError, match=f"bench.toml: instruments.{key}: .* Write it as"),
        open_bench(path, RADIO),
    ):
        pass


def test_a_message_arrives_exactly_as_written():
    device = Device({"?": "ok\n"})
    with MockAdapter({14: device}) as mock, links(mock.address, 14) as (link,):
        link.write("AFAN:DET 'Pk+'")
        link.write("++rst")
        assert link.query("?") == "ok"
    assert device.heard == ["<clear>", "AFAN:DET 'Pk+'\n", "++rst\n", "?\n"]
    assert mock.commands[0] == "savecfg 0"
    assert mock.commands.count("read 10") == 1
    assert mock.commands.count("addr 14") == 1


def test_a_reading_slower_than_the_adapters_own_wait_is_asked_for_again():
    device = Device({"T3": (0.7, "+01234E-02\r\n")}, eoi=False)
    with MockAdapter({28: device}) as mock, links(mock.address, 28) as (link,):
        assert link.number("T3") == 12.34
    assert mock.commands.count("read 10") > 1
    assert "read eoi" not in mock.commands


def test_threads_on_one_adapter_get_their_own_instruments_replies():
    devices = {n: Device({"?": f"{n}\nsecond {n}\n"}) for n in (1, 2, 3)}
    replies = {n: [] for n in devices}

    def ask(number, link):
        for _ in range(30):
            with link.exchange("both lines"):
                replies[number].append((link.query("?"), link.read()))

    with MockAdapter(devices) as mock, links(mock.address, *devices) as opened:
        threads = [threading.Thread(target=ask, args=pair) for pair in enumerate(opened, 1)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert replies == {n: [(f"{n}", f"second {n}")] * 30 for n in devices}


def test_a_reply_that_is_ready_too_late_reaches_no_other_query():
    device = Device({"SLOW?": (0.6, "1\n"), "NEXT?": "2\n"})
    with MockAdapter({1: device}) as mock, links(mock.address, 1, timeout_s=0.1) as (link,):
        with pytest.raises(BenchError, match="no reply"):
            link.query("SLOW?")
        assert link.query("NEXT?") == "2"


def test_a_reply_held_up_on_the_network_reaches_no_other_instrument():
    devices = {1: Device({"?": "1\n"}), 2: Device({"?": "2\n"})}
    with MockAdapter(devices) as mock, links(mock.address, 1, 2) as (first, second):
        mock.lag_s = 0.6
        with pytest.raises(BenchError, match="no reply"):
            first.query("?")
        assert second.query("?") == "2"


def test_half_a_reply_is_never_a_reading():
    devices = {1: Device({"?": "+1.2"}), 2: Device({"?": "2\n"})}
    with MockAdapter(devices) as mock, links(mock.address, 1, 2, timeout_s=0.3) as (first, second):
        with pytest.raises(BenchError, match="no reply"):
            first.number("?")
        assert second.number("?") == 2


def test_ctrl_c_during_a_reading_leaves_nothing_for_the_next_instrument(monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    devices = {1: Device({"?": "1\n"}), 2: Device({"?": "2\n"})}
    with MockAdapter(devices) as mock, links(mock.address, 1, 2) as (first, second):
        with monkeypatch.context() as patch:
            patch.setattr(VisaPort, "read_byte", interrupt)
            with pytest.raises(KeyboardInterrupt):
                first.query("?")
        assert second.query("?") == "2"


def test_the_unkeying_thread_gets_its_turn_while_a_reading_hangs():
    meter, switch = Device(), Device({"PTT 0;PTT?": "0\n"})
    with (
        MockAdapter({1: meter, 2: switch}) as mock,
        links(mock.address, 1, 2, timeout_s=20) as both,
    ):
        reading = threading.Thread(target=both[0].query, args=("READ?",))
        reading.start()
        assert mock.reading.wait(5)
        assert attempt(partial(both[1].query, "PTT 0;PTT?"), 8) is None
        assert reading.is_alive()
        meter.replies.append("1\n")
        reading.join()


def test_a_dropped_connection_is_an_error_and_is_then_made_again(monkeypatch):
    monkeypatch.setattr(prologix, "ANSWER_S", 0.5)
    with MockAdapter({1: Device({"?": "1\n"})}) as mock, links(mock.address, 1) as (link,):
        link.query("?")
        mock.connections[0].shutdown(socket.SHUT_RDWR)
        with pytest.raises(BenchError):
            link.query("?")
        assert link.query("?") == "1"
    assert mock.commands.count("auto 0") == 2


def test_an_adapter_that_is_off_is_named():
    with MockAdapter({}) as mock:
        pass
    with pytest.raises(BenchError, match="adapter cannot be reached"), links(mock.address, 1):
        pass


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_the_usb_form():
    near, far = os.openpty()

    def serve(mock):
        with contextlib.suppress(OSError):
            mock.serve(partial(os.read, near), partial(os.write, near))

    with MockAdapter({5: Device({"?": (0.4, "5\n")})}) as mock:
        thread = threading.Thread(target=serve, args=(mock,), daemon=True)
        thread.start()
        with links(f"PRLGX-ASRL0::{os.ttyname(far)}::INTFC", 5) as (link,):
            assert link.query("?") == "5"
    os.close(far)
    thread.join(5)
    os.close(near)


def test_a_bench_of_two_instruments_shares_one_connection(bench_file, tmp_path):
    second = '[instruments.af]\ndriver = "hp-8903b"\naddress = "GPIB0::28::INSTR"\n'
    simulation = open_bench(bench_file(second, base="hp-8920")).simulation
    panels = {14: simulation.panels["hp8920"], 28: simulation.panels["af"]}
    with MockAdapter(panels) as mock:
        instruments = {14: ("hp-8920", "generator_a"), 28: ("hp-8903b", "audio_analyzer")}
        other = write_bench(tmp_path, mock.address, {3: instruments[14]}, "other.toml")
        with open_bench(write_bench(tmp_path, mock.address, instruments), RADIO) as bench:
            with pytest.raises(BenchError, match="in use by another run"), open_bench(other, RADIO):
                pass
            test_set, analyser = bench.driver("generator_a"), bench.driver("audio_analyzer")
            with pytest.raises(NoReadingError, match="stays silent"):
                test_set.read_power(155.025e6)
            simulation.world.radio.receiver.controls.volume = 0.3
            test_set.set_carrier(simulation.world.radio.channel_hz)
            test_set.set_fm([Tone(1000, 3000)])
            test_set.set_level(-60)
            test_set.set_rf(True)
            assert analyser.read_sinad(1000, "flat").sinad_db > 25
        assert simulation.world.outputs == {}
        assert len(mock.connections) == 1
