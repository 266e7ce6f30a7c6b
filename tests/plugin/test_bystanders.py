"""Projects that have the plugin installed and do not use it."""


def test_nothing_is_printed_written_or_imported(pytester):
    pytester.makepyfile("""
        import sys
        def test_light():
            heavy = {"numpy", "scipy", "pyvisa", "pydantic", "matplotlib"}
            assert not heavy & set(sys.modules)
    """)
    quiet = ("-q", "-p", "no:cacheprovider", "-p", "no:hypothesispytest")
    result = pytester.runpytest_subprocess(*quiet)
    result.assert_outcomes(passed=1)
    assert len(result.outlines) == 2
    assert not result.errlines
    written = {path.name for path in pytester.path.iterdir()}
    assert not any(name.startswith("fm") for name in written)


OWN_FIXTURES = """
    import pytest
    @pytest.fixture
    def channel(): return "#general"
    @pytest.fixture
    def limit(): return 10
    def test_own(channel, limit): assert (channel, limit) == ("#general", 10)
    @pytest.mark.parametrize("radio", ["fm"])
    def test_parameter(radio): assert radio == "fm"
"""


def test_fixtures_of_the_same_name_are_left_alone(pytester, run):
    pytester.makepyfile(OWN_FIXTURES)
    ran = run(bench=None)
    ran.result.assert_outcomes(passed=2)


def test_they_can_stand_beside_radio_tests(pytester, run):
    pytester.makepyfile(
        OWN_FIXTURES
        + """
    def test_mixed(channel, generators):
        assert (channel, generators.wanted.frequency_hz) == ("#general", 155.025e6)
    """
    )
    ran = run()
    ran.result.assert_outcomes(passed=3)
    assert [test["id"].partition("::")[2] for test in ran.record["tests"]] == [
        "test_mixed[vhf-pinheiro-1972]"
    ]
