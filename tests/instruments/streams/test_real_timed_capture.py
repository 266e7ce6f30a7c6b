"""A timed capture from the real rtl_tcp, whose mock dongle sends 2.5 kHz of FM on 146.2 MHz."""

import pytest
from instruments.streams.test_real_rtl_tcp import address, opened  # noqa: F401
from support.transcript import transcript

from pytest_fmradio.dsp import fm
from pytest_fmradio.instruments.drivers.sdr import Sdr


def test_a_timed_capture_of_the_live_stream(address):  # noqa: F811
    with transcript(Sdr, address=address) as sdr:
        opened(sdr)
        sdr.hold_iq(146.19e6, 0.5)
        samples, rate_hz, _, latency_s = sdr.read_held_iq()
    hz = fm.discriminate(samples, rate_hz)
    assert len(samples) == 0.5 * rate_hz
    assert (hz.mean(), hz.std()) == pytest.approx((10e3, 2500 / 2**0.5), rel=0.03)
    assert latency_s < 0.1
