"""Tests of DCS, CTCSS, DTMF and the tone burst, and of the signal strength that is reported."""

import pytest

from pytest_fmradio import LimitCheck, Receiver, Transmitter


@pytest.mark.fm_limit("rx.dcs_opening")
def test_dcs_opening(receiver: Receiver, limit: LimitCheck) -> None:
    """Least level at which the DCS code opens the receiver."""
    limit.check(receiver.dcs_opening())


@pytest.mark.fm_limit("rx.dcs_rejection")
def test_dcs_rejection(receiver: Receiver, limit: LimitCheck) -> None:
    """How many other DCS codes open the receiver."""
    limit.check(receiver.dcs_rejection())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("rx.dcs_decoder_table")
def test_dcs_decoder_table(receiver: Receiver, limit: LimitCheck) -> None:
    """How many of the radio's DCS codes do not open the receiver."""
    limit.check(receiver.dcs_decoder_table())


@pytest.mark.fm_limit("rx.ctcss_bandwidth")
def test_ctcss_bandwidth(receiver: Receiver, limit: LimitCheck) -> None:
    """How far the CTCSS tone can be out, each way, and still open the receiver."""
    limit.check(receiver.ctcss_bandwidth())


@pytest.mark.fm_limit("rx.ctcss_rejection")
def test_ctcss_rejection(receiver: Receiver, limit: LimitCheck) -> None:
    """How many neighbouring CTCSS tones open the receiver."""
    limit.check(receiver.ctcss_rejection())


@pytest.mark.fm_limit("rx.ctcss_response_time")
def test_ctcss_response_time(receiver: Receiver, limit: LimitCheck) -> None:
    """Time from a signal with the CTCSS tone until the receiver opens."""
    limit.check(receiver.ctcss_response_time())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("rx.ctcss_decoder_table")
def test_ctcss_decoder_table(receiver: Receiver, limit: LimitCheck) -> None:
    """How many of the radio's CTCSS tones do not open the receiver."""
    limit.check(receiver.ctcss_decoder_table())


@pytest.mark.fm_limit("rx.rssi_error")
def test_rssi_error(receiver: Receiver, limit: LimitCheck) -> None:
    """Reported signal strength less the true one, from -110 to -60 dBm."""
    limit.check(receiver.rssi_error())


@pytest.mark.fm_limit("tx.dcs_code")
def test_dcs_code(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Whether the DCS code that is sent, or its polarity, is wrong."""
    limit.check(transmitter.dcs_code())


@pytest.mark.fm_limit("tx.dcs_bit_rate")
def test_dcs_bit_rate(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Error of the DCS bit rate."""
    limit.check(transmitter.dcs_bit_rate())


@pytest.mark.fm_limit("tx.dcs_deviation")
def test_dcs_deviation(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Deviation of the DCS code."""
    limit.check(transmitter.dcs_deviation())


@pytest.mark.fm_limit("tx.dcs_turn_off")
def test_dcs_turn_off(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Length of the DCS turn-off code."""
    limit.check(transmitter.dcs_turn_off())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("tx.dcs_encoder_table")
def test_dcs_encoder_table(transmitter: Transmitter, limit: LimitCheck) -> None:
    """How many of the radio's DCS codes are sent wrongly."""
    limit.check(transmitter.dcs_encoder_table())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("tx.ctcss_encoder_table")
def test_ctcss_encoder_table(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Greatest error among all of the radio's CTCSS tones."""
    limit.check(transmitter.ctcss_encoder_table())


@pytest.mark.fm_limit("tx.reverse_burst")
def test_reverse_burst(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Length of the CTCSS reverse burst."""
    limit.check(transmitter.reverse_burst())


@pytest.mark.fm_limit("tx.dtmf_frequency")
def test_dtmf_frequency(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Greatest error among the tones of the sixteen DTMF keys."""
    limit.check(transmitter.dtmf_frequency())


@pytest.mark.fm_limit("tx.dtmf_twist")
def test_dtmf_twist(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Level of the high DTMF tone over the low one, after de-emphasis."""
    limit.check(transmitter.dtmf_twist())


@pytest.mark.fm_limit("tx.dtmf_deviation")
def test_dtmf_deviation(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Peak deviation of a DTMF key."""
    limit.check(transmitter.dtmf_deviation())


@pytest.mark.fm_limit("tx.tone_burst_frequency")
def test_tone_burst_frequency(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Error of the 1750 Hz burst's frequency."""
    limit.check(transmitter.tone_burst_frequency())


@pytest.mark.fm_limit("tx.tone_burst_deviation")
def test_tone_burst_deviation(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Deviation of the 1750 Hz burst."""
    limit.check(transmitter.tone_burst_deviation())
