"""The microphone's steps and the held peaks, as a procedure sees them."""

import pytest

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.instruments.drivers.hp_8901b import Hp8901b
from pytest_fmradio.procedures.bench_checks.requirements import findings


@pytest.mark.parametrize(("asked", "made"), [(0.0124, 0.010), (0.0126, 0.015), (0.006, 0.010)])
def test_the_source_gives_its_nearest_step_within_its_range(bench_file, asked, made):
    keys = 'audio_step = "5 mV"\naudio_range = ["6 mV", "30 mV"]'
    with open_bench(bench_file(f"[instruments.k2015]\n{keys}")) as bench:
        assert bench.job("vhf").audio_source.on(asked) == pytest.approx(made)
        assert bench.simulation.world.radio.microphone == pytest.approx((1000, made), rel=0.005)


@pytest.mark.parametrize(("pad_db", "made"), [(0, 2e-3), (20, 2.3e-3), (40, 2.34e-3)])
def test_a_pad_makes_the_keithleys_steps_and_error_smaller(bench_file, pad_db, made):
    pad = f'k2015.microphone_pad = "{pad_db} dB"'
    with open_bench(bench_file(f"instruments.{pad}\nsimulation.instruments.{pad}")) as bench:
        source = bench.job("vhf").audio_source
        assert source.on(2.3412e-3) == pytest.approx(made)
        assert bench.simulation.world.radio.microphone == pytest.approx((1000, made))
        assert source.specs.audio_range_v[1] == pytest.approx(4 / 10 ** (pad_db / 20))
        assert any("microphone_pad" in text for text in bench.cautions) == (pad_db == 0)
        found = findings(bench, bench.radio.channels[0])
        assert [f.met for f in found if "microphone's" in f.requirement] == [pad_db > 0]


def test_a_2016_that_reads_back_its_coarser_step_is_no_error():
    with open_bench("sim") as bench:
        bench.simulation.panels["k2015"]["step"] = 2.5e-3
        bench.job("vhf").audio_source.on("1.3 mV")
        assert bench.simulation.world.radio.microphone[1] == pytest.approx(25e-3 / 20, rel=0.01)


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
