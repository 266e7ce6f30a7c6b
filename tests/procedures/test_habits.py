"""Radios that take their time, and have coarse controls. No timing is declared unless said."""

import math
from functools import cache

import pytest
from support.breadth import THOROUGH, also, slow

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.errors import InconclusiveError, LimitError
from pytest_fmradio.simulation.configs import config_file

NO_PEAK_HOLD = "instruments.hp8901.peak_hold = false"


@pytest.fixture
def radio_file(tmp_path):
    def write(*lines, **replaced):
        text = config_file("radios", "ht-100").read_text("utf-8")
        for key, value in replaced.items():
            text = "\n".join(
                f"{key} = {value}" if old.startswith(f"{key} =") else old
                for old in text.splitlines()
            )
        (tmp_path / "radio.toml").write_text("\n".join([*lines, text]), "utf-8")
        return tmp_path / "radio.toml"

    return write


@pytest.fixture
def measure(unit_file):
    """One quantity, such as "rx.distortion", of the good unit with these changes."""

    def measure(quantity, changes="", standard="pinheiro-1972", radio=None, seed=0, on=None):
        with open_bench(unit_file(changes) + f"@{on}" * bool(on), radio, seed=seed) as bench:
            side, name = quantity.split(".")
            procedures = bench.receiver if side == "rx" else bench.transmitter
            return getattr(procedures("vhf", standard), name)()

    return measure


@pytest.mark.parametrize("channel", ["uhf", *also("hf", "vhf")])
def test_the_handheld_passes_the_thesis(suite, channel):
    assert suite(bench="sim:handheld", channel=channel).verdict == "pass"


def test_the_same_seed_gives_the_same_results(suite):
    options = "--fm-plan=quick", "--fm-seed=5", "-k", "" if THOROUGH else "squelch or limiting"
    first, second = (
        [m["value"] for m in suite(*options, bench="sim:handheld").measurements] for _ in range(2)
    )
    assert first
    assert first == second


# The squelch and the tone decoder


@pytest.mark.parametrize("hiss", ["46 dB", "80 dB"])
@pytest.mark.parametrize("declared", ["-60 dBm", *also("-110 dBm")])
def test_a_dead_decoder_never_passes(suite, unit_file, radio_file, hiss, declared):
    ran = suite(
        "-k", "ctcss_opening", "--fm-standard=declared",
        f"--fm-radio={radio_file(ctcss_opening=repr(declared))}",
        bench=unit_file(f'receiver.hiss = "{hiss}"', "dead-decoder"),
    )  # fmt: skip
    assert ran.verdict in ("fail", "incomplete")
    assert ran.measurements[0]["bound"] == "at least"


@cache
def without_delay(name):
    with open_bench("sim") as bench:
        return getattr(bench.receiver("vhf"), name)()


@pytest.mark.parametrize(
    ("quantity", "habit"),
    [
        *also(("rx.squelch_threshold", 'squelch_opening = "1.2 s"')),
        ("rx.squelch_threshold", 'squelch_opening = "4 s"'),
        ("rx.squelch_threshold", 'battery_save = "0.8 s"'),
        *also(("rx.squelch_threshold", 'squelch_tail = "0.4 s"')),
        ("rx.squelch_threshold", 'squelch_tail = "2.5 s"'),
        ("rx.ctcss_opening", 'ctcss_opening = "0.9 s"'),
        ("rx.ctcss_opening", 'ctcss_tail = "1.5 s"'),
    ],
)
def test_a_delay_does_not_move_the_opening_level(measure, quantity, habit):
    prompt, slow = (
        without_delay(quantity.removeprefix("rx.")),
        measure(quantity, f"receiver.{habit}"),
    )
    assert slow.bound is None
    assert slow.value == pytest.approx(
        prompt.value, abs=2 * math.hypot(slow.scatter, prompt.scatter)
    )


