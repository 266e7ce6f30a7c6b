"""A poor bench never fails a good radio, nor passes a bad one."""

import json

import pytest
from support.breadth import slow

from pytest_fmradio import open_bench
from pytest_fmradio.cli import main

NOISY = 'simulation.instruments.marconi.sideband_noise = "-105 dBc/Hz"\n'
MIXING = "\n".join(
    f'simulation.instruments.{name}.intercept = "-10 dBm"' for name in ("smb", "marconi", "smb2")
)
NO_SWITCH = ["instruments.switch", "setups"]
TWO_SIGNAL = ("-k", "selectivity or intermodulation", "--fm-plan=quick")


@pytest.mark.parametrize("options", [(), ("--fm-go-no-go",)])
@pytest.mark.parametrize(
    ("changes", "without", "cause"),
    [
        (NOISY, [], "generator_b's noise sidebands"),
        (
            NOISY + 'instruments.marconi.sideband_noise = "-105 dBc/Hz"',
            NO_SWITCH,
            "noise sidebands",
        ),
        (NOISY, [*NO_SWITCH, "instruments.marconi.sideband_noise"], "Declare its sideband_noise"),
        (MIXING, [], "intermodulation between the generators"),
        (MIXING, NO_SWITCH, "Add an attenuator, or declare their intercept"),
        (
            MIXING
            + '\ninstruments.marconi.intercept = "-10 dBm"\ninstruments.smb2.intercept = "-10 dBm"',
            NO_SWITCH,
            "between the generators",
        ),
    ],
    ids=[
        "noise seen",
        "noise declared",
        "noise unknown",
        "mixing seen",
        "mixing unknown",
        "mixing declared",
    ],
)
@slow
def test_the_generators_are_blamed_and_not_the_radio(
    suite, bench_file, changes, without, cause, options
):
    ran = suite(*TWO_SIGNAL, *options, bench=bench_file(changes, without))
    assert (ran.verdict, ran.with_outcome("fail")) == ("incomplete", set())
    assert cause in ran.output


def test_two_generators_do_when_there_is_no_third(suite, bench_file):
    changes = 'networks = [{kind = "star", roles = ["generator_a", "generator_b"]}]'
    ran = suite("-k", "intermodulation", bench=bench_file(changes, ["instruments.smb2"]))
    assert ran.verdict == "pass"
    assert "two-generator" in ran.measurements[0]["notes"][-1]


@pytest.mark.parametrize("options", [(), ("--fm-go-no-go",)])
@pytest.mark.parametrize(
    ("changes", "without"),
    [
        ('simulation.instruments.smb.leakage = "-90 dBm"', NO_SWITCH),
        ('simulation.instruments.smb.leakage = "-100.8 dBm"', NO_SWITCH),
        ('simulation.instruments.smb.leakage = "-101.3 dBm"', NO_SWITCH),
        ('simulation.instruments.smb.shielding = "12 dB"', []),
        ('simulation.instruments.smb.shielding = "10 dB"\npaths.generator_a = "60 dB"', NO_SWITCH),
    ],
    ids=["strong", "just audible", "just inaudible", "round the pads", "impossibly good"],
)
def test_a_deaf_radio_on_a_leaky_bench_is_never_a_pass(
    suite, bench_file, changes, without, options
):
    ran = suite("-k", "sensitivity", *options, bench=f"sim:deaf@{bench_file(changes, without)}")
    assert ran.exit_code != 0
    assert ran.with_outcome("pass") == set()


def test_a_generator_that_cannot_go_low_enough_gives_a_bound(suite, bench_file):
    def found(least):
        changes = f'instruments.smb.level_range = ["{least} dBm", "18 dBm"]'
        return suite("-k", "usable_sens", bench=bench_file(changes)).measurements[0]

    assert found(-83).items() >= {"bound": "at most", "outcome": "pass"}.items()
    assert found(-75).items() >= {"bound": "at most", "outcome": "inconclusive"}.items()


@pytest.mark.parametrize(
    ("test", "changes", "cause"),
    [
        (
            "spurious_emissions",
            'simulation.instruments.analyzer.noise_figure = "60 dB"',
            "analyser's floor",
        ),
        (
            "spurious_emissions",
            'simulation.instruments.analyzer.harmonic_intercept = "20 dBm"',
            "own distortion",
        ),
        (
            "spurious_emissions",
            'instruments.analyzer.frequency_range = ["9 kHz", "400 MHz"]',
            "not 455 kHz to 1000 MHz",
        ),
        (
            "fm_tx and hum",
            'simulation.instruments.hp8901.residual_deviation = "40 Hz"\n'
            'instruments.hp8901.residual_deviation = "40 Hz"',
            "meter's own noise",
        ),
        (
            "fm_rx and hum",
            'simulation.instruments.k2015.audio_floor = "30 mV"\n'
            'instruments.k2015.audio_floor = "30 mV"',
            "analyser's floor",
        ),
        ("stability", 'instruments.counter.reference = "5 ppm"', "Use a better reference"),
    ],
)
def test_a_meter_that_sets_the_result_is_named(suite, bench_file, test, changes, cause):
    ran = suite("-k", test, bench=bench_file(changes))
    assert ran.verdict == "incomplete"
    assert cause in ran.output


