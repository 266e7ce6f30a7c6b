"""`example_suites/dsp_in_the_loop`, as its README prints it."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from support.breadth import slow
from support.examples import EXAMPLES, copy_of, run_readme

from pytest_fmradio import load_record, open_bench

RELEASE = f"sim:{EXAMPLES / 'dsp_in_the_loop' / 'builds' / 'release.toml'}"
# Found for the same flowgraph by brute force, without this project's simulator or searches.
GNU_RADIO = {
    "rx.quieting_sensitivity": -119.2,
    "rx.usable_sensitivity": -119.8,
    "rx.modulation_acceptance": 16.2e3,
    "rx.selectivity": 63.6,
}


def project_with(section, tmp_path):
    """The example, with one section of its README."""
    project = copy_of("dsp_in_the_loop", tmp_path)
    sections = (project / "README.md").read_text("utf-8").split("\n## ")
    (text,) = (text for text in sections if text.startswith(section))
    (project / "README.md").write_text(text, "utf-8")
    return project


def has_gnu_radio():
    python = Path("/usr/bin/python3")
    command = [python, "-c", "import gnuradio"]
    return python.exists() and not subprocess.run(command, capture_output=True).returncode


@slow
def test_the_gate_passes_the_release_and_catches_the_planted_bug(tmp_path):
    release, bug = run_readme(project_with("Run it", tmp_path))
    assert (release.returncode, bug.returncode) == (0, 1), (release, bug)
    assert "7 passed" in release.stdout
    assert "1 failed, 1 passed" in bug.stdout
    assert int(re.search(r"Modulation limiting on vhf is (\d+) Hz", bug.stdout)[1]) > 7500


def test_gnu_radio_gives_its_reference_figures(tmp_path):
    if not (os.environ.get("CI") or has_gnu_radio()):
        pytest.skip("needs GNU Radio for /usr/bin/python3")
    project = project_with("GNU Radio", tmp_path)
    (ran,) = run_readme(project)
    record = load_record(next(project.glob("fm-records/*.json")))
    assert (ran.returncode, record.verdict) == (1, "fail"), ran
    results = {result.quantity: result for result in record.measurements}
    for quantity, value in GNU_RADIO.items():
        assert results[quantity].value == pytest.approx(value, abs=results[quantity].uncertainty)
    failed = {quantity for quantity, result in results.items() if result.outcome != "pass"}
    assert failed == {"rx.audio_response", "rx.selectivity"}


def test_the_transmitter_is_told_the_tone():
    with open_bench(RELEASE) as bench:
        transmitter = bench.transmitter("vhf", "tia-603")
        assert transmitter.ctcss().value == pytest.approx(0, abs=0.03)
        assert transmitter.ctcss_deviation().value == pytest.approx(650, rel=0.02)
