"""The `sdr` driver on captures that hold more than the radio's modulation."""

import contextlib

import numpy as np
import pytest
from support.transcript import transcript
from support.waves import as_bytes, fm, fm_of, iq_noise, times

from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.instruments.drivers.sdr import Sdr
from pytest_fmradio.instruments.roles import Demodulation

RATE, CARRIER = 960_000, 446.1e6
T = times(0.2, RATE)
TONE = 2200 * np.cos(2 * np.pi * 1100 * T)
BURST = 1 + 1.5 * np.exp(-(((T - 0.04) / 0.001) ** 2))


def sent(deviation=TONE):
    return fm_of(200e3 + deviation, RATE)


def losing(samples, lost, at_s=0.07):
    return np.delete(samples, slice(round(at_s * RATE), round(at_s * RATE) + lost))


class Captures:
    """The last one repeats."""

    def __init__(self, captures):
        self.captures, self.count = captures, 0

    def capture(self, tuning, count):
        samples = self.captures[min(self.count, len(self.captures) - 1)][:count]
        self.count += 1
        return as_bytes(samples + iq_noise(count, 0.005), "cu8")

    def close(self):
        pass


@pytest.fixture
def sdr(monkeypatch):
    def sdr(*captures):
        options = {"command": ["capture", "{frequency}"], "full_scale": "0 dBm"}
        driver = stack.enter_context(transcript(Sdr, options=options, specs={"settling_s": 0}))
        source = Captures([sent()])
        source.identity = "SDR"
        monkeypatch.setattr(f"{Sdr.__module__}.CaptureProgram", lambda *arguments: source)
        driver.open()
        source.captures, source.count = captures, 0
        return driver

    with contextlib.ExitStack() as stack:
        yield sdr


def peak(sdr, filters=None):
    return sdr.read_deviation(CARRIER, "peak+", filters or Demodulation(None, 15000))


@pytest.mark.parametrize("lost", [1, 7, 34, 250, 4097])
@pytest.mark.parametrize(("hz", "deviation"), [(1100, 2200), (77, 600)])
def test_a_capture_with_a_gap_is_taken_again(sdr, lost, hz, deviation):
    whole = sent(deviation * np.cos(2 * np.pi * hz * T))
    assert peak(sdr(losing(whole, lost), whole)) == pytest.approx(deviation, rel=0.01, abs=15)


def test_a_gap_that_leaves_the_phase_unbroken_never_lowers_the_peak(sdr):
    # This cannot be told from a step in the modulation, on which the audio filter overshoots.
    assert 2200 <= peak(sdr(losing(sent(), 16384), sent())) < 2200 * 1.2


def test_an_sdr_that_always_loses_samples_is_blamed_and_not_the_radio(sdr):
    with pytest.raises(BenchError, match="samples are lost"):
        peak(sdr(losing(sent(), 50)))


def test_a_gap_does_not_splash_over_a_trace(sdr):
    trace = sdr(losing(sent(), 50, 0.02), sent()).read_trace(
        CARRIER - 50e3, CARRIER + 50e3, 1000, 0, "peak"
    )
    assert trace.level_dbm[np.abs(trace.frequency_hz - CARRIER) > 20e3].max() < -60


@pytest.mark.parametrize("spoil", ["none", "gap", "key-up"])
def test_a_brief_overdeviation_counts_even_in_a_capture_that_is_taken_again(sdr, spoil):
    first = sent(TONE * BURST + 3000 * np.exp(-T / 0.02) * (spoil == "key-up"))
    first = losing(first, 50 * (spoil == "gap"))
    assert peak(sdr(first, sent())) == pytest.approx(5500, rel=0.02)


@pytest.mark.parametrize(("swing", "tau_s"), [(3000, 0.02), (-1500, 0.05), (800, 0.01)])
def test_a_carrier_that_is_settling_is_waited_for(sdr, swing, tau_s):
    first = sent(TONE + swing * np.exp(-T / tau_s))
    assert peak(sdr(first, sent())) == pytest.approx(2200, rel=0.01)
    assert sdr(first, sent()).read_frequency(CARRIER) == pytest.approx(CARRIER, abs=1)


@pytest.mark.parametrize("from_s", [0.02, 0.06, 1])
def test_a_carrier_that_is_late_or_absent_gives_no_reading_at_once(sdr, from_s):
    driver = sdr(sent() * (from_s < T))
    with pytest.raises(NoReadingError, match="no steady carrier"):
        driver.read_frequency(CARRIER)
    assert driver.source.count == 1


@pytest.mark.parametrize(("away", "down_db"), [(12.5e3, 8), (-12.5e3, 25), (15e3, 40), (-25e3, 15)])
def test_a_neighbour_is_not_deviation(sdr, away, down_db):
    other = fm((700, 1500), offset=200e3 + away, rate=RATE, seconds=0.2) / 10 ** (down_db / 20)
    driver = sdr(sent() + other)
    assert peak(driver) == pytest.approx(2200, rel=0.015)
    assert driver.read_frequency(CARRIER) == pytest.approx(CARRIER, abs=1)


def test_a_signal_within_the_channel_gives_no_peak(sdr):
    other = fm(offset=202.5e3, amplitude=0.06, rate=RATE, seconds=0.2)
    with pytest.raises(NoReadingError, match="another signal"):
        peak(sdr(sent() + other))


@pytest.mark.parametrize("deviation", [60, 400, 3000])
def test_the_sidebands_of_a_high_tone_are_no_neighbours(sdr, deviation):
    driver = sdr(sent(deviation * np.cos(2 * np.pi * 12500 * T)))
    assert peak(driver) == pytest.approx(deviation, rel=0.02, abs=100)
    assert peak(driver) > 0.98 * deviation
