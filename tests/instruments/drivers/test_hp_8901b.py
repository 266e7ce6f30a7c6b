"""The HP 8901B's ranges, counts and noise, and what the bench makes of them."""

import json
import math

import pytest

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.bench.port.meters import VOICE, WIDE
from pytest_fmradio.cli import main

NO_VOLTMETER = ["instruments.voltmeter"]


def test_a_ratio_across_a_change_of_range_is_true():
    with open_bench("sim") as bench:
        job = bench.job("vhf")
        meter, raw, fixed, shown = job.deviation_meter, [], [], []
        with job.radio.keyed():
            # The limiter's deviation and 1.5 kHz, either side of 4 kHz.
            for level in ("90 mV", "4.5 mV"):
                job.audio_source.on(level)
                shown.append(meter.rms(WIDE).value)
                raw.append(bench.read("demod_voltmeter", "read_level", None))
                fixed.append(meter.output(WIDE).value)
    assert fixed[0] / fixed[1] == pytest.approx(shown[0] / shown[1], rel=0.01)
    assert raw[0] / raw[1] == pytest.approx(shown[0] / shown[1] / 10, rel=0.01)


def test_the_voltmeters_scale_is_that_of_small_deviations(bench_file, unit_file):
    path = bench_file()
    stored = path.with_suffix(".calibration.json")

    def hum():
        with open_bench(f"{unit_file('transmitter.hum = ' + repr('20 Hz'))}@{path}") as bench:
            job = bench.job("vhf")
            with job.radio.keyed():
                return job.deviation_meter.rms()

    assert main(["calibrate", "--bench", str(path)]) == 0
    made = json.loads(stored.read_text("utf-8"))
    assert made["volts_per_hz"] == pytest.approx(1e-3, rel=0.02)
    stored.write_text(json.dumps(made | {"volts_per_hz": 1e-4}), "utf-8")
    found = hum()
    assert found.value == pytest.approx(20 / math.sqrt(2), abs=1)
    assert "fmradio calibrate" in found.notes[0]


@pytest.mark.parametrize("carrier_hz", [39.5e6, 446.00625e6, 1296.00625e6])
def test_tuning_takes_eight_digits_at_most(carrier_hz):
    with open_bench("sim") as bench:
        meter, world = bench.instrument("hp8901"), bench.simulation.world
        world.radio.channel_hz, world.radio.ptt, world.route = carrier_hz, True, "transmit"
        world.radio.tx_hz = None
        meter.read_deviation(carrier_hz, "rms", VOICE)
        tuned_hz = bench.simulation.panels["hp8901"]["tuning"] * 1e6
        assert tuned_hz == pytest.approx(carrier_hz, abs=51)
        with pytest.raises(BenchError, match="error 24"):
            meter.measure({"tuning": "155.025000MZ"})


def test_as_a_counter_it_states_three_counts(bench_file):
    keys = '[instruments.hp8901]\nroles = ["deviation_meter", "counter"]\nreference = "0 ppm"'
    with open_bench(bench_file(keys, ["instruments.counter"])) as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            found = job.counter.frequency()
            assert found.value == pytest.approx(bench.simulation.world.radio.tuned_hz, abs=7)
    assert found.uncertainty == pytest.approx(2 * 30 / math.sqrt(3))


def test_the_rms_detectors_own_error_is_within_the_uncertainty(bench_file, unit_file):
    unit = unit_file('transmitter.ctcss_deviation = "1 kHz"')
    path = bench_file('simulation.instruments.hp8901.rms_error = "3 %"')
    with open_bench(f"{unit}@{path}") as bench:
        job = bench.job("vhf")
        job.radio.set_ctcss(send=250.3)
        with job.radio.keyed():
            found = job.deviation_meter.rms(WIDE)
    assert 0.03 * found.value < found.value - 1000 / math.sqrt(2) < found.uncertainty


def test_its_residual_grows_with_the_carrier_and_the_bandwidth(bench_file):
    with open_bench(bench_file(without=["instruments.hp8901.residual_deviation"])) as bench:
        # The data sheet's line runs from 1 Hz at 100 MHz to 8 Hz at 1300 MHz.
        assert bench.job("uhf").deviation_meter.residual_hz == pytest.approx(3, abs=0.2)
        job = bench.job("vhf")
        with job.radio.keyed():
            narrow, wide = (job.deviation_meter.read("rms", it) for it in (VOICE, WIDE))
    assert wide.uncertainty / narrow.uncertainty == pytest.approx(math.sqrt(5), rel=0.05)


@pytest.mark.parametrize(("step", "bound"), [("1 Hz", "at most"), ("0.01 Hz", None)])
def test_a_finer_meter_gives_a_value_where_a_coarse_one_gives_a_bound(bench_file, step, bound):
    path = bench_file(f'instruments.hp8901.deviation_resolution = "{step}"', NO_VOLTMETER)
    with open_bench(path) as bench:
        bench.instrument("hp8901").read_deviation = lambda *settings: 0.8
        assert bench.job("vhf").deviation_meter.output(VOICE).bound == bound
