"""Each way in which a run might look like a pass without being one."""

import pytest

MARKED = """
import math, pytest
from pytest_fmradio import Measurement

{marks}
@pytest.mark.fm_limit("own", {limit})
def test_it(limit):
    {body}
"""


@pytest.fixture
def marked(pytester, run):
    def marked(body, *args, limit='min="20 dB"', marks=""):
        pytester.makepyfile(MARKED.format(body=body, limit=limit, marks=marks))
        return run(*args)

    return marked


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ('limit.check(Measurement(25, "dB"))', "pass"),
        ('limit.check(20, "dB")', "pass"),
        ('limit.check(19.99, "dB")', "fail"),
        ('limit.check(math.nan, "dB")', "incomplete"),
        ('limit.check(math.inf, "dB")', "incomplete"),
        ('limit.check(Measurement(9.9e37, "dB"))', "incomplete"),
        ('limit.check(Measurement(9.0096e9, "dB"))', "incomplete"),
        ('limit.check(Measurement(25, "dB", math.nan))', "incomplete"),
        ('limit.check(Measurement(25, "dB", bound="at least", limited_by="range"))', "pass"),
        ('limit.check(Measurement(15, "dB", bound="at least", limited_by="range"))', "incomplete"),
        ('limit.check(Measurement(25, "dB", bound="at most", limited_by="range"))', "incomplete"),
        ('limit.check(Measurement(15, "dB", bound="at most", limited_by="range"))', "fail"),
        ('limit.check(25, "W")', "error"),
        ("limit.check(True)", "error"),
        ("pass", "error"),
        ('pytest.skip("no")', "incomplete"),
        ('pytest.xfail("known")', "fail"),
        ("1 / 0", "error"),
        ('limit.check(25, "dB"); assert False', "fail"),
        ('limit.check(25, "dB"); pytest.exit("enough", returncode=0)', "aborted"),
        ('limit.check(25, "dB"); raise KeyboardInterrupt', "aborted"),
        ('limit.check(25, "dB"); raise SystemExit(0)', "error"),
    ],
)
def test_only_a_pass_exits_0(marked, body, verdict):
    ran = marked(body)
    assert (ran.verdict, ran.exit_code == 0) == (verdict, verdict == "pass")


@pytest.mark.parametrize(
    ("body", "limit", "verdict", "said"),
    [
        ('limit.check(150, "mA")', "max=100", "error", '"100 mA"'),
        ('limit.check(0.9, "uV emf")', "max=0.25", "error", "bare number"),
        ('limit.check(150, "mA")', 'max="100 mA"', "fail", "0.15"),
        ('limit.check(0.05, "A")', "max=0.1", "pass", "PASS"),
        ('limit.check(Measurement(150, "mA"))', "max=100", "fail", "150"),
        ('limit.check(Measurement(150, "mA"))', 'max="100 mA"', "error", "Give it in A"),
    ],
)
def test_a_prefix_is_never_lost(marked, body, limit, verdict, said):
    ran = marked(body, limit=limit)
    assert ran.verdict == verdict
    assert said in ran.output


@pytest.mark.parametrize("then", ["pass", 'limit.check(30, "dB")', 'pytest.skip("oh well")'])
@pytest.mark.parametrize(("value", "verdict"), [("10", "fail"), ("math.nan", "incomplete")])
def test_a_caught_failure_still_counts(marked, value, verdict, then):
    ran = marked(f'try: limit.check({value}, "dB")\n    except Exception: {then}')
    assert (ran.verdict, ran.exit_code) == (verdict, 1)


@pytest.mark.parametrize("body", ['limit.check(10, "dB")', "assert False"])
def test_xfail_does_not_ship_a_radio(marked, pytester, body):
    ran = marked(body, "--junitxml=junit.xml", marks="@pytest.mark.xfail")
    assert (ran.verdict, ran.exit_code) == ("fail", 1)
    assert "<failure" in (pytester.path / "junit.xml").read_text("utf-8")


def test_a_marked_test_with_no_fixtures_checked_nothing(pytester, run):
    pytester.makepyfile('import pytest\n@pytest.mark.fm_limit("x", min=1)\ndef test_it(): pass')
    ran = run()
    assert (ran.verdict, ran.exit_code) == ("error", 1)
    assert "checked nothing" in ran.output


@pytest.mark.parametrize("args", [(), ("-k", "nothing_at_all")])
def test_a_run_with_no_radio_test(pytester, run, args):
    pytester.makepyfile("def test_other(): assert 1 + 1 == 2")
    ran = run(*args)
    assert ran.verdict == "incomplete"
    assert ran.exit_code != 0


def test_a_plain_assert_counts(pytester, run):
    pytester.makepyfile("""
        def test_power(radio, power_meter):
            with radio.keyed():
                assert power_meter.power().value > 50
    """)
    ran = run()
    assert (ran.verdict, ran.exit_code) == ("fail", 1)


def test_tests_not_reached_are_in_the_record(suite):
    ran = suite("-x", bench="sim:deaf")
    statuses = [test["status"] for test in ran.record["tests"]]
    assert statuses[0] == "fail"
    assert set(statuses[1:]) == {"not run"}


@pytest.mark.parametrize(
    "other",
    [
        "def test_flash(): assert False",
        "import no_such_module",
    ],
)
def test_a_failure_outside_the_radio_tests(pytester, run, other):
    pytester.makepyfile(test_a=other, test_b="def test_radio(radio): assert radio.declared.model")
    ran = run("--continue-on-collection-errors")
    assert (ran.verdict, ran.exit_code) == ("error", 1)


def test_a_failure_in_teardown(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.fixture
        def afterwards(limit):
            yield
            try: limit.check(0)
            except AssertionError: pass
        @pytest.mark.fm_limit("x", min=1)
        def test_it(limit, afterwards): limit.check(2)
    """)
    ran = run()
    assert ran.verdict != "pass"
    assert ran.exit_code == 1


def test_a_misspelt_quantity_is_not_an_empty_parametrisation(pytester, run):
    pytester.makepyfile("""
        import pytest
        @pytest.mark.fm_limit("rx.usable_sensitivty")
        def test_it(limit): limit.check(1)
    """)
    ran = run()
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert "Did you mean 'rx.usable_sensitivity'?" in ran.output


def test_a_radio_test_with_no_bench_is_a_usage_error(suite):
    ran = suite(bench=None)
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert "--fm-bench" in ran.output
    assert not ran.records


def test_an_empty_option_is_not_ignored(suite):
    ran = suite("--fm-baseline=")
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
