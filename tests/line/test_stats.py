import json
import os
import re
import shutil
import time

import pytest

from pytest_fmradio.line import sources
from pytest_fmradio.line.database import stamps


@pytest.fixture(params=["files", "index"])
def stats(fmradio, request, monkeypatch):
    if request.param == "index":
        monkeypatch.setattr(sources, "WORTH_AN_INDEX", 1)

    def stats(*places):
        code, output, errors = fmradio("stats", "--json", *(places or ["records"]))
        assert code == 0, errors
        return json.loads(output)

    return stats


def test_yield_takes_each_units_first_and_last_decided_attempt(record, stats):
    histories = {
        "good": ["pass"],
        "repaired": ["fail", "fail", "pass"],
        "scrapped": ["fail"],
        "cable came loose": ["error", "aborted", "pass"],
        "broke later": ["pass", "fail"],
        "never finished": ["incomplete"],
    }
    for serial, verdicts in histories.items():
        for number, verdict in enumerate(verdicts):
            record(serial, verdict, folder=f"records/{number}", station=f"line-{number}")
    record("golden", golden=True)
    record(None, "fail")
    real = stats()["real"]
    assert (real["units"], real["first_pass"], real["final_pass"], real["retested"]) == (5, 3, 3, 2)
    assert (real["undecided_units"], real["golden"], real["no_serial"]) == (1, 1, 1)
    assert real["first_pass_yield"] == 0.6
    assert {name: it["units"] for name, it in real["stations"].items()} == {
        "line-0": 4,
        "line-2": 1,
    }
    assert real["pareto"] == [{"cause": "tx.carrier_power", "units": 4}]


def test_simulated_records_are_kept_apart(record, stats, fmradio):
    record("A1", "fail")
    record("A1", "pass", simulated=True)
    found = stats()
    assert (found["real"]["final_pass"], found["simulated"]["final_pass"]) == (0, 1)
    real, simulated = fmradio("stats", "records")[1].split("SIMULATED")
    assert "Final yield: 0.0 % (0 of 1)" in real
    assert "Final yield: 100.0 % (1 of 1)" in simulated


def test_one_serial_on_two_models_is_two_units(record, stats):
    record("1", "fail", model="HT-100")
    record("1", "pass", model="HT-200")
    assert stats()["real"]["final_yield"] == 0.5


@pytest.mark.parametrize("name", ["000.json", "zzz.json"])
def test_copies_count_once_and_the_finished_one_wins(record, stats, tmp_path, name):
    path = record()
    early = json.loads(path.read_text()) | {"verdict": "aborted", "finished": None}
    path.with_name(name).write_text(json.dumps(early))
    shutil.copytree(path.parent, tmp_path / "backup")
    real = stats("records", "backup", "records")["real"]
    assert (real["records"], real["copies"], real["first_pass"]) == (4, 3, 1)
    assert real["capability"][0]["n"] == 1


def test_damaged_files_are_named_and_the_rest_count(record, stats):
    good = record()
    damage = {"cut": good.read_bytes()[:90], "empty": b"", "zeros": bytes(512), "list": b"[]"}
    for name, data in damage.items():
        good.with_stem(name).write_bytes(data)
    resaved = record("A2")
    resaved.write_text(resaved.read_text(), "utf-16")
    found = stats()
    assert found["real"]["units"] == 2
    assert len(found["damaged"]) == 4
    assert all(f"{name}.json" in "".join(found["damaged"]) for name in damage)


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_linked_folders_are_followed_once(record, stats, tmp_path):
    record("A1")
    share = record("A2", folder="share").parent
    (tmp_path / "records" / "line-2").symlink_to(share)
    (share / "up").symlink_to(tmp_path / "records")
    assert stats()["real"]["records"] == 2


