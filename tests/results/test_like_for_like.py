"""The gate, the golden check and the yield compare like with like."""

import pytest

from pytest_fmradio import load_record
from pytest_fmradio.cli import main
from pytest_fmradio.line.golden import Golden
from pytest_fmradio.line.yields import summarise

SPURS = '[[limits]]\nquantity = "tx.spurious_emissions"\nmin = "{} dB"'
DEAFER = 'receiver.noise_figure = "10 dB"'


@pytest.fixture
def measure(suite, pytester):
    """Run some shipped tests into a folder, under a file of one's own if it is given."""

    def measure(folder, tests, *options, standard=None, bench="sim"):
        if standard:
            pytester.makefile(".toml", mine=standard)
            options += ("--fm-standard=mine.toml",)
        ran = suite("-k", tests, "--fm-plan=quick", f"--fm-records={folder}", *options, bench=bench)
        paths = list((pytester.path / folder).glob("*.json"))
        return load_record(paths[0]) if paths else ran

    return measure


def test_a_relaxed_limit_does_not_turn_a_loss_into_a_gain(measure, unit_file, pytester):
    def harmonics(db):
        return unit_file(f'transmitter.harmonics = ["{db} dB", "75 dB"]')

    test = "spurious_emissions"
    measure("old", test, "--fm-serial=G", standard=SPURS.format(60), bench=harmonics(62))
    new = measure("new", test, standard=SPURS.format(50), bench=harmonics(52))
    assert new.verdict == "pass"
    assert main(["compare", "old", "new"]) == 1
    assert "other conditions or limits" in Golden(pytester.path / "old").drift(new)[0]


def test_other_conditions_clear_nothing(measure, unit_file):
    tests, mine = "usable_sensitivity or carrier_power", 'extends = "pinheiro-1972"\n'
    measure("old", tests, standard=mine + 'conditions.sinad = "20 dB"')
    new = measure("new", tests, "--fm-baseline=old", standard=mine, bench=unit_file(DEAFER))
    assert (new.verdict, main(["compare", "old", "new"])) == ("error", 1)
    assert "Make the baseline anew" in new.reason


def test_a_go_no_go_baseline_is_refused(measure):
    tests = "usable_sensitivity or carrier_power"
    measure("old", tests, "--fm-go-no-go")
    assert measure("new", tests, "--fm-baseline=old").exit_code == pytest.ExitCode.USAGE_ERROR
    measure("new", tests)
    assert main(["compare", "old", "new"]) == 2


@pytest.mark.parametrize(("other", "code"), [("pass", 0), ("1 / 0", 1)])
def test_a_wider_tolerance_excuses_only_the_regression(run, pytester, unit_file, other, code):
    shipped = "from pytest_fmradio.suite.test_receiver import test_usable_sensitivity\n"
    pytester.makepyfile(shipped)
    run("--fm-records=old")
    pytester.makepyfile(f"{shipped}def test_other(radio): {other}")
    assert run("--fm-records=new", "--fm-baseline=old", bench=unit_file(DEAFER)).exit_code == 1
    assert main(["compare", "old", "new", "--tolerance=rx.usable_sensitivity=4dB"]) == code


@pytest.mark.parametrize(
    ("standard", "watts"),
    [(None, 4.6), ('[[limits]]\nquantity = "tx.carrier_power"\nmax = "50 W"', 4)],
    ids=["through the middle", "under a high ceiling"],
)
def test_lost_power_is_a_regression(measure, unit_file, standard, watts):
    measure("old", "carrier_power", standard=standard)
    weaker = unit_file(f'transmitter.power = "{watts} W"')
    assert measure("new", "carrier_power", standard=standard, bench=weaker).verdict == "pass"
    assert main(["compare", "old", "new"]) == 1


def test_slips_on_the_command_line(measure, capsys):
    measure("old", "carrier_power")
    measure("new", "carrier_power")
    assert main(["compare", "old", "old"]) == 2
    assert main(["compare", "old", "new", "--tolerance=tx.carrier_power=20dBm"]) == 2
    capsys.readouterr()
    main(["compare", "new", "old"])
    assert "wrong way round" in capsys.readouterr().out


def test_a_retest_that_leaves_out_the_failure_clears_nothing(measure):
    both = "usable_sensitivity or carrier_power"
    records = [
        measure("a", both, "--fm-serial=A", bench="sim:deaf"),
        measure("b", "carrier_power", "--fm-serial=A", bench="sim:deaf"),
        measure("c", both, "--fm-serial=A"),
    ]
    assert [summarise(records[:n])[0].overall.final_pass for n in (1, 2, 3)] == [0, 0, 1]


def test_a_limit_that_no_test_checks_is_named_before_the_run(suite, pytester):
    pytester.makefile(".toml", mine='extends = "eia"\n' + SPURS.format(70))
    ran = suite("-k", "carrier_power", "--fm-standard=mine.toml", "--collect-only")
    assert "Caution: No test of this run checks tx.spurious_emissions" in ran.output
