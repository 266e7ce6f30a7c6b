import io
import json
import shutil

import pytest
from matplotlib import image

from pytest_fmradio import load_record
from pytest_fmradio.results.views.plots import plot_result


@pytest.fixture
def report(fmradio, tmp_path, monkeypatch):
    """What `fmradio report` prints for these records, with Allure's generator left out."""
    monkeypatch.setattr("shutil.which", lambda *_, **__: "allure")
    monkeypatch.setattr("pytest_fmradio.cli.report._generate", lambda *_: "<html></html>")

    def report(*paths, last_test_after_s=-1):
        (folder := tmp_path / "allure-results").mkdir()
        for number, path in enumerate(paths):
            shutil.copy(path, folder / f"{number}-attachment.json")
        (folder / "own-attachment.json").write_text('{"attached": "by a test"}')
        start_ms = (load_record(paths[-1]).finished.timestamp() + last_test_after_s) * 1e3
        (folder / "a-result.json").write_text(json.dumps({"status": "passed", "start": start_ms}))
        code, out, _ = fmradio("report")
        assert code == 0
        return out.splitlines()[:-1]

    return report


def test_the_summary_fits_a_screen_and_leads_with_what_went_wrong(record, result, report):
    results = [
        result(quantity=f"own_{number}", channel=channel, margin=1 + number)
        for number in range(30)
        for channel in ("hf", "vhf", "uhf")
    ]
    results[70] |= {"outcome": "fail", "value": 3.0, "margin": -1}
    results[80] |= {"outcome": "inconclusive"}
    results[89] |= {"confidence": "unverified"}
    lines = report(record(verdict="fail", results=results, notes=["N."], cautions=["N."]))
    assert len(lines) < 22
    assert max(map(len, lines)) <= 100
    assert lines[1].startswith("90 results: 1 failed, 1 inconclusive, 88 passed.")
    assert "unverified limit (1)" in lines[1]
    rows = [line.split() for line in lines if line.startswith("own_")]
    assert [row[0] for row in rows[:4]] == ["own_23", "own_26", "own_0", "own_1"]
    assert (rows[0][1], rows[0][-1]) == ("vhf", "FAIL")
    assert {"and 20 more quantities", "Caution: N."} < set(lines)
    assert lines[-1].startswith("Verdict: FAIL")


def test_several_runs_get_a_line_each(record, report):
    lines = report(record("A1"), record("A2", "fail"))
    assert lines == ["HT A1 on rack. Verdict: PASS", "HT A2 on rack. Verdict: FAIL"]


def test_an_earlier_pass_does_not_speak_for_a_run_that_was_killed(record, report):
    assert "a later run, which left no verdict" in report(record(), last_test_after_s=60)[-1]


@pytest.mark.parametrize("most", [5, 25_000])
def test_a_y_label_is_whole_however_long_the_ticks_are(record, result, most):
    plot = {"x_label": "Time (ms)", "y_label": "Error (Hz)", "x": [0, 1], "y": [-most, most]}
    (found,) = load_record(record(results=[result(plot=plot)])).measurements
    pixels = image.imread(io.BytesIO(plot_result(found, simulated=True)))
    assert pixels[:, :2].min() == 1  # The two columns at the left edge are white.
