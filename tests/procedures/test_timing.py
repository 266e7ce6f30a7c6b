"""Planted times and transients come back, and 90.214 is judged window by window."""

import math
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.programs import PROGRAM, unit_with
from support.signalling import declaring

from pytest_fmradio import Receiver, open_bench
from pytest_fmradio.procedures.intervals import decisive, interval
from pytest_fmradio.standards.standard import load_standard

DELAYS = """
[receiver]
squelch_opening = "45 ms"
squelch_tail = "1.3 s"
ctcss_opening = "900 ms"
[transmitter]
key_up_delay = "33 ms"
ramp = "10 ms"
"""


@pytest.mark.parametrize("prompt_links", [True, False])
def test_planted_times_are_recovered(unit_file, prompt_links):
    with open_bench(unit_file(DELAYS)) as bench:
        for panel in bench.simulation.panels.values() if prompt_links else ():
            panel._latency_s = 0.0
        tx, rx = bench.transmitter("vhf"), Receiver(bench.job("vhf", quick=True))
        for found, true_s in (
            # The amplitude rises evenly, so the power is a half at 71 % of the ramp.
            (tx.carrier_attack_time(), 0.033 + 0.01 * math.sqrt(0.5)),
            (rx.attack_time(), 0.045),
            (rx.closing_time(), 1.3),
            (rx.ctcss_response_time(), 0.9),
        ):
            assert abs(found.value - true_s) <= (0.002 if prompt_links else found.uncertainty)
            assert prompt_links or found.uncertainty >= 0.005


def test_a_planted_transient_is_recovered(unit_file):
    unit = unit_file(
        '[transmitter]\nramp = "0.1 ms"\nlock_error = "-9 kHz"\nlock_time = "12 ms"\n'
        'ramp_down = "8 ms"\nunlock_error = "6 kHz"'
    )
    with open_bench(unit) as bench:
        points = bench.transmitter("vhf", "fcc-90").transient_frequency().points
    offset_hz = next(point.value for point in points if point.x > 150)
    on, off = ([p for p in points if low < p.x < high] for low, high in ((1, 24), (194, 199)))
    assert len(on) > 40
    assert len(off) > 8
    for point in on:
        assert point.value - offset_hz == pytest.approx(-9000 * math.exp(-point.x / 12), rel=0.05)
    # t_off is where the amplitude has fallen to 3.2 %.
    for point in off:
        fallen = 1 - 10**-1.5 - (200 - point.x) / 8
        assert point.value - offset_hz == pytest.approx(6000 * fallen, rel=0.05)


def test_a_gnu_radio_programs_transient_is_recovered(tmp_path):
    python = Path("/usr/bin/python3")
    if not python.exists() or subprocess.run([python, "-c", "import gnuradio"]).returncode:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs GNU Radio")
    script = str(PROGRAM.with_name("timed_flowgraph.py"))
    command = [str(python), script, "tx", "{output}", "{control}", "0.012", "9000", "0.06"]
    unit = unit_with(tmp_path, "transmitter", rate=96000, command=command, controls=["ptt"])
    with open_bench(unit) as bench:
        tx = bench.transmitter("vhf", "fcc-90")
        found = tx.transient_frequency()
        assert bench.judge("tx.transient_frequency", found, "vhf", "fcc-90").outcome == "fail"
    ms, hz = np.transpose([(point.x, point.value) for point in found.points])
    hz -= np.interp(170, ms, hz)
    # The averaging rounds the step's peak, so the decay is followed back to the step's middle.
    step_ms = ms[np.argmax(hz > 4500)]
    for after_ms in (3, 12, 20):
        read_hz = np.interp(step_ms + after_ms, ms, hz)
        assert read_hz == pytest.approx(9000 * math.exp(-after_ms / 12), rel=0.05)


@pytest.mark.parametrize(
    ("parts", "watts", "outcome", "where"),
    [
        ('lock_error = "35 kHz"\nlock_time = "2 ms"', 5, "pass", ""),
        ('lock_error = "35 kHz"\nlock_time = "2 ms"', 7, "fail", "after t_on"),
        ('unlock_error = "-35 kHz"', 5, "pass", ""),
        ('unlock_error = "-35 kHz"', 7, "fail", "before t_off"),
        ('lock_error = "-2 kHz"\nlock_time = "50 ms"', 5, "fail", "25."),
        ('unlock_error = "5 kHz"\nramp_down = "20 ms"', 5, "fail", "before t_off"),
    ],
)
def test_each_window_has_its_own_limit(unit_file, tmp_path, parts, watts, outcome, where):
    radio = declaring(tmp_path, rated_power=f"{watts} W")
    with open_bench(unit_file(f'[transmitter]\nramp = "0.1 ms"\n{parts}'), radio) as bench:
        found = bench.transmitter("vhf", "fcc-90").transient_frequency()
        result = bench.judge("tx.transient_frequency", found, "vhf", "fcc-90")
    assert result.outcome == outcome
    assert where in result.where
    assert {12500, 775} <= {round(hz) for hz in result.plot.upper if hz}
    assert (result.plot.upper[0] is None) == (watts <= 6)


@pytest.mark.parametrize(("true_s", "outcome"), [(20, "fail"), (58, "pass"), (70, "fail")])
def test_the_time_out_is_timed(unit_file, tmp_path, true_s, outcome):
    unit = unit_file(f'[transmitter]\ntime_out = "{true_s} s"')
    with open_bench(unit, declaring(tmp_path)) as bench:
        found = bench.transmitter("vhf").time_out()
        assert bench.judge("tx.time_out", found, "vhf", "declared").outcome == outcome
    assert abs(found.value - true_s) <= found.uncertainty


@pytest.mark.parametrize("declared", ["340 s", "10 min"])
def test_the_time_out_keeps_within_the_key_down_cap(tmp_path, declared):
    with open_bench("sim", declaring(tmp_path, time_out=declared)) as bench:
        tx, began_s = bench.transmitter("vhf"), bench.clock.now()
        result = bench.judge("tx.time_out", tx.time_out(), "vhf", "declared")
        assert bench.clock.now() - began_s < bench.interlock.caps.key_down
    assert result.outcome == "inconclusive"
    assert "cap" in result.reason


@pytest.mark.parametrize(("seconds", "link_s", "decides"), [(0.095, 0.01, True), (0, 0.8, False)])
def test_a_slow_link_decides_nothing(seconds, link_s, decides):
    radio = open_bench("sim").radio
    limit = load_standard("tia-603").limit("tx.carrier_attack_time", radio, radio.channels[0])
    assert (decisive(interval(seconds, link_s), limit).gap is None) == decides
