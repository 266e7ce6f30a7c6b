"""The searches for a volume, a microphone level and a switching level, on curves of any shape."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.breadth import also, slow

from pytest_fmradio import Measurement, Specs
from pytest_fmradio.procedures.searching.crossing import find_crossing
from pytest_fmradio.procedures.searching.microphone import find_input
from pytest_fmradio.procedures.searching.switching import find_switching
from pytest_fmradio.procedures.searching.volume import find_volume


@given(st.integers(3, 32), st.floats(1, 6), st.floats(1.1, 30), st.booleans())
def test_the_volume_is_the_loudest_step_not_over_the_power(steps, step_db, most_w, declared):
    def watts(step):
        return most_w * 10 ** ((step - steps) * step_db / 10) if step else 1e-9

    def read_at(setting):
        step = round(setting * steps)
        return step / steps if declared else setting, watts(step)

    found = find_volume(
        read_at, 1.0, steps=steps if declared else None, on_noise=False, may_be_fixed=False
    )
    allowed = [w for w in map(watts, range(1, steps + 1)) if w <= 10**0.01]
    assert found.watts == pytest.approx(max(allowed, default=watts(1)))


@given(st.floats(1, 6), st.floats(1.1, 300))
def test_a_fine_volume_lands_on_the_power(law, most_w):
    found = find_volume(
        lambda s: (s, most_w * s**law), 1.0, steps=None, on_noise=False, may_be_fixed=False
    )
    assert -0.3 <= found.error_db <= 0.1


@given(st.floats(1e-3, 0.1), st.floats(0, 0.8), st.floats(0.85, 1.5), st.floats(1, 15))
def test_the_microphone_level_is_found_past_a_gate_and_an_agc(needed_v, gate, knee, ratio):
    def deviation_hz(volts):
        drive = volts / needed_v
        return 2.0 if drive < gate else 3000 * min(drive, knee * (drive / knee) ** (1 / ratio))

    volts = find_input(
        lambda v: (v, Measurement(deviation_hz(v), "Hz")),
        3000,
        first_v=3e-3,
        source=Specs(),
        where="",
    )
    assert deviation_hz(volts) == pytest.approx(3000, rel=0.02)


@given(st.floats(-139, -1), st.floats(-140, 0))
def test_a_clean_switch_is_found_within_a_step(threshold, likely):
    def is_on(level):
        assert -140 <= level <= 0
        return level > threshold

    assert find_switching(is_on, (-140, 0), likely).at == pytest.approx(threshold, abs=0.4)


def test_a_switch_that_opened_only_once_is_checked_close_by():
    tried = []

    def is_on(level):
        tried.append(level)
        return level > -124.2

    found = find_switching(is_on, (-150, -17), -124, stride=2)
    assert max(abs(level + 124.2) for level in tried) < 2.5
    assert found.deviation < 0.5


def test_one_lucky_opening_is_not_taken_for_the_threshold():
    luck = iter([True])
    found = find_switching(lambda x: next(luck, x > -105), (-150, -17), -124, stride=2)
    assert abs(found.at + 105) < 2 * max(found.deviation, 0.5)


@pytest.mark.parametrize("spread", [*also(0.3, 1.0), 2.0])
@slow
def test_a_noisy_switch_states_a_deviation_that_holds_the_truth(spread):
    rng = np.random.default_rng(1)
    found = [
        find_switching(lambda x: x > rng.normal(-125, spread), (-140, 0), -122) for _ in range(100)
    ]
    assert sum(abs(f.at + 125) <= 2 * max(f.deviation, 0.5) for f in found) >= 90
    assert 0.5 * spread < np.median([f.deviation for f in found]) < 2 * spread


def test_a_crossing_allows_for_a_mean_of_decibels_flattering_a_ratio():
    rng = np.random.default_rng(2)
    shifts = [
        find_crossing(
            lambda x: 12 + 1.6 * x + rng.normal(0, 1.2), 12, guess=2, span=(-6, 9)
        ).in_power
        for _ in range(40)
    ]
    # The mean of a log-normal power lies ln(10) / 20 times the variance in dB over its median.
    assert np.mean(shifts) == pytest.approx(math.log(10) / 20 * 1.2**2 / 1.6, rel=0.4)
