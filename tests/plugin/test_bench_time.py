"""Sharing measurements, go/no-go, and sending nothing twice."""

import pytest
from support.breadth import slow

from pytest_fmradio.bench.journal import Journal


@pytest.fixture
def sent(monkeypatch):
    messages, log = [], Journal.log

    def spy(journal, instrument, mark, text):
        messages.extend([(instrument, text)] * (mark == ">"))
        log(journal, instrument, mark, text)

    monkeypatch.setattr(Journal, "log", spy)
    return messages


def test_standards_share_a_measurement_only_under_the_same_conditions(suite):
    ran = suite("-k", "usable_sensitivity", "--fm-standard=all")
    results = {m["standard"]: m for m in ran.measurements}
    assert results["eia"]["value"] == results["pinheiro-1972"]["value"]
    assert (results["eia"]["shared"], results["eia"]["readings"]) == (True, 0)
    assert results["eia"]["conditions"] == results["pinheiro-1972"]["conditions"]
    assert not results["etsi-300-086"]["shared"]
    assert results["etsi-300-086"]["conditions"]["weighting"] == "psophometric"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("quieting_sensitivity", "spurious_response"),
        ("usable_sensitivity", "modulation_acceptance"),
        ("squelch_threshold", "impulse_rejection_with_carrier"),
    ],
)
def test_the_pairs_share_their_work_and_each_runs_alone(suite, first, second):
    alone = suite("-k", f"test_{second}").measurement(f"rx.{second}")
    paired = suite("-k", f"test_{first} or test_{second}").measurement(f"rx.{second}")
    assert paired["all_readings"] < alone["all_readings"] - 10
    assert paired["value"] == pytest.approx(alone["value"], abs=2 * alone["uncertainty"])


def test_nothing_is_shared_across_a_test_that_may_alter_the_radio(pytester, run):
    pytester.makepyfile("""
        from pytest_fmradio.suite import test_receiver
        test_before = test_receiver.test_usable_sensitivity
        def test_flash(request):
            from pytest_fmradio.plugin.fixtures import RUN
            request.config.stash[RUN].bench.simulation.world.extra_loss_db["generator_a"] = 15
        test_after = test_receiver.test_usable_sensitivity
    """)
    before, after = run("-p", "no:randomly").measurements
    assert after["value"] - before["value"] == pytest.approx(15, abs=0.7)


def test_nor_across_a_parameter_of_the_users_own(pytester, run):
    pytester.makepyfile("""
        import pytest
        from pytest_fmradio.suite.test_receiver import test_usable_sensitivity
        @pytest.fixture(autouse=True, params=[0, 5])
        def mode(request, bench):
            bench.simulation.world.extra_loss_db["generator_a"] = request.param
    """)
    first, second = run().measurements
    assert second["value"] - first["value"] == pytest.approx(5, abs=0.7)


@slow
def test_tests_run_in_any_order(pytester, suite, bench_file):
    bench = bench_file(without=["setups"])
    forwards = {m["quantity"]: m for m in suite(bench=bench).measurements}
    pytester.makepyfile(backwards="def pytest_collection_modifyitems(items): items.reverse()")
    pytester.syspathinsert()
    backwards = suite("-p", "backwards", bench=bench)
    assert backwards.measurements[0]["quantity"] == "tx.frequency_stability"
    assert backwards.verdict == "pass"
    for m in backwards.measurements:
        assert m["value"] == pytest.approx(forwards[m["quantity"]]["value"], abs=m["uncertainty"])


@slow
def test_no_setting_is_sent_twice(suite, sent):
    # A generator is told its deviation again after modulation from outside.
    suite("--fm-plan=quick", "--fm-standard=all", "-k", "not test_signalling")
    closing = max(index for index, message in enumerate(sent) if message == ("rig", "T 1"))
    last, repeats = {}, []
    for instrument, text in sent[:closing]:
        header, _, value = text.removesuffix(" DBM").rpartition(" ")
        if (
            instrument in ("smb", "smb2", "k2015", "psu", "e4418", "rig")
            and header
            and "?" not in text
        ):
            is_setting = not header.startswith(("T", "l", "u"))
            repeats += [text] * (is_setting and last.get((instrument, header)) == value)
            last[instrument, header] = value
    assert repeats == []


@slow
def test_the_chamber_visits_each_temperature_once_for_all_channels_and_standards(suite, sent):
    ran = suite("-k", "stability", "--fm-standard=all", channel=None)
    assert len(ran.measurements) > 9
    visits = [float(text.split()[1]) for _, text in sent if "SPOINT " in text]
    assert [c for c in visits if c != 25] == [-30, -20, -10, 0, 10, 20, 30, 40, 50, 55]


@pytest.mark.parametrize(
    ("unit", "outcome", "bound"), [("good", "pass", "at most"), ("deaf", "fail", "at least")]
)
def test_go_no_go_records_a_bound_from_two_readings(suite, unit, outcome, bound):
    ran = suite("-k", "usable_sensitivity", "--fm-go-no-go", bench=f"sim:{unit}")
    (m,) = ran.measurements
    assert (m["outcome"], m["bound"], m["readings"], m["margin"]) == (outcome, bound, 2, None)
    assert m["value"] == m["upper"]


def test_near_the_limit_go_no_go_measures(suite, unit_file):
    (m,) = suite(
        "-k", "usable_sens", "--fm-go-no-go", bench=unit_file('receiver.noise_figure = "17.2 dB"')
    ).measurements
    assert m["bound"] is None
    assert m["value"] == pytest.approx(-119.7 + 10.2, abs=0.5)


@pytest.mark.parametrize(
    ("unit", "failed"),
    [
        ("good", set()),
        ("leaky-if", {"rx.selectivity", "rx.intermodulation"}),
        ("weak-mixer", {"rx.intermodulation"}),
    ],
)
@pytest.mark.parametrize("rule", ["simple", "guard-band"])
def test_go_no_go_with_interferers(suite, unit, failed, rule):
    options = "--fm-go-no-go", f"--fm-decision={rule}"
    ran = suite("-k", "selectivity or intermodulation", *options, bench=f"sim:{unit}")
    assert (ran.with_outcome("fail"), ran.with_outcome("inconclusive")) == (failed, set())


def test_a_marginal_pass_is_flagged_and_a_guard_band_refuses_it(suite):
    options = "-k", "carrier_power", "--fm-standard=eia"
    assert "PASS (marginal)" in suite(*options).output
    guarded = suite(*options, "--fm-decision=guard-band")
    assert guarded.verdict == "fail"
    assert "by less than the guard band" in guarded.output


def test_the_profile_accounts_for_each_tests_bench_time(suite):
    chosen = "usable_sensitivity or carrier_power or frequency_stability"
    ran = suite("-k", chosen, "--fm-durations")
    sensitivity, power, stability = ran.record["tests"]
    for test in ran.record["tests"]:
        assert sum(test["profile"].values()) == pytest.approx(test["bench_seconds"], rel=0.02)
    # The simulated audio analyser takes 0.25 s over a reading, and a message or two besides.
    readings = ran.measurement("rx.usable_sensitivity")["all_readings"]
    assert 0.25 < sensitivity["profile"]["readings"] / readings < 0.3
    assert power["profile"]["radio"] > 0.99 * power["bench_seconds"]
    assert stability["profile"]["chamber"] > 0.99 * stability["bench_seconds"]
    assert ran.output.index("floor") < ran.output.rindex("tx.carrier_power")
