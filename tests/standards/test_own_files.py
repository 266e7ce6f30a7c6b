"""A user's file: extending, tightening, confirming and overriding."""

import pytest
from support.radios import conditions_of, limit_of, radio_at, sides

from pytest_fmradio.standards.selection import remarks
from pytest_fmradio.standards.standard import load_standard

SENSITIVITY = "rx.usable_sensitivity"
ONE_TEST = ("-k", "usable_sensitivity")


def test_tightening_changes_one_limit_and_keeps_the_rest(own):
    mine = own({"quantity": "rx.selectivity", "band": "VHF", "min": "80 dB"}, extends="eia")
    assert sides(mine, "rx.selectivity") == (80, None)
    assert limit_of(mine, "rx.selectivity").clause == "mine.toml"
    assert sides(mine, "rx.selectivity", mhz=460) == (70, None)
    assert sides(mine, "rx.spurious_response") == (85, None)
    assert conditions_of(mine).response_method == "constant-deviation"


def test_the_side_not_stated_is_inherited_with_its_doubt(own):
    mine = own({"quantity": "tx.carrier_power", "min": "4.5 W"}, extends="etsi-300-086")
    assert sides(mine, "tx.carrier_power") == pytest.approx((4.5, 7.063), abs=0.001)
    assert limit_of(mine, "tx.carrier_power").confidence == "unverified"


def test_within_a_file_the_stricter_holds_in_either_order(own):
    rules = [{"quantity": "rx.blocking", "min": f"{db} dB"} for db in (80, 90)]
    assert (
        sides(own(*rules), "rx.blocking") == sides(own(*rules[::-1]), "rx.blocking") == (90, None)
    )


def test_confirming_keeps_the_figure_and_reaches_only_its_scope(own):
    rule = {"quantity": "rx.selectivity", "spacing": "25 kHz", "confidence": "confirmed"}
    mine = own(rule | {"clause": "Our copy"}, extends="tia-603")
    limit = limit_of(mine, "rx.selectivity")
    assert (limit.at("dB"), limit.confidence, limit.clause) == ((70, None), "confirmed", "Our copy")
    assert limit_of(mine, "rx.selectivity", spacing=12.5).confidence == "unverified"
    assert limit_of(mine, SENSITIVITY).confidence == "unverified"


def test_citing_a_clause_confirms_nothing(own):
    mine = own({"quantity": SENSITIVITY, "clause": "See the lab"}, extends="tia-603")
    assert limit_of(mine, SENSITIVITY).confidence == "unverified"


def test_a_lost_figure_does_not_show_under_ones_own_clause_alone(own):
    inherited = limit_of("eia", SENSITIVITY).clause
    mine = own({"quantity": SENSITIVITY, "clause": "Product specification"}, extends="eia")
    assert limit_of(mine, SENSITIVITY).clause == (
        f"Product specification (figure inherited from {inherited})"
    )


@pytest.mark.parametrize(
    ("rule", "sides_inherited"),
    [
        ({"clause": "Ours"}, ["min", "max"]),
        ({"clause": "Ours", "confidence": "confirmed"}, ["min", "max"]),
        ({"min": "4.5 W"}, ["max"]),
        ({"min": "4.5 W", "max": "6 W"}, []),
        ({"confidence": "confirmed"}, []),
    ],
)
def test_each_inherited_side_is_remarked_on(own, rule, sides_inherited):
    mine = own({"quantity": "tx.carrier_power", **rule}, extends="etsi-300-086")
    assert [line.partition(", so")[0] for line in remarks(load_standard(mine), radio_at())] == [
        f"mine.toml: limits[1] (tx.carrier_power) states no {side}" for side in sides_inherited
    ]


def test_files_extend_files_and_conditions_stack(own):
    own(name="company", extends="etsi-300-086", conditions={"sinad": "18 dB"})
    variant = {"band": "uhf", "conditions": {"weighting": "c-message"}}
    mine = own(
        extends="company.toml", variants=[variant], conditions={"adjacent_power_window": "9 kHz"}
    )
    vhf, uhf = conditions_of(mine), conditions_of(mine, mhz=460)
    assert (vhf.sinad, vhf.weighting, vhf.adjacent_power_window) == (18, "psophometric", 9000)
    assert uhf.weighting == "c-message"


