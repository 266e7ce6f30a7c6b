"""Results against theory and published tables."""

import math
from statistics import fmean

import numpy as np
import pytest
from scipy import special

from pytest_fmradio import open_bench
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.procedures.bench_checks import direct
from pytest_fmradio.procedures.bench_checks.bessel import carrier_null, null_tone_hz


@pytest.fixture
def standard(tmp_path):
    def write(conditions):
        path = tmp_path / "conditions.toml"
        path.write_text(f'extends = "pinheiro-1972"\n[conditions]\n{conditions}', "utf-8")
        return str(path)

    return write


@pytest.mark.parametrize("method", ["three-generator", "two-generator"])
def test_intermodulation_rejection_moves_two_thirds_of_the_intercept(unit_file, standard, method):
    def rejection(ip3_dbm):
        with open_bench(unit_file(f'receiver.ip3 = "{ip3_dbm} dBm"')) as bench:
            receiver = bench.receiver("vhf", standard(f'intermodulation_method = "{method}"'))
            return fmean(receiver.intermodulation().value for _ in range(3))

    low, high = rejection(-42), rejection(-18)
    assert (high - low) / 24 == pytest.approx(2 / 3, abs=0.02)
    if method == "two-generator":
        # The product, 3 P - 2 IP3, is then as strong as the sensitivity of -119.7 dBm.
        assert low == pytest.approx(2 / 3 * (-42 + 119.7), abs=0.6)


def test_selectivity_set_by_oscillator_noise_follows_it(unit_file):
    def selectivity(dbc):
        with open_bench(unit_file(f'receiver.oscillator_noise = "{dbc} dBc/Hz"')) as bench:
            return fmean(bench.receiver("vhf", "eia").selectivity().value for _ in range(3))

    assert selectivity(-115) - selectivity(-105) == pytest.approx(10, abs=0.6)


def test_the_selectivity_curve_rises_on_both_sides():
    with open_bench("sim") as bench:
        curve = bench.receiver("vhf").selectivity().curve
    assert curve.x == (-50e3, -25e3, -15e3, -10e3, 10e3, 15e3, 25e3, 50e3)
    assert list(curve.y[:4]) == sorted(curve.y[:4], reverse=True)
    assert list(curve.y[4:]) == sorted(curve.y[4:])


@pytest.mark.parametrize("index", [0.5, 2.0, 5.52])
def test_spectrum_lines_are_bessel_functions(index):
    with open_bench("sim") as bench, direct.carrier(bench, "generator_c", 100e6):
        plain = direct.trace(bench, 100e6, 20e3, 100, "peak").level_dbm.max()
        bench.apply("generator_c", "set_fm", (Tone(1000, 1000 * index),))
        trace = direct.trace(bench, 100e6, 20e3, 100, "peak")
    orders = np.arange(-9, 10)
    seen = 10 ** (
        (np.interp(100e6 + 1000 * orders, trace.frequency_hz, trace.level_dbm) - plain) / 20
    )
    assert seen == pytest.approx(np.abs(special.jv(orders, index)), abs=0.002)


def test_table_9_the_carrier_nulls():
    printed = [2.4048, 5.5201, 8.6537, 11.7915, 14.9309, 18.0711, 21.2116]
    assert [round(carrier_null(order), 4) for order in range(1, 8)] == printed


# The thesis's table 10: the tone in Hz for each null, at each deviation in kHz.
DEVIATIONS_KHZ = [*range(5, 80, 5), 100, 150, 250, 300]
TABLE_10 = """
2079 4158 6238 8317 10396 12475 14554 16633 18713 20792
    22871 24950 27029 29108 31188 41583 62375;
906 1812 2717 3623 4529 5435 6340 7246 8152 9058
    9964 10869 11775 12681 13587 18116 27173 45289 54347;
578 1156 1733 2311 2889 3467 4045 4622 5200 5778
    6356 6933 7511 8089 8667 11556 17334 28889 34667;
424 848 1272 1696 2120 2544 2968 3392 3816 4240
    4664 5088 5512 5936 6360 8481 12721 21202 25442;
335 670 1005 1340 1674 2009 2344 2679 3014 3349
    3684 4019 4353 4688 5023 6698 10046 16744 20093;
277 553 830 1107 1383 1660 1937 2213 2490 2767
    3044 3320 3597 3874 4150 5534 8301 13834 16601;
236 471 707 943 1179 1414 1650 1886 2121 2357
    2593 2829 3064 3300 3536 4714 7072 11786 14143;
"""


