"""Limits on parameters and in calls, several quantities, recorded values and sweeps."""

import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w

from pytest_fmradio.cli import main

EXAMPLE = Path(__file__).parents[2] / "example_suites" / "custom_tests"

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


SWALLOW = "with suppress(Exception):"
TWO = "@fm_limit('a', min=1)\n@fm_limit('b', min=1)"
# The markers, the test's body, and the verdict.
NEVER_A_PASS = {
    "a swallowed failure": ("", f"{SWALLOW} limit.check(1, name='x', min=2)", "fail"),
    "a swallowed wrong unit": ("", f"{SWALLOW} limit.check(1, 'W', min='2 V')", "error"),
    "a limit that is no number": ("", "limit.check(1, max=float('nan'))", "error"),
    "a name with no limit": ("", "limit.check(1, name='x')", "error"),
    "a call cannot loosen a marker": ("@fm_limit('a', min=2)", "limit.check(1, min=0)", "fail"),
    "nor a standard": ("", "limit.check(-100, 'dBm', name='rx.usable_sensitivity', max=0)", "fail"),
    "one marker of two": (TWO, "limit.check(2, name='a')", "error"),
    "no name among two": (TWO, "limit.check(2); limit.check(2)", "error"),
    "a marker only recorded": ("@fm_limit('a', min=2)", "limit.record(1, name='a')", "error"),
    "a marker added late": ("", "request.applymarker(fm_limit('a', min=2))", "error"),
    "another's measurement": (
        "", "limit.record(M(70, 'dB', quantity='rx.blocking'), name='rx.selectivity')", "error",
    ),
    "another's unit": ("", "limit.check(5, 'V', name='tx.carrier_power', min=1)", "error"),
    "a void record": ("", "limit.record(M(1, 'V', void='no carrier'))", "incomplete"),
    "an empty sweep": ("", "with limit.sweep(min=1): pass", "incomplete"),
    "a sweep not entered": ("", "limit.sweep(min=1)", "error"),
    "a sweep cut short": (
        "", "with suppress(Exception), limit.sweep(min=1) as s: s.add(1, 2); 1 / 0", "incomplete",
    ),
    "a sweep that skips": ("", "with limit.sweep(min=1) as s: s.add(1, 2); skip()", "incomplete"),
    "a swallowed sweep": (
        "", "with suppress(Exception), limit.sweep(min=1) as s: s.add(1, 0)", "fail",
    ),
    "a void point": (
        "", "with limit.sweep(min=1) as s: s.add(1, 2); s.add(2, M(9, '', void='x'))", "incomplete",
    ),
    "two units": ("", "with limit.sweep(min=1) as s: s.add(1, 2, 'V'); s.add(2, 2, 'W')", "error"),
    "a bound in an assert": ("", "assert M(9, 'dB', bound='at least') < 12", "incomplete"),
}  # fmt: skip
STATUS = {"fail": "fail", "error": "error", "incomplete": "inconclusive"}
IMPORTS = """
from contextlib import suppress
from pytest import mark, param, skip
from pytest_fmradio import Measurement as M
fm_limit = mark.fm_limit
"""


def test_none_of_these_passes(pytester, run):
    tests = (
        f"{marks}\ndef test_{number}(limit, request):\n    {body}\n"
        for number, (marks, body, _) in enumerate(NEVER_A_PASS.values())
    )
    pytester.makepyfile(IMPORTS + "".join(tests))
    found = (test["status"] for test in run().record["tests"])
    assert dict(zip(NEVER_A_PASS, found, strict=True)) == {
        name: STATUS[verdict] for name, (_, _, verdict) in NEVER_A_PASS.items()
    }


def test_a_parameters_limit_that_goes_unchecked_is_named(pytester, run):
    pytester.makepyfile(f"""{IMPORTS}
@mark.parametrize("n", [param(1, id="one"), param(2, marks=fm_limit("b", min=1), id="two")])
@fm_limit("a", min=1)
def test_it(limit, n):
    limit.check(n, name="a")
    if n == 2: skip()
""")
    assert "No test of this run checks a, b of" in run("-k", "one").output
    assert "No test of this run checks b of" in run().output


def test_a_station_insists_on_a_test_whose_limits_are_in_its_calls(pytester):
    pytester.makepyfile("""
        def test_one(limit): limit.check(2, min=1)
        def test_two(limit): limit.check(0, min=1)
    """)
    (pytester.path / "scans").write_text("A1\n")
    command = ["station", "--bench", "sim", "--simulated", "--", "--fm-channel=vhf", "-k", "one"]
    with (pytester.path / "scans").open() as scans:
        done = pytester.run(sys.executable, "-m", "pytest_fmradio", *command, stdin=scans)
    assert done.ret != 0
    assert "--fm-waive=test_two" in done.stdout.str() + done.stderr.str()


def test_a_transmitter_test_is_at_the_transmit_frequency(pytester, run, own):
    radio = tomllib.loads((EXAMPLE / "radio.toml").read_text("utf-8"))
    base = radio["channels"][0] | {"frequency": "155 MHz"}
    radio["channels"] = [
        base | {"name": "split", "tx_frequency": "160 MHz"},
        base | {"name": "weather", "receive_only": True},
    ]
    (pytester.path / "radio.toml").write_text(tomli_w.dumps(radio), "utf-8")
    pytester.makepyfile(f"""{IMPORTS}
@fm_limit("drift")
def test_tx(counter, limit): limit.check(0, "Hz")
def test_rx(limit): limit.check(0, "Hz", max="2 ppm")
""")
    standard = own({"quantity": "drift", "max": "2 ppm"})
    ran = run("--fm-radio=radio.toml", f"--fm-standard={standard}", channel=None)
    found = {(m["channel"], m["frequency"], m["upper"], m["in_ppm"]) for m in ran.measurements}
    assert found == {
        ("split", 160e6, 320, True), ("split", 155e6, 310, True), ("weather", 155e6, 310, True),
    }  # fmt: skip
    assert "No test of this run checks" not in ran.output


def test_parameters_and_trims_label_every_view(pytester, run, capsys):
    pytester.makepyfile(f"""{IMPORTS}
from pytest_fmradio.results.measurement import Adjustment
@mark.parametrize("degrees", [-20, 55])
def test_it(limit, degrees):
    limit.check(M(5, "W", adjustment=Adjustment("pa", 101, 117, 4.25, 3)), name="p", min=4)
""")
    run("--fm-records=old")
    views = {"terminal": run("--junitxml=j.xml", "--alluredir=r").output}
    views["junit"] = (pytester.path / "j.xml").read_text("utf-8")
    views["allure"] = "".join(p.read_text("utf-8") for p in pytester.path.glob("r/*-result.json"))
    for command in ("export", "export --format=openhtf", "compare old", "certificate"):
        capsys.readouterr()
        assert main([*command.split(), "fm-records"]) == 0
        views[command] = capsys.readouterr().out
    views["certificate"] = next(pytester.path.glob("fm-records/*.html")).read_text("utf-8")
    wanted = ("degrees=-20", "degrees=55", "101", "117", "4.25")
    assert [name for name, view in views.items() if not all(x in view for x in wanted)] == []
