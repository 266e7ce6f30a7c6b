"""Limits on parameters and in calls, several quantities, recorded values and sweeps."""

import pytest

DESIGN = """
import pytest

@pytest.mark.parametrize("volts", [
    pytest.param(6.0, marks=pytest.mark.fm_limit("power", min="3 W")),
    pytest.param(8.4, marks=pytest.mark.fm_limit("power", min="6 W")),
])
def test_power(volts, supply, radio, power_meter, counter, limit):
    supply.set(volts)
    with radio.keyed():
        limit.check(power_meter.power())
        limit.check(counter.error(), name="error", min="-300 Hz", max="300 Hz")
        limit.record(supply.current(), name="drain")


def test_sweep(supply, radio, power_meter, limit):
    with limit.sweep("power_over_supply", min="4 W") as sweep:
        for volts in (6.0, 7.5, 8.4):
            supply.set(volts)
            with radio.keyed():
                sweep.add(f"{volts} V", power_meter.power())
"""


def test_parameters_have_their_own_limits_and_a_sweep_finishes(pytester, run):
    pytester.makepyfile(DESIGN)
    ran = run()
    *rows, sweep = ran.measurements
    assert [(m["quantity"], m["parameters"], m["lower"], m["outcome"]) for m in rows] == [
        (name, {"volts": volts}, lower, outcome)
        for volts, watts in (("6.0", 3), ("8.4", 6))
        for name, lower, outcome in (
            ("power", watts, "pass"), ("error", -300, "pass"), ("drain", None, "recorded"),
        )
    ]  # fmt: skip
    # 5 W at 7.5 V goes with the square of the supply, to about 3.2 W at 6 V.
    assert (sweep["outcome"], sweep["where"], ran.verdict) == ("fail", "6.0 V", "fail")
    assert (sweep["plot"]["x"], sweep["plot"]["lower"]) == ([6, 7.5, 8.4], [4, 4, 4])


def test_a_run_that_only_records_is_incomplete(pytester, run):
    pytester.makepyfile("def test_it(limit): limit.record(117, 'counts', name='rssi')")
    ran = run()
    assert (ran.verdict, ran.exit_code) == ("incomplete", 1)
    assert (ran.measurement("rssi")["value"], ran.with_outcome("recorded")) == (117, {"rssi"})


def test_a_standard_can_ask_for_data_with_no_limit(suite, own):
    data = [{"quantity": name, "record": True} for name in ("tx.audio_response", "tx.distortion")]
    ran = suite(f"--fm-standard={own(*data, {'quantity': 'tx.distortion', 'max': '10 %'})}")
    assert (ran.verdict, ran.with_outcome("pass")) == ("pass", {"tx.distortion"})
    response = ran.measurement("tx.audio_response")
    assert (response["outcome"], response["upper"]) == ("recorded", None)
    assert abs(response["value"]) == pytest.approx(max(map(abs, response["plot"]["y"])), rel=1e-3)
