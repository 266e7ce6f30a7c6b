import numpy as np
import pytest
from support.waves import iq_noise, noise, sine, times

from pytest_fmradio.dsp import timing

ON, OFF, RAMP = 0.05, 0.2, 0.004


def keyed(rate, offset, rough):
    """Straight ramps, and a planted swing of frequency in each window."""
    t = times(0.25, rate)
    envelope = np.clip(np.minimum(t - ON, OFF - t) / RAMP, 0, 1)
    swings = {ON + 0.003: 20000, ON + 0.015: -7000, ON + 0.08: 900, OFF - 0.003: -15000}
    hz = sum(peak * np.exp(-(((t - at) / 0.0007) ** 2)) for at, peak in swings.items())
    iq = 0.6 * envelope * np.exp(2j * np.pi * np.cumsum(hz + offset) / rate)
    if rough:
        iq = iq + iq_noise(len(t), 0.004) + 0.05 - 0.03j
        iq = (np.rint(127.5 + 127.5 * iq.view(float)) / 127.5 - 1).view(complex)
    return iq


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize(("rate", "offset"), [(96000, 0), (250000, 30000), (2048000, -250000)])
def test_planted_times_and_transients(rate, offset, rough):
    seen = timing.trace(keyed(rate, offset, rough), rate, offset)
    assert seen.steady_power == pytest.approx(0.36, rel=0.01)
    for threshold in (-3, -30):
        (span,) = timing.carrier_spans(seen, threshold)
        climb = RAMP * 10 ** (threshold / 20)
        assert span == pytest.approx((ON + climb, OFF - climb), abs=0.0002)
    found = timing.transients(seen, span, 0.005, 0.02, 0.005)
    assert [each.error_hz for each in found] == pytest.approx([20000, -7000, 900, -15000], rel=0.05)
    assert [each.at_s for each in found] == pytest.approx([0.053, 0.065, 0.13, 0.197], abs=0.0003)


@pytest.mark.parametrize(("rate", "offset"), [(48000, 0), (1024000, 100000)])
def test_a_hard_key_makes_no_transient_of_its_own(rate, offset):
    t = times(0.25, rate)
    iq = 0.5 * np.exp(2j * np.pi * (offset + 300) * t) * ((t > ON) & (t < OFF))
    seen = timing.trace(iq, rate, offset)
    (span,) = timing.carrier_spans(seen, -30)
    assert span == pytest.approx((ON, OFF), abs=0.0003)
    found = timing.transients(seen, span, 0.005, 0.02, 0.005)
    assert [each.error_hz for each in found] == pytest.approx([300] * 4, abs=15)


def test_what_was_not_seen_is_not_given():
    iq = keyed(96000, 0, True)
    assert timing.carrier_spans(timing.trace(iq, 96000), -50) == [(None, None)]
    assert timing.carrier_spans(timing.trace(iq_noise(9600, 0.1), 96000), -3) == [(None, None)]
    seen = timing.trace(iq[: round(0.06 * 96000)], 96000)
    (span,) = timing.carrier_spans(seen, -30)
    found = timing.transients(seen, span, 0.005, 0.02, 0.005)
    assert found.t1.error_hz == pytest.approx(20000, rel=0.05)
    assert (span.off_s, *found[1:]) == (None,) * 4


def test_a_steady_carrier_at_the_centre_is_not_taken_for_the_dc_spike():
    assert timing.trace(np.full(9600, 0.5 + 0j), 96000).steady_power == pytest.approx(0.25)


def test_the_bandwidth_is_what_the_samples_hold():
    assert timing.trace(np.ones(4800, complex), 48000, 4000).bandwidth_hz == 40000
    with pytest.raises(ValueError, match="must hold the channel"):
        timing.trace(np.ones(4800, complex), 48000, 30000)


@pytest.mark.parametrize("tone", [1000, None])
@pytest.mark.parametrize("share", [0.316, 0.707, 0.9])
@pytest.mark.parametrize("ramp", [1e-6, 0.02])
def test_audio_comes_and_goes(tone, share, ramp):
    t = times(0.8, 48000)
    heard = sine(1000, 0.4, 0.8) * np.clip(np.minimum(t - 0.12, 0.6 - t) / ramp, 0, 1)
    heard[2000:2040] += 0.5
    heard = np.rint(127 * (heard + noise(len(t), 0.02) + 0.05)) / 127
    (span,) = timing.audio_spans(heard, 48000, share, tone_hz=tone)
    assert span == pytest.approx((0.12 + share * ramp, 0.6 - share * ramp), abs=0.002)


def test_a_tail_of_noise_counts_in_the_closing_time():
    heard = np.concatenate([sine(1000, 0.3, 0.3), noise(4800, 0.4), np.zeros(9600)])
    assert timing.audio_spans(heard, 48000, 0.316) == [(None, pytest.approx(0.4, abs=0.002))]


def test_a_receiver_that_stays_shut():
    assert timing.audio_spans(np.zeros(9600), 48000, 0.5) == []
    assert timing.audio_spans(noise(9600, 0.001), 48000, 0.5, steady_rms=0.3) == []
