"""The parser of spectrum analysers' ASCII traces."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio.instruments.families.traces import parse_trace

LEVELS = st.lists(st.integers(-20000, 3000).map(lambda n: n / 100), min_size=2, max_size=12)


def plain(levels):
    return ",".join(f"{dbm:.9E}" for dbm in levels)


def last_comma(levels):
    return "".join(f"{dbm:.2f}," for dbm in levels)


def block(levels):
    text = ",".join(f" {dbm:.6e}" for dbm in levels)
    return f"#9{len(text):09d}{text}"


FORMS = st.sampled_from([plain, last_comma, block])


@given(LEVELS, FORMS, st.sampled_from(["", "\n", "\r\n"]))
def test_every_form_gives_its_levels(levels, form, end):
    assert parse_trace(form(levels) + end, len(levels)).tolist() == levels


@given(LEVELS, FORMS)
def test_a_trace_cut_anywhere_is_an_error(levels, form):
    whole = form(levels).removesuffix(",")
    for length in range(len(whole)):
        with pytest.raises(ValueError, match=r"points|short|not a number"):
            parse_trace(whole[:length], len(levels))


@given(st.text() | st.text("#0129,.e+- "), st.integers(1, 3))
def test_any_text_is_a_trace_or_a_value_error(text, points):
    with contextlib.suppress(ValueError):
        assert parse_trace(text, points).shape == (points,)


@pytest.mark.parametrize(
    "reply", ["-1,nan,-3", "-1,inf,-3", "-1,,-3", "-1,1_0,-3", "-1,-2,-3,-4", "#12", "-1,-2,-3,,"]
)
def test_what_is_not_three_numbers_is_refused(reply):
    with pytest.raises(ValueError, match=r"points|not a number"):
        parse_trace(reply, 3)


@pytest.mark.parametrize("reply", ["#210-1.5,-2,-3", "#212-1.5,-2,-3\r\n", "-1.5, -2, -3"])
def test_a_header_may_touch_the_first_number_and_count_the_terminator(reply):
    assert parse_trace(reply, 3).tolist() == [-1.5, -2, -3]
