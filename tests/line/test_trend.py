import json
import random

import pytest


@pytest.fixture
def builds(record, result):
    """Thirty builds, at `level(build)` dBm plus 0.2 dB of scatter."""
    chance = random.Random(1)

    def write(level, scatter=0.2, order=range(30), name="1.4.{}".format, **keys):
        for build in order:
            measured = result(
                chance.gauss(level(build), scatter), quantity="rx.usable_sensitivity", unit="dBm",
                lower=None, upper=-110.0, outcome="pass", parameters=keys.get("parameters", {}),
            )  # fmt: skip
            record(results=[measured], firmware=name(build), **keys)

    return write


@pytest.fixture
def trend(fmradio):
    return lambda: json.loads(fmradio("trend", "records", "--json")[1])


def named(found):
    return [step["firmware"] for step in found["steps"]]


def test_a_step_is_named_whatever_order_the_versions_were_tested_in(builds, trend, fmradio):
    builds(lambda build: -119 + 1.5 * (build >= 17), order=random.Random(0).sample(range(30), 30))
    (step,) = trend()["steps"]
    assert (step["firmware"], step["previous"]) == ("1.4.17", "1.4.16")
    assert (step["quantity"], step["channel"]) == ("rx.usable_sensitivity", "vhf")
    assert step["change"] == pytest.approx(1.5, abs=0.25)
    assert "STEP at 1.4.17" in fmradio("trend", "records")[1]


def test_hashes_are_taken_in_the_order_of_testing(builds, trend):
    builds(lambda build: -119 + 1.5 * (build >= 9), name=lambda n: f"{n * 2654435761 % 16**7:07x}")
    assert named(trend()) == [f"{9 * 2654435761 % 16**7:07x}"]


@pytest.mark.parametrize(
    ("level", "scatter", "expected"),
    [
        (lambda build: -119, 0.2, []),
        (lambda build: -119, 0, []),
        (lambda build: -119.1 + 0.01 * (build == 29), 0, []),
        (lambda build: -119 + 1.5 * (build == 29), 0, [29]),
        (lambda build: -119 + 1.5 * (10 <= build < 20), 0.2, [10, 20]),
        (lambda build: -119 + 2 * (build == 12), 0.2, [12, 13]),
        (lambda build: -119 + 1.5 * (build >= 8) + 1.5 * (build >= 21), 0.2, [8, 21]),
        (lambda build: -119 + 1.5 * (build // 10), 0.2, [10, 20]),
    ],
    ids=["noise", "flat", "last digit", "newest", "mended", "one bad build", "two", "stairs"],
)
def test_shapes(builds, trend, level, scatter, expected):
    builds(level, scatter)
    found = trend()
    assert (named(found), found["drifts"]) == ([f"1.4.{build}" for build in expected], [])


def test_a_steady_drift_is_blamed_on_no_build(builds, trend):
    builds(lambda build: -119 + 3 * build / 29)
    found = trend()
    assert found["steps"] == []
    assert found["drifts"][0]["change"] == pytest.approx(3, abs=0.4)


def test_a_change_of_unit_is_no_step(builds, trend):
    builds(lambda build: -119, order=range(15), serial="A")
    builds(lambda build: -116 + 1.5 * (build >= 22), order=range(15, 30), serial="B")
    assert named(trend()) == ["1.4.22"]


def test_a_change_of_station_is_pointed_out(builds, fmradio):
    builds(lambda build: -119, order=range(15), station="a")
    builds(lambda build: -117, order=range(15, 30), station="b")
    assert "The station changed too" in fmradio("trend", "records")[1]


@pytest.mark.parametrize(
    "apart",
    [
        {"simulated": True},
        {"model": "other"},
        {"golden": True},
        {"verdict": "error"},
        {"parameters": {"volts": "6.0"}},
    ],
    ids=str,
)
def test_unlike_runs_are_not_pooled(builds, trend, apart):
    builds(lambda build: -119)
    builds(lambda build: -112, order=range(20, 30), **apart)
    assert trend()["steps"] == []


def test_too_little_to_judge_is_said(record, fmradio):
    record()
    assert "--fm-firmware" in fmradio("trend", "records")[2]
    record(firmware="1.0")
    output = fmradio("trend", "records")[1]
    assert ("fewer than 5 builds" in output, "No step" in output) == (True, False)


def test_the_page_keeps_names_as_text(builds, fmradio, tmp_path):
    builds(lambda build: -119 + 3 * (build >= 9), name="<b>$\\x$\x1b{}".format, model="<b>")
    code, output, _ = fmradio("trend", "records", "-o", "trend.html")
    page = (tmp_path / "trend.html").read_text("utf-8")
    assert (code, page.count("data:image/png"), "\x1b" in output) == (0, 1, False)
    assert ("&lt;b&gt;" in page, "<b>" in page) == (True, False)
