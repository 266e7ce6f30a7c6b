import pytest
from support.transcript import transcript

from pytest_fmradio import BenchError, InputError, open_bench
from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.drivers.declared import Declared

WIDTH = {"spacing": "12.5 kHz", "max_deviation": "2.5 kHz"}
REPEATER = Channel.model_validate(
    {"name": "r", "frequency": "453.2 MHz", "tx_frequency": "458.2 MHz", "memory": 3, **WIDTH}
)
OPTIONAL = ("set_power", "set_ctcss", "set_dcs", "read_rssi", "read_trim", "set_trim")


def test_the_line_bench_trims_each_power_level_and_keeps_only_what_is_stored():
    with open_bench("sim:line") as bench:
        rig, radio = bench.driver("radio"), bench.simulation.world.radio
        assert rig.confirms_power
        assert all(map(rig.has_control, OPTIONAL))
        rig.set_trim("frequency", 100)
        rig.set_power("low", 1)
        rig.set_trim("power", 90)
        rig.store_trims()
        rig.set_power("high", 5)
        assert rig.read_trim("power") == 128
        rig.set_trim("frequency", 7)
        radio.trims.lose_power()
        rig.set_power("low", 1)
        assert (rig.read_trim("frequency"), rig.read_trim("power")) == (100, 90)
        rig.select_channel(REPEATER)
        rig.set_dcs("023N", "754I")
        assert (radio.channel_hz, radio.tx_hz) == (453.2e6, 458.2e6)
        assert (radio.send_dcs, radio.receiver.controls.dcs) == ("023N", "754I")
        # Thermal noise in an IF of about 12 kHz is -133 dBm, and the noise figure adds to it.
        assert -133 < rig.read_rssi() < -115
        with pytest.raises(BenchError, match="error"):
            rig.set_trim("power", 256)


def test_a_control_that_is_not_declared_is_not_claimed():
    with transcript(Declared, options={"commands": {"unkey": "RX"}}) as radio:
        assert not any(map(radio.has_control, OPTIONAL))
        radio.set_ctcss(None, None)
        radio.set_dcs(None, None)
        with pytest.raises(UnequippedError, match=r"commands\.set_dcs"):
            radio.set_dcs("023N", None)


def test_a_channel_has_its_memory_transmit_frequency_and_width():
    commands = {"select_channel": "CH {memory},{tx_frequency_hz},{spacing_hz},{narrow}"}
    with transcript(Declared, "CH 3,458200000,12500,1", options={"commands": commands}) as radio:
        radio.select_channel(REPEATER)
        with pytest.raises(InputError, match="has none"):
            radio.select_channel(REPEATER.model_copy(update={"memory": None}))


def test_a_split_that_the_commands_leave_out_is_never_keyed():
    commands = {"select_channel": "F {frequency_hz}", "key": "TX"}
    with transcript(Declared, "F 453200000", options={"commands": commands}) as radio:
        radio.select_channel(REPEATER)
        with pytest.raises(UnequippedError, match="tx_frequency_hz"):
            radio.set_ptt(True)


@pytest.mark.parametrize(("reply", "confirms"), [("OK", False), ("PC{level}", True)])
def test_only_a_reply_that_names_the_level_confirms_it(reply, confirms):
    options = {
        "commands": {"set_power": "PC {level}"},
        "read_back": {"set_power": {"query": "PC", "reply": reply}},
        "names": {"low": "2"},
    }
    with transcript(Declared, "PC 2", ("PC", "PC0"), options=options) as radio:
        assert radio.confirms_power is confirms
        with pytest.raises(InputError, match="one plain word"):
            radio.set_power("low;TX", 1)
        with pytest.raises(BenchError, match="reads back 'PC0'"):
            radio.set_power("low", 1)


def test_a_trim_that_is_ignored_is_an_error():
    options = {
        "commands": {"set_trim": "W {name} {value}", "read_trim": "R {name}"},
        "replies": {"read_trim": "{name}={}"},
    }
    with transcript(Declared, "W power 9", ("R power", "power=8"), options=options) as radio:  # noqa: SIM117
        with pytest.raises(BenchError, match="reads back '8'"):
            radio.set_trim("power", 9)