def test_cpk_rests_on_first_attempts_and_never_on_bounds(record, result, stats):
    for value in (4.8, 5.0, 5.2):
        record(f"{value}", results=[result(value)])
    record("5.0", results=[result(6.9)])
    record("bound", results=[result(4.0, bound="at least")])
    record("golden", results=[result(6.9)], golden=True)
    record("broken bench", "error", results=[result(0.1)])
    (series,) = stats()["real"]["capability"]
    assert (series["n"], series["left_out"]) == (3, 1)
    assert series["cpk"] == pytest.approx((5.0 - 4.0) / (3 * 0.2))


def test_a_curve_is_rated_by_its_margin(record, result, stats):
    for value, margin in ((4.5, 0.5), (6.0, 1.0), (5.5, 1.5)):
        record(f"{value}", results=[result(value, margin=margin, where="1 kHz")])
    assert stats()["real"]["capability"][0]["cpk"] == pytest.approx(1.0 / (3 * 0.5))


def test_changed_limits_and_no_spread_are_said(record, result, fmradio):
    for serial, upper in enumerate((7.0, 7.0, 6.0)):
        record(f"{serial}", results=[result(5.1, upper=upper)])
    line = fmradio("stats", "records")[1].strip().splitlines()[-1]
    assert "6.00 W - few values; no spread; limits varied" in " ".join(line.split())


def test_the_page_keeps_names_as_text(record, result, fmradio, tmp_path):
    for number, station in enumerate(("<b>", "$\\x$", "_线", "\x1b[2J")):
        odd = result(3.0 + number / 10, quantity="$\\frac<i>$", unit="$^$")
        record("<b>" + station, "fail", [odd], station=station, started=None)
    code, output, _ = fmradio("stats", "records", "-o", "stats.html")
    page = (tmp_path / "stats.html").read_text("utf-8")
    assert code == 0
    assert page.count("data:image/png") == 2
    assert "&lt;b&gt;" in page
    assert not any(mark in page for mark in ("<b>", "<i>"))
    assert "\x1b" not in output


def test_nothing_to_count_is_an_error(fmradio, tmp_path):
    assert "no such file or folder" in fmradio("stats", "missing")[2]
    assert "holds no records" in fmradio("stats", ".")[2]
    (tmp_path / "bad.json").write_text("{")
    assert fmradio("stats", ".")[0] == 2


@pytest.mark.parametrize("stamped", ["here", "by a helper", "by a helper that cannot start"])
def test_the_index_follows_the_folder(record, stats, monkeypatch, stamped):
    if stamped != "here":
        monkeypatch.setattr(stamps, "WORTH_A_PROCESS", 1)
    if stamped == "by a helper":
        monkeypatch.setattr(stamps, "stamp", None)
    elif stamped != "here":
        monkeypatch.setattr("sys.executable", "missing")
    changed, gone, broken = record("A1"), record("A2"), record("A3")
    assert stats()["real"]["first_pass"] == 3
    changed.write_text(changed.read_text().replace('"verdict": "pass"', '"verdict": "error"'))
    gone.unlink()
    broken.write_text("{")
    record("A4", "fail")
    found = stats()
    assert (found["real"]["units"], found["real"]["first_pass"], len(found["damaged"])) == (1, 0, 1)


def test_serials_that_differ_in_case_are_one_unit(record, stats):
    record("ht1", "fail")
    record("HT1")
    assert (stats()["real"]["units"], stats()["real"]["first_pass"]) == (1, 0)


def test_parameters_are_never_pooled(record, result, stats, fmradio):
    for serial, more in (("A1", 0.0), ("A2", 0.2)):
        low, high = ({"parameters": {"volts": volts}} for volts in ("6.0", "8.4"))
        record(serial, results=[result(4.2 + more, **low), result(6.6 + more, **high)])
    means = {one["parameters"]["volts"]: one["mean"] for one in stats()["real"]["capability"]}
    assert means == pytest.approx({"6.0": 4.3, "8.4": 6.7})
    assert "Carrier power [vhf, volts=6.0]" in fmradio("stats", "records")[1]


