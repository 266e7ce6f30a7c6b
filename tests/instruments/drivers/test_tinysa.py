import numpy as np
import pytest
from support.transcript import transcript

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.instruments.drivers.tinysa import TinySa
from pytest_fmradio.simulation.configs import config_file

SCAN = "scan 100000000 102890000 290 3"
SETTINGS = (("attenuate 10", ""), ("attenuate ?", "usage: attenuate\n10.00"), ("rbw 100", ""))
SWEEP = 100e6, 102.89e6, 100e3, -10, "peak"


def rows(step_hz=10_000, points=290):
    levels = ["-:.000000e+01", "-4.250000e+01"] * (points // 2)
    return "\n".join(f"{10**8 + n * step_hz} {dbm} 0.000000000" for n, dbm in enumerate(levels))


def test_a_scan_is_read_with_the_firmwares_colon_for_ten():
    with transcript(TinySa, *SETTINGS, (SCAN, rows()), ("rbw ?", "usage: rbw\n112.1kHz")) as it:
        trace = it.read_trace(*SWEEP)
    assert list(trace.level_dbm[:2]) == [-100, -42.5]
    assert trace.resolution_hz == pytest.approx(112.1e3)


@pytest.mark.parametrize("reply", [rows(points=286), rows(step_hz=5000), "range is invalid", ""])
def test_a_scan_that_is_not_the_one_asked_for_is_an_error(reply):
    with transcript(TinySa, *SETTINGS, (SCAN, reply)) as it, pytest.raises(BenchError, match=SCAN):
        it.read_trace(*SWEEP)


def test_what_it_cannot_do_is_refused():
    with transcript(TinySa, ("version", "tinySA_v1.4")) as it:
        with pytest.raises(BenchError, match="ends at 350 MHz"):
            it.identify()
        with pytest.raises(UnequippedError, match="RMS detector"):
            it.read_trace(*SWEEP[:4], "rms")


def test_its_own_second_harmonic_falls_with_its_attenuator():
    with open_bench("sim:desk-tinysa") as bench:
        radio, analyser = bench.simulation.world.radio, bench.driver("spectrum_analyzer")
        radio.ptt, hz = True, radio.channel_hz
        radio.tx_hz = None
        carrier, plain, padded = (
            analyser.read_trace(at - 30e3, at + 30e3, 10e3, reference, "peak").level_dbm.max()
            for at, reference in ((hz, -10), (2 * hz, -20), (2 * hz, -15))
        )
        watts = bench.simulation.unit.parts.transmitter.power
    assert carrier == pytest.approx(10 * np.log10(watts * 1e3) - 50 - 0.7, abs=0.5)
    # A second-order product lies as far under the carrier as the carrier is under the intercept.
    assert plain == pytest.approx(carrier - (40 - carrier), abs=1.5)
    assert plain - padded == pytest.approx(5, abs=1.5)


@pytest.mark.parametrize(
    ("unit", "intercept", "verdict"),
    [("cheap-handheld", 40, "fail"), ("good", 40, "pass"), ("good", 20, "inconclusive")],
)
def test_harmonics_are_judged_on_a_desk(pytester, suite, unit, intercept, verdict):
    """At an intercept of 20 dBm, its own harmonic is some 10 dB over the limit."""
    pytester.makefile(
        ".toml",
        desk=f"extends = '{config_file('benches', 'desk-tinysa')}'\n"
        f"simulation.instruments.tinysa.harmonic_intercept = '{intercept} dBm'",
    )
    ran = suite(
        *("-k", "spurious_emissions", "--fm-standard=fcc-97"),
        f"--fm-radio={config_file('radios', 'amateur-handheld')}",
        bench=f"sim:{unit}@desk.toml",
        channel="2m",
    )
    assert ran.measurement("tx.spurious_emissions")["outcome"] == verdict
