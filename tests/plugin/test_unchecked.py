"""What a run leaves unchecked, and what its bench cautions against."""

from xml.etree import ElementTree

import pytest

from pytest_fmradio.cli import main

LACKING = """
import pytest
from pytest_fmradio.errors import UnequippedError

def lack(): raise UnequippedError("the radio has no squelch control.")

@pytest.fixture
def early(radio): lack()

def test_other(radio): pass

@pytest.mark.fm_limit({limit})
def test_squelch(limit, {fixture}): lack()
"""
SHIPPED, OWN = '"rx.squelch_threshold"', '"opening", max=1'
SKIP = "--fm-skip-unequipped"


@pytest.mark.parametrize("fixture", ["radio", "early"])
@pytest.mark.parametrize(
    ("limit", "options", "verdict"),
    [
        (SHIPPED, [], "error"),
        (SHIPPED, [SKIP], "pass"),
        (SHIPPED, [SKIP, "--fm-standard=ours.toml"], "incomplete"),
        (OWN, [SKIP], "incomplete"),
        (OWN, [SKIP, "--fm-waive=opening"], "pass"),
    ],
)
def test_a_lack_that_shows_only_in_the_run(pytester, run, fixture, limit, options, verdict):
    pytester.makefile(".toml", ours=f'[[limits]]\nquantity = {SHIPPED}\nmax = "-110 dBm"')
    pytester.makepyfile(LACKING.format(limit=limit, fixture=fixture))
    ran = run(*options)
    assert (ran.verdict, ran.exit_code) == (verdict, verdict != "pass")
    if options:
        assert [entry["reason"] for entry in ran.record["left_out"]] == [
            "the radio has no squelch control"
        ]
        assert [test["status"] for test in ran.record["tests"]] == ["pass"]
        assert "no squelch control), 1 in all: test_squelch" in ran.output


def test_a_lack_does_not_hide_a_failure(pytester, run):
    pytester.makepyfile("""
        import pytest
        from pytest_fmradio.errors import UnequippedError
        @pytest.mark.fm_limit("x", max=1)
        def test_it(limit):
            try: limit.check(2)
            finally: raise UnequippedError("no volume control")
    """)
    assert run(SKIP).verdict == "fail"


def test_a_pointless_test_leaves_its_limit_unchecked(pytester, suite, monkeypatch):
    monkeypatch.setattr(
        "pytest_fmradio.library.Bench.why_pointless",
        lambda self, quantity, *_: "it is simulated" if quantity == "rx.blocking" else None,
    )
    pytester.makefile(".toml", ours='[[limits]]\nquantity = "rx.blocking"\nmin = "80 dB"')
    ran = suite("--fm-standard=ours.toml", "--collect-only")
    assert "Caution: No test of this run checks rx.blocking of ours.toml on vhf." in ran.output


@pytest.mark.parametrize("workers", [(), ("-n2",)])
def test_cautions_added_during_a_run_reach_every_report(pytester, run, capsys, workers):
    pytester.makepyfile("""
        def test_it(bench, channel): bench.cautions.append(f"PTT cannot be read on {channel.name}.")
    """)
    reports = "--junitxml=junit.xml", "--alluredir=allure"
    ran = run(*workers, *reports, channel=None)
    cautions = {f"PTT cannot be read on {name}." for name in ran.record["channels"]}
    assert len(cautions) > 1
    assert cautions <= {*ran.record["notes"]}
    assert len(ran.record["notes"]) == len({*ran.record["notes"]})
    junit = ElementTree.parse("junit.xml").iterfind("testsuite/properties/property")
    views = [
        ran.output,
        " ".join(found.get("value") for found in junit),
        (pytester.path / "allure/environment.properties").read_text(),
    ]
    for form in ("csv", "openhtf"):
        capsys.readouterr()
        main(["export", "fm-records", "--format", form])
        views.append(capsys.readouterr().out)
    main(["certificate", "fm-records"])
    views.append(next(pytester.path.glob("fm-records/*.html")).read_text("utf-8"))
    assert [all(caution in view for caution in cautions) for view in views] == [True] * 6


GATED = """
import os, pytest
from pytest_fmradio import Measurement

@pytest.mark.fm_limit("deviation", max="5 kHz")
def test_deviation(limit):
    limit.check(Measurement(float(os.environ.get("HZ", 4000)), "Hz", scatter=2))

@pytest.mark.fm_limit("power", min="4 W")
def test_power(limit): limit.check(5, "W")

def test_boots(radio): pass
"""


@pytest.fixture
def gate(pytester, run, capsys):
    """The gate's run, then the exit code and output of `fmradio compare` on its record."""
    pytester.makepyfile(GATED)
    run("--fm-records=old", channel=None)

    def gate(*options, channel=None):
        ran = run("--fm-baseline=old", *options, channel=channel)
        capsys.readouterr()
        return ran, main(["compare", "old", "fm-records"]), capsys.readouterr().out

    return gate


@pytest.mark.parametrize(
    ("options", "code"),
    [
        (["-k", "not test_power"], 1),
        (["-k", "vhf"], 1),
        (["-k", "not test_boots"], 1),
        (["-k", "not test_power", "--fm-waive=deviation"], 1),
        (["-k", "not test_power", "--fm-waive=power"], 0),
        (["-k", "not test_boots", "--fm-waive=test_boots"], 0),
        (["--fm-channel=vhf"], 0),
    ],
)
def test_the_gate_passes_only_what_was_left_out_by_name(gate, options, code):
    ran, compared, printed = gate(*options)
    assert (ran.verdict, ran.exit_code, compared) == (("pass", "incomplete")[code], code, code)
    assert {limit["waived"] for limit in ran.record["unchecked"]} == {not code}
    assert ("Waived, and not checked" in printed) == (not code)


def test_compare_takes_the_tolerances_of_the_gate(gate, monkeypatch):
    # 2 % of 4000 Hz is 80 Hz, and 3.5 times the two scatters combined is 9.9 Hz.
    monkeypatch.setenv("HZ", "4120")
    ran, compared, _ = gate("--fm-tolerance=deviation=2%")
    assert (ran.verdict, compared) == ("fail", 1)
    assert "89.9 Hz is allowed (80.0 Hz of tolerance and 9.90 Hz of repeatability)" in ran.output
    assert main(["compare", "old", "fm-records", "--tolerance=deviation=200Hz"]) == 0


def test_a_change_inside_the_allowance_is_not_called_unchanged(gate, monkeypatch):
    # By default 3 % of the limit is allowed: 150 Hz.
    monkeypatch.setenv("HZ", "4120")
    _, compared, printed = gate()
    row = next(line for line in printed.splitlines() if line.startswith("deviation"))
    assert compared == 0
    assert " ".join(row.split()).endswith("+120 Hz 160 Hz 150 Hz 9.90 Hz within allowance")
