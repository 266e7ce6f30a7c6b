"""Timed captures on the simulator. Each expected figure is one that the unit file plants."""

import itertools
import math

import numpy as np
import pytest

from pytest_fmradio import BenchError, InputError, UnequippedError, open_bench
from pytest_fmradio.dsp import timing
from pytest_fmradio.dsp.signalling import ctcss, dcs, dtmf
from pytest_fmradio.errors import SafetyError
from pytest_fmradio.simulation.instruments.dongle import Dongle

RATE = 8000
TEN_WORDS_S = 230 / 134.4


def near(seconds):
    return pytest.approx(seconds, abs=0.002)


def promptly(bench):
    """With no delay on the control links, an event's time is exact."""
    for panel in bench.simulation.panels.values():
        panel._latency_s = 0.0
    return bench.job("vhf")


def transmission(job, held_s=0.3, act=lambda: None):
    with job.iq_capture.recording(held_s + 0.45) as take:
        job.bench.wait(0.05)
        with job.radio.keyed(wait=False):
            end_s = job.bench.clock.now() + held_s
            act()
            job.bench.wait(end_s - job.bench.clock.now())
    return take


def on_air(take):
    """The carrier's half-power times, and its deviation between them."""
    (span,) = timing.carrier_spans(timing.trace(take.samples, take.rate_hz), -3)
    return span, take.deviation_hz[(take.times_s > span.on_s) & (take.times_s < span.off_s)]


def heard(take):
    return timing.audio_spans(take.samples, take.rate_hz, 0.5, tone_hz=1000)


def opens(job, hz):
    job.modulation_source.play(hz, RATE)
    job.bench.wait(0.5)
    return job.audio_analyzer.level().value > 0.05


@pytest.fixture
def job():
    with open_bench("sim") as bench:
        yield bench.job("vhf")


@pytest.mark.parametrize("base", ["rack", "desk"])
def test_planted_times_and_transients_of_a_transmitter_are_recovered(unit_file, base):
    unit = unit_file(
        '[transmitter]\nkey_up_delay = "43 ms"\nramp = "4 ms"\nlock_error = "-21 kHz"\n'
        'lock_time = "9 ms"\nkey_down_delay = "17 ms"\nramp_down = "10 ms"\nunlock_error = "8 kHz"'
    )
    with open_bench(f"{unit}@{base}") as bench:
        take = transmission(promptly(bench))
    span, _ = on_air(take)
    up_s, down_s = take.events["key"].at_s + 0.043, take.events["unkey"].at_s + 0.017
    assert span.on_s == near(up_s + 0.004 * 0.5**0.5)
    assert span.off_s == near(down_s + 0.01 * (1 - 0.5**0.5))
    for at_s, hz in [(up_s + s, -21e3 * math.exp(-s / 0.009)) for s in (0.002, 0.005, 0.015)] + [
        (down_s + 0.005, 4000)
    ]:
        assert np.interp(at_s, take.times_s, take.frequency_error_hz) == pytest.approx(hz, rel=0.05)
    assert np.interp(down_s + 0.005, take.times_s, take.power_db) == pytest.approx(-6, abs=0.3)
    assert np.isnan(take.frequency_error_hz[take.times_s < up_s - 0.001]).all()


def test_an_events_uncertainty_covers_the_control_links_delay(job):
    take = transmission(job)
    key, span = take.events["key"], on_air(take)[0]
    # The command and its read-back take 10 ms each.
    assert key.uncertainty_s == pytest.approx(0.01)
    assert abs(span.on_s - key.at_s - 0.0214) <= key.uncertainty_s
    assert abs(span.off_s - take.events["unkey"].at_s) <= take.events["unkey"].uncertainty_s


def test_the_time_out_shows_in_a_capture(unit_file):
    with open_bench(unit_file('transmitter.time_out = "200 ms"')) as bench:
        take = transmission(promptly(bench))
    assert on_air(take)[0].off_s - take.events["key"].at_s == near(0.2)


def test_a_seed_gives_the_same_samples():
    takes = []
    for _ in range(2):
        with open_bench("sim") as bench:
            takes.append(transmission(bench.job("vhf"), 0.1).samples)
    assert np.array_equal(*takes)


