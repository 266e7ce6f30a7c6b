"""Transcripts of the Hamlib driver."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.transcript import transcript

from pytest_fmradio import BenchError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.drivers.hamlib import Hamlib
from pytest_fmradio.instruments.families.rigctld import Abilities, Mode

NO_CACHE = ("\\get_cache", "0")
NARROW = Channel(name="a", frequency="145.5 MHz", spacing="12.5 kHz", max_deviation="2.5 kHz")
TUNED = NO_CACHE, ("s", "0", "VFOA"), ("f", "145500000")
FILTERS = "\tFM\tNormal: 10.0000 kHz,\tNarrow: 7.0000 kHz,\tWide: 15.0000 kHz"


def opening(*caps):
    return ("\\chk_vfo", "0"), ("\\dump_caps", "Caps dump for model: 1", *caps, "RPRT 0")


def test_a_width_is_selected_by_passband_where_that_reads_back():
    with transcript(
        Hamlib,
        *opening("Mode list: AM FM", FILTERS),
        *TUNED,
        ("m", "FM", "15000"),
        ("M FM 10000", "RPRT 0"),
        ("m", "FM", "10000"),
        ("r", "None"),
    ) as rig:
        rig.open()
        rig.select_channel(NARROW)
        rig.select_channel(NARROW)


def test_a_radio_that_stays_wide_is_an_error():
    wide = ("m", "FM", "15000")
    lines = *opening("Mode list: FM FMN"), *TUNED, wide, ("M FMN 0", "RPRT 0"), wide
    with transcript(Hamlib, *lines) as rig, pytest.raises(BenchError, match="for narrow FM but"):
        rig.open()
        rig.select_channel(NARROW)


def test_the_bench_file_may_name_the_mode_and_leave_controls_alone():
    options = {"narrow_mode": "fm  9000", "leave_alone": ["shift", "squelch", "ctcss"]}
    lines = NO_CACHE, ("f", "145500000"), ("m", "FM", "0"), ("M FM 9000", "RPRT 0")
    with transcript(Hamlib, *lines, options=options) as rig:
        rig.select_channel(NARROW)
        rig.set_squelch(0)
        rig.set_ctcss(None, None)


def test_a_level_may_read_back_a_declared_step_away():
    lines = NO_CACHE, ("l SQL", "0.000000"), ("L SQL 0.3500", "RPRT 0"), ("l SQL", "0.200000")
    with transcript(Hamlib, *lines, specs={"squelch_steps": 5}) as rig:
        rig.set_squelch(0.35)
    with transcript(Hamlib, *lines) as rig, pytest.raises(BenchError, match=r"reads back 0\.2"):
        rig.set_squelch(0.35)


def test_an_unkeying_goes_first_is_given_a_moment_and_must_reach_the_radio():
    cache_off = ("\\get_cache", "500"), ("\\set_cache 0", "RPRT 0"), NO_CACHE
    lines = ("T 0", "RPRT 0"), *cache_off, ("t", "1"), ("t", "0"), ("f", "RPRT -5")
    with transcript(Hamlib, *lines) as rig, pytest.raises(BenchError, match="did not answer"):
        rig.set_ptt(False)


def test_any_ptt_but_zero_is_keyed():
    lines = ("T 0", "RPRT 0"), NO_CACHE, *[("t", "3")] * 4
    with transcript(Hamlib, *lines) as rig, pytest.raises(BenchError, match="reads back 3"):
        rig.set_ptt(False)


def test_a_cache_that_cannot_be_switched_off_is_waited_out():
    no = ("\\get_cache", "RPRT -4"), ("\\set_cache 0", "RPRT -4")
    with transcript(Hamlib, ("T 1", "RPRT 0"), *no, ("t", "1")) as rig:
        rig.set_ptt(True)
        assert rig.context.clock.now() > 0.5


def test_the_hint_on_ptt_is_given_for_ptt_alone():
    with transcript(Hamlib, ("T 1", "RPRT -1")) as rig, pytest.raises(BenchError, match="-P RIG"):
        rig.set_ptt(True)
    lines = NO_CACHE, ("l AF", "RPRT -1"), ("L AF 0.5000", "RPRT -1")
    with transcript(Hamlib, *lines) as rig, pytest.raises(BenchError, match=r"bad parameter\.$"):
        rig.set_volume(0.5)


@given(st.lists(st.text() | st.text("0123456789. kHz").map("FM Normal: {}".format)))
def test_any_list_of_abilities_can_be_read(dump):
    mode = Abilities.from_dump(dump).mode_for(True, Mode("FM", 15000))
    assert mode is None or mode.startswith("FM")


def test_hamlib_refuses_vfo_mode_in_which_queries_hang():
    with (
        transcript(Hamlib, ("\\chk_vfo", "1")) as rig,
        pytest.raises(BenchError, match="without -o"),
    ):
        rig.open()
