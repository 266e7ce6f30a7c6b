import hashlib
import json
from importlib.resources import files

import jsonschema
import pytest
from support.breadth import slow
from support.processes import serving

from pytest_fmradio.results.store import json_schema

FIVE = "sensitivity or audio_response or carrier_power or modulation_limiting"

FROM_THE_MANUAL = '''
import pytest

@pytest.mark.fm_limit("rx.usable_sensitivity")       # the limit comes from each selected standard
def test_usable_sensitivity(receiver, limit):
    """Level at the antenna port for 12 dB SINAD."""
    limit.check(receiver.usable_sensitivity())


@pytest.mark.fm_limit("sinad_at_1uv", min="20 dB")   # a limit of the user's own
def test_sinad_at_one_microvolt(generators, audio_analyzer, limit):
    generators.wanted.on("1 uV emf")                 # on channel, normal modulation
    limit.check(audio_analyzer.sinad())


def test_deviation_with_no_audio(radio, deviation_meter):
    with radio.keyed():
        assert deviation_meter.peak().value < 100    # Hz
'''


def test_three_styles_of_test(pytester, run):
    pytester.makepyfile(test_mine=FROM_THE_MANUAL)
    ran = run("-v", "--fm-standard=eia", "--fm-band=vhf", channel=None)
    ran.result.assert_outcomes(passed=3)
    ran.result.stdout.fnmatch_lines(["test_mine.py::test_usable_sensitivity[[]vhf-eia] PASSED*"])
    # 1.5 µV EMF in 50 ohm.
    assert ran.measurement("rx.usable_sensitivity")["upper"] == pytest.approx(-109.49, abs=0.005)


@slow
def test_over_real_sockets_only_the_bench_file_changes(suite, tmp_path):
    here = suite("--fm-plan=quick")
    with serving(tmp_path / "served.toml") as served:
        there = suite("--fm-plan=quick", bench=served)
    assert (there.verdict, there.record["simulated"]) == ("pass", True)
    assert all("127.0.0.1" in entry["address"] for entry in there.record["instruments"])
    for ours, theirs in zip(here.measurements, there.measurements, strict=True):
        assert ours["margin"] == pytest.approx(theirs["margin"], abs=2 * ours["uncertainty"] + 1)


@pytest.mark.parametrize(
    ("unit", "failed", "limit"),
    [
        ("deaf", {"rx.usable_sensitivity", "rx.quieting_sensitivity"}, "max -109.49 dBm"),
        ("overdeviating", {"tx.modulation_limiting"}, "max 5000 Hz"),
    ],
)
def test_a_bad_radio_gets_a_message_to_act_on(suite, unit, failed, limit):
    ran = suite("-k", FIVE, bench=f"sim:{unit}")
    assert (ran.exit_code, ran.verdict, ran.with_outcome("fail")) == (1, "fail", failed)
    ran.result.stdout.fnmatch_lines(
        [f"* on vhf is *; limit {limit}, margin -*", "Clause: Pinheiro 1972, table *"]
    )
    assert "Traceback" not in ran.output
    assert "Verdict: FAIL (SIMULATED)" in ran.output


def test_the_record_meets_its_schema_and_names_what_made_it(suite, bench_file):
    bench = bench_file()
    ran = suite("-k", FIVE, "--fm-serial=A123", "--fm-firmware=1.4.2", bench=bench)
    published = files("pytest_fmradio.results").joinpath("record.schema.json").read_text("utf-8")
    assert json.loads(published) == json.loads(json_schema())
    jsonschema.validate(ran.record, json.loads(published))
    assert ran.record.items() >= {"schema": 1, "serial": "A123", "firmware": "1.4.2"}.items()
    digest = hashlib.sha256(bench.read_bytes()).hexdigest()
    assert {"path": str(bench), "sha256": digest} in ran.record["inputs"]
    assert "SMB100A" in ran.record["instruments"][0]["identity"]
    assert "python" in ran.record["versions"]


def test_the_seed_alone_decides_the_values(suite):
    def values(seed):
        return [m["value"] for m in suite("-k", "sensitivity", f"--fm-seed={seed}").measurements]

    assert values(7) == values(7) != values(8)


def test_the_quick_plan_skips_duty_cycles_and_says_so(suite):
    full, quick = (
        suite("-k", "carrier_power", "--fm-standard=eia", f"--fm-plan={plan}")
        for plan in ("full", "quick")
    )
    # Eight hours of 1 min on and 4 off, then three periods of 5 on and 15 off.
    # One key-down of 5 min is tried first.
    assert full.measurements[0]["bench_seconds"] == pytest.approx(9 * 3600 + 300, rel=0.01)
    assert quick.measurements[0]["bench_seconds"] < 2
    assert quick.record["plan"] == "quick"
    assert quick.measurements[0]["partial"] == "no duty cycle"


def test_no_case_is_made_where_a_standard_has_no_limit(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.mark.fm_limit("tx.hum_and_noise")
        def test_hum(limit): limit.check(50, "dB")
        def test_other(channel): assert channel.band == "vhf"
    """)
    run("--fm-standard=eia").result.assert_outcomes(passed=1)


def test_ini_paths_start_at_the_ini_file(pytester, run, bench_file, monkeypatch):
    (pytester.path / "bench.toml").write_bytes(bench_file().read_bytes())
    pytester.makeini(
        "[pytest]\nfm_bench = bench.toml\nfm_band = hf\n  uhf\nfm_records = fm-records"
    )
    pytester.makepyfile(**{"sub/test_it": "def test_it(channel): assert channel.band != 'vhf'"})
    monkeypatch.chdir(pytester.path / "sub")
    ran = run(bench=None)
    assert (ran.verdict, ran.record["channels"]) == ("pass", ["hf", "uhf"])


def test_a_folder_with_an_at_sign_in_its_name(pytester, suite, monkeypatch):
    folder = pytester.mkdir("job@2")
    (folder / "unit.toml").write_text('extends = "deaf"')
    monkeypatch.chdir(folder)
    ran = suite("-k", "usable_sens", "--fm-records=../fm-records", bench="sim:unit.toml@hp-8920")
    assert (ran.verdict, "8920" in ran.record["bench"]) == ("fail", True)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--fm-standard=eai", "'eai' is neither"),
        ("--fm-band=shf", "'shf' is not a band"),
        ("--fm-channel=vfh", "has no channel 'vfh'"),
        ("--fm-plan=fast", "'fast' is not full or quick"),
        ("--fm-radio=missing.toml", "missing.toml: cannot be read"),
        ("--fm-seed=x", "not a whole number"),
    ],
)
def test_a_wrong_option_is_a_usage_error(suite, option, message):
    ran = suite(option)
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert message in ran.output
    assert "Traceback" not in ran.output
