import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio.procedures.searching.crossing import (
    COARSE,
    FINE,
    ROUTINE,
    Goal,
    bisect,
    find_crossing,
)
from pytest_fmradio.procedures.searching.go_no_go import is_above

SPAN = (-140.0, -20.0)


def curve(at, slope, scatter, seed, ceiling=45.0):
    rng = np.random.default_rng(seed)
    return lambda x: np.clip(12 + slope * (x - at), 0, ceiling) + rng.normal(0, scatter)


@given(
    st.floats(-135, -30), st.floats(1, 5), st.floats(0, 2), st.integers(0, 999), st.floats(17, 50)
)
def test_the_crossing_is_found_within_its_stated_uncertainty(at, slope, scatter, seed, ceiling):
    found = find_crossing(curve(at, slope, scatter, seed, ceiling), 12, guess=-117, span=SPAN)
    assert (found.found, found.beyond) == (True, None)
    assert abs(found.at - at) < 4 * found.deviation + 0.1
    assert all(SPAN[0] <= x <= SPAN[1] for x in found.x)


@given(st.floats(-127, -107), st.integers(0, 9), st.sampled_from([0, 40, 1e6]))
def test_an_outlier_does_not_mislead_it(at, place, outlier):
    clean, count = curve(at, 3, 0.5, 1), iter(range(99))
    found = find_crossing(
        lambda x: outlier if next(count) == place else clean(x), 12, guess=-117, span=SPAN
    )
    assert found.at == pytest.approx(at, abs=0.6)


@pytest.mark.parametrize(
    ("reading", "beyond", "end"),
    [(0, "above", -20), (11, "above", -20), (13, "below", -140), (40, "below", -140)],
)
def test_a_plateau_ends_in_a_bound(reading, beyond, end):
    found = find_crossing(lambda x: reading, 12, guess=-117, span=SPAN)
    assert (found.beyond, found.at) == (beyond, end)


def test_a_falling_curve():
    rising = curve(60, 2, 0.5, 2)
    found = find_crossing(lambda x: rising(-x), 12, guess=-50, span=SPAN, rising=False)
    assert found.at == pytest.approx(-60, abs=0.4)


def test_not_a_number_is_not_a_crossing():
    assert not find_crossing(lambda x: math.nan, 12, guess=-117, span=SPAN).found
    assert is_above(lambda: math.nan, 12) is None


def test_it_stops_at_the_uncertainty_asked_for():
    def readings(wanted):
        goal = Goal(wanted=wanted, tolerated=wanted, most=200)
        found = find_crossing(curve(-120, 3, 1, 3), 12, guess=-117, span=SPAN, goal=goal)
        assert found.deviation <= wanted
        return len(found.x)

    assert readings(0.3) < readings(0.1) < readings(0.06)


@pytest.mark.parametrize(
    ("readings", "decision"),
    [([30, 30], True), ([1, 1], False), ([99, 3, 3, 3], False), ([12.5, 11.5] * 4, None)],
)
def test_go_no_go_needs_two_readings_and_gives_up_near_the_limit(readings, decision):
    assert is_above(iter(readings).__next__, 12) is decision


@given(st.integers(1, 100))
def test_bisection(first_true):
    assert bisect(lambda n: n >= first_true, (0, 100), 1) == (first_true - 1, first_true)


@given(
    st.floats(-130, -100), st.floats(1.5, 5), st.floats(0, 1.5), st.integers(0, 999),
    st.one_of(st.floats(-2, 2), st.floats(-200, 200)), st.sampled_from([FINE, ROUTINE, COARSE]),
)  # fmt: skip
def test_a_start_however_wrong_does_not_pull_the_crossing(at, slope, scatter, seed, wrong, goal):
    read = curve(at, slope, scatter, seed)
    found = find_crossing(read, 12, guess=-117, span=SPAN, goal=goal, first=at + wrong)
    assert (found.found, found.beyond) == (True, None)
    assert abs(found.at - at) < 4 * found.deviation + 0.1
    assert all(SPAN[0] <= x <= SPAN[1] for x in found.x)
