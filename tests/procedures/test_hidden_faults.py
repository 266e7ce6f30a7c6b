"""Bad radios whose fault the bench, or another fault, could hide."""

import math

import pytest

from pytest_fmradio.simulation.configs import config_file

NO_SWITCH = ["instruments.switch", "setups"]
POOR_MIXER = 'receiver.ip3 = "-32 dBm"'
TWO_GENERATORS = 'networks = [{kind = "star", roles = ["generator_a", "generator_b"]}]\n'


def noise(name, dbc, declared=True):
    tables = ["simulation.instruments"] + ["instruments"] * declared
    return "".join(f'{table}.{name}.sideband_noise = "{dbc} dBc/Hz"\n' for table in tables)


@pytest.mark.parametrize("options", [(), ("--fm-go-no-go",)])
@pytest.mark.parametrize(
    ("role", "unit", "test"),
    [
        ("generator_b", "leaky-if", "selectivity"),
        ("generator_c", "weak-mixer", "intermodulation"),
        ("impulse_generator", "ringing-if", "impulse"),
    ],
)
def test_an_interferer_that_is_not_connected(suite, bench_file, role, unit, test, options):
    bench = bench_file(f'simulation.extra_loss.{role} = "120 dB"')
    ran = suite("-k", test, "--fm-plan=quick", *options, bench=f"sim:{unit}@{bench}")
    assert (ran.verdict, ran.with_outcome("pass")) == ("incomplete", set())
    assert "cable" in ran.output


def test_a_forgotten_6_db_pad_is_noticed(suite, bench_file):
    ran = suite("-k", "selectivity", bench=bench_file('simulation.extra_loss.generator_b = "6 dB"'))
    assert "weaker than its path says" in ran.output


@pytest.mark.parametrize("shielding", [2, 5])
def test_go_no_go_does_not_hide_a_leak_at_the_sinad_ceiling(
    suite, bench_file, unit_file, shielding
):
    bench = bench_file(f'simulation.instruments.smb.shielding = "{shielding} dB"')
    unit = unit_file('receiver.hum = "100 Hz"', base="deaf")
    ran = suite("-k", "sensitivity", "--fm-go-no-go", bench=f"{unit}@{bench}", channel=None)
    assert ran.with_outcome("pass") == set()


def test_blocking_does_not_hide_the_image(suite, unit_file):
    unit = unit_file('receiver.image_rejection = "60 dB"\nreceiver.compression = "-40 dBm"')
    (found,) = suite("-k", "spurious_response", bench=unit).measurements
    assert (found["outcome"], found["value"]) == ("fail", pytest.approx(60, abs=1.5))


@pytest.mark.parametrize(("compression_db", "true_db"), [(72, 66.8), (69, 65.5), (57, 53)])
def test_an_image_that_blocking_leaves_only_a_narrow_range_of_levels_is_found(
    suite, unit_file, compression_db, true_db
):
    # Levels are over the sensitivity of -119.3 dBm. The image shows only near the compression.
    rejection_db = true_db - 20 * math.log10(1 + 10 ** ((true_db - compression_db) / 10))
    unit = unit_file(
        f'receiver.image_rejection = "{rejection_db:.2f} dB"\n'
        f'receiver.compression = "{compression_db - 119.3:.1f} dBm"'
    )
    (found,) = suite("-k", "spurious_response", bench=unit).measurements
    assert (found["outcome"], found["value"]) == ("fail", pytest.approx(true_db, abs=2.5))


def test_blocking_does_not_hide_a_response_from_the_sweep(suite, unit_file, short_sweep):
    unit = unit_file(
        'receiver.spurs = [{offset = "7.3137 MHz", down = "65 dB"}]\n'
        'receiver.compression = "-32 dBm"'
    )
    (found,) = suite("-k", "spurious_response", "--fm-full-sweep", bench=unit).measurements
    assert (found["outcome"], found["value"]) == ("fail", pytest.approx(65, abs=1.5))


def test_two_clean_generators_find_a_product(suite, bench_file, unit_file):
    clean = bench_file(TWO_GENERATORS, ["instruments.smb2"])
    assert (
        suite("-k", "intermodulation", bench=f"{unit_file(POOR_MIXER)}@{clean}").verdict == "fail"
    )


