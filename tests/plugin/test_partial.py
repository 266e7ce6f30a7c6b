"""A pass that covers less than its clause asks says so wherever it shows."""

import csv
import io
import json
from xml.etree import ElementTree

import pytest

from pytest_fmradio.cli import main

TESTS = """
import pytest
from pytest_fmradio import Measurement

@pytest.mark.fm_limit("short", min="4 W")
def test_short(limit): limit.check(Measurement({watts}, "W", partial="no duty cycle; <cold>"))

@pytest.mark.fm_limit("whole", min="4 W")
def test_whole(limit): limit.check(Measurement(5, "W"))
"""
LACKS = "no duty cycle; <cold>"


def test_every_view_marks_the_row_and_the_verdict_counts_it(pytester, run, capsys):
    def command(*arguments):
        capsys.readouterr()
        assert main(arguments) == 0
        return capsys.readouterr().out

    def row(text, quantity):
        return next(line for line in text.splitlines() if line.lstrip("| ").startswith(quantity))

    pytester.makepyfile(TESTS.format(watts=5))
    run("--fm-records=old")
    ran = run("--junitxml=junit.xml", "--alluredir=allure")
    assert [m["partial"] for m in ran.measurements] == [LACKS, None]
    assert row(ran.output, "short").endswith(f"PASS (partial: {LACKS})")
    assert row(ran.output, "whole").endswith("PASS")
    assert "Verdict: PASS (SIMULATED): 1 pass is partial" in ran.output

    cases = ElementTree.parse("junit.xml").iter("testcase")
    properties = [{p.get("name"): p.get("value") for p in c.iter("property")} for c in cases]
    assert [found.get("fm_partial") for found in properties] == [LACKS, None]

    pages = [json.loads(p.read_bytes()) for p in pytester.path.glob("allure/*-result.json")]
    short, whole = sorted(pages, key=lambda page: page["name"])
    assert short["name"].endswith("(partial)")
    assert "partial: no duty cycle; &lt;cold&gt;" in short["descriptionHtml"]
    assert "1 pass is partial" in (pytester.path / "allure/environment.properties").read_text()
    assert "partial" not in whole["name"] + whole["descriptionHtml"]

    command("certificate", "fm-records")
    page = next(pytester.path.glob("fm-records/*.html")).read_text("utf-8")
    assert page.count("Partial: no duty cycle; &lt;cold&gt;.") == 1
    assert "1 pass is partial" in page

    rows = csv.DictReader(io.StringIO(command("export", "fm-records")))
    assert [found["partial"] for found in rows] == [LACKS, ""]
    phases = json.loads(command("export", "fm-records", "--format=openhtf"))["phases"]
    assert f"Partial: {LACKS}." in phases[0]["measurements"]["short[vhf]"]["docstring"]

    compared = command("compare", "old", "fm-records")
    assert row(compared, "short").endswith(f"(partial: {LACKS})")
    assert compared.endswith("1 pass is partial.\n")
    unfolded = command("compare", "old", "fm-records", "--markdown").partition("<details>")[0]
    assert "partial: no duty cycle" in row(unfolded, "short")


@pytest.mark.parametrize(
    ("watts", "outcome", "verdict"), [(5, "inconclusive", "incomplete"), (3, "fail", "fail")]
)
def test_requiring_a_complete_measurement(pytester, run, watts, outcome, verdict):
    pytester.makepyfile(TESTS.format(watts=watts))
    ran = run("--fm-require-complete")
    assert [m["outcome"] for m in ran.measurements] == [outcome, "pass"]
    assert (ran.verdict, ran.exit_code) == (verdict, 1)
    assert f"Partial: {LACKS}." in ran.record["tests"][0]["message"]
