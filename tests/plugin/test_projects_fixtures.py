"""A project's own fixtures, marks and hooks around the radio tests."""

from xml.etree import ElementTree

import pytest

SHIPPED = "from pytest_fmradio.suite.test_transmitter import test_carrier_power\n"


@pytest.mark.parametrize(
    "own",
    [
        '@pytest.fixture(autouse=True)\ndef flat(supply): supply.set("6 V")',
        '@pytest.fixture(autouse=True, scope="module")\ndef mode(bench): pass',
        "def setup_function(): pass",
    ],
)
def test_a_wrapped_shipped_test_measures_afresh(pytester, run, own):
    pytester.makepyfile(test_a=SHIPPED, test_b=f"import pytest\n{SHIPPED}{own}")
    ran = run("--fm-plan=quick")
    assert [m["shared"] for m in ran.measurements] == [False, False]
    assert ran.verdict == ("fail" if "6 V" in own else "pass")


def test_a_supply_set_before_the_tests_own_fixtures_is_kept(pytester, run):
    own = '@pytest.fixture(autouse=True)\ndef flat(bench): bench.job("vhf").supply.set("6 V")'
    pytester.makepyfile(f"import pytest\n{SHIPPED}{own}")
    assert run("--fm-plan=quick").verdict == "fail"


def test_unwrapped_it_is_shared(pytester, run):
    pytester.makepyfile(test_a=SHIPPED, test_b=SHIPPED)
    assert [m["shared"] for m in run("--fm-plan=quick").measurements] == [False, True]


def test_a_fixture_cannot_hold_the_key_across_tests(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.fixture(scope="module")
        def sending(bench):
            job = bench.job("vhf")
            with job.radio.keyed():
                yield job
        def test_first(sending): assert sending.supply.current().value > 1
        def test_second(sending): assert sending.supply.current().value < 1
    """)
    ran = run()
    assert [test["status"] for test in ran.record["tests"]] == ["pass", "error"]
    assert "function scope" in ran.output


def test_keying_behind_the_benchs_back_ends_with_the_test(pytester, run):
    pytester.makepyfile("""
        def test_keys(bench):
            bench.instrument("radio").set_ptt(True)
            assert bench.simulation.world.radio.ptt
        def test_next(bench): assert not bench.simulation.world.radio.ptt
    """)
    assert run().verdict == "pass"


def test_a_failed_set_up_unkeys_before_a_debugger_could_stop(pytester, run):
    pytester.makeconftest("""
        def pytest_exception_interact(node):
            print("PTT is", node.funcargs["bench"].simulation.world.radio.ptt)
    """)
    pytester.makepyfile("""
        import pytest
        @pytest.fixture
        def sending(radio):
            with radio.keyed():
                yield
        @pytest.fixture
        def broken(sending): raise OSError
        def test_it(bench, broken): pass
    """)
    assert "PTT is False" in run().output


def test_a_rerun_after_an_abort_runs_nothing(pytester, run):
    pytester.makeconftest("""
        from _pytest.runner import runtestprotocol
        def pytest_runtest_protocol(item, nextitem):
            for _ in range(3):
                runtestprotocol(item, nextitem=nextitem)
            return True
    """)
    pytester.makepyfile("""
        import pytest
        @pytest.fixture
        def sending(radio):
            with radio.keyed(), open("keyings", "a") as file:
                yield file.write("x")
        def test_it(sending): pytest.exit("smoke")
    """)
    assert run().verdict == "aborted"
    assert (pytester.path / "keyings").read_text() == "x"


def test_an_autouse_bench_does_not_make_a_radio_test(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.fixture(scope="session", autouse=True)
        def flashed(bench): pass
        def test_crc(): assert 1 + 1 == 2
        @pytest.mark.skip
        def test_radio(radio): pass
    """)
    ran = run()
    assert (ran.verdict, ran.exit_code) == ("incomplete", 1)


@pytest.mark.parametrize("on_function", ['@pytest.mark.fm_limit("s", min="12 dB")', ""])
def test_a_limit_on_a_parameter_bites(pytester, run, on_function):
    pytester.makepyfile(f"""
        import pytest
        {on_function}
        @pytest.mark.parametrize("n", [pytest.param(1, marks=pytest.mark.fm_limit("s", min=30))])
        def test_it(limit, n): limit.check(20, "dB")
    """)
    ran = run()
    assert (ran.verdict, ran.measurement("s")["lower"]) == ("fail", 30)


def test_a_skipped_module_is_listed(pytester, run):
    pytester.makepyfile(
        test_a="import pytest\npytest.importorskip('no_such_module')",
        test_b="def test_it(radio): assert radio.declared.model",
    )
    assert [entry["id"] for entry in run().record["left_out"]] == ["test_a.py"]


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ("pytest.fail('no')", "error"),
        ("sys.exit(0)", "error"),
        ("signal.raise_signal(signal.SIGINT)", "aborted"),
    ],
)
def test_however_the_record_hook_ends_it_is_not_a_pass(pytester, run, body, verdict):
    pytester.makeconftest(f"import pytest, signal, sys\ndef pytest_fmradio_record(): {body}")
    pytester.makepyfile("def test_it(radio): assert radio.declared.model")
    ran = run("--junitxml=j.xml")
    assert ran.verdict == verdict
    assert ran.exit_code != 0
    assert "<failure" in (pytester.path / "j.xml").read_text("utf-8")


def test_junit_names_the_unit_and_shows_a_failure_that_a_skip_followed(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.mark.fm_limit("s", min=30)
        def test_it(limit):
            try: limit.check(20)
            except AssertionError: pytest.skip("oh well")
    """)
    run("--junitxml=j.xml", "--fm-serial=A1")
    (case,) = ElementTree.parse(pytester.path / "j.xml").iter("testcase")
    assert case.find("failure") is not None
    assert {p.get("name"): p.get("value") for p in case.iter("property")}["fm_serial"] == "A1"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--setup-only", "--setup-plan"),
        ("--setup-plan --junitxml=j.xml", "as passed"),
        ("--fm-decision=", "is empty"),
        ("--fm-radio=~no-such-user/r.toml", "r.toml"),
    ],
)
def test_options_that_would_mislead(suite, options, said):
    ran = suite(*options.split())
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert said in ran.output


def test_another_units_failures_cannot_choose_the_tests(pytester):
    pytester.makepyfile(SHIPPED)
    result = pytester.runpytest(
        "-p", "no:hypothesispytest", "--fm-bench=sim", "--lf", "--fm-serial=B"
    )
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    result.stderr.fnmatch_lines(["*some earlier unit*"])
