"""Transmitter tests."""

import pytest

from pytest_fmradio.plugin.checking import LimitCheck
from pytest_fmradio.procedures.transmitter import Transmitter


@pytest.mark.fm_tx
@pytest.mark.fm_limit("tx.carrier_power")
def test_carrier_power(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Unmodulated power: the least reading over the standard's duty cycle."""
    limit.check(transmitter.carrier_power())


@pytest.mark.fm_tx
@pytest.mark.fm_limit("tx.modulation_limiting")
def test_modulation_limiting(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Greatest deviation with the microphone input 20 dB above normal."""
    limit.check(transmitter.modulation_limiting())
