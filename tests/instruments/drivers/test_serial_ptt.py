"""PTT on a serial line, through pyserial's loopback port."""

import os
from dataclasses import asdict

import pytest
import serial
from serial.urlhandler.protocol_loop import Serial as Loopback
from support.transcript import transcript

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.bench.safety import guardian
from pytest_fmradio.instruments.drivers.serial_ptt import SerialPtt
from pytest_fmradio.simulation.configs import config_file

# The options, then (RTS, DTR) when receiving and when transmitting.
WIRINGS = [
    ({}, (False, False), (True, False)),
    ({"line": "dtr"}, (False, False), (False, True)),
    ({"inverted": True}, (True, False), (False, False)),
    ({"line": "DTR", "other_line": True}, (True, False), (True, True)),
]


@pytest.fixture
def wires(monkeypatch):
    """Every state of (RTS, DTR) that an open port has shown."""
    states = []

    def record(port):
        states.append((port.rts, port.dtr))

    monkeypatch.setattr(Loopback, "_update_rts_state", record)
    monkeypatch.setattr(Loopback, "_update_dtr_state", record)
    return states


@pytest.mark.parametrize(("options", "receive", "transmit"), WIRINGS)
def test_only_set_ptt_keys_the_radio_and_the_guardian_unkeys_it(wires, options, receive, transmit):
    with transcript(SerialPtt, address="loop://", options=options) as radio:
        radio.open()
        assert set(wires) == {receive}
        wires.clear()
        for keyed in (True, False, False, True):
            radio.set_ptt(keyed)
        assert wires == [transmit, receive, receive, transmit]
        wires.clear()
        guardian._unkey(asdict(radio.unkeying()))
        assert set(wires) == {receive}


def test_a_port_that_fails_is_an_error_and_is_opened_afresh(wires, monkeypatch):
    def unplugged(port):
        raise serial.SerialException("device gone")

    with transcript(SerialPtt, address="loop://") as radio:
        radio.set_ptt(True)
        with monkeypatch.context() as patch:
            patch.setattr(Loopback, "_update_rts_state", unplugged)
            with pytest.raises(BenchError, match="cannot set RTS on loop://: device gone"):
                radio.set_ptt(False)
        radio.set_ptt(False)
    assert wires[-1] == (False, False)


def test_a_missing_port_is_named(tmp_path):
    with (
        transcript(SerialPtt, address=str(tmp_path / "ttyNONE")) as radio,
        pytest.raises(BenchError, match=r"ttyNONE.*Check the address"),
    ):
        radio.open()


@pytest.mark.parametrize(
    ("address", "name"), [("ASRL3::INSTR", "COM3"), ("ASRL/dev/ttyUSB0::INSTR", "/dev/ttyUSB0")]
)
def test_a_visa_address_works_too(address, name):
    with transcript(SerialPtt, address=address) as radio:
        assert radio.unkeying().serial[0] == name


@pytest.mark.parametrize("inverted", [False, True])
def test_closing_the_port_does_not_key_the_radio(monkeypatch, inverted):
    termios = pytest.importorskip("termios")
    near, far = os.openpty()
    modes = termios.tcgetattr(far)
    modes[2] = modes[2] | termios.HUPCL if inverted else modes[2] & ~termios.HUPCL
    termios.tcsetattr(far, termios.TCSANOW, modes)
    # A pseudo-terminal has no RTS.
    monkeypatch.setattr(serial.Serial, "_update_rts_state", lambda port: None)
    with transcript(SerialPtt, address=os.ttyname(far), options={"inverted": inverted}) as radio:
        radio.open()
        radio.close()
    drops_lines = bool(termios.tcgetattr(far)[2] & termios.HUPCL)
    os.close(near)
    os.close(far)
    assert drops_lines != inverted


def test_on_a_bench_the_operator_sets_the_controls_but_never_the_ptt(tmp_path, wires, monkeypatch):
    asked = []
    monkeypatch.setattr("pytest_fmradio.bench.console.Terminal.ask", lambda _, s: asked.append(s))
    path = tmp_path / "bench.toml"
    path.write_text(
        'name = "desk"\nload.rating = "50 W"\n'
        'instruments.ptt = { driver = "serial-ptt", address = "loop://", roles = ["radio"] }\n',
        "utf-8",
    )
    with open_bench(path, config_file("radios", "ht-100")) as bench:
        radio = bench.job("vhf").radio
        radio.set_volume(0.5)
        with radio.keyed():
            assert wires[-1] == (True, False)
        assert wires[-1] == (False, False)
    for control in ("channel vhf", "squelch", "CTCSS", "volume"):
        assert sum(control in prompt for prompt in asked) == 1
    assert not any("PTT" in prompt for prompt in asked)
