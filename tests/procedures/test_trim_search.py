"""The search for a trim's value, on controls of any shape."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio.procedures.searching.trim import find_trim

counts = st.integers(0, 255)


def best_of(errors):
    return min(errors, key=lambda value: abs(errors[value]))


@given(counts, counts, st.sampled_from([-1, 1]), st.floats(0.5, 2), st.sampled_from([1, 4, 16]))
def test_it_lands_on_a_rising_or_falling_bent_and_stepped_control(start, right, sign, law, step):
    def curve(value):
        return sign * 255 * (value // step * step / 255) ** law

    errors = find_trim(lambda v: curve(v) - curve(right), start, (0, 255), 2.0)
    assert abs(errors[best_of(errors)]) <= 1
    assert all(0 <= value <= 255 for value in errors)


@given(counts, st.integers(10, 245), st.integers(0, 1000))
def test_noise_does_not_lead_it_astray(start, right, seed):
    rng = np.random.default_rng(seed)
    errors = find_trim(lambda v: v - right + rng.normal(0, 1), start, (0, 255), 5.0)
    assert abs(best_of(errors) - right) <= 5


@given(counts, st.sampled_from([-40, 300]))
def test_a_target_out_of_range_ends_at_that_end(start, right):
    errors = find_trim(lambda v: v - right, start, (0, 255), 2.0)
    assert best_of(errors) == (0 if right < 0 else 255)
    assert len(errors) <= 3


@given(counts, st.integers(70, 200))
def test_a_reading_that_is_only_too_low_still_guides_it(start, right):
    errors = find_trim(lambda v: v - right if v > 60 else -math.inf, start, (0, 255), 2.0)
    assert abs(best_of(errors) - right) <= 1


@given(st.integers(5, 250), st.booleans(), st.floats(0.6, 1.2), st.floats(3, 30))
def test_a_ceiling_is_approached_from_below_and_never_passed(right, rising, law, range_db):
    def db(value):
        return range_db * ((value if rising else 255 - value) / 255 + 0.1) ** law

    right = right if rising else 255 - right
    ceiling = max(0.4, db(255 if rising else 0) / 100)
    errors = find_trim(
        lambda v: db(v) - db(right), 128, (0, 255), 0.2, rising=rising, ceiling=ceiling
    )
    assert abs(errors[best_of(errors)]) <= 0.1
    assert max(errors.values()) <= ceiling
