"""The shared tour of the chamber, and the estimate of a run's time."""

import re

import pytest

from pytest_fmradio.bench.port.environment import Chamber

ETSI = "--fm-standard=etsi-300-086"
TWO_CHANNELS = "--fm-channel=vhf", "--fm-channel=uhf"


@pytest.fixture
def visited(monkeypatch):
    celsius, go_to = [], Chamber.go_to
    monkeypatch.setattr(Chamber, "go_to", lambda it, to: (celsius.append(to), go_to(it, to)))
    return celsius


def estimate_s(ran):
    (line,) = re.findall(r"^Estimated bench time[^:]*: ([^(,\n]*)", ran.output, re.M)
    return sum(int(n) * {"h": 3600, "min": 60}[u] for n, u in re.findall(r"(\d+) (h|min)", line))


def test_each_temperature_is_visited_once_for_all_tests_and_channels(suite, visited):
    chosen = "extreme_power or extreme_sensitivity or stability or carrier_power"
    ran = suite(ETSI, *TWO_CHANNELS, "-k", chosen, channel=None, bench="sim:starved-driver")
    assert (visited, len(ran.measurements)) == ([-20, 55], 8)
    assert ran.with_outcome("fail") == {"tx.extreme_power"}
    assert all(m["conditions"]["temperatures"] for m in ran.measurements[2:])
    assert estimate_s(ran) == pytest.approx(ran.record["bench_seconds"], rel=0.2)


def test_a_test_of_the_users_own_finds_ambient_and_ends_the_sharing(
    pytester, run, visited, bench_file
):
    pytester.makepyfile("""
        from pytest_fmradio.suite import test_transmitter
        test_before = test_transmitter.test_extreme_power
        def test_flash(chamber):
            assert abs(chamber.temperature().value - 25) < 1
        test_after = test_transmitter.test_frequency_stability
    """)
    ran = run(ETSI, "-p", "no:randomly", bench=bench_file(without=["setups"]))
    assert (ran.verdict, visited) == ("pass", [-20, 55, 25, -20, 55])
    assert "whatever your own tests wait for" in ran.output
    assert estimate_s(ran) == pytest.approx(ran.record["bench_seconds"], rel=0.2)


def test_one_tests_trouble_in_the_chamber_is_not_anothers(suite, unit_file, visited):
    unit = unit_file('transmitter.time_out = "30 s"')
    ran = suite(ETSI, "-k", "extreme_power or stability", bench=unit)
    assert [test["status"] for test in ran.record["tests"]] == ["inconclusive", "pass"]
    assert "the carrier stopped" in ran.record["tests"][0]["message"]
    assert visited == [-20, 55]


def test_a_resumed_run_keeps_every_tests_temperatures_and_estimates_the_rest(
    suite, pytester, monkeypatch
):
    options, go_to, visited = (ETSI, "-k", "extreme_power or stability"), Chamber.go_to, []

    def watched(chamber, celsius):
        visited.append(celsius)
        if celsius == 55 and broken:
            raise KeyboardInterrupt
        go_to(chamber, celsius)

    monkeypatch.setattr(Chamber, "go_to", watched)
    broken = True
    whole_s = estimate_s(suite(*options))
    (path,) = (pytester.path / "fm-records").glob("*.json")
    broken = False
    ran = suite(*options, f"--fm-resume={path}")
    assert (ran.exit_code, visited) == (0, [-20, 55, 55])
    assert path.read_text("utf-8").count("Kept from an earlier sitting: -20") == 2
    # 15 min of ramp, the hour, 5 min of warming, 15 min of warm-up and 5 min at each supply.
    assert "bench time left" in ran.output
    assert estimate_s(ran) == pytest.approx(105 * 60, abs=300)
    assert estimate_s(ran) < 0.6 * whole_s


@pytest.mark.parametrize(
    ("base", "keys", "test"),
    [
        ("eia", {}, "carrier_power"),
        ("fcc-90", {"receiver_emission_range": ["30 MHz", "1 GHz"]}, "conducted_emissions"),
        (
            "eia",
            {"spurious_sweep": True, "spurious_sweep_range": ["200 MHz", "280 MHz"]},
            "spurious_r",
        ),
    ],
)
def test_the_estimate_is_within_a_factor_of_one_and_a_half(
    suite, own, monkeypatch, base, keys, test
):
    monkeypatch.setattr("pytest_fmradio.plugin.schedule.estimate._WORTH_TELLING_S", 60)
    ran = suite(f"--fm-standard={own(extends=base, conditions=keys)}", "-k", test)
    assert 1 / 1.5 < estimate_s(ran) / ran.record["bench_seconds"] < 1.5


def test_collecting_gives_the_estimate_and_a_short_run_has_none(suite, bench_file, visited):
    options = "--collect-only", "-k", "spurious_response"
    assert "Estimated" not in suite(*options).output
    usual = suite(*options, "--fm-full-sweep")
    slow = bench_file('instruments.smb.settling = "1.6 s"')
    assert estimate_s(suite(*options, "--fm-full-sweep", bench=slow)) > 2.5 * estimate_s(usual)
    assert (usual.records, visited) == ([], [])
