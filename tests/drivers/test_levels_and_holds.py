"""The microphone's steps and the held peaks, as a procedure sees them."""

import pytest

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.instruments.drivers.hp_8901b import Hp8901b


@pytest.mark.parametrize(("asked", "made"), [(0.0124, 0.010), (0.0126, 0.015), (0.006, 0.010)])
def test_the_source_gives_its_nearest_step_within_its_range(bench_file, asked, made):
    keys = 'audio_step = "5 mV"\naudio_range = ["6 mV", "30 mV"]'
    with open_bench(bench_file(f"[instruments.k2015]\n{keys}")) as bench:
        assert bench.job("vhf").audio_source.on(asked) == pytest.approx(made)
        assert bench.simulation.world.radio.microphone == pytest.approx((1000, made))


@pytest.mark.parametrize("name", ["sim", "sim:hp-8920"])
@pytest.mark.parametrize("overshooting", ["peak+", "peak-"])
def test_each_side_holds_its_own_overshoot(name, overshooting):
    with open_bench(name) as bench:
        job, radio = bench.job("vhf"), bench.simulation.world.radio
        radio.overshoot = lambda positive: 1.3 if positive == (overshooting == "peak+") else 1.0
        meter = job.deviation_meter
        assert meter.held_sides == ("peak+", "peak-")
        with job.radio.keyed():
            for side in meter.held_sides:
                job.audio_source.on("3 mV")
                meter.hold_peak(side)
                job.audio_source.on("30 mV")
                ratio = meter.held_peak().value / meter.read(side).value
                assert ratio == pytest.approx(1.3 if side == overshooting else 1, rel=0.01)
        assert any("hold is unverified" in text for text in bench.cautions) == (name != "sim")


def test_a_driver_with_only_hold_peak_holds_the_positive_side(monkeypatch):
    monkeypatch.delattr(Hp8901b, "hold_negative_peak")
    with open_bench("sim") as bench:
        meter = bench.job("vhf").deviation_meter
        assert meter.held_sides == ("peak+",)
        with pytest.raises(BenchError, match="cannot hold 'peak-'"):
            meter.hold_peak("peak-")


def test_a_meter_without_peak_hold_holds_no_side(bench_file):
    with open_bench(bench_file("[instruments.hp8901]\npeak_hold = false")) as bench:
        assert bench.job("vhf").deviation_meter.held_sides == ()
