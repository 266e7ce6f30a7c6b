import re
from xml.etree import ElementTree

import pytest
from support.examples import EXAMPLES, RELEASED, copy_of, run_readme

from pytest_fmradio import load_record
from pytest_fmradio.cli import main

as_today_and_as_released = pytest.mark.parametrize(
    "examples", [EXAMPLES, RELEASED], ids=["today", "released"]
)


@as_today_and_as_released
def test_firmware_gate(tmp_path, examples):
    project = copy_of("firmware_gate", tmp_path, examples)
    runs = run_readme(project)
    assert [run.returncode for run in runs] == [0, 0, 1, 1], runs
    assert re.search(
        r"Worse than the baseline: rx.usable_sensitivity .* worse by [12]\.\d\d dB", runs[2].stdout
    )
    assert runs[3].stdout.startswith("### REGRESSION")
    case = next(ElementTree.parse(project / "junit.xml").iter("testcase"))
    properties = {p.get("name"): p.get("value") for p in case.iter("property")}
    assert float(properties["fm_upper"]) == pytest.approx(-109.49, abs=0.005)
    assert float(properties["fm_value"]) < -118


@as_today_and_as_released
def test_custom_tests(tmp_path, examples):
    tests, script = run_readme(copy_of("custom_tests", tmp_path, examples))
    assert (tests.returncode, script.returncode) == (0, 0), (tests, script)
    assert "4 passed" in tests.stdout
    assert script.stdout.endswith(": pass\n")


@as_today_and_as_released
def test_end_of_line(tmp_path, examples):
    project = copy_of("end_of_line", tmp_path, examples)
    scans = re.findall(
        r"^\| `(HT\d+)` \| (\w+) \|", (project / "README.md").read_text("utf-8"), re.M
    )
    runs = run_readme(project, "".join(f"{serial}\n" for serial, _ in scans))
    assert not any(run.stderr for run in runs)
    # The shift ends with a unit that failed.
    assert [run.returncode for run in runs] == [0, 1, 0, 0, 0]
    signs = re.findall(r"([A-Z]+): (?:golden unit )?(HT\d+)", runs[1].stdout)
    assert [(serial, sign) for sign, serial in signs] == scans
    assert "First-pass yield: 33.3 % (1 of 3)" in runs[2].stdout
    assert "Final yield: 66.7 % (2 of 3)" in runs[2].stdout
    files = ("fm-records/*.json", "fm-records/*.html", "openhtf/*", "mes-outbox/*", "results.csv")
    assert [len(list(project.glob(pattern))) for pattern in files] == [5, 5, 5, 4, 1]
    if examples == EXAMPLES:
        (path,) = project.glob("fm-records/*HT000001*.json")
        trimmed = load_record(path).measurements[0].adjustment
        assert (trimmed.trim, trimmed.as_found != trimmed.as_left) == ("frequency", True)


def test_init_writes_a_project_that_runs_and_overwrites_nothing(pytester, run):
    assert main(["init"]) == 0
    ran = run(bench=None)
    assert (ran.verdict, ran.record["simulated"], len(ran.measurements)) == ("pass", True, 5)
    (pytester.path / "bench.toml").write_text("mine")
    assert main(["init"]) == 2
    assert (pytester.path / "bench.toml").read_text() == "mine"
