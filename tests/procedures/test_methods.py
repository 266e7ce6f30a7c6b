"""Radios that only the standard's own method finds out."""

import math
import re

import pytest
from support.radios import conditions_of, radio_at

from pytest_fmradio.procedures.transmitter.sweeps import plan
from pytest_fmradio.simulation.configs import config_file

FCC, ETSI = "--fm-standard=fcc-90", "--fm-standard=etsi-300-086"


def one(suite, standard, test, bench, *more):
    (found,) = suite(standard, "-k", test, *more, bench=bench).measurements
    return found


@pytest.fixture
def declaring(tmp_path, unit_file):
    """The good unit, with its radio file changed."""

    def write(old, new):
        text = config_file("radios", "ht-100").read_text("utf-8")
        (tmp_path / "radio.toml").write_text(text.replace(old, new), "utf-8")
        return unit_file('radio = "radio.toml"')

    return write


def test_a_noise_hump_is_read_in_the_standards_bandwidth(suite):
    fcc, thesis = (
        one(suite, standard, "spurious_emissions", "sim:noisy-synthesiser")
        for standard in (FCC, "--fm-standard=eia")
    )
    # Of a Gaussian hump 100 kHz wide, 100 kHz holds erf(0.833), or 76 %.
    assert (fcc["outcome"], fcc["value"]) == ("fail", pytest.approx(47.2, abs=0.5))
    assert thesis["outcome"] == "pass"
    assert "RMS, summed over 100 kHz" in fcc["notes"][-1]


@pytest.mark.parametrize("khz", [64, 200, 398, -402])
def test_a_line_reads_true_in_a_summed_sweep(suite, unit_file, khz):
    unit = unit_file(f'[transmitter]\nspurs = [{{ offset = "{khz} kHz", down = "45 dB" }}]')
    found = one(suite, FCC, "spurious_emissions", unit)
    assert found["value"] == pytest.approx(45, abs=0.3)
    assert float(found["where"].split()[1]) == pytest.approx(155.025 + khz / 1e3, abs=0.06)


@pytest.mark.parametrize(
    ("standard", "mhz", "by_khz"),
    [
        ("fcc-90", 155, {40: 100, 56: 100e3, 500: 100e3, -154_500: 100e3, 900e3: 1e6}),
        ("fcc-frs", 462.55, {32: 30e3, 390: 30e3}),
        ("etsi-300-086", 155, {40: 1e3, 110: 10e3, -480: 10e3, 510: 100e3, -154_900: 1e3}),
    ],
)
def test_reference_bandwidths(standard, mhz, by_khz):
    radio = {"mhz": mhz, "spacing": 12.5}
    stated = conditions_of(standard, **radio).spurious_resolutions
    sweeps = list(plan(radio_at(**radio).channels[0], stated, 9e3, 4e9))
    for khz, bandwidth_hz in by_khz.items():
        hz = mhz * 1e6 + khz * 1e3
        assert {s.bandwidth_hz for s in sweeps if s.start_hz < hz < s.stop_hz} == {bandwidth_hz}


def test_peak_hold_finds_what_one_sweep_may_miss(suite, own, unit_file):
    once = own(extends="fcc-90", conditions={"mask_sweeps": 1})
    singles = set()
    for every_s in (3.5, 4.5):
        burst = f'offset = "37.5 kHz", down = "28 dB", every = "{every_s} s", lasts = "1.2 s"'
        bench = unit_file(f"[transmitter]\nbursts = [{{ {burst} }}]")
        held, single = (
            one(suite, standard, "emission_mask", bench, "--fm-plan=quick")
            for standard in (FCC, f"--fm-standard={once}")
        )
        assert (held["outcome"], held["value"]) == ("fail", pytest.approx(28, abs=0.5))
        singles.add((single["outcome"], single["partial"]))
    assert ("pass", "no CTCSS tone") in singles


def test_the_mask_is_held_with_the_tone_too(suite):
    found = one(suite, FCC, "emission_mask", "sim:good")
    assert found["notes"][-1].endswith("5 sweeps without CTCSS and as many with it.")