@pytest.mark.parametrize("options", [(), ("--fm-go-no-go",)])
@pytest.mark.parametrize(
    ("changes", "without"),
    [
        (noise("smb", -100), NO_SWITCH),
        (noise("smb", -100, declared=False), []),
        (noise("smb", -100, declared=False), [*NO_SWITCH, "instruments.smb.sideband_noise"]),
    ],
    ids=["declared", "seen", "unknown"],
)
def test_noise_does_not_hide_a_two_generator_product(
    suite, bench_file, unit_file, changes, without, options
):
    unit, without = unit_file(POOR_MIXER), [*without, "instruments.smb2"]
    noisy = bench_file(TWO_GENERATORS + changes, without)
    assert suite("-k", "intermodulation", *options, bench=f"{unit}@{noisy}").verdict != "pass"


def test_noise_does_not_hide_a_response(suite, bench_file, unit_file):
    unit, bench = (
        unit_file('receiver.second_image_rejection = "66 dB"'),
        bench_file(noise("smb", -75)),
    )
    assert suite("-k", "spurious_response", bench=unit).verdict == "fail"
    assert suite("-k", "spurious_response", bench=f"{unit}@{bench}").verdict == "incomplete"


def test_noise_is_not_taken_for_a_response(suite, bench_file):
    bench = bench_file(noise("marconi", -90))
    ran = suite("-k", "spurious_response", "--fm-standard=etsi-300-086", bench=bench)
    assert ran.verdict == "incomplete"


def test_an_if_above_the_channel_does_not_skip_the_carriers_surroundings(
    suite, unit_file, tmp_path
):
    text = config_file("radios", "ht-100").read_text("utf-8").replace("crystals", "# crystals")
    radio = tmp_path / "radio.toml"
    radio.write_text(text.replace(', "455 kHz"', "").replace(', "low"', ""), "utf-8")
    unit = unit_file('transmitter.spurs = [{offset = "1 MHz", down = "20 dB"}]')
    ran = suite("-k", "spurious_emissions", f"--fm-radio={radio}", bench=unit, channel="hf")
    assert (ran.verdict, ran.measurements[0]["value"]) == ("fail", pytest.approx(20, abs=1))


def test_distortion_at_every_volume_leaves_no_audio_power(suite, unit_file, tmp_path):
    radio = tmp_path / "radio.toml"
    text = config_file("radios", "ht-100").read_text("utf-8")
    radio.write_text(text.replace('"0.5 W"', '"0.05 mW"'), "utf-8")
    options = "-k", "audio_power", "--fm-standard=declared", f"--fm-radio={radio}"
    assert suite(*options).verdict == "pass"
    ran = suite(*options, bench=unit_file('receiver.discriminator_curvature = "40 %"'))
    assert (ran.verdict, ran.measurements[0]["value"]) == ("fail", 0)


@pytest.mark.parametrize("highest", ["5 kHz", "2 kHz"])
def test_part_of_the_low_pass_mask_is_not_a_pass(suite, bench_file, unit_file, highest):
    unit = unit_file("transmitter.splatter_order = 2")
    bench = bench_file(f'instruments.k2015.max_tone = "{highest}"')
    ran = suite("-k", "low_pass", "--fm-standard=tia-603", bench=f"{unit}@{bench}")
    assert ran.verdict == "incomplete"


def test_blocking_beyond_the_generators_range_is_inconclusive(suite, bench_file):
    bench = bench_file('instruments.marconi.frequency_range = ["10 kHz", "160 MHz"]')
    ran = suite("-k", "blocking", "--fm-standard=etsi-300-086", bench=bench)
    assert ran.verdict == "incomplete"
    assert "does not reach +5 MHz" in ran.output


def test_a_limiter_set_too_low_is_the_radios_fault_and_no_cable_is_the_benchs(suite, unit_file):
    def verdict(change):
        return suite("-k", "limiting", bench=unit_file(f"transmitter.{change}")).verdict

    assert verdict('limiter = "2 kHz"') == "fail"
    assert verdict('microphone_sensitivity = "1000000 V"') == "error"


def test_a_supply_that_does_not_feed_the_radio_passes_no_current(suite, unit_file):
    """As when the radio runs on its own battery, which the supply sees as no load."""
    unit = unit_file('current.standby = "0.001 mA"')
    ran = suite("-k", "standby_current", "--fm-standard=declared", bench=unit)
    assert ran.verdict == "incomplete"
    assert "does not seem to feed the radio" in ran.output
