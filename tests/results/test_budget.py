import copy
import math
import pickle
from dataclasses import replace

import pytest

from pytest_fmradio import InputError, Measurement, open_bench
from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.budget import combined, mismatch, normal, rectangular
from pytest_fmradio.results.judge import judge
from pytest_fmradio.standards.standard import load_standard

POWER = '[[limits]]\nquantity = "tx.carrier_power"\n'


def terms(measurement):
    return {term.name: term.standard for term in measurement.budget}


def power(bench_path, **of_the_radio):
    with open_bench(f"sim:good@{bench_path}") as bench:
        bench.radio = bench.radio.model_copy(update=of_the_radio)
        job = bench.job("vhf", "eia")
        with job.radio.keyed():
            return job.power_meter.power()


def mismatch_db(watts):
    own = (u for name, u in terms(watts).items() if name.startswith("mismatch"))
    return 2 * math.hypot(*own) / watts.value * 10 / math.log(10)


@pytest.fixture(scope="module")
def radio() -> RadioFile:
    return open_bench("sim").radio


@pytest.fixture
def judged(radio, tmp_path):
    def judged(measurement, quantity="tx.carrier_power", text=""):
        (tmp_path / "own.toml").write_text(f'extends = "etsi-300-086"\n{text}')
        channel = next(channel for channel in radio.channels if channel.name == "vhf")
        limit = load_standard(tmp_path / "own.toml").limit(quantity, radio, channel)
        return judge(measurement, limit)

    return judged


@pytest.mark.parametrize(("port", "expanded_db"), [(1.2, 0.37), (1.5, 0.82)])
def test_a_radio_of_vswr_2_has_the_mismatch_of_tr_100_028(bench_file, port, expanded_db):
    assert mismatch("", (2, port), 0) == pytest.approx(expanded_db, abs=0.005)
    bench = bench_file(f"path_vswr = {port}\n[instruments.e4418]\nvswr = 1")
    assert mismatch_db(power(bench, antenna_vswr=2)) == pytest.approx(expanded_db, abs=0.005)


def test_a_reflection_crosses_a_pad_twice():
    assert mismatch("", (2, 1.5), 10) == pytest.approx(0.082, abs=0.0005)


def test_a_data_sheets_limit_is_rectangular(bench_file):
    watts = power(bench_file('[instruments.e4418]\npower_uncertainty = "6 %"'))
    assert terms(watts)["power_meter power"] == pytest.approx(watts.value * 0.06 / math.sqrt(3))


def test_a_generator_far_from_the_channel_meets_the_out_of_band_reflection():
    with open_bench("sim") as bench:
        signal = bench.job("vhf", "eia").generators.wanted
        near = Measurement(0, "dBm", signal.uncertainty_db)
        signal.tune("200 MHz")
        far = Measurement(0, "dBm", signal.uncertainty_db)
    for found, name, reflection in ((near, "radio", 0.2), (far, "radio out of band", 0.7)):
        by_the_book = 100 * reflection * (0.2 / 2.2) / (math.sqrt(2) * 11.5)
        ours = terms(found)[f"mismatch, {name} to generator_a's path"]
        assert ours == pytest.approx(by_the_book, rel=0.002)


def test_the_terms_follow_a_scale_and_always_add_up():
    found = Measurement(1, "V", combined(normal("scale", 0.3), 0.4) * 10)
    assert terms(found) == pytest.approx({"not itemised": 2, "scale": 1.5})
    assert type(found.uncertainty) is float
    assert found.uncertainty == pytest.approx(5)
    for same in (replace(found, value=2), copy.deepcopy(found), pickle.loads(pickle.dumps(found))):
        assert same.budget == found.budget
    assert terms(replace(found, uncertainty=8)) == {"not itemised": 4}
    assert replace(found, uncertainty=0).budget == ()


def test_every_result_of_a_run_has_a_budget_that_adds_up(suite):
    ran = suite("--fm-standard=etsi-300-086", "--fm-plan=quick", "-k", "not extreme and not stab")
    assert len(ran.measurements) > 10
    for found in ran.measurements:
        whole = 2 * math.hypot(*(term["standard"] for term in found["budget"]))
        assert whole == pytest.approx(found["uncertainty"], rel=0.006)
        assert "not itemised" not in [term["name"] for term in found["budget"]], found["quantity"]


def test_over_the_ceiling_a_pass_is_inconclusive_and_a_failure_stands(judged, radio):
    watts = radio.rated_power_w
    coarse = combined(rectangular("the sensor", 0.2 * watts, "Buy another"), 0.01)
    assert judged(Measurement(watts, "W", 0.17 * watts)).outcome == "pass"
    assert judged(Measurement(watts / 2, "W", coarse)).outcome == "fail"
    result = judged(Measurement(watts, "W", coarse))
    assert result.outcome == "inconclusive"
    for words in ("0.75 dB (unverified)", "is 1 dB", "the sensor. Buy another"):
        assert words in result.reason


def test_a_counter_of_1_ppm_cannot_pass_an_etsi_frequency_test(suite, bench_file):
    bench = bench_file('[instruments.counter]\nreference = "1 ppm"')
    ran = suite("--fm-standard=etsi-300-086", "-k", "frequency_error", bench=bench)
    result = ran.measurement("tx.frequency_error")
    assert result["outcome"] == "inconclusive"
    assert "counter reference. Use a better counter" in result["reason"]


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ('min = "1 mW"\nmax = "1 kW"', "inconclusive"),
        ('clause = "ours"\nmax_uncertainty = "25 %"', "pass"),
    ],
)
def test_a_further_file_keeps_a_ceiling_unless_it_states_another(judged, radio, text, outcome):
    watts = radio.rated_power_w
    assert judged(Measurement(watts, "W", 0.2 * watts), text=POWER + text).outcome == outcome


@pytest.mark.parametrize("ceiling", ['"3 Hz"', '"0 dB"', '"1 dBm"', "1"])
def test_a_ceiling_that_cannot_be_meant_is_refused(judged, ceiling):
    with pytest.raises(InputError, match=r"own\.toml: limits\[1\].*max_uncertainty"):
        judged(None, text=f'{POWER}min = "1 W"\nmax_uncertainty = {ceiling}')


@pytest.mark.parametrize("written", [1.5, "1.5", "1,5", "1.5:1", "1 : 1.5"])
def test_a_vswr_is_read_as_data_sheets_write_it(written):
    assert Specs.of(vswr=written).vswr == 1.5


@pytest.mark.parametrize("written", ["0.2", '"14 dB"', "true", "nan", '"3:2"', "[1.5]"])
def test_what_is_no_vswr_is_refused(bench_file, written):
    with pytest.raises(InputError, match=r"path_vswr: .* is not a VSWR"):
        open_bench(bench_file(f"path_vswr = {written}"))
