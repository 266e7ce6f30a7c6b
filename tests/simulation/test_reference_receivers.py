"""The simulated receiver against one built in GNU Radio 3.10.5.

That one ran at 48 kS/s with a sharp IF filter, a quadrature discriminator, 750 µs de-emphasis,
300 to 3000 Hz of audio and a noise figure of 7 dB.
"""

from statistics import fmean

import pytest

from pytest_fmradio import open_bench

REFERENCE = """
[receiver]
noise_figure = "7 dB"
if_bandwidth = "{width}"
if_shape = 1.23
audio_high_pass = "300 Hz"
audio_low_pass = "3000 Hz"
audio_order = 60
clipping_power = "50 W"
volume_sensitivity = "5 kHz"
"""
IDEAL_BENCH = """
[simulation.instruments]
smb = { level_error = "0 dB", modulation_error = "0 %" }
"""


def mean_level(bench, method, standard="pinheiro-1972", runs=4):
    with bench:
        return fmean(getattr(bench.receiver("vhf", standard), method)().value for _ in range(runs))


@pytest.mark.parametrize(
    ("width", "deviation", "method", "sinad", "expected_dbm"),
    [
        ("15 kHz", 60, "usable_sensitivity", 12, -119.7),
        ("15 kHz", 60, "usable_sensitivity", 20, -117.4),
        ("15 kHz", 60, "quieting_sensitivity", 12, -119.0),
        ("7.5 kHz", 30, "usable_sensitivity", 12, -120.7),
        ("7.5 kHz", 30, "usable_sensitivity", 20, -113.6),
        ("7.5 kHz", 30, "quieting_sensitivity", 12, -119.2),
    ],
)
def test_levels_are_within_half_a_decibel(
    unit_file, bench_file, tmp_path, width, deviation, method, sinad, expected_dbm
):
    standard = tmp_path / "reference.toml"
    standard.write_text(f'[conditions]\ntest_deviation = "{deviation} %"\nsinad = "{sinad} dB"')
    bench = open_bench(f"{unit_file(REFERENCE.format(width=width))}@{bench_file(IDEAL_BENCH)}")
    level = mean_level(bench, method, str(standard))
    print(f"{width} {method} {sinad} dB: {level:.2f} dBm")
    assert level == pytest.approx(expected_dbm, abs=0.5)


def test_three_decibels_of_noise_figure_cost_three(unit_file):
    quiet, noisy = (
        mean_level(
            open_bench(unit_file(f'[receiver]\nnoise_figure = "{db} dB"')), "usable_sensitivity"
        )
        for db in (7, 10)
    )
    assert noisy - quiet == pytest.approx(3, abs=0.25)


def test_a_declared_loss_changes_nothing_and_an_undeclared_one_shows(bench_file):
    plain, declared, undeclared = (
        mean_level(open_bench(bench_file(changes)), "usable_sensitivity")
        for changes in (
            "",
            'paths.generator_a = "41.5 dB"',
            'simulation.extra_loss.generator_a = "2 dB"',
        )
    )
    assert declared == pytest.approx(plain, abs=0.2)
    assert undeclared == pytest.approx(plain + 2, abs=0.25)
