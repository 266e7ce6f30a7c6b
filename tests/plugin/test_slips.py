"""Slips of the hand: a misspelt key or marker, and a measurement under the wrong limit."""

import pytest

from pytest_fmradio import InputError, open_bench
from pytest_fmradio.procedures.receiver import Receiver
from pytest_fmradio.procedures.transmitter import Transmitter
from pytest_fmradio.standards.quantities import QUANTITIES

RADIO_TEST = "def test_it(radio): pass"
USAGE = pytest.ExitCode.USAGE_ERROR


@pytest.mark.parametrize(
    "key", ["fm-standard", "fm_standards", "FM_STANDARD", "--fm-standard", "fn_standard"]
)
@pytest.mark.parametrize("place", ["pytest.ini", "pyproject.toml", "-o"])
def test_a_misspelt_key_is_an_error(pytester, run, key, place):
    pytester.makepyfile(RADIO_TEST)
    if place != "-o":
        section = "pytest" if place == "pytest.ini" else "tool.pytest.ini_options"
        (pytester.path / place).write_text(f'[{section}]\n{key} = "eia"')
    ran = run(*[f"--override-ini={key}=eia"] * (place == "-o"))
    assert (ran.exit_code, ran.records) == (USAGE, [])
    assert f"{place}: {key}: unknown key. Did you mean 'fm_standard'?" in ran.output


def test_a_misspelt_bench_key_is_named_although_no_bench_is_given(pytester, run):
    pytester.makepyfile(RADIO_TEST)
    pytester.makeini("[pytest]\nfm-bench = sim")
    assert "Did you mean 'fm_bench'?" in run(bench=None).output


def test_a_projects_registered_keys_and_markers_are_its_own(pytester, run):
    pytester.makeini("[pytest]\nfm_fixture = left\nfmt = x\nmarkers = fm_slow(why): takes long")
    pytester.makepyfile(
        **{
            "deep/er/conftest": "def pytest_addoption(parser): parser.addini('fm_fixture', '')",
            "deep/er/test_it": f"import pytest\n@pytest.mark.fm_slow\n{RADIO_TEST}",
        }
    )
    assert run("-o", "fm_fixture=right").verdict == "pass"


@pytest.mark.parametrize(("mark", "meant"), [("fm_limits", "fm_limit"), ("FM_tx", "fm_tx")])
def test_a_misspelt_marker_is_an_error_even_where_it_deselects_its_test(pytester, run, mark, meant):
    pytester.makepyfile(f"import pytest\n@pytest.mark.{mark}\n{RADIO_TEST}")
    ran = run("-m", meant)
    assert ran.exit_code == USAGE
    assert f"{mark}: unknown marker. Did you mean '{meant}'?" in ran.output


@pytest.mark.parametrize(
    ("limit", "verdict"), [('"rx.selectivity"', "error"), ('"our_blocking", min="60 dB"', "pass")]
)
def test_a_measurement_is_judged_by_no_other_shipped_limit(pytester, run, limit, verdict):
    pytester.makepyfile(f"""
        import pytest
        @pytest.mark.fm_limit({limit})
        def test_it(receiver, limit): limit.check(receiver.blocking())
    """)
    ran = run()
    assert (ran.verdict, len(ran.measurements)) == (verdict, verdict == "pass")
    assert ("is of rx.blocking, and the limit is for rx.sel" in ran.output) == (verdict == "error")


def test_nor_in_the_library():
    with open_bench("sim") as bench:
        found = bench.transmitter("vhf").hum_and_noise()
        assert bench.judge("tx.hum_and_noise", found, "vhf").outcome == "pass"
        with pytest.raises(InputError, match=r"is of tx\.hum_and_noise"):
            bench.judge("rx.hum_and_noise", found, "vhf")


def test_every_shipped_quantity_has_a_method_that_stamps_it():
    for quantity in QUANTITIES:
        half, name = quantity.split(".")
        method = getattr(Receiver if half == "rx" else Transmitter, name)
        assert quantity in (cell.cell_contents for cell in method.__closure__)
