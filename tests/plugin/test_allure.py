import json
import re

import pytest

from pytest_fmradio.cli import main


@pytest.fixture
def results(pytester):
    def results():
        found = (json.loads(p.read_text("utf-8")) for p in pytester.path.glob("r/*-result.json"))
        return {result["name"]: result for result in found}

    return results


ALLURE = ("--alluredir=r", "--clean-alluredir")


def categories_of(result, folder):
    return [
        category["name"]
        for category in json.loads((folder / "categories.json").read_text())
        if result["status"] in category["matchedStatuses"]
        and re.fullmatch(category["messageRegex"], result["statusDetails"]["message"])
    ]


def test_a_result_has_its_group_steps_limit_plot_and_transcript(suite, results, pytester):
    suite("-k", "usable_sensitivity", *ALLURE)
    ((name, result),) = results().items()
    assert re.fullmatch(r"Usable sensitivity: vhf \(155.025 MHz\), pinheiro-1972: -\S+ dBm", name)
    assert result["titlePath"] == ["Receiver"]
    assert {"name": "tag", "value": "SIMULATED"} in result["labels"]
    assert "Lower the level to 12 dB SINAD" in [step["name"] for step in result["steps"]]
    assert "max -109.49 dBm" in result["descriptionHtml"]
    assert "table 7" in result["descriptionHtml"]
    files = {
        a["name"]: (pytester.path / "r" / a["source"]).read_bytes() for a in result["attachments"]
    }
    assert files["Plot"].startswith(b"\x89PNG")
    assert b"k2015 > :READ?" in files["Instrument transcript"]


def test_history_holds_and_a_radio_failure_has_its_category(suite, results, pytester):
    suite("-k", "usable_sensitivity", "--fm-serial=A", *ALLURE)
    first = {result["historyId"] for result in results().values()}
    suite("-k", "usable_sensitivity", "--fm-serial=B", *ALLURE, bench="sim:deaf")
    assert {result["historyId"] for result in results().values()} == first
    for result in results().values():
        assert categories_of(result, pytester.path / "r") == ["Radio failure"]


def test_a_bench_error_has_another(suite, results, pytester, bench_file):
    suite("-k", "carrier_power", *ALLURE, bench=bench_file(without=["load"]))
    assert [categories_of(r, pytester.path / "r") for r in results().values()] == [["Bench error"]]


@pytest.mark.parametrize("stop", ["raise KeyboardInterrupt", "pytest.exit('stop')"])
@pytest.mark.parametrize("where", ["setup", "call", "teardown"])
def test_an_interrupted_test_is_not_shown_as_passed(pytester, run, results, stop, where):
    at = {phase: stop if phase == where else "pass" for phase in ("setup", "call", "teardown")}
    pytester.makepyfile(f"""
        import pytest
        @pytest.fixture
        def around(radio):
            {at["setup"]}
            yield
            {at["teardown"]}
        def test_first(around): {at["call"]}
        def test_second(radio): pass
    """)
    ran = run(*ALLURE, "--junitxml=junit.xml")
    assert (ran.verdict, ran.exit_code) == ("aborted", pytest.ExitCode.INTERRUPTED)
    assert sorted(r["status"] for r in results().values()) == ["broken", "skipped"]
    assert "interrupted" in (pytester.path / "junit.xml").read_text("utf-8")


def test_the_verdict_is_a_test_only_where_all_else_is_green(pytester, run, results):
    pytester.makepyfile("def test_it(limit): limit.record(1)")
    run(*ALLURE).result.assert_outcomes(passed=1, failed=1)
    assert sorted(r["status"] for r in results().values()) == ["broken", "passed"]


def test_report_says_how_to_get_the_generator(suite, monkeypatch, capsys):
    suite("-k", "usable_sensitivity", *ALLURE)
    monkeypatch.setenv("PATH", "")
    assert main(["report", "r"]) == 2
    assert "npm install -g allure" in capsys.readouterr().err
