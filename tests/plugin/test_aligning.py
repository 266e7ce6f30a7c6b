"""When the plugin writes a radio's trims, and when it must not."""

import pytest

MISTUNED = {"bench": "sim:mistuned@line", "channel": None}
CARRIER = "--fm-standard=fcc-90", "--fm-plan=quick", "-k", "align or frequency_error"
OWN = """
def test_before(transmitter, limit):
    limit.check(transmitter.frequency_error(), name="error", min="-1 ppm", max="1 ppm")

def test_trim(alignment, limit):
    fresh, low, high = alignment.frequency()
    limit.check(fresh, name="trimmed", min=low, max=high)
"""


def aligned(ran):
    return [(m["quantity"], m["channel"]) for m in ran.measurements if m.get("adjustment")]


def test_a_mistuned_unit_fails_as_found_and_is_not_written_to(suite):
    ran = suite(*CARRIER, **MISTUNED)
    assert (ran.verdict, ran.with_outcome("fail")) == ("fail", {"tx.frequency_error"})
    assert not any("align" in test["id"] for test in ran.record["tests"])


def test_each_trim_is_set_once_for_each_value_that_the_radio_holds(suite):
    ran = suite(*CARRIER, "--fm-standard=pinheiro-1972", "--fm-align", **MISTUNED)
    assert ran.verdict == "pass", ran.output
    once = [(f"align.{trim}", "vhf-low") for trim in ("frequency", "deviation", "squelch", "rssi")]
    levels = [("align.power", channel) for channel in ("vhf-low", "vhf-high", "repeater")]
    assert sorted(aligned(ran)) == sorted(once + levels)
    assert "tx.frequency_error" in ran.with_outcome("pass")


def test_a_golden_unit_is_never_aligned(suite):
    ran = suite(*CARRIER, "--fm-align", "--fm-golden", "--fm-serial=G1", **MISTUNED)
    assert (ran.verdict, aligned(ran)) == ("fail", [])


def test_an_alignment_of_ones_own_runs_first_and_only_when_asked_for(pytester, run):
    pytester.makepyfile(OWN)
    unasked = run(bench=MISTUNED["bench"], channel="repeater")
    assert (unasked.verdict, aligned(unasked)) == ("fail", [])
    assert "--fm-align" in unasked.record["left_out"][0]["reason"]
    asked = run("--fm-align", bench=MISTUNED["bench"], channel="repeater")
    assert (asked.verdict, aligned(asked)) == ("pass", [("trimmed", "repeater")])


def test_asking_for_alignment_of_a_radio_with_no_trims_is_refused(suite):
    ran = suite("--fm-align")
    assert (ran.exit_code, "[trims]" in ran.output) == (4, True)


def test_a_radio_with_three_power_levels_passes_at_each(suite):
    ran = suite("--fm-plan=quick", "-k", "carrier_power", bench="sim:three-levels", channel=None)
    assert ran.verdict == "pass"
    low, high, mid = (m["value"] for m in ran.measurements)
    assert (low / high, mid / high) == pytest.approx((0.5 / 5, 2 / 5), rel=0.02)
