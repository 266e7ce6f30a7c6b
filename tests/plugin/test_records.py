"""Saving, the hook, pytest-xdist and the baseline."""

import errno
import json

import pytest
from support.breadth import slow
from support.processes import serving

from pytest_fmradio.cli import main
from pytest_fmradio.runs import sheet

QUICK = ("-k", "usable_sensitivity or carrier_power", "--fm-plan=quick")


def test_a_folder_that_cannot_be_written_is_found_before_testing(pytester, suite):
    (pytester.path / "file").touch()
    ran = suite("--fm-records=file/records")
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert "records cannot be saved there" in ran.output


def test_so_is_a_full_disk(suite, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: type("Usage", (), {"free": 1000}))
    assert "the disk is almost full" in suite().output


@pytest.mark.parametrize("saves", [1, 3])
def test_a_disk_that_fills_during_the_run_is_never_a_pass(suite, monkeypatch, saves):
    save, left = sheet.save_record, iter(range(saves))

    def filling(record, path):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        save(record, path)

    monkeypatch.setattr(sheet, "save_record", filling)
    ran = suite(*QUICK)
    assert (ran.exit_code, ran.verdict) == (1, "aborted")
    assert "Verdict: ERROR" in ran.output


def test_sudden_death_loses_only_the_test_under_way(pytester, run):
    pytester.makepyfile("""
        import os
        from pytest_fmradio.suite.test_receiver import test_usable_sensitivity
        def test_power_cut(generators): os._exit(0)
    """)
    ran = run(process=True)
    assert (ran.verdict, len(ran.measurements)) == ("aborted", 1)


def test_the_hook_gets_the_finished_record_and_its_failure_is_no_pass(pytester, run):
    pytester.makepyfile("def test_it(radio): pass")
    pytester.makeconftest("""
        def pytest_fmradio_record(record, path):
            raise ConnectionError(f"MES is down: {record.verdict} {path.exists()}")
    """)
    ran = run()
    assert (ran.verdict, ran.exit_code) == ("error", 1)
    assert "MES is down: pass True" in ran.record["reason"]


@pytest.mark.parametrize("serial", ["../x", "=1+1", "<b>", "CON", "Nº 7", "a\\b:c=d #e"])
def test_a_serial_stays_text(pytester, suite, serial):
    ran = suite("-k", "fm_tx and distortion", f"--fm-serial={serial}", "--alluredir=r")
    assert ran.record["serial"] == serial
    (path,) = pytester.path.glob("fm-records/*")
    assert path.name[0].isdigit()
    lines = (pytester.path / "r/environment.properties").read_bytes().splitlines()
    assert [line[7:].decode("unicode-escape") for line in lines if line.startswith(b"Serial=")] == [
        serial
    ]
    (of_the_run,) = (json.loads(p.read_bytes()) for p in pytester.path.glob("r/*-globals.json"))
    assert all(serial in attachment["name"] for attachment in of_the_run["attachments"])


def test_a_limit_that_no_test_checks_is_named(pytester, suite):
    pytester.makefile(
        ".toml", ours='extends = "eia"\n[[limits]]\nquantity = "boot_time"\nmax = "2 s"'
    )
    ran = suite(*QUICK, "--fm-standard=ours.toml")
    assert "No test of this run checks boot_time of ours.toml on vhf." in ran.record["notes"]


