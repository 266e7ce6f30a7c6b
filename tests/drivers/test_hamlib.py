"""Transcripts of the Hamlib driver."""

import pytest
from support.transcript import transcript

from pytest_fmradio import BenchError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.drivers.hamlib import Hamlib


def test_hamlib_selects_a_channel_and_reads_both_lines_of_the_mode():
    channel = Channel(name="a", frequency="145.5 MHz", spacing="25 kHz", max_deviation="5 kHz")
    with transcript(
        Hamlib,
        ("F 145500000", "RPRT 0"),
        ("f", "145500000"),
        ("M FM 15000", "RPRT 0"),
        ("m", "FM", "15000"),
        ("L AF 0.5000", "RPRT 0"),
        ("l AF", "0.498039"),
    ) as rig:
        rig.select_channel(channel)
        rig.set_volume(0.5)


def test_hamlib_always_sends_ptt_and_takes_any_non_zero_as_keyed():
    unkey = ("T 0", "RPRT 0")
    with transcript(Hamlib, unkey, ("t", "0"), unkey, ("t", "3")) as rig:
        rig.set_ptt(False)
        with pytest.raises(BenchError, match="reads back 3"):
            rig.set_ptt(False)


def test_hamlib_explains_its_codes():
    with transcript(Hamlib, ("T 1", "RPRT -1")) as rig, pytest.raises(BenchError, match="-P RIG"):
        rig.set_ptt(True)


def test_hamlib_refuses_vfo_mode_in_which_queries_hang():
    with (
        transcript(Hamlib, ("\\chk_vfo", "1")) as rig,
        pytest.raises(BenchError, match="without -o"),
    ):
        rig.open()
