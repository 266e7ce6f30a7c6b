"""`--fm-resume`. A kill is the record as it stood on disk at that moment."""

import json
import shutil
from xml.etree import ElementTree

import pytest
from support.breadth import slow

from pytest_fmradio import load_record
from pytest_fmradio.bench.port.environment import Chamber
from pytest_fmradio.errors import BenchError
from pytest_fmradio.line.history import History

TOOLS = """
from pathlib import Path
import pytest
from pytest_fmradio.errors import BenchError

def first():
    return not Path("resumed").exists()

def snapshot():
    if first():
        (record,) = Path("fm-records").glob("*.json")
        Path("killed").write_bytes(record.read_bytes())

def interrupt():
    if first():
        raise KeyboardInterrupt

@pytest.fixture
def killed_after():
    yield
    snapshot()

@pytest.fixture
def broken_after():
    yield
    if first():
        raise BenchError("the meter is gone")
"""
THREE = """
def test_one(limit):
    assert first()
    limit.check({}, "V", name="one", min="1 V")

def test_two(limit):
    limit.check(3 if first() else 4, "V", name="two", min="1 V")
    interrupt()

def test_three(limit):
    limit.check({}, "V", name="three", min="1 V")
"""


@pytest.fixture
def sittings(pytester, run):
    class Sittings:
        def begin(self, source, *args, **keys):
            pytester.makepyfile(test_it=TOOLS + source)
            ran = run(*args, **keys)
            self.take_up()
            return ran

        def take_up(self):
            self.path = max((pytester.path / "fm-records").glob("*.json"))
            if (killed := pytester.path / "killed").exists():
                killed.replace(self.path)
            (pytester.path / "resumed").touch()

        def resume(self, *args, **keys):
            ran = run(f"--fm-resume={self.path}", *args, **keys)
            assert ran.records == []
            ran.records = [json.loads(self.path.read_text("utf-8"))]
            return ran

        def refusal(self, *args, **keys):
            before = self.path.read_bytes()
            ran = self.resume(*args, **keys)
            assert (ran.exit_code, self.path.read_bytes()) == (4, before), ran.output
            return ran.output

    return Sittings()


def test_finished_tests_are_kept_and_the_line_counts_one_attempt(sittings, pytester):
    began = sittings.begin(THREE.format(2, 5), "--fm-serial=A1", "--fm-operator=day")
    with History(sittings.path.parent) as history:
        assert [it.verdict for it in history.attempts("A1", simulated=True)] == ["aborted"]
        ran = sittings.resume("--fm-serial=A1", "--fm-operator=night", "--alluredir=allure")
        assert [it.verdict for it in history.attempts("A1", simulated=True)] == ["pass"]
    assert (ran.exit_code, [m["value"] for m in ran.measurements]) == (0, [2, 4, 5])
    ran.result.assert_outcomes(passed=3)
    assert (ran.record["started"], ran.record["progress"]) == (began.record["started"], None)
    assert [
        (it["operator"], len(it["tests"]), len(it["cut_short"])) for it in ran.record["sittings"]
    ] == [("day", 1, 1), ("night", 2, 0)]
    assert "Sitting 2 of this resumed run" in ran.output
    pages = pytester.path.glob("allure/*-result.json")
    assert [json.loads(page.read_text("utf-8"))["status"] for page in pages] == ["passed"] * 3


def test_a_kept_failure_fails_pytest_and_junit(sittings, pytester):
    sittings.begin(THREE.format(0, 5))
    ran = sittings.resume("--junitxml=junit.xml")
    assert (ran.verdict, ran.exit_code, ran.record["errors"]) == ("fail", 1, [])
    cases = ElementTree.parse(pytester.path / "junit.xml").findall(".//testcase[failure]")
    assert [case.get("name").partition("[")[0] for case in cases] == ["test_one"]
    assert cases[0].find(".//property[@name='fm_value']").get("value") == "0.0"


@pytest.mark.parametrize(
    ("fixture", "body"),
    [
        ("", "try: limit.check(volts, 'V', min='1 V')\n    finally: snapshot()"),
        ("", "try: limit.check(volts, 'V', min='1 V')\n    finally: interrupt()"),
        ("", "with limit.sweep(min='1 V') as s: s.add(1, volts, 'V'); snapshot()"),
        ("", "try: assert volts\n    finally: interrupt()"),
        ("killed_after", "assert volts"),
        ("broken_after", "assert volts"),
    ],
)
def test_a_failure_in_a_test_that_is_then_cut_short_stays(sittings, fixture, body):
    sittings.begin(f"def test_it(limit, {fixture}):\n    volts = 0 if first() else 2\n    {body}")
    ran = sittings.resume()
    assert (ran.verdict, ran.exit_code) == ("fail", 1), ran.output
    assert [m["value"] for m in ran.measurements] == [0] * ("limit" in body)


def test_a_pass_whose_teardown_broke_is_run_again_with_a_caution(sittings):
    began = sittings.begin("def test_it(limit, broken_after): limit.check(2, 'V', min='1 V')")
    ran = sittings.resume()
    assert (began.verdict, ran.verdict, len(ran.measurements)) == ("error", "pass", 1)
    assert "ended in an error" in ran.record["cautions"][-1]


def test_a_run_killed_after_its_last_test_needs_only_its_verdict(sittings):
    sittings.begin("def test_it(limit): limit.check(2, 'V', min='1 V')\ndef test_z(): snapshot()")
    ran = sittings.resume()
    assert (ran.verdict, ran.exit_code) == ("pass", 0)
    assert ran.record["instruments"]