def test_a_tests_own_limit_cannot_loosen_the_standards(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.mark.fm_limit("rx.usable_sensitivity", max="-90 dBm")
        def test_it(receiver, limit): limit.check(receiver.usable_sensitivity())
    """)
    assert run(bench="sim:deaf").verdict == "fail"


def test_two_workers_give_one_record_with_the_same_values(suite):
    def values(ran):
        return {m["test"]: (m["value"], m["uncertainty"]) for m in ran.measurements}

    some = "sensitivity or carrier_power or limiting or stability"
    serial, parallel = (
        suite("--fm-seed=5", "--fm-band=vhf,uhf", "-k", some, *n, channel=None)
        for n in ((), ("-n2",))
    )
    assert (parallel.verdict, parallel.exit_code) == ("pass", 0)
    assert values(parallel) == values(serial)
    assert parallel.record["instruments"] == serial.record["instruments"]


@slow
def test_a_bench_and_a_unit_for_each_worker(suite, tmp_path):
    with (
        serving(tmp_path / "a.toml") as good,
        serving(tmp_path / "b.toml", "--bench=sim:deaf") as deaf,
    ):
        too_many = suite(*QUICK, "-n2", bench=good)
        ran = suite(
            *QUICK,
            "-n2",
            f"--fm-bench={deaf}",
            "--fm-serial=A",
            "--fm-serial=B",
            bench=good,
        )
    assert too_many.exit_code == pytest.ExitCode.USAGE_ERROR
    assert "cannot share one real bench" in too_many.output
    assert {r["serial"]: (r["verdict"], len(r["measurements"])) for r in ran.records} == {
        "A": ("pass", 2),
        "B": ("fail", 2),
    }
    assert ran.exit_code == 1


def test_a_usage_error_or_a_crash_in_a_worker_is_no_pass(pytester, run):
    pytester.makepyfile("import os\ndef test_a(radio): pass\ndef test_b(radio): os._exit(0)")
    crashed = run("-n1")
    assert (crashed.exit_code, crashed.verdict) == (1, "error")
    no_bench = run("-n1", bench=None)
    assert no_bench.exit_code != 0
    assert "--fm-bench" in no_bench.output


@pytest.fixture
def baseline(pytester, suite):
    suite(*QUICK, "--fm-records=baseline")
    return "--fm-baseline=baseline"


@pytest.mark.parametrize(
    ("changes", "options", "code"),
    [
        ("", (), 0),
        ('receiver.noise_figure = "9 dB"', (), 1),
        ('receiver.noise_figure = "9 dB"', ("--fm-tolerance=rx.usable_sensitivity=3dB",), 0),
        ('receiver.noise_figure = "4 dB"', (), 0),
        ('transmitter.power = "5 W"', (), 0),
        ('transmitter.power = "4.53 W"', ("--fm-tolerance=tx.carrier_power=1%",), 1),
    ],
)
@slow
def test_the_gate_knows_each_quantitys_good_direction(
    suite, baseline, unit_file, changes, options, code
):
    ran = suite(*QUICK, baseline, "--fm-seed=1", *options, bench=unit_file(changes))
    assert (ran.exit_code, ran.with_outcome("fail")) == (code, set())
    assert main(["compare", "baseline", "fm-records", *options]) == code


def test_a_response_that_droops_inside_its_mask_is_a_regression(suite, unit_file):
    suite("-k", "fm_rx and audio_response", "--fm-records=baseline")
    ran = suite(
        "-k",
        "fm_rx and audio_response",
        "--fm-baseline=baseline",
        bench=unit_file('receiver.audio_high_pass = "310 Hz"'),
    )
    assert (ran.verdict, ran.with_outcome("fail")) == ("fail", set())


def test_compare_reports_what_is_missing_and_a_changed_bench(suite, baseline, bench_file, capsys):
    ran = suite("-k", "usable_sens", baseline, bench=bench_file('name = "other"'))
    assert "missing now: tx.carrier_power" in ran.output
    assert (ran.verdict, ran.exit_code) == ("incomplete", 1)
    capsys.readouterr()
    assert main(["compare", "baseline", "fm-records"]) == 1
    printed = capsys.readouterr().out
    assert "Missing now: tx.carrier_power" in printed
    assert "The bench has changed (name, file)" in printed
    assert main(["compare", "baseline", "fm-records", "--allow-missing"]) == 0


def test_a_simulated_run_clears_nothing_against_a_real_baseline(pytester, suite, baseline, capsys):
    (path,) = pytester.path.glob("baseline/*.json")
    real = json.loads(path.read_text("utf-8")) | {"simulated": False, "firmware": "<b>|@all"}
    path.write_text(json.dumps(real), "utf-8")
    assert suite(*QUICK, baseline).verdict == "error"
    capsys.readouterr()
    assert main(["compare", "baseline", "fm-records", "--markdown"]) == 2
    printed = capsys.readouterr().out
    assert "the new record is simulated and the other is real" in printed
    assert "&#60;b&#62;&#124;&#64;all" in printed
