import csv
import json

import pytest


@pytest.fixture
def rows(fmradio, tmp_path):
    def rows(*options, delimiter=","):
        assert fmradio("export", "records", "-o", "out.csv", *options)[0] == 0
        assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
        with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file, delimiter=delimiter))

    return rows


@pytest.mark.parametrize(
    "serial", ["=1+1", "+1", "-1", "@A1", " =1", "007", "1E5", "1" * 16, "3-4"]
)
def test_text_that_a_spreadsheet_would_run_or_change_is_marked(record, rows, serial):
    record(serial)
    assert rows()[0]["serial"] == f"'{serial}"


@pytest.mark.parametrize("serial", ["../x", "<b>", "CON", "Nº 7", 'a,"b"', "1234", "1.4.2"])
def test_other_text_is_unchanged(record, rows, serial):
    record(serial)
    assert rows()[0]["serial"] == serial


def test_negative_numbers_stay_numbers(record, result, rows):
    record(results=[result(-119.5, lower=None)])
    assert [rows()[0][name] for name in ("value", "lower")] == ["-119.5", ""]
    assert rows("--decimal-comma", delimiter=";")[0]["value"] == "-119,5"


def test_runs_and_tests_with_no_measurement_have_rows(record, rows):
    record("A1", "error", [])
    record("A2", "fail", [], tests=[{"id": "test_led", "status": "fail", "message": "dark"}])
    assert {(r["serial"], r["verdict"], r["reason"]) for r in rows()} == {
        ("A1", "error", ""),
        ("A2", "fail", "dark"),
    }


def test_a_damaged_file_is_named_and_exits_1(record, fmradio):
    record().with_stem("cut").write_text("{")
    code, output, errors = fmradio("export", "records")
    assert (code, len(output.splitlines())) == (1, 2)
    assert "cut.json" in errors


def test_a_record_is_never_overwritten(record, fmradio):
    path = record()
    before = path.read_bytes()
    for command in ("export", "certificate", "stats"):
        assert fmradio(command, path, "-o", path)[0] == 2
    assert path.read_bytes() == before


def test_openhtf_has_the_real_writers_forms(record, result, fmradio):
    """The expected forms are those of openhtf 1.6.3's OutputToJSON."""
    results = [result(5.2), result(8.0, lower=None), result(None, outcome="inconclusive")]
    path = record("Nº 7", "fail", results, tests=[{"id": results[0]["test"], "status": "fail"}])
    data = json.loads(fmradio("export", path, "--format", "openhtf")[1])
    assert (data["dut_id"], data["station_id"], data["outcome"]) == ("Nº 7", "line-1", "FAIL")
    assert (data["start_time_millis"], data["end_time_millis"]) == (1772431200000, 1772431230000)
    (phase,) = data["phases"]
    passed, failed, undecided = phase["measurements"].values()
    assert passed["units"] == {"name": "watt", "code": "WTT", "suffix": "W"}
    assert (passed["validators"], passed["measured_value"]) == (["4.0 <= x <= 7.0"], 5.2)
    assert (failed["validators"], failed["outcome"]) == (["x <= 7.0"], "FAIL")
    assert undecided["outcome"] == "UNSET"
    assert "measured_value" not in undecided


def test_openhtf_writes_a_file_for_each_record(record, fmradio, tmp_path):
    for verdict in ("error", "aborted", "incomplete"):
        path = record("../x", verdict, folder=f"records/{verdict}", simulated=True)
        path.rename(path.with_stem("same"))
    assert fmradio("export", "records", "--format", "openhtf", "-o", "out")[0] == 0
    written = [json.loads(path.read_text()) for path in (tmp_path / "out").iterdir()]
    assert sorted(data["outcome"] for data in written) == ["ABORTED", "ERROR", "ERROR"]
    assert all("SIMULATED" in data["metadata"]["test_name"] for data in written)