def test_etsi_judges_the_alternate_channel(suite, unit_file):
    unit = unit_file('[transmitter]\nspurs = [{ offset = "25 kHz", down = "40 dB" }]', "narrowband")
    found = one(suite, ETSI, "alternate", unit)
    assert (found["outcome"], found["value"]) == ("fail", pytest.approx(40, abs=0.3))


def test_etsi_searches_past_the_tenth_harmonic(suite, unit_file):
    unit = unit_file(f"[transmitter]\nharmonics = {['90 dB'] * 9 + ['50 dB']}")
    found = one(suite, ETSI, "spurious_emissions", unit)
    assert (found["outcome"], found["where"][:17]) == ("fail", "the 11th harmonic")


def test_keying_counts_where_the_standard_says_so(suite):
    fcc = one(suite, FCC, "frequency_stability", "sim:pulling")
    assert (fcc["outcome"], fcc["where"][-9:]) == ("fail", "on keying")
    # The first count is at most this long after the PTT, and the error decays from 2 kHz.
    blind_s = float(re.search(r"first ([\d.]+) s", fcc["partial"])[1])
    assert 2000 * math.exp(-(blind_s + 0.05) / 0.6) < fcc["value"] * 155.025 < 2100
    assert one(suite, ETSI, "frequency_stability", "sim:pulling")["outcome"] == "pass"


@pytest.mark.parametrize(
    ("station", "volts", "partial"),
    [
        ('"portable"', ["6.38", "8.62"], True),
        ('"portable"\nbattery_end_point = "6 V"', ["6", "8.62"], False),
        ('"mobile"\nbattery_end_point = "7 V"', ["6.38", "7", "8.62"], False),
    ],
)
def test_stability_is_signed_and_reaches_the_end_point(
    suite, own, declaring, station, volts, partial
):
    cold = own(extends="fcc-90", conditions={"temperatures": ["-30 degC"]})
    found = one(suite, f"--fm-standard={cold}", "stability", declaring('"portable"', station))
    assert re.findall(r"25 °C and ([\d.]+) V:", " ".join(found["notes"])) == volts
    assert ("battery_end_point" in found["partial"]) is partial
    # 0.15 ppm at 25 °C, and 0.008 ppm for each degree.
    assert found["plot"]["y"][0] == pytest.approx(0.15 - 55 * 0.008, abs=0.05)


def test_power_at_the_extremes_follows_the_supply(suite):
    found = one(suite, ETSI, "extreme_power", "sim:good")
    assert found["value"] == pytest.approx(5.3 * 0.85**2, rel=0.03)
    assert (found["plot"]["x"], found["partial"]) == ([-20, -20, 55, 55], None)


def test_blocking_counts_a_fall_in_output(suite, own):
    sinad_only = own(extends="etsi-300-086", conditions={"blocking_output_fall": "90 dB"})
    assert one(suite, f"--fm-standard={sinad_only}", "blocking", "sim:eager-agc")["value"] > 95
    # The output is 3 dB down when the IF's power is 2.4 times the limiter's -145 dBm. From
    # -107 dBm that is 34.2 dB of gain, which goes at 17 dB over the AGC's -47 dBm.
    assert one(suite, ETSI, "blocking", "sim:eager-agc")["value"] == pytest.approx(77, abs=1)


def test_the_receivers_oscillator_is_found(suite):
    found = one(suite, FCC, "conducted_emissions", "sim:leaky-oscillator")
    assert (found["outcome"], found["value"]) == ("fail", pytest.approx(-45, abs=0.5))
    assert float(found["where"].split()[1]) == pytest.approx(155.025 + 45.1, abs=1.1)


def test_an_analyser_on_a_bad_cable_cannot_pass_a_receiver(suite, bench_file):
    bench = bench_file('[simulation.instruments.analyzer]\nlevel_error = "-30 dB"')
    found = one(suite, FCC, "conducted_emissions", f"sim:leaky-oscillator@{bench}")
    assert (found["outcome"], "Check its cable" in found["reason"]) == ("inconclusive", True)


def test_an_analyser_that_stops_short_cannot_pass_a_receiver(suite, bench_file):
    bench = bench_file('[instruments.analyzer]\nfrequency_range = ["9 kHz", "1.5 GHz"]')
    found = one(suite, FCC, "conducted_emissions", bench)
    assert (found["outcome"], found["reason"][-18:]) == ("inconclusive", "30 MHz to 2000 MHz")


