"""Setting a radio's trims. The simulated unit's own state is the witness."""

import contextlib

import pytest

from pytest_fmradio import BenchError, InputError, Measurement, open_bench
from pytest_fmradio.errors import LimitError
from pytest_fmradio.simulation.configs import config_file

TRIMS = """
[trims]
frequency = { range = [0, 255] }
power = { range = [0, 255], direction = "rising" }
deviation = { range = [0, 255] }
squelch = { range = [0, 255], target = "-120 dBm" }
rssi = { range = [0, 255] }
"""


@pytest.fixture
def aligning(tmp_path, unit_file):
    @contextlib.contextmanager
    def aligning(changes, trims=TRIMS):
        radio = tmp_path / "radio.toml"
        radio.write_text(config_file("radios", "ht-100").read_text("utf-8") + trims, "utf-8")
        with open_bench(unit_file(changes) + "@line", radio) as bench:
            yield bench.alignment("vhf"), bench, bench.simulation.world.radio

    return aligning


def stored(radio, name):
    radio.trims.lose_power()
    return radio.trims[name]


def test_the_reference_is_pulled_on_to_the_channel_and_stored(aligning):
    with aligning('crystal.offset = "6 ppm"') as (alignment, _, radio):
        fresh, low, high = alignment.frequency()
        assert stored(radio, "frequency") == fresh.adjustment.as_left > 128
        assert radio.tuned_hz == pytest.approx(155.025e6, abs=0.5 * 155)
    assert fresh.adjustment.as_found == 128
    assert fresh.adjustment.reading_as_found == pytest.approx(6 * 155, abs=10)
    assert low <= fresh.value <= high


def test_a_trim_that_is_right_is_not_written(aligning):
    with aligning("") as (alignment, bench, _):
        assert alignment.frequency().measurement.adjustment.readings == 1
        assert "save" not in bench.journal.transcript()


@pytest.mark.parametrize("watts", [3.2, 7.5])
def test_power_comes_up_from_below_even_when_found_too_high(aligning, monkeypatch, watts):
    with aligning(f'transmitter.power = "{watts} W"') as (alignment, _, radio):
        sent, emission = [], radio.emission
        monkeypatch.setattr(radio, "emission", lambda: sent.append(emission()) or sent[-1])
        alignment.power()
    powers = [each.power_mw / 1e3 for each in sent if each]
    assert max(powers) <= 5.5
    assert powers[-1] == pytest.approx(5, rel=0.04)


def test_deviation_is_set_by_the_whole_limiting_test(aligning):
    with aligning('transmitter = { limiter = "4.3 kHz", limiter_overshoot = "8 %" }') as (
        alignment,
        bench,
        _,
    ):
        alignment.deviation()
        assert bench.transmitter("vhf").modulation_limiting().value == pytest.approx(4600, abs=150)


@pytest.mark.parametrize("found", [0, 128, 230])
def test_the_squelch_is_set_from_wide_open_or_too_tight(aligning, found):
    with aligning(f"trims.found.squelch = {found}") as (alignment, _, _):
        assert alignment.squelch().measurement.value == pytest.approx(-120, abs=1.5)


def test_the_rssi_is_calibrated(aligning):
    with aligning('receiver.rssi_error = "-9 dB"') as (alignment, _, radio):
        alignment.rssi()
        assert radio.trims.effect("rssi") == pytest.approx(9, abs=1)


def test_a_unit_out_of_range_fails_by_the_trims_name_and_is_put_back(aligning):
    with aligning('crystal.offset = "14 ppm"\ntrims.found.frequency = 100') as (
        alignment,
        _,
        radio,
    ):
        with pytest.raises(LimitError, match=r"frequency trim .* 255, the end of its range"):
            alignment.frequency()
        assert (radio.trims["frequency"], radio.ptt) == (100, False)


@pytest.mark.parametrize("error", [KeyboardInterrupt, BenchError])
@pytest.mark.parametrize("after", ["a change", "storing"])
def test_an_interrupted_trim_is_put_back(aligning, error, after):
    with aligning('receiver.rssi_error = "6 dB"') as (alignment, bench, radio):
        job = bench.job("vhf")
        job.generators.wanted.on(-90)

        def measure():
            is_stored = "save" in bench.journal.transcript()
            if is_stored or (after == "a change" and radio.trims["rssi"] != 128):
                raise error
            return Measurement(bench.roles.radio.read_rssi() + 90, "dB")

        with pytest.raises(error):
            alignment.trim("rssi", measure, 0, 2)
        assert radio.trims["rssi"] == stored(radio, "rssi") == 128


def test_a_wrong_direction_stops_at_the_first_reading(aligning):
    wrong = TRIMS.replace("rising", "falling")
    with aligning('transmitter.power = "3 W"', wrong) as (alignment, _, radio):
        with pytest.raises(LimitError, match="direction"):
            alignment.power()
        assert radio.trims["power"] == 128


def test_nothing_is_written_unless_the_run_asks(aligning):
    with aligning('crystal.offset = "6 ppm"') as (alignment, bench, _):
        bench.may_align = False
        for name in ("frequency", "power", "deviation", "squelch", "rssi"):
            with pytest.raises(InputError, match="--fm-align"):
                getattr(alignment, name)()
        assert "trim" not in bench.journal.transcript()
