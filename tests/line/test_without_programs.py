"""`make test` needs only Python, and CI can skip nothing."""

from pathlib import Path

import pytest

HERE = Path(__file__).parent
NEEDS = {
    "test_web.py::test_a_shift_on_two_fixtures": "needs Chromium",
    "test_postgres.py::test_a_living_holder_renews_its_claim": "needs PostgreSQL",
    "test_label.py::test_zbar_reads_the_serial_from_both_labels[HT000001]": "needs zbarimg",
}


@pytest.mark.parametrize(("ci", "outcome"), [("", "skipped"), ("true", "failed")])
def test_a_missing_program_is_named(pytester, monkeypatch, ci, outcome):
    monkeypatch.setenv("PATH", str(pytester.path))
    monkeypatch.setenv("CI", ci)
    tests = (f"{HERE / name}" for name in NEEDS)
    ran = pytester.inline_run("-p", "no:cacheprovider", "--noconftest", *tests)
    reports = [it for it in ran.getreports("pytest_runtest_logreport") if it.when == "setup"]
    assert [report.outcome for report in reports] == [outcome] * len(NEEDS)
    for report, reason in zip(reports, NEEDS.values(), strict=True):
        assert reason in (report.longrepr[2] if report.skipped else report.longreprtext)
    assert ran.ret == bool(ci)
