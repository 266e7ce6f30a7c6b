import numpy as np
import pytest
from scipy import special
from support.waves import fm, noise, sine

from pytest_fmradio.dsp import audio, iq, spectrum, tones
from pytest_fmradio.dsp.demodulation import Demodulated


@pytest.mark.parametrize("hz", [1000, 1001, 1002, 1003.3])
def test_a_line_is_read_between_the_bins(hz):
    line = tones.Lines(sine(hz, 0.3, 0.25), 48000).strongest()
    assert line == pytest.approx((hz, 0.3), abs=1e-3)


def test_noise_has_no_line():
    assert not any(tones.Lines(noise(12000, 0.1, seed), 48000).strongest() for seed in range(50))


def test_four_cycles_give_the_frequency():
    assert tones.tone_near(sine(440, seconds=0.01), 48000, 430, 0.05) == pytest.approx(
        440, abs=1e-3
    )


def test_tuning_keeps_the_phase_across_frames():
    signal = fm(offset=123456.7, rate=960000, seconds=0.3).astype(np.complex64)
    channel = iq.tune(signal, 960000, 120e3, 20e3)
    steps = np.angle(channel.iq[1:] / channel.iq[:-1]) * channel.rate_hz / (2 * np.pi)
    assert np.abs(channel.centre_hz + steps - 123456.7).max() < 0.5
    assert channel.power == pytest.approx(0.25, rel=1e-3)


def test_deemphasis_is_one_pole_at_750_microseconds():
    signal = Demodulated(iq.tune(fm((2000, 1000)).astype(np.complex64), 48000, 0, 16e3))
    shown = audio.level(signal.audio(50, 15000, deemphasis=True), signal.rate_hz)
    assert shown == pytest.approx(1000 / 2**0.5 / np.hypot(1, 2 * np.pi * 2000 * 750e-6), rel=0.002)


def test_a_trace_shows_bessel_lines_and_holds_the_whole_power():
    hz, power = iq.trace(fm((1000, 3000), amplitude=1), 48000, 100, hold_peak=False)
    lines = [power[np.abs(hz - 1000 * order) < 50].max() for order in range(6)]
    assert lines == pytest.approx(special.jv(range(6), 3) ** 2, rel=0.02)
    assert spectrum.band_power(hz, power, 100, -20e3, 20e3) == pytest.approx(1, rel=0.005)