def test_table_10_the_tones():
    rows = [row.split() for row in TABLE_10.split(";")[:-1]]
    misses = [
        abs(null_tone_hz(khz * 1e3, order) - int(tone))
        for order, row in enumerate(rows, 1)
        for khz, tone in zip(DEVIATIONS_KHZ, row, strict=False)
    ]
    assert len(misses) == 131
    assert max(misses) <= 1


def test_the_half_power_rule(unit_file):
    with open_bench(unit_file('receiver.limiting = "-105 dBm"')) as bench:
        found = bench.receiver("vhf").usable_sensitivity()
    # The output voltage goes as P / (P + limiting), and is 1/√2 at 2.414 times that level.
    assert found.value == pytest.approx(-105 + 10 * math.log10(2.414), abs=0.7)
    assert "50 % power rule" in found.notes[-1]


def test_both_transmitter_response_methods_give_the_filters_own_curve(standard):
    def theory(hz):
        emphasis = math.hypot(1, 2 * math.pi * 750e-6 * hz) / hz
        return 20 * math.log10(
            emphasis / math.hypot(1, (260 / hz) ** 2) / math.hypot(1, (hz / 3080) ** 6)
        )

    for method in ("constant-input", "constant-deviation"):
        conditions = standard(f'response_method = "{method}"\nresponse_deviation = "20 %"')
        with open_bench("sim") as bench:
            points = bench.transmitter("vhf", conditions).audio_response().points
        assert [p.value for p in points] == pytest.approx(
            [theory(p.x) - theory(1000) for p in points], abs=0.15
        )


def test_hum_by_both_methods(unit_file, standard):
    unit = unit_file('transmitter.hum = "30 Hz"')
    # 3 kHz over 30 Hz; de-emphasis then favours 120 Hz hum over the 1 kHz tone by 12.45 dB.
    for method, expected in (("deviation-ratio", 40.1), ("standard-receiver", 40.1 - 12.45)):
        with open_bench(unit) as bench:
            found = bench.transmitter("vhf", standard(f'noise_method = "{method}"')).hum_and_noise()
        assert (found.value, found.bound) == (pytest.approx(expected, abs=0.4), None)


def test_stability_is_judged_at_four_corners(unit_file):
    unit = unit_file(
        '[crystal]\nper_degree = "0.1 ppm"\nper_supply = "2 ppm"\n[transmitter]\nheating = "0 degC"'
    )
    with open_bench(unit) as bench:
        points = bench.transmitter("vhf").frequency_stability().points
    assert {point.label: point.value for point in points} == pytest.approx(
        {
            "0 °C and 6.38 V": 2.8,
            "0 °C and 8.62 V": 2.2,
            "50 °C and 6.38 V": 2.2,
            "50 °C and 8.62 V": 2.8,
        },
        abs=0.03,
    )


def test_occupied_bandwidth_holds_the_bessel_lines_that_make_99_per_cent():
    with open_bench("sim") as bench:
        width = bench.transmitter("vhf", "fcc-90").occupied_bandwidth()
    # A square wave of 3650 Hz has a fundamental of 4/π times that: an index of 1.8 at 2500 Hz.
    power = special.jv(np.arange(5), 4 / np.pi * 3650 / 2500 * 0.96) ** 2 * [1, 2, 2, 2, 2]
    lines = int(np.argmax(np.cumsum(power) >= 0.99))
    assert width.value == pytest.approx(2 * lines * 2500, abs=width.uncertainty)