@pytest.mark.parametrize(
    ("unit", "code", "sent"),
    [
        ("good", "754N", "754N"),
        ("dcs-inverted", "754N", "754I"),
        ("dcs-table-typo", "465N", "456N"),
    ],
)
def test_dcs_goes_out_with_its_turn_off_code(unit, code, sent):
    with open_bench(f"sim:{unit}") as bench:
        job = bench.job("vhf")
        job.radio.set_dcs(send=code)
        take = transmission(job, 0.8)
    found = dcs.decode(on_air(take)[1], take.rate_hz, [sent[:3]])
    assert found.codes == (sent,)
    assert found.deviation_hz == pytest.approx(700, rel=0.03)
    assert found.turn_off.seconds == pytest.approx(0.18, rel=0.05)


def test_the_reverse_burst_is_over_before_the_bench_goes_on(job):
    job.radio.set_ctcss(send=88.5)
    with job.iq_capture.recording(1.3) as take:
        job.bench.wait(0.05)
        with job.radio.keyed(wait=False):
            job.bench.wait(0.7)
        with take.event("next"):
            pass
    span, hz = on_air(take)
    burst = ctcss.reverse_burst(hz, take.rate_hz, 88.5)
    assert (burst.seconds, burst.step_deg) == pytest.approx((0.18, 120), rel=0.05)
    assert take.events["next"].at_s > span.off_s


@pytest.mark.parametrize("name", ["sim", "sim:line"])
def test_dtmf_and_the_tone_burst_go_out(name):
    with open_bench(name) as bench:
        job = bench.job("vhf")

        def call():
            bench.wait(0.1)
            job.radio.send_dtmf("11*d#")
            job.radio.send_tone_burst()

        take = transmission(job, 1.9, call)
    hz = on_air(take)[1]
    digits, (burst,) = dtmf.decode(hz, take.rate_hz), dtmf.bursts(hz, take.rate_hz)
    assert "".join(digit.key for digit in digits) == "11*D#"
    assert (digits[0].deviation_hz, digits[0].twist_db) == pytest.approx((3000, 2), rel=0.05)
    assert (burst.frequency_hz, burst.seconds) == pytest.approx((1750, 0.5), rel=0.01)


def test_a_call_is_refused_unkeyed_or_with_other_text(job):
    with pytest.raises(SafetyError, match="unkeyed"):
        job.radio.send_tone_burst()
    with job.radio.keyed(), pytest.raises(InputError, match="not DTMF"):
        job.radio.send_dtmf("1\nT 1")


def test_planted_times_of_a_squelch_are_recovered(unit_file):
    unit = unit_file('[receiver]\nsquelch_opening = "73 ms"\nsquelch_tail = "131 ms"')
    with open_bench(unit) as bench:
        job = promptly(bench)
        job.radio.set_squelch(0.4)
        job.generators.wanted.on("-90 dBm")
        job.generators.wanted.off()
        bench.wait(0.5)
        with job.audio_capture.recording(1) as take:
            with take.event("on"):
                job.generators.wanted.level("-90 dBm")
            bench.wait(0.5)
            level_v = job.audio_analyzer.level().value
            with take.event("off"):
                job.generators.wanted.off()
    (span,) = timing.audio_spans(take.samples, take.rate_hz, 0.1)
    assert span.on_s - take.events["on"].at_s == near(0.073)
    assert span.off_s - take.events["off"].at_s == near(0.131)
    assert np.interp(0.4, take.times_s, take.envelope("1 kHz")) == pytest.approx(level_v, rel=0.02)


@pytest.mark.parametrize(
    ("unit", "opened"),
    [("good", [0.995, 1, 1.005]), ("narrow-ctcss-decoder", [1]), ("dead-decoder", [])],
)
def test_the_ctcss_decoder_has_a_bandwidth(unit, opened):
    with open_bench(f"sim:{unit}") as bench:
        job = bench.job("vhf")
        job.radio.set_ctcss(require=100)
        job.generators.wanted.on("-70 dBm")
        tried = 0.98, 0.995, 1, 1.005, 1.02
        assert [x for x in tried if opens(job, ctcss.waveform(100 * x, RATE, 2, 500))] == opened


@pytest.mark.parametrize(("unit", "lax"), [("good", False), ("lax-dcs-decoder", True)])
def test_the_dcs_decoder_knows_code_and_polarity(unit, lax):
    with open_bench(f"sim:{unit}") as bench:
        job = bench.job("vhf")
        job.radio.set_dcs(require="023N")
        job.generators.wanted.on("-70 dBm")

        def opens_on(code, inverted=False):
            return opens(job, dcs.waveform(code, RATE, TEN_WORDS_S, 500, inverted=inverted))

        assert opens_on("023")
        assert opens_on("047", inverted=True)  # The same signal.
        assert (opens_on("025"), opens_on("023", inverted=True)) == (lax, lax)


