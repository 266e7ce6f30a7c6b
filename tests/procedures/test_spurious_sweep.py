"""The sweep for spurious responses, over narrow spans. The planted responses are the truth."""

import numpy as np
import pytest

from pytest_fmradio import Receiver, open_bench
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.steps.sharing import Memo
from pytest_fmradio.standards.standard import load_standard

CHANNEL_MHZ = 155.025


@pytest.fixture
def swept(unit_file, own):
    """The measurement and its bench time, with responses planted as {MHz: dB}."""

    def sweep(spurs, mhz=(200, 202), limit=70, receiver="", bench="rack", plain=False, **method):
        planted = (f'{{offset="{f - CHANNEL_MHZ} MHz", down="{db} dB"}}' for f, db in spurs.items())
        unit = unit_file(f"[receiver]\nspurs = [{', '.join(planted)}]\n{receiver}")
        method |= {"spurious_sweep": True, "spurious_sweep_range": [f"{f} MHz" for f in mhz]}
        rule = {"quantity": "rx.spurious_response", "min": f"{limit} dB"}
        standard = own(rule, conditions=method)
        with open_bench(f"{unit}@{bench}") as it:
            it.plain, job = plain, it.job("vhf", standard)
            rule = load_standard(standard).limit(rule["quantity"], it.radio, job.channel)
            job = ChannelInstruments(it, job.channel, job.conditions, memo=Memo(), limit=rule)
            return Receiver(job).spurious_response(), it.clock.now()

    return sweep


def values(measurement):
    return {
        round(point.x / 1e6, 3): point.value
        for point in measurement.points
        if point.label.startswith("a response") and not point.bound
    }


def assert_found(measurement, spurs):
    found = values(measurement)
    assert list(found) == pytest.approx(list(spurs), abs=0.002)
    assert list(found.values()) == pytest.approx(list(spurs.values()), abs=1.2)


def depth(measurement):
    (point,) = (p for p in measurement.points if p.label == "any other frequency")
    return point.value


@pytest.mark.parametrize("plain", [False, True])
def test_every_failing_response_is_measured_wherever_it_lies(swept, plain):
    # Half-way between two lines of an unshifted comb, at a window's edge, and at random.
    spurs = {200.132: 81, 200.475: 50, 200.9 + np.random.default_rng(0).uniform(0, 0.1): 80}
    found, _ = swept(spurs, (200, 201), limit=83, plain=plain)
    assert_found(found, spurs)
    assert depth(found) >= 83


def test_a_pilot_more_than_halves_the_time(swept):
    (quick, quick_s), (plain, plain_s) = (swept({}, (200, 215), plain=it) for it in (False, True))
    assert min(quick.value, plain.value) > 82
    assert quick_s < plain_s / 2


@pytest.mark.parametrize(
    ("role", "db"), [("generator_b", 60), ("generator_c", 8), ("generator_c", 60)]
)
def test_a_generator_that_does_not_arrive_hides_nothing(swept, bench_file, role, db):
    bench = bench_file(f'simulation.extra_loss.{role} = "{db} dB"')
    spurs = {200.36: 79}  # In the second window, which is generator C's.
    found, _ = swept(spurs, (200, 200.5), 80, 'image_rejection = "110 dB"', bench)
    assert_found(found, spurs)


def test_nor_does_it_clear_a_predicted_response(suite, unit_file, bench_file):
    bench = bench_file('simulation.extra_loss.generator_c = "60 dB"')
    unit = unit_file('receiver.harmonic_rejection = "65 dB"')
    (found,) = suite("-k", "spurious_response", bench=f"{unit}@{bench}").measurements
    assert sorted(found["plot"]["y"])[:4] == pytest.approx([65] * 4, abs=1)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("blocking", ['compression = "-32 dBm"', 'wideband_agc = "-35 dBm"'])
def test_the_depth_claimed_is_one_that_blocking_leaves(swept, blocking, plain):
    claimed = depth(swept({}, (200, 205), 60, blocking, plain=plain)[0])
    assert 60 < claimed < 88
    # It is at the middle of the first window, where a probe is thinnest.
    spurs = {200.119: claimed - 1}
    assert_found(swept(spurs, (200, 205), 60, blocking, plain=plain)[0], spurs)


def test_a_receiver_too_easily_blocked_for_a_pilot_is_not_cleared_by_the_plain_sweep(swept):
    # It compresses 54 dB over its sensitivity, so no signal gains by being stronger than that.
    assert depth(swept({}, receiver='compression = "-65 dBm"')[0]) < 54


def test_with_one_generator_the_sweep_says_that_blocking_went_unchecked(swept, bench_file):
    alone = bench_file(without=["instruments.marconi", "instruments.smb2"])
    assert "blocking" in swept({}, bench=alone)[0].partial
    assert swept({}, plain=True)[0].partial is None


def test_a_spare_generator_that_is_not_heard_prevents_a_pass(swept, bench_file):
    lost = 'simulation.extra_loss.generator_b = "80 dB"\n'
    assert swept({}, plain=True, bench=bench_file(lost))[0].gap is None
    both = bench_file(lost + lost.replace("_b", "_c"))
    assert "Check their cables" in swept({}, bench=both)[0].gap


def test_a_noisy_probe_lowers_the_depth(swept, bench_file):
    # Past 100 kHz the simulated noise falls on, so only windows near the channel suffer.
    bench = bench_file('simulation.instruments.smb.sideband_noise = "-80 dBc/Hz"')
    found, _ = swept({}, (156, 157), 50, bench=bench)
    # At 1.5 MHz it is -117 dBc/Hz. A probe 14 dB over the depth puts that in 47 dB of bandwidth.
    assert 50 <= depth(found) < 117 - 47 - 14 + 15


def test_a_hard_limit_is_reached_with_narrower_windows(swept):
    method = {"spurious_method": "degradation", "wanted_above_sensitivity": "3 dB"}
    assert depth(swept({}, limit=75, **method)[0]) >= 75


def test_a_response_beside_the_channel_is_found(swept):
    spurs = {155.1: 66}
    assert_found(swept(spurs, (154.5, 155.5))[0], spurs)