@pytest.mark.parametrize(
    ("standard", "unit", "test"),
    [
        ("fcc-90", "overdeviating", "modulation_limiting"),
        ("fcc-90", "tone-on-top", "modulation_limiting"),
        ("tia-603", "harmonics", "spurious_emissions"),
        ("tia-603", "off-frequency", "frequency_error"),
        ("tia-603", "poor-image", "spurious_response"),
        ("tia-603", "rx-hum", "fm_rx and hum_and_noise"),
        ("tia-603", "low-power", "carrier_power"),
    ],
)
def test_a_broken_radio_fails_this_standard_too(suite, standard, unit, test):
    assert one(suite, f"--fm-standard={standard}", test, f"sim:{unit}")["outcome"] == "fail"


def test_a_pass_that_did_not_cover_the_clause_says_so(suite, unit_file):
    low = unit_file('[transmitter]\nlimiter = "2900 Hz"')
    assert "76% of full deviation" in one(suite, FCC, "modulation_limiting", low)["partial"]
    unheld = one(suite, FCC, "modulation_limiting", "sim:slow-limiter@hp-8920")
    assert unheld["outcome"] == "fail" or "no peak hold" in unheld["partial"]
    unswept = one(suite, ETSI, "spurious_response", "sim:hidden-spur")
    assert unswept["partial"] == "predicted responses only"


def test_the_data_of_2_1047(suite):
    ran = suite(FCC, "-k", "modulator_response or limiting_curves or emission_bandwidth")
    assert {m["outcome"] for m in ran.measurements} == {"recorded"}
    plot = ran.measurement("tx.modulator_response")["plot"]
    gain = dict(zip(plot["x"], plot["y"], strict=True))
    # 750 µs of pre-emphasis; at 100 Hz also the second-order high-pass at 260 Hz.
    assert (gain[100], gain[2000]) == pytest.approx((-12.8 - 16.7, 5.85), abs=0.3)
    assert max(gain) == 5000
    # Under the limiter, 1 kHz follows the input: 60 % of 5 kHz at 0 dB.
    at_1_khz = ran.measurement("tx.limiting_curves")["plot"]["y"][9:14]
    assert at_1_khz == pytest.approx([3000 * 10 ** (db / 20) for db in range(-20, 1, 5)], rel=0.04)
    # At an index of 1.7, the third sidebands are 17 dB under the first and the fourth 30 dB.
    assert ran.measurement("tx.emission_bandwidth")["value"] == pytest.approx(15e3, abs=700)


@pytest.mark.parametrize(
    ("unit", "fails"),
    [
        ("no-limiter", {"tx.emission_bandwidth", "tx.limiting_curves"}),
        ("no-preemphasis", {"tx.modulator_response"}),
        ("narrowband", set()),
        ("handheld", set()),
    ],
)
def test_recorded_data_can_be_given_limits(suite, own, unit, fails):
    standard = own(
        {"quantity": "tx.emission_bandwidth", "max": "20 kHz"},
        {"quantity": "tx.limiting_curves", "max": "5 kHz"},
        {"quantity": "tx.modulator_response", "min": "5 dB", "max": "10 dB"},
    )
    ran = suite(f"--fm-standard={standard}", bench=f"sim:{unit}")
    assert ran.with_outcome("fail") == fails
    assert len(ran.with_outcome("pass")) == 3 - len(fails)


@pytest.mark.parametrize(
    ("standard", "base", "mhz", "power"),
    [("fcc-80", "good", "156.8", "5 W"), ("pmr446", "narrowband", "446.00625", "0.45 W")],
)
def test_a_good_radio_passes_on_the_services_own_channel(
    suite, tmp_path, unit_file, standard, base, mhz, power
):
    text = config_file("radios", "ht-100" if base == "good" else "ht-125").read_text("utf-8")
    text = text.replace("155.025", mhz).replace('"5 W"', f'"{power}"')
    (tmp_path / "radio.toml").write_text(text, "utf-8")
    unit = unit_file(f'radio = "radio.toml"\n[transmitter]\npower = "{power}"', base)
    assert suite(f"--fm-standard={standard}", "-k", "not stability", bench=unit).verdict == "pass"
