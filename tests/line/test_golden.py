import pytest

from pytest_fmradio import InputError, load_record
from pytest_fmradio.line.golden import Golden


@pytest.fixture
def drift(record):
    def drift(stored, fresh, *tolerances):
        golden = Golden(record(results=stored), tolerances)
        return "\n".join(golden.drift(load_record(record(results=fresh))))

    return drift


def test_drift_beyond_the_uncertainty_fails_in_either_direction(drift, result):
    assert not drift([result(5.0)], [result(5.19)])
    assert "+0.210 W" in drift([result(5.0)], [result(5.21)])
    assert "-0.210 W" in drift([result(5.0)], [result(4.79)])


def test_a_tolerance_replaces_the_uncertainty_but_not_the_scatter(drift, result):
    tight = "tx.carrier_power=50 mW"
    assert drift([result(5.0)], [result(5.1)], tight)
    # Four times the root sum of squares of 0.03 and 0.04 is 0.2.
    assert not drift([result(5.0, scatter=0.03)], [result(5.19, scatter=0.04)], tight)
    assert drift([result(5.0, scatter=0.03)], [result(5.21, scatter=0.04)], tight)


def test_both_records_must_hold_the_same_measurements(drift, result):
    both = [result(), result(channel="uhf")]
    assert "uhf is in the golden record, but was not measured" in drift(both, both[:1])
    assert "uhf is not in the golden record" in drift(both[:1], both)


@pytest.mark.parametrize("changes", [{"verdict": "fail"}, {"serial": None}, {"go_no_go": True}])
def test_a_record_that_cannot_be_a_reference_is_refused(record, changes):
    with pytest.raises(InputError, match="--fm-golden"):
        Golden(record(**changes))


@pytest.mark.parametrize("figure", ["", "=1", "=1 Hz", "=-1 W", "s=1 W"])
def test_a_bad_tolerance_is_refused(record, figure):
    with pytest.raises(InputError, match=r"tolerance 'tx\.carrier_power"):
        Golden(record(), [f"tx.carrier_power{figure}"])


def test_mismatch_excuses_no_drift(record, result):
    """0.5 W of uncertainty, of which the 0.3 W that is not mismatch may change."""
    terms = (("meter", "normal", 0.15), ("mismatch", "U-shaped", 0.2))
    budget = [dict(zip(("name", "distribution", "standard"), term, strict=True)) for term in terms]
    golden = Golden(record(results=[result(5.0) | {"uncertainty": 0.5, "budget": budget}]))
    near, far = (load_record(record(results=[result(watts)])) for watts in (5.29, 5.31))
    assert (golden.drift(near), len(golden.drift(far))) == ([], 1)
