import math

import pytest

from pytest_fmradio import InputError, Measurement
from pytest_fmradio.errors import InconclusiveError
from pytest_fmradio.results.wording import show

SINAD = Measurement(12.345, "dB")
BOUND = Measurement(20, "dB", bound="at least")


def test_it_prints_with_its_unit_and_never_hides_a_bound():
    assert (str(SINAD), f"{SINAD:.1f}", f"{SINAD:>11}") == ("12.345 dB", "12.3 dB", "  12.345 dB")
    assert f"{BOUND:.1f}" == "at least 20.0 dB"
    assert str(Measurement(1, "V", void="no carrier")) == "1 V (void: no carrier)"


def test_it_compares_with_numbers_figures_and_its_like():
    assert 12 < SINAD <= "12.5 dB"
    assert SINAD < BOUND
    assert Measurement(12.345, "dB") == pytest.approx(12.3, abs=0.1)
    assert Measurement(5, "W") > "36 dBm"
    assert abs(Measurement(-200, "Hz")) > "0.1 kHz"
    assert (BOUND > 12, BOUND < 12, BOUND >= 20) == (True, False, True)
    assert len({SINAD, Measurement(12.345, "dB"), BOUND}) == 2


@pytest.mark.parametrize(
    "unknown",
    [BOUND, Measurement(1, "dB", void="x"), Measurement(math.nan, "dB"), Measurement(9.9e37, "dB")],
)
def test_what_is_not_known_is_not_a_number(unknown):
    for use in (float, abs, lambda m: m < 25, lambda m: m > 25, lambda m: m == 20):
        with pytest.raises(InconclusiveError, match=r"limit\.check"):
            use(unknown)


@pytest.mark.parametrize("other", [Measurement(1, "W"), "1 W", None, math.nan])
def test_another_unit_is_refused(other):
    with pytest.raises(InputError, match="10 dB"):
        assert SINAD > other  # noqa: SIM300


def test_short_times_are_in_milliseconds_and_counts_are_whole():
    shown = show(0.15, "s"), show(1.5, "s"), show(7.0, "counts")
    assert shown == ("150 ms", "1.50 s", "7 counts")