@pytest.mark.parametrize("kind", ["ctcss", "dcs"])
@pytest.mark.parametrize("announced", [True, False])
def test_a_reverse_burst_or_turn_off_code_shuts_the_decoder_early(job, kind, announced):
    if kind == "ctcss":
        job.radio.set_ctcss(require=100)
        parts, opening_s = [ctcss.waveform(100, RATE, 0.7, 500, burst_s=0.18 * announced)], 0.15
    else:
        job.radio.set_dcs(require="023N")
        parts, opening_s = [dcs.waveform("023", RATE, 0.7, 500)], 0.2
        parts += [dcs.turn_off_code(RATE, 0.18, 500)] * announced
    job.generators.wanted.on("-70 dBm")
    job.modulation_source.play([0.0, 500.0, 0.0, -500.0], RATE)
    job.bench.wait(0.5)
    with job.audio_capture.recording(1.2) as take:
        job.modulation_source.play(np.concatenate([*parts, np.zeros(RATE)]), RATE)
    (span,) = heard(take)
    # A decoder may take the silence beside a word for one or two more of its bits.
    assert span == pytest.approx((opening_s, 0.7 + (0.04 if announced else 0.2)), abs=0.02)


def test_outside_modulation_adds_to_the_tone_and_is_off_in_the_safe_state(job):
    job.radio.set_volume(0.3)
    job.generators.wanted.on("-70 dBm", modulated=False)
    job.generators.wanted.modulate("1 kHz")
    own_v = job.audio_analyzer.level().value
    job.modulation_source.play(ctcss.waveform(1100, RATE, 1, 1000), RATE)
    with job.audio_capture.recording(0.5) as take:
        pass
    volts = 2**0.5 * np.abs(np.fft.rfft(take.samples)) / len(take.samples)
    # De-emphasis takes 6 dB for each octave.
    assert (volts[500], volts[550]) == pytest.approx((own_v, own_v / 1.1), rel=0.03)
    job.bench.make_safe(trusting=True)
    assert job.bench.simulation.world.modulation is None
    assert job.bench.simulation.panels["smb"]["source"] == "INT"


def test_an_esg_takes_outside_modulation_and_another_generator_says_that_it_cannot(bench_file):
    def bench_with(driver):
        return open_bench(bench_file(f'instruments.smb.driver = "{driver}"'))

    with bench_with("keysight-esg") as bench:
        job = bench.job("vhf")
        job.radio.set_ctcss(require=100)
        job.generators.wanted.on("-70 dBm")
        assert opens(job, ctcss.waveform(100, RATE, 1, 500))
    with bench_with("marconi-2023") as bench, pytest.raises(UnequippedError, match="from outside"):
        bench.job("vhf").modulation_source.play([500.0, -500.0], 200)


def test_lost_samples_are_an_error(job, monkeypatch):
    timed = Dongle._timed

    def losing(dongle, *arguments):
        dongle.losses = itertools.repeat(1001)
        return timed(dongle, *arguments)

    monkeypatch.setattr(Dongle, "_timed", losing)
    with job.radio.keyed(), pytest.raises(BenchError, match="were lost"):  # noqa: SIM117
        with job.iq_capture.recording(0.2):
            pass


def test_a_failure_in_the_block_unkeys_and_leaves_the_desks_sdr_usable():
    with open_bench("sim:desk") as bench:
        job = bench.job("vhf")
        with pytest.raises(BenchError, match="is recording"):  # noqa: SIM117
            with job.iq_capture.recording(2), job.radio.keyed():
                job.counter.error()
        assert not bench.simulation.world.radio.ptt
        with job.radio.keyed():
            assert abs(job.counter.error().value) < 155


def test_mistakes_are_named(job):
    with pytest.raises(InputError, match="lasts"), job.iq_capture.recording("5 min"):
        pass
    with job.audio_capture.recording("50 ms") as take:
        with pytest.raises(InputError, match="not finished"):
            take.envelope()
        with pytest.raises(InputError, match="nest"), job.audio_capture.recording(1):
            pass
    for waveform, rate_hz in (([], RATE), ([math.nan], RATE), ([1j], RATE), ("a", RATE), ([1], 0)):
        with pytest.raises(InputError):
            job.modulation_source.play(waveform, rate_hz)
