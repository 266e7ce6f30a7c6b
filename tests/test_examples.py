"""The starters, walk-throughs and examples, as printed. FMRADIO_VENV tries a wheel with them."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.breadth import slow
from support.examples import EXAMPLES, RELEASED, copy_of
from support.printed import Reader

from pytest_fmradio import load_record

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture
def reader(pytester):
    return Reader(pytester)


@pytest.fixture
def example(pytester, reader):
    def follow(name, examples=EXAMPLES):
        os.chdir(copy_of(name, pytester.path, examples))
        return reader.follow(Path("README.md"))

    return follow


def exit_codes(done):
    return [each.exit_code for each in done]


def count(*patterns):
    return [len(list(Path().glob(pattern))) for pattern in patterns]


@pytest.mark.parametrize(("starter", "results"), [("hp-8920", 5), ("desk", 3), ("program", 2)])
def test_a_starter_passes_as_it_is(reader, starter, results):
    """The walk-throughs start from the fourth, `rack`."""
    done = [reader.run(line) for line in (f"fmradio init --starter {starter}", "pytest")]
    assert exit_codes(done) == [0, 0], done
    record = load_record(next(Path("fm-records").glob("*.json")))
    assert (record.verdict, record.simulated, len(record.measurements)) == ("pass", True, results)


def test_walk_through_firmware(reader):
    done = reader.follow(DOCS / "walk-through-firmware.md")
    assert exit_codes(done) == [0, 0, 0, 1, 1], done
    assert "5 passed" in done[3].output


def test_walk_through_line(reader):
    done = reader.follow(DOCS / "walk-through-line.md")
    # The shift ends with a unit that failed.
    assert exit_codes(done) == [0, 0, 1, 0, 0], done
    assert count("fm-records/*.html", "stats.html", "results.csv") == [3, 1, 1]


def test_walk_through_test(reader):
    done = reader.follow(DOCS / "walk-through-test.md")
    assert exit_codes(done) == [0, 0, 0, 0, 1, 1], done


def test_firmware_gate(example):
    assert exit_codes(example("firmware_gate")) == [0]
    case = next(ElementTree.parse("junit.xml").iter("testcase"))
    properties = {p.get("name"): p.get("value") for p in case.iter("property")}
    assert float(properties["fm_upper"]) == pytest.approx(-109.49, abs=0.005)
    assert float(properties["fm_value"]) < -118


def test_end_of_line(example):
    assert exit_codes(example("end_of_line")) == [0]
    assert count("mes-outbox/*") == [1]
    trimmed = load_record(next(Path("fm-records").glob("*.json"))).measurements[0].adjustment
    assert (trimmed.trim, trimmed.as_found != trimmed.as_left) == ("frequency", True)


@pytest.mark.parametrize(
    ("examples", "tests"), [(EXAMPLES, 1), (RELEASED, 4)], ids=["today", "released"]
)
def test_custom_tests(example, examples, tests):
    done = example("custom_tests", examples)
    assert exit_codes(done) == [0, 0], done
    assert f"{tests} passed" in done[0].output
    assert done[1].output.endswith(": pass\n")


def test_released_firmware_gate(example):
    done = example("firmware_gate", RELEASED)
    assert exit_codes(done) == [0, 0, 1, 1], done
    assert re.search(r"rx.usable_sensitivity .* worse by [12]\.\d\d dB", done[2].output)
    assert done[3].output.startswith("### REGRESSION")


@slow
def test_released_end_of_line(example):
    done = example("end_of_line", RELEASED)
    assert exit_codes(done) == [0, 1, 0, 0, 0], done
    assert "Final yield: 66.7 % (2 of 3)" in done[2].output
    assert count("fm-records/*.html", "openhtf/*", "mes-outbox/*", "results.csv") == [5, 5, 4, 1]
