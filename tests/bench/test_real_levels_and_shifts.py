"""Power levels, repeater shifts and DCS through the real rigctld, on mock radios."""

from contextlib import ExitStack

import pytest
from support.cat_radios import Ft817, Ft991, Ic7100, ThD72, TmD710
from support.rigctld import behind_rigctld, needs_rigctld

from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.library import Bench

pytestmark = needs_rigctld

WIDE = 'spacing = "25 kHz", max_deviation = "5 kHz"'
RADIO = f"""
model = "mock"
rated_power = "50 W"
supply = "13.8 V"
station = "mobile"
rated_audio_power = "2 W"
audio_load = "8 ohm"
key_up_time = "0 s"
channels = [
    {{ name = "simplex", frequency = "145.7 MHz", {WIDE} }},
    {{ name = "repeater", frequency = "145.7 MHz", tx_frequency = "144.7 MHz", {WIDE} }},
    {{ name = "cross-band", frequency = "145.7 MHz", tx_frequency = "435 MHz", {WIDE} }},
]
"""
LEVELS = 'power_levels = { mid = "10 W", high = "50 W" }\n'


@pytest.fixture
def connect(tmp_path):
    with ExitStack() as stack:

        def connect(radio, more="", levels=False):
            port = stack.enter_context(behind_rigctld(radio)).port
            text = LEVELS + RADIO.replace('"simplex",', '"simplex", power = "mid",')
            (tmp_path / "radio.toml").write_text(text if levels else RADIO)
            (tmp_path / "bench.toml").write_text(
                'name = "mock"\nradio = "radio.toml"\nload.rating = "200 W"\n[instruments.rig]\n'
                f'driver = "hamlib"\naddress = "TCPIP::127.0.0.1::{port}::SOCKET"\n'
                f'roles = ["radio"]\nsettling = "0 s"\n{more}'
            )
            return stack.enter_context(Bench(tmp_path / "bench.toml"))

        yield connect


@pytest.mark.parametrize("model", [Ic7100, Ft991, Ft817, TmD710, ThD72])
def test_a_split_is_a_repeater_shift(connect, model):
    radio = model()
    bench = connect(radio)
    bench.job("simplex")
    with bench.job("repeater").radio.keyed():
        assert (radio.frequency_hz, radio.shifted, radio.offset_hz) == (145.7e6, True, 1e6)
    bench.job("simplex")
    assert not radio.shifted
    with pytest.raises(UnequippedError, match="by_hand"), bench.job("cross-band").radio.keyed():
        pass
    assert radio.keyings == 1


def test_a_level_is_set_on_hamlibs_scale_and_not_as_a_share_of_the_rating(connect):
    radio = Ft991()
    bench = connect(radio, levels=True)
    bench.job("simplex")
    assert (radio.stored["PC"], bench.interlock.confirmed_level) == ("010", "mid")


@pytest.mark.parametrize("model", [Ic7100, Ft817, TmD710, ThD72])
def test_a_level_that_is_not_certain_is_never_keyed_or_left_raised(connect, model):
    radio = model()
    port = connect(radio, levels=True).job("simplex").radio
    with pytest.raises(UnequippedError, match=r'by_hand = \["power"\]'), port.keyed():
        pass
    assert (radio.keyings, radio.power) == (0, "low")


def test_the_bench_file_may_give_each_levels_setting(connect):
    radio = TmD710()
    with connect(radio, "rf_power = { mid = 0.5, high = 1 }", True).job("simplex").radio.keyed():
        assert radio.stored["PC"] == "1"


@pytest.mark.parametrize("model", [Ft991, Ft817])
def test_dcs_goes_on_and_is_off_in_normal_conditions(connect, model):
    radio = model()
    bench = connect(radio)
    port = bench.job("simplex").radio
    port.set_dcs("025N", "025N")
    assert radio.tone == "dcs"
    with pytest.raises(UnequippedError, match=r'by_hand = \["dcs"\]'):
        port.set_dcs("025I")
    bench.job("simplex")
    assert radio.tone == "off"


@pytest.mark.parametrize("model", [TmD710, ThD72])
def test_a_kenwoods_dcs(connect, model):
    radio, field = model(), 7
    radio.fields[field] = "1"
    port = connect(radio).job("simplex").radio
    assert radio.fields[field] == "0"
    port.set_dcs(25, 25)
    assert radio.fields[field] == "1"


def test_the_s_meter_is_read_only_where_s9_is_declared(connect):
    with pytest.raises(UnequippedError, match="s9 = "):
        connect(Ft991()).driver("radio").read_rssi()
    # Hamlib's table for this radio has S9 at a reading of 130.
    assert connect(Ft991(), 's9 = "-93 dBm"').driver("radio").read_rssi() == -93