@pytest.mark.parametrize(
    ("edition", "percent"), [("RS-204-1958", 66.67), ("rss-121-1970", 70), ("iec-315-1", 30)]
)
def test_an_edition_names_its_test_deviation(own, edition, percent):
    mine = own(extends="eia", conditions={"test_deviation": edition})
    assert conditions_of(mine).test_deviation == pytest.approx(percent, abs=0.01)


def test_a_notice_of_ones_own_cannot_hide_the_inherited_one(own):
    notice = load_standard(own(extends="fcc-90", notice="Line 3 only.")).notice
    assert "pre-compliance" in notice
    assert notice.endswith("Line 3 only.")


def test_a_gap_may_be_left_on_purpose(own):
    mask = [{"to": "1 GHz", "min": "60 dB"}, {"above": "1 GHz", "unlimited": True}]
    mine = own({"quantity": "tx.spurious_emissions", "mask": mask})
    assert sides(mine, "tx.spurious_emissions", 1e6) == (60, None)
    assert sides(mine, "tx.spurious_emissions", 2e6) == (None, None)


def test_idle_and_loosening_entries_are_remarked_on(own):
    mine = own(
        {"quantity": "rx.selectivity", "min": "65 dB"},
        {"quantity": "rx.blocking", "station": "fixed", "min": "90 dB"},
        {"quantity": "rx.spurious_response", "min": "75 dB"},
        extends="etsi-300-086",
        variants=[{"band": "hf", "conditions": {"sinad": "12 dB"}}],
    )
    assert remarks(load_standard(mine), radio_at()) == [
        "mine.toml: limits[2] (rx.blocking) has no effect on R-1: "
        "its station is portable, not fixed.",
        "mine.toml: variants[1] has no effect on R-1: its band is vhf, not hf.",
        "mine.toml loosens rx.selectivity on channel one.",
    ]
    assert remarks(load_standard("etsi-300-086"), radio_at()) == []


def test_a_run_shows_a_limit_as_unverified_until_it_is_confirmed(suite, own):
    mine = own({"quantity": SENSITIVITY, "confidence": "confirmed"}, extends="tia-603")
    before, after = (suite(*ONE_TEST, f"--fm-standard={name}") for name in ("tia-603", mine))
    assert before.measurement(SENSITIVITY)["confidence"] == "unverified"
    assert "unverified limit" in before.output
    assert after.measurement(SENSITIVITY)["confidence"] == "confirmed"
    assert "unverified limit" not in after.output
    assert after.measurement(SENSITIVITY)["upper"] == -116
    assert all("pre-compliance" in ran.output for ran in (before, after))


def test_a_new_standard_is_one_file_and_no_code(suite, own):
    # No receiver at room temperature reaches 12 dB SINAD at -135 dBm.
    for dbm, verdict in ((-110, "pass"), (-135, "fail")):
        rule = {"quantity": SENSITIVITY, "max": f"{dbm} dBm", "clause": "House rule 1"}
        ran = suite(f"--fm-standard={own(rule, name='house', conditions={'sinad': '14 dB'})}")
        (found,) = ran.measurements
        assert (ran.verdict, found["standard"], found["upper"]) == (verdict, "house", dbm)
        assert (found["clause"], found["conditions"]["sinad"]) == ("House rule 1", "14 dB")


@pytest.mark.parametrize("others", [(), ("--fm-standard=eia",)])
def test_a_standard_that_does_not_cover_the_radio_says_why_and_is_no_pass(suite, others):
    ran = suite("--fm-standard=fcc-97", *others)
    assert ran.exit_code != 0
    assert "fcc-97 does not cover HT-100" in ran.output
    assert "155.025 MHz is outside 50 MHz to 54 MHz, 144 MHz to 148 MHz" in ran.output
    assert all(record["verdict"] != "pass" for record in ran.records)
