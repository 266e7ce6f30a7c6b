"""Tests of how soon the radio opens, shuts, comes on the air and leaves it."""

import pytest

from pytest_fmradio import LimitCheck, Receiver, Transmitter


@pytest.mark.fm_limit("rx.attack_time")
def test_attack_time(receiver: Receiver, limit: LimitCheck) -> None:
    """Time from a signal 12 dB over sensitivity until the squelch opens."""
    limit.check(receiver.attack_time())


@pytest.mark.fm_limit("rx.closing_time")
def test_closing_time(receiver: Receiver, limit: LimitCheck) -> None:
    """Time from the end of a signal 12 dB over sensitivity until the squelch shuts."""
    limit.check(receiver.closing_time())


@pytest.mark.fm_limit("tx.carrier_attack_time")
def test_carrier_attack_time(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Time from the command to key until the carrier has half of its power."""
    limit.check(transmitter.carrier_attack_time())


@pytest.mark.fm_limit("tx.transient_frequency")
def test_transient_frequency(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Error of the carrier as it comes up and as it drops."""
    limit.check(transmitter.transient_frequency())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("tx.time_out")
def test_time_out(transmitter: Transmitter, limit: LimitCheck) -> None:
    """How long the carrier lasts with the PTT held."""
    limit.check(transmitter.time_out())
