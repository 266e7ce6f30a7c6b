"""A receiver's emissions near the analyser's floor, and above 1 GHz."""

import pytest
from support.radios import limit_of

from pytest_fmradio import open_bench
from pytest_fmradio.standards.standard import load_standard


@pytest.fixture
def search(unit_file, own):
    """The oscillator of the vhf channel is at 200.125 MHz."""
    standard = own(extends="fcc-90", conditions={"receiver_emission_range": ["150 MHz", "250 MHz"]})

    def measure(dbm, plain=False):
        with open_bench(unit_file(f'receiver.oscillator_leakage = "{dbm} dBm"')) as bench:
            bench.plain = plain
            found = bench.receiver("vhf", standard).conducted_emissions()
            return bench.judge("rx.conducted_emissions", found, "vhf", standard), bench.clock.now()

    return measure


def test_a_line_that_the_wider_filter_leaves_in_the_noise_is_found(search):
    result, _ = search(-56)
    assert (result.outcome, result.value) == ("fail", pytest.approx(-56, abs=0.8))
    assert float(result.where.split()[1]) == pytest.approx(200.125, abs=0.01)


def test_narrowing_only_where_needed_is_quicker(search):
    (quick, quick_s), (plain, plain_s) = search(-90), search(-90, plain=True)
    assert (quick.outcome, plain.outcome, quick.marginal) == ("pass", "pass", False)
    assert quick_s < plain_s / 3


@pytest.mark.parametrize("standard", ["etsi-300-086", "pmr446"])
def test_europe_allows_2_nanowatts_to_1_ghz_and_20_above(standard):
    limit = limit_of(standard, "rx.conducted_emissions", mhz=446.00625, spacing=12.5, watts=0.5)
    assert [limit.at("dBm", hz)[1] for hz in (9e3, 1e9, 1.1e9, 4e9)] == [-57, -57, -47, -47]
    conditions = load_standard(standard).conditions(limit.radio, limit.channel)
    assert conditions.receiver_emission_range == (9e3, 4e9)


def test_above_470_mhz_etsi_searches_further():
    limit = limit_of("etsi-300-086", "rx.conducted_emissions", mhz=860, spacing=12.5)
    conditions = load_standard("etsi-300-086").conditions(limit.radio, limit.channel)
    assert conditions.receiver_emission_range == (9e3, 12.75e9)