def test_a_pass_at_one_parameter_clears_no_failure_at_another(record, result, stats):
    record("A1", "fail", [result(3.0, parameters={"volts": "6.0"})])
    record("A1", "pass", [result(5.0, parameters={"volts": "8.4"})])
    assert stats()["real"]["final_pass"] == 0


def test_a_recorded_value_has_a_mean_and_no_cpk(record, result, stats):
    for value in (1.0, 2.0):
        drain = result(value, quantity="drain", lower=None, upper=None, outcome="recorded")
        record(f"{value}", results=[result(), drain], tests=[])
    (drain,) = (one for one in stats()["real"]["capability"] if one["quantity"] == "drain")
    assert (drain["mean"], drain["cpk"], drain["failures"]) == (1.5, None, 0)


@pytest.fixture
def two_days(record):
    """The line is eight hours ahead of UTC."""
    if not hasattr(time, "tzset"):
        pytest.skip("the time zone cannot be set")
    for serial, verdict, when, operator, firmware in (
        ("A1", "fail", "02T06:00", "ana", "1.9"),
        ("A2", "pass", "02T13:59", "ana", "1.9"),
        ("A3", "pass", "02T22:00", "bo", "1.10"),
        ("A4", "fail", "03T05:59", "bo", "1.10"),
        ("A1", "pass", "03T07:00", "cy", "1.10"),
        ("A5", "pass", "03T23:59", None, None),
    ):
        record(
            serial, verdict, started=f"2026-03-{when}+08:00", operator=operator, firmware=firmware
        )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "LINE-8")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("options", "units_and_first_passes"),
    [
        ("--by operator", {"ana": (2, 1), "bo": (2, 1), "not recorded": (1, 1)}),
        ("--by firmware", {"1.9": (2, 1), "1.10": (2, 1), "not recorded": (1, 1)}),
        ("--by station", {"line-1": (5, 3)}),
        ("--by day", {"2026-03-02": (3, 2), "2026-03-03": (2, 1)}),
        ("--by shift", {"06:00 to 14:00": (2, 1), "22:00 to 06:00": (3, 2)}),
        ("--by shift --shifts 19:00,7:00", {"07:00 to 19:00": (1, 1), "19:00 to 07:00": (4, 2)}),
        (
            "--by day --by shift --since 2026-03-02T14:00",
            {"2026-03-02, 22:00 to 06:00": (2, 1), "2026-03-03, 22:00 to 06:00": (1, 1)},
        ),
        ("--by day --until 2026-03-02", {"2026-03-02": (3, 2)}),
        # The retest of A1 is no first pass of that day.
        ("--by day --since 2026-03-03", {"2026-03-03": (2, 1)}),
    ],
)
def test_yield_by_group_and_period(two_days, fmradio, options, units_and_first_passes):
    real = json.loads(fmradio("stats", "records", "--json", *options.split())[1])["real"]
    found = [(name, (it["units"], it["first_pass"])) for name, it in real["groups"].items()]
    assert found == list(units_and_first_passes.items())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--since 3/2/26", "Write it like 2026-03-02"),
        ("--since 2026-03-05 --until 2026-03-01", "Swap them"),
        ("--since 2030-01-01", "No record is from that period"),
        ("--shifts early", "Write it like 06:00"),
    ],
)
def test_a_wrong_period_is_explained(record, fmradio, options, message):
    record()
    code, _, errors = fmradio("stats", "records", *options.split())
    assert (code, message in errors) == (2, True)


def test_failed_units_and_a_low_cpk_stand_out(two_days, fmradio, tmp_path):
    output = fmradio("stats", "records", "-o", "stats.html")[1]
    assert "HT, 2026-03-02 to 2026-03-03" in output.splitlines()[0]
    assert ("LOW Cpk" in output, "tx.carrier_power" in output) == (True, False)
    # Three of 5 W and two of 3 W: a mean of 4.2 W, and a deviation of 1.095 W.
    marked = re.findall(r'alarming">(.*?)<', (tmp_path / "stats.html").read_text("utf-8"))
    assert marked == ["A4", "2", "0.06"]