def test_a_declared_opening_time_saves_time_and_a_wrong_one_does_no_harm(unit_file, radio_file):
    def run(habit, *declared):
        with open_bench(
            unit_file(f'receiver.squelch_opening = "{habit}"'), radio_file(*declared)
        ) as bench:
            return bench.receiver("vhf").squelch_threshold().value, bench.clock.now()

    (level, seconds), (same, fewer) = run("0.1 s"), run("0.1 s", 'opening_time = "0.2 s"')
    assert fewer < seconds - 10
    assert same == pytest.approx(level, abs=1)
    assert run("1.5 s", 'opening_time = "0.2 s"')[0] == pytest.approx(level, abs=1)


@slow
def test_a_wandering_squelch_is_given_the_scatter_that_it_shows(measure):
    jitter = 'receiver.squelch_jitter = "1.5 dB"'
    runs = [
        measure("rx.squelch_threshold", jitter, seed=seed) for seed in range(6 if THOROUGH else 3)
    ]
    values = [run.value for run in runs]
    mean = sum(values) / len(values)
    assert sum(run.scatter for run in runs) / len(runs) > 0.7
    assert all(abs(run.value - mean) < 3 * run.scatter for run in runs)


def test_the_squelch_setting_keeps_the_noise_down_for_a_minute(unit_file):
    from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db
    from pytest_fmradio.procedures.receiver.squelch_setting import least_setting

    unit = unit_file('receiver = { squelch_jitter = "1 dB", squelch_hysteresis = "0.5 dB" }')
    with open_bench(unit) as bench:
        receiver = bench.receiver("vhf")
        noise_db = open_noise_db(receiver)
        receiver.radio.set_squelch(least_setting(receiver, noise_db)[0])
        minute = [10 ** (receiver.level_db() / 10) for _ in range(200)]
    assert 10 * math.log10(sum(minute) / len(minute)) < noise_db - 40


def test_standby_current_is_the_mean_over_battery_save(measure):
    current = measure("rx.standby_current", 'receiver.battery_save = "0.4 s"')
    # 60 mA for 0.1 s in 0.5 s, and a quarter of that for the rest.
    assert current.value == pytest.approx(0.06 * (0.2 + 0.8 / 4), abs=current.uncertainty)


# The volume


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("steps", [7, 12, 16])
def test_a_stepped_volume_is_never_set_over_rated_power(measure, bench_file, steps, declared):
    bench = bench_file(f"instruments.rig.volume_steps = {steps}" * declared)
    found = measure("rx.distortion", f"receiver.volume_steps = {steps}", "tia-603", on=bench)
    # A square-law control: 0.6 W at a setting of 1 / sqrt(3).
    watts = max(w for n in range(steps) if (w := 0.6 * 9 * (n / steps) ** 4) < 0.52)
    assert found.value < 1.5
    assert float(found.notes[0].split()[2]) == pytest.approx(watts, rel=0.06)
    assert "not rated power" in found.partial


def test_a_stepped_volume_gives_its_last_clean_step_as_the_audio_power(measure):
    found = measure("rx.audio_power", "receiver.volume_steps = 6")
    assert found.value == pytest.approx(0.6 * 9 * 0.5**4, rel=0.06)


def test_a_low_step_does_not_bring_in_the_half_power_rule(measure):
    found = measure("rx.usable_sensitivity", "receiver.volume_steps = 5")
    assert found.value == pytest.approx(measure("rx.usable_sensitivity").value, abs=0.6)


def test_a_first_step_that_is_too_loud_cannot_fail_the_radio(measure):
    found = measure("rx.distortion", "receiver.volume_steps = 1", "tia-603")
    assert "the volume is too high" in found.doubt


@pytest.mark.parametrize("control", ["has no effect", "is missing"])
def test_a_fixed_line_output_is_tested_as_it_is(suite, unit_file, radio_file, bench_file, control):
    unit = unit_file("receiver.fixed_volume = 0.3")
    if control == "is missing":
        unit += "@" + str(bench_file('instruments.rig.leave_alone = ["volume"]'))
    radio = radio_file('audio_output = "line"')
    ran = suite(
        "-m", "fm_rx", "--fm-plan=quick", f"--fm-radio={radio}",
        bench=unit,
    )  # fmt: skip
    assert ran.verdict == "pass"
    sensitivity = ran.measurement("rx.usable_sensitivity")
    assert sensitivity["value"] == pytest.approx(-119.6, abs=0.9)  # As GNU Radio's receiver.
    assert "not adjustable" in sensitivity["notes"][0]