@pytest.mark.parametrize(("down", "outcome"), [("85 dB", "pass"), ("35 dB", "inconclusive")])
def test_an_analyser_at_the_top_of_its_reference_level_says_what_pad_it_needs(
    suite, bench_file, unit_file, down, outcome
):
    changes = """
    paths.spectrum_analyzer = "25 dB"
    instruments.analyzer.driver = "rigol-dsa815"
    instruments.analyzer.frequency_range = ["9 kHz", "1.5 GHz"]
    """
    unit = unit_file(f'transmitter.harmonics = ["{down}"]')
    ran = suite("-k", "spurious_emissions", bench=f"{unit}@{bench_file(changes)}")
    (found,) = ran.measurements
    assert found["outcome"] == outcome
    assert "Add 5 dB of pad" in found["notes"][0]


def test_a_counter_of_1_ppm_cannot_decide_1_ppm(suite, bench_file):
    ran = suite(
        "-k", "stability", bench=bench_file('instruments.counter.reference = "1 ppm"'), channel=None
    )
    assert [m["outcome"] for m in ran.measurements] == ["pass", "pass", "inconclusive"]


OFF = """
[simulation.instruments]
hp8901 = { deviation_error = "6 %" }
smb = { modulation_error = "-4 %" }
"""


@pytest.fixture
def calibrated(bench_file):
    path = bench_file(OFF)
    assert main(["calibrate", "--bench", str(path)]) == 0
    return path


def test_calibration_corrects_meter_and_generator(calibrated, unit_file):
    unit = unit_file('transmitter.ctcss_deviation = "3 kHz"\ntransmitter.hum = "0.01 Hz"')
    with open_bench(f"{unit}@{calibrated}") as bench:
        job = bench.job("vhf")
        job.generators.wanted.on(-60)
        sent_hz = bench.simulation.world.outputs["generator_a"].carrier.tones[0].deviation_hz
        job.radio.set_ctcss(send=100)
        with job.radio.keyed():
            read_hz = job.deviation_meter.peak().value
    print(f"generator {sent_hz / 3000 - 1:+.3%}, meter {read_hz / 3000 - 1:+.3%}")
    assert (sent_hz, read_hz) == pytest.approx((3000, 3000), rel=0.005)


def test_small_deviations_are_read_on_the_voltmeter(calibrated, unit_file):
    with open_bench(f"{unit_file('transmitter.hum = ' + repr('20 Hz'))}@{calibrated}") as bench:
        job = bench.job("vhf")
        with job.radio.keyed():
            found = job.deviation_meter.rms()
    # The meter's 50 Hz high-pass takes 1.5 % off 120 Hz hum.
    assert found.value == pytest.approx(20 / 2**0.5 * 0.985, rel=0.01)
    assert "voltmeter" in found.notes[0]


def test_the_record_names_the_calibration_and_its_state(suite, calibrated):
    path = calibrated.with_suffix(".calibration.json")
    stored = json.loads(path.read_text("utf-8"))

    def state(**changes):
        path.write_text(json.dumps(stored | changes), "utf-8")
        ran = suite("-k", "limiting", bench=calibrated)
        return ran.record["calibration"]["state"], ran.verdict, ran.output

    assert state()[:2] == ("valid", "pass")
    stale = state(date="2020-01-01T00:00:00Z")
    assert stale[:2] == ("stale", "pass")
    assert "out of date" in stale[2]
    # Uncorrected, 6 % high puts this radio over its limit.
    assert state(identities={"generator_a": "another"})[:2] == ("mismatched", "fail")
    path.write_text("{")
    assert "Run `fmradio calibrate` again" in suite("-k", "limiting", bench=calibrated).output
    assert main(["calibrate", "--bench", str(calibrated)]) == 0


def test_check_reports_each_requirement_and_the_tests(bench_file, capsys):
    path = bench_file(NOISY, ["instruments.oven"])
    assert main(["check", "--bench", str(path)]) == 1
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {
        "generator_b noise at 20 kHz under -125 dBc/Hz measured -105 dBc/Hz NOT MET",
        "counter within 1 ppm declared 0.05 ppm met",
        "audio_analyzer notch of 80 dB unknown",
        "rx.selectivity can run",
        "tx.frequency_stability cannot run: needs an instrument with the role chamber",
    } <= set(lines)
