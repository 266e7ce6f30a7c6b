"""A program as the transmitter, against theory. It gives 100 Hz of deviation for each millivolt."""

import math

import numpy as np
import pytest
from scipy.special import jv
from support.programs import unit_with

from pytest_fmradio import BenchError, open_bench

MODULATOR = {"output": "f32", "output_full_scale": "10 kHz"}


@pytest.fixture
def transmitter(tmp_path):
    return lambda *words, bench="", **keys: open_bench(
        unit_with(tmp_path, "transmitter", *words, **keys) + bench
    )


def level_at(job, offset_hz):
    hz = job.channel.frequency_hz + offset_hz
    return job.spectrum_analyzer.trace(hz - 400, hz + 400, 100.0, "peak").level_dbm.max()


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ((), {}),
        (("delay=0.3",), {"input": "s16", "output": "ci16"}),
        (("at=10000",), {"output": "cu8", "offset": "10 kHz"}),
        ((), MODULATOR | {"output": "s16", "rate": 8000}),
        ((), {"bench": "@desk"}),
    ],
)
def test_every_format_gives_the_deviation_on_the_channel(transmitter, words, keys):
    with transmitter(*words, **keys) as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            for millivolts in (30, 15):
                job.audio_source.on(millivolts / 1e3)
                peak_hz = math.sqrt(2) * job.deviation_meter.rms().value
                assert peak_hz == pytest.approx(100 * millivolts, rel=0.02)
            assert job.deviation_meter.distortion().value < 1
            assert abs(job.counter.error().value) < 100


@pytest.mark.parametrize("keys", [{}, MODULATOR])
def test_the_spectrum_has_bessels_lines_and_what_is_no_harmonic(transmitter, keys):
    with transmitter("whistle=0.002", rate=96000, **keys) as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            carrier_dbm = level_at(job, 0)
            whistle_db = level_at(job, 7300) - carrier_dbm
            job.audio_source.on(0.03, 2000)
            lines_db = [level_at(job, 2000 * order) - carrier_dbm for order in range(-1, 6)]
    assert whistle_db == pytest.approx(20 * math.log10(jv(1, 20 / 7300)), abs=0.5)
    assert lines_db == pytest.approx(20 * np.log10(np.abs(jv(range(-1, 6), 1.5))), abs=0.5)


@pytest.mark.parametrize(("words", "peak_hz"), [((), 4000), (("slow_limiter=0.5",), 2000)])
def test_the_held_peak_is_the_programs_own_overshoot(transmitter, words, peak_hz):
    with transmitter("loud=0.2", "delay=0.2", *words) as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            job.audio_source.on(0.004)
            job.deviation_meter.hold_peak()
            job.audio_source.on(0.04)
            bench.wait(20)
            assert job.deviation_meter.held_peak().value == pytest.approx(4000, rel=0.06)
            assert job.deviation_meter.peak().value == pytest.approx(peak_hz, rel=0.02)


def test_a_program_that_drops_its_carrier_drops_the_power(transmitter):
    with transmitter("loud=0.2", "time_out=30", rate=16000) as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            job.audio_source.on(0.03)
            bench.wait(29)
            assert job.power_meter.power().value == pytest.approx(5.3, rel=0.05)
            bench.wait(1.5)
            assert job.power_meter.power().value < 1e-3


def test_a_tone_that_the_input_cannot_carry_is_an_error(transmitter):
    with transmitter(rate=16000) as bench:
        job = bench.job("vhf")
        with job.radio.keyed(), pytest.raises(BenchError, match=r"tone of 10 kHz .* 16 kHz"):
            job.audio_source.on(0.01, 10e3)
            job.deviation_meter.peak()