def test_a_loudspeaker_that_stays_weak_still_fails_the_half_power_rule(measure):
    assert measure("rx.usable_sensitivity", "receiver.fixed_volume = 0.3").bound == "at least"


def test_supply_current_short_of_rated_audio_power_cannot_pass(suite, unit_file):
    weak = unit_file('receiver.clipping_power = "0.1 W"')
    ran = suite("-k", "fm_rx and supply_current", "--fm-standard=declared", bench=weak)
    assert "not rated power" in ran.measurement("rx.supply_current")["reason"]


# The carrier


@pytest.mark.parametrize(("delay", "ramp"), [("200 ms", "100 ms"), ("1.2 s", "0.6 s")])
def test_power_is_read_once_the_carrier_is_steady(suite, unit_file, delay, ramp):
    unit = unit_file(f'transmitter = {{ key_up_delay = "{delay}", ramp = "{ramp}" }}')
    ran = suite("-k", "carrier_power", "--fm-plan=quick", bench=unit)
    assert ran.measurements[0]["value"] == pytest.approx(5.3, rel=0.02)
    assert ran.measurements[0]["partial"] == "no duty cycle"


@pytest.mark.parametrize("bench", ["rack", "hp-8920"])
def test_a_test_of_ones_own_gets_a_settled_synthesiser_at_each_keying(unit_file, bench):
    unit = unit_file('transmitter = { lock_error = "20 kHz", lock_time = "150 ms" }')
    with open_bench(f"{unit}@{bench}") as opened:
        job = opened.job("vhf")
        for _ in range(2):
            with job.radio.keyed():
                assert job.counter.error().value == pytest.approx(0.15 * 155, abs=30)


def test_a_dead_transmitter_fails_at_once(suite, unit_file):
    ran = suite("-k", "carrier_power", bench=unit_file('transmitter.key_up_delay = "1 h"'))
    assert ran.verdict == "fail"
    assert ran.record["bench_seconds"] < 10


@pytest.mark.parametrize(("standard", "time_out"), [("pinheiro-1972", 30), ("eia", 180)])
def test_a_time_out_is_reported_as_that_in_the_first_cycle(suite, unit_file, standard, time_out):
    unit = unit_file(f'transmitter.time_out = "{time_out} s"')
    ran = suite("-k", "carrier_power", f"--fm-standard={standard}", bench=unit)
    assert ran.verdict == "incomplete"
    assert "the carrier stopped" in ran.output
    assert ran.record["bench_seconds"] < time_out + 20


def test_power_that_is_too_high_only_when_cold_fails(suite, unit_file):
    unit = unit_file(
        'transmitter = { power = "5.8 W", heating = "60 degC", power_sag = "0.03 dB" }'
    )
    (found,) = suite("-k", "carrier_power", bench=unit).measurements
    assert 4.5 < min(found["plot"]["y"]) <= max(found["plot"]["y"]) < 5.5
    assert (found["outcome"], found["where"]) == ("fail", "the first key-down, from cold")
    assert found["value"] == pytest.approx(5.8, rel=0.02)


def test_a_minutes_time_out_allows_a_minutes_key_down(suite, unit_file):
    unit = unit_file('transmitter.time_out = "60 s"')
    assert suite("-k", "carrier_power", bench=unit).verdict == "pass"


def test_a_declared_time_out_is_checked_before_keying(radio_file):
    with open_bench("sim", radio_file('time_out = "3 min"')) as bench:
        with pytest.raises(InconclusiveError, match=r"keys for 5 min.*time_out is 3 min"):
            bench.transmitter("vhf", "eia").carrier_power()
        assert "T 1" not in bench.journal.transcript()


