"""Times and transients that are planted in a GNU Radio program come back from the captures."""

import math
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.programs import PROGRAM, listening, unit_with

from pytest_fmradio import UnequippedError, open_bench
from pytest_fmradio.dsp import timing
from pytest_fmradio.dsp.signalling import dcs

PYTHON = Path("/usr/bin/python3")


@pytest.fixture(scope="module")
def flowgraph():
    command = [PYTHON, "-c", "import gnuradio"]
    if not PYTHON.exists() or subprocess.run(command, capture_output=True).returncode:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs GNU Radio")
    script = str(PROGRAM.with_name("timed_flowgraph.py"))
    return lambda half, *figures: [
        *(str(PYTHON), script, half, "{output}", "{control}"),
        *map(str, figures),
    ]


def promptly(bench):
    """With no delay on the control links, an event's time is exact."""
    for panel in bench.simulation.panels.values():
        panel._latency_s = 0.0


def test_a_gnu_radio_squelch_opens_and_closes_when_theory_says(tmp_path, flowgraph):
    # The signal is at -20 dBFS, so the average must reach a tenth of it, or fall to that.
    constant_s, delay_s = 0.05, 0.03
    keys = {"controls": ["ptt"], "input_full_scale": "-50 dBm"}
    command = flowgraph("rx", constant_s, -30, delay_s)
    with open_bench(unit_with(tmp_path, "receiver", rate=96000, command=command, **keys)) as bench:
        job = listening(bench, "-70 dBm")
        job.generators.wanted.off()
        promptly(bench)
        bench.wait(1)
        with job.audio_capture.recording(1.2) as take:
            bench.wait(0.1)
            with take.event("on"):
                job.generators.wanted.level(-70)
            job.audio_analyzer.level()  # A reading makes the program run ahead of the clock.
            with take.event("off"):
                job.generators.wanted.off()
    (span,) = timing.audio_spans(take.samples, take.rate_hz, 0.1, tone_hz=1000)
    opening_s, closing_s = span.on_s - take.events["on"].at_s, span.off_s - take.events["off"].at_s
    assert opening_s == pytest.approx(delay_s - constant_s * math.log(0.9), abs=0.002)
    assert closing_s == pytest.approx(delay_s + constant_s * math.log(10), rel=0.05)


def test_a_gnu_radio_transmitters_transient_is_recovered(tmp_path, flowgraph):
    constant_s, pull_hz, delay_s = 0.012, 9000, 0.025
    command = flowgraph("tx", constant_s, pull_hz, delay_s)
    unit = unit_with(tmp_path, "transmitter", rate=96000, command=command, controls=["ptt"])
    with open_bench(unit) as bench:
        job = bench.job("vhf")
        promptly(bench)
        with job.iq_capture.recording(0.4) as take:
            bench.wait(0.05)
            with job.radio.keyed(wait=False):
                bench.wait(0.3)
    since_s = take.times_s - take.events["key"].at_s
    error_hz = take.frequency_error_hz - np.mean(
        take.frequency_error_hz[abs(since_s - 0.25) < 0.02]
    )
    assert since_s[np.argmax(error_hz > pull_hz / 2)] == pytest.approx(delay_s, abs=0.002)
    for after_s in (0.001, 0.012, 0.02):
        read_hz = np.interp(delay_s + after_s, since_s, error_hz)
        assert read_hz == pytest.approx(pull_hz * math.exp(-after_s / constant_s), rel=0.05)


def test_a_program_hears_modulation_from_outside(tmp_path):
    with open_bench(unit_with(tmp_path, "receiver")) as bench:
        job = listening(bench)
        job.modulation_source.play(dcs.waveform("754", 8000, 230 / 134.4, 600), 8000)
        bench.wait(0.1)
        with job.audio_capture.recording(0.8) as take:
            pass
        assert dcs.decode(take.samples, take.rate_hz, ["754"]).codes == ("754N",)
        job.radio.set_dcs(require="754N")
        with pytest.raises(UnequippedError, match="'dcs'"), job.audio_capture.recording(0.1):
            pass


def test_a_program_is_told_the_code(tmp_path):
    script = (
        "import pathlib, runpy, sys; pathlib.Path('where').write_text(sys.argv.pop()); "
        "del sys.argv[0]; runpy.run_path(sys.argv[0])"
    )
    own = "input=f32", "output=cf32", "rate=48000", "deviation=10000"
    command = ["{python}", "-c", script, str(PROGRAM), *own, "{control}"]
    with open_bench(unit_with(tmp_path, "transmitter", command=command, controls=["dcs"])) as bench:
        job = bench.job("vhf")
        job.radio.set_dcs(send="023N")
        with job.radio.keyed(wait=False), job.iq_capture.recording(0.1):
            pass
        assert "dcs 023N" in Path((tmp_path / "where").read_text()).read_text()
