"""A driver class of the user's own: its time-out, its thread, and what it gives as a reading."""

import math
import sqlite3
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from pytest_fmradio import BenchError, Driver, RadioDriver
from pytest_fmradio.instruments.roles import AudioReading, Trace
from pytest_fmradio.library import Bench
from pytest_fmradio.simulation.configs import config_file

BENCH = """
name = "own"
load.rating = "50 W"
[instruments.box]
driver = "own"
timeout = "200 ms"
max_input = "50 W"
roles = ["radio", "power_meter", "audio_analyzer", "spectrum_analyzer"]
"""


@pytest.fixture
def bench_with(tmp_path):
    def make(console=None, **methods):
        def set_ptt(self, keyed):
            self.keyed = keyed

        members = {
            "kinds": ("radio", "power_meter", "audio_analyzer", "spectrum_analyzer"),
            "set_ptt": set_ptt,
            "select_channel": lambda self, channel: None,
        }
        own = type("Own", (RadioDriver, Driver), members | methods)
        (tmp_path / "bench.toml").write_text(BENCH)
        radio = config_file("radios", "ht-100")
        return Bench(tmp_path / "bench.toml", radio, drivers={"own": own}, console=console)

    return make


def test_a_stalled_reading_is_an_error_and_the_radio_is_still_unkeyed(bench_with):
    release = threading.Event()
    with bench_with(read_power=lambda self, hz: release.wait()) as bench:
        job = bench.job("vhf")
        stalled = pytest.raises(BenchError, match=r"box: read_power did not return within 0\.2 s")
        with stalled, job.radio.keyed():
            job.power_meter.power()
        assert not bench.instrument("box").keyed
        with pytest.raises(BenchError, match="box: still busy with read_power"):
            job.power_meter.power()
        release.set()


def test_a_keying_that_lands_late_is_undone(bench_with):
    release, states = threading.Event(), []

    def set_ptt(self, keyed):
        if keyed:
            release.wait()
        states.append(keyed)

    with bench_with(set_ptt=set_ptt) as bench:
        with (
            pytest.raises(BenchError, match="box: set_ptt did not"),
            bench.job("vhf").radio.keyed(),
        ):
            pass
        release.set()
        bench.job("vhf")
        assert states[-2:] == [True, False]


def test_a_handle_that_is_bound_to_a_thread_works_to_the_end(bench_with):
    done = []

    def use(self, *values):
        done.append(values)
        return self.handle.execute("select 37.0").fetchone()[0]

    def open(self):
        self.handle = sqlite3.connect(":memory:")

    def close(self):
        self.handle.close()
        done.append("closed")

    with bench_with(open=open, close=close, set_ptt=use, read_power=use, flash=use) as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            assert job.power_meter.power().value == pytest.approx(5.012, abs=0.001)
        assert bench.instrument("box").flash() == 37
    assert done[-2:] == [(False,), "closed"]


def test_a_person_a_declared_wait_a_sweep_and_a_method_of_its_own_take_their_time(bench_with):
    def read_power(self, hz):
        self.context.ask("Read the dial.")
        self.context.clock.sleep(0.3)
        return 1.0

    def read_trace(self, *values):
        time.sleep(0.3)
        return Trace(np.arange(3.0), np.zeros(3), 100.0)

    person = SimpleNamespace(ask=lambda text: time.sleep(0.3), tell=print)
    methods = {"read_power": read_power, "read_trace": read_trace, "flash": read_trace}
    with bench_with(person, **methods) as bench:
        assert bench.read("power_meter", "read_power", 1e8) == 1
        assert bench.read("spectrum_analyzer", "read_trace", 0, 1e5, 100, 0, "peak")[2] == 100
        assert bench.instrument("box").flash()[2] == 100


@pytest.mark.parametrize(
    ("role", "method", "reading"),
    [
        *(("power_meter", "read_power", bad) for bad in (math.nan, math.inf, None, "3", [1], 1j)),
        ("audio_analyzer", "read_sinad", AudioReading(math.nan, 1.0)),
        ("audio_analyzer", "read_sinad", 12.0),
        ("spectrum_analyzer", "read_trace", Trace(np.arange(2), np.array([0, math.nan]), 1.0)),
        ("spectrum_analyzer", "read_trace", Trace(np.arange(2), np.array([]), 1.0)),
    ],
)
def test_what_is_not_a_number_names_the_instrument(bench_with, role, method, reading):
    with (
        bench_with(**{method: lambda self: reading}) as bench,
        pytest.raises(BenchError, match=f"box: {method} gave .* not a reading"),
    ):
        bench.read(role, method)