def test_the_failure_of_a_test_that_is_no_radio_test_stays(sittings):
    sittings.begin("def test_build(): assert not first()\n" + THREE.format(2, 5))
    ran = sittings.resume()
    assert (ran.verdict, ran.exit_code) == ("error", 1)


def test_there_is_no_second_chance(sittings, pytester):
    sittings.begin(THREE.format(2, 0))
    original, copy = sittings.path, shutil.copy(sittings.path, pytester.path / "copy.json")
    sittings.path = copy
    assert "is a copy of" in sittings.refusal()
    sittings.path = original
    assert sittings.resume().verdict == "fail"
    assert "nothing to resume" in sittings.refusal()
    shutil.copy(copy, original)
    assert "is an older copy" in sittings.refusal()


def test_another_run_is_refused_with_all_that_differs(sittings, bench_file, pytester):
    bench = bench_file()
    sittings.begin(THREE.format(2, 5), "--fm-serial=A1", bench=bench)
    bench.write_text(bench.read_text("utf-8") + "# edited\n", "utf-8")
    pytester.makepyfile(test_it=TOOLS + THREE.format(1, 5))
    options = "--fm-serial=A2 --fm-firmware=2 --fm-plan=quick --fm-go-no-go --fm-full-sweep"
    said = sittings.refusal(
        *options.split(), "--fm-decision=guard-band", "-k", "not three", bench=bench
    )
    for words in (
        "--fm-serial was 'A1', and is now 'A2'",
        *(f"{option.partition('=')[0]} was" for option in options.split()),
        "--fm-decision was 'simple'",
        "bench.toml has changed",
        "test_it.py has changed",
        "no longer has test_it.py::test_three",
    ):
        assert words in said


def test_other_instruments_or_another_calibration_are_refused(sittings, bench_file):
    bench = bench_file()
    record = sittings.begin(THREE.format(2, 5), bench=bench).record
    record["instruments"][0]["identity"] = "Another,one"
    record["calibration"] = {"state": "valid", "file": "old.json", "date": "2026-01-05"}
    record["inputs"].append({"path": "old.json", "sha256": "0" * 64})
    sittings.path.write_text(json.dumps(record), "utf-8")
    said = sittings.refusal(bench=bench)
    assert f"the instrument {record['instruments'][0]['name']} was 'Another,one'" in said
    assert "the calibration was that of 2026-01-05" in said


def test_a_regression_in_a_test_that_is_cut_short_stays(sittings, run, pytester):
    source = """
def test_it(limit):
    limit.check(2 if first() else 5, "W", name="power", min="1 W")
    snapshot()
"""
    gate = "--fm-baseline=base", "--fm-tolerance=power=1 W"
    pytester.makepyfile(test_it=TOOLS + source)
    (pytester.path / "resumed").touch()
    run("--fm-records=base")
    (pytester.path / "resumed").unlink()
    sittings.begin(source, *gate)
    assert "--fm-baseline was" in sittings.refusal()
    ran = sittings.resume(*gate)
    assert ran.record["reason"] == "the radio is worse than the baseline", ran.output


@pytest.mark.parametrize(("where", "why"), [(0, "did not finish"), (1, "has lost the trims")])
def test_results_never_straddle_a_change_of_trim(sittings, where, why):
    source = f"""
def test_trim(alignment): {where} or interrupt()
def test_after(radio): interrupt()
"""
    sittings.begin(source, "--fm-align", bench="sim:mistuned@line", channel="vhf-low")
    assert why in sittings.refusal("--fm-align", bench="sim:mistuned@line", channel="vhf-low")


def test_xdist_and_a_record_with_no_progress_are_refused(sittings):
    record = sittings.begin(THREE.format(2, 5)).record
    assert "Drop -n" in sittings.refusal("-n", "2")
    sittings.path.write_text(json.dumps(record | {"progress": None}), "utf-8")
    assert "cannot be resumed" in sittings.refusal()


@pytest.mark.parametrize(
    ("test", "unit", "verdict"),
    [
        ("frequency_stability", "drifting", "fail"),
        ("extreme_power", "good", "pass"),
        ("extreme_sensitivity", "good", "pass"),
    ],
)
@slow
def test_a_finished_temperature_is_not_visited_again(
    sittings, suite, monkeypatch, test, unit, verdict
):
    visited, go_to = [], Chamber.go_to

    def watched(chamber, celsius):
        visited.append(celsius)
        if celsius > 25 and visited.count(celsius) == 1:
            raise BenchError("the door is open")
        go_to(chamber, celsius)

    monkeypatch.setattr(Chamber, "go_to", watched)
    options = "--fm-standard=etsi-300-086", "-k", test
    where = {"bench": f"sim:{unit}"}
    assert suite(*options, **where).verdict == "error"
    sittings.take_up()
    *_, cold, hot = before = list(visited)
    ran = sittings.resume("--pyargs", "pytest_fmradio.suite", *options, **where)
    assert visited[len(before) :] in ([hot], [hot, 25]), ran.output
    (resumed,) = load_record(sittings.path).measurements
    assert f"{cold:g} °C" in resumed.notes[-1]
    unbroken = suite(*options, **where)
    assert ran.verdict == unbroken.verdict == verdict
    assert resumed.value == pytest.approx(
        unbroken.measurements[0]["value"], abs=resumed.uncertainty
    )
    assert len(resumed.plot.x) == len(unbroken.measurements[0]["plot"]["x"])


def test_a_station_does_not_resume(sittings, pytester):
    sittings.begin(THREE.format(2, 5))
    pytester.makeconftest(
        "def pytest_addoption(pluginmanager): pluginmanager.register(object(), 'fmradio-station')"
    )
    assert "A station tests each unit from the start" in sittings.refusal()