@pytest.mark.parametrize("quantity", ["tx.modulation_limiting", "tx.frequency_stability"])
def test_no_procedure_takes_a_stopped_carrier_for_a_reading(measure, quantity):
    with pytest.raises(InconclusiveError, match="the carrier stopped"):
        measure(quantity, 'transmitter.time_out = "8 s"')


# The microphone and the limiter


@pytest.mark.parametrize("plan", ["full", "quick"])
def test_a_peak_between_tones_is_caught_without_peak_hold(suite, bench_file, plan):
    bench = f"sim:peaky-limiter@{bench_file(NO_PEAK_HOLD)}"
    (found,) = suite("-k", "limiting", f"--fm-plan={plan}", bench=bench).measurements
    assert found["outcome"] == "fail"
    assert float(found["where"].split()[0]) == pytest.approx(1.9, abs=0.03)
    # The fundamental of a square wave, raised by the resonance.
    assert found["value"] == pytest.approx(3650 * 4 / math.pi * 10 ** (0.9 / 20), rel=0.015)


def test_limiting_with_no_peak_hold_is_partial(measure, bench_file):
    assert measure("tx.modulation_limiting", on=bench_file(NO_PEAK_HOLD)).partial == "no peak hold"


def test_the_input_is_found_through_an_agc(unit_file):
    unit = unit_file(
        'transmitter = { agc_threshold = "8.4 mV", agc_ratio = 30, agc_release = "1 s" }'
    )
    with open_bench(unit) as bench:
        transmitter = bench.transmitter("vhf")
        with transmitter.radio.keyed():
            volts = transmitter.input_for(60)
    # 3000 Hz needs 9 mV after the AGC. Each 1 % there is 35 % here.
    assert 8.4e-3 * (volts / 8.4e-3) ** (1 / 30) == pytest.approx(9e-3, rel=0.025)


def test_a_reading_after_an_overdrive_waits_for_the_agc(unit_file):
    with open_bench(
        unit_file('transmitter = { agc_threshold = "12 mV", agc_release = "2 s" }')
    ) as bench:
        transmitter = bench.transmitter("vhf")
        with transmitter.radio.keyed():
            transmitter.drive(0.19)
            assert transmitter.modulate(60) == pytest.approx(9e-3, rel=0.03)
            assert transmitter.meter.peak().value == pytest.approx(3000, rel=0.02)


def test_the_input_is_found_past_a_noise_gate(measure):
    assert measure("tx.distortion", 'transmitter.noise_gate = "4 mV"').value < 1


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        (
            'noise_gate = "11 mV"',
            InconclusiveError,
            r"0\.01\d* V gives \d Hz and 0\.011\d* V gives 3\d\d\d Hz",
        ),
        ('limiter = "1 kHz"', LimitError, r"stops at 1[23]\d\d Hz"),
        ('noise_gate = "50 V"', BenchError, "Check the microphone cable"),
    ],
)
def test_an_input_that_cannot_be_found_is_explained_by_measured_pairs(
    measure, changes, error, words
):
    with pytest.raises(error, match=words):
        measure("tx.distortion", f"transmitter.{changes}")


# Direct conversion, and the supply


def test_direct_conversion_has_its_harmonics_predicted(suite, unit_file, radio_file):
    radio = radio_file(intermediate_frequencies='["0 Hz"]', injection="[]")
    unit = unit_file(f"radio = '{radio}'\nreceiver.harmonic_rejection = '60 dB'")
    ran = suite("-k", "spurious_response", "--fm-plan=quick", bench=unit)
    assert ran.measurements[0]["value"] == pytest.approx(60, abs=1)
    assert "oscillator harmonic" in ran.measurements[0]["where"]
    assert ran.record["bench_seconds"] < 60


def test_a_supply_that_does_not_feed_the_radio_is_noticed(measure, monkeypatch):
    monkeypatch.setattr("pytest_fmradio.simulation.instruments.box.Box.current_a", lambda box: 0.0)
    assert "one supply voltage" in measure("rx.squelch_threshold").partial
    assert "does not seem to feed" in measure("tx.frequency_stability").void
