"""Receiver tests. The plugin marks each `fm_rx`, from its quantity."""

import pytest

from pytest_fmradio import LimitCheck, Receiver


@pytest.mark.fm_limit("rx.quieting_sensitivity")
def test_quieting_sensitivity(receiver: Receiver, limit: LimitCheck) -> None:
    """Least unmodulated level at the antenna port that lowers the noise by 20 dB."""
    limit.check(receiver.quieting_sensitivity())


@pytest.mark.fm_limit("rx.usable_sensitivity")
def test_usable_sensitivity(receiver: Receiver, limit: LimitCheck) -> None:
    """Level at the antenna port for the standard's SINAD, 12 dB as a rule."""
    limit.check(receiver.usable_sensitivity())


@pytest.mark.fm_limit("rx.squelch_threshold")
def test_squelch_threshold(receiver: Receiver, limit: LimitCheck) -> None:
    """Least level that opens a squelch set just tight enough to stay shut on noise."""
    limit.check(receiver.squelch_threshold())


@pytest.mark.fm_limit("rx.modulation_acceptance")
def test_modulation_acceptance(receiver: Receiver, limit: LimitCheck) -> None:
    """Twice the deviation at which SINAD falls back, on a signal 6 dB over sensitivity."""
    limit.check(receiver.modulation_acceptance())


@pytest.mark.fm_limit("rx.audio_response")
def test_audio_response(receiver: Receiver, limit: LimitCheck) -> None:
    """Departure of the audio output from 6 dB an octave of de-emphasis, 300 to 3000 Hz."""
    limit.check(receiver.audio_response())


@pytest.mark.fm_limit("rx.selectivity")
def test_selectivity(receiver: Receiver, limit: LimitCheck) -> None:
    """How much stronger a signal on the adjacent channel must be to spoil the wanted one."""
    limit.check(receiver.selectivity())


@pytest.mark.fm_limit("rx.spurious_response")
def test_spurious_response(receiver: Receiver, limit: LimitCheck) -> None:
    """How much less sensitive the receiver is at its worst unwanted frequency."""
    limit.check(receiver.spurious_response())


@pytest.mark.fm_limit("rx.intermodulation")
def test_intermodulation(receiver: Receiver, limit: LimitCheck) -> None:
    """How much stronger two signals must be for their third-order product to interfere."""
    limit.check(receiver.intermodulation())


@pytest.mark.fm_limit("rx.audio_power")
def test_audio_power(receiver: Receiver, limit: LimitCheck) -> None:
    """Power into the rated load at the declared distortion, or 10 % if that is less."""
    limit.check(receiver.audio_power())


@pytest.mark.fm_limit("rx.hum_and_noise")
def test_hum_and_noise(receiver: Receiver, limit: LimitCheck) -> None:
    """Audio output with normal modulation over the output with none."""
    limit.check(receiver.hum_and_noise())


@pytest.mark.fm_limit("rx.impulse_rejection")
def test_impulse_rejection(receiver: Receiver, limit: LimitCheck) -> None:
    """Level of 60 impulses a second that opens the squelch."""
    limit.check(receiver.impulse_rejection())


@pytest.mark.fm_limit("rx.impulse_rejection_with_carrier")
def test_impulse_rejection_with_carrier(receiver: Receiver, limit: LimitCheck) -> None:
    """Level of impulses that opens the squelch, over a carrier just too weak to do so."""
    limit.check(receiver.impulse_rejection_with_carrier())


@pytest.mark.fm_limit("rx.ctcss_opening")
def test_ctcss_opening(receiver: Receiver, limit: LimitCheck) -> None:
    """Least level at which the channel's CTCSS tone opens the receiver."""
    limit.check(receiver.ctcss_opening())


@pytest.mark.fm_limit("rx.distortion")
def test_distortion(receiver: Receiver, limit: LimitCheck) -> None:
    """Distortion of a 1 kHz tone at rated audio power."""
    limit.check(receiver.distortion())


@pytest.mark.fm_limit("rx.co_channel_rejection")
def test_co_channel_rejection(receiver: Receiver, limit: LimitCheck) -> None:
    """Level of an interferer on the same channel, relative to the wanted signal."""
    limit.check(receiver.co_channel_rejection())


@pytest.mark.fm_limit("rx.blocking")
def test_blocking(receiver: Receiver, limit: LimitCheck) -> None:
    """How much stronger a carrier some megahertz away must be to spoil the wanted signal."""
    limit.check(receiver.blocking())


@pytest.mark.fm_limit("rx.displacement_bandwidth")
def test_displacement_bandwidth(receiver: Receiver, limit: LimitCheck) -> None:
    """How far a signal 6 dB above sensitivity can be detuned and stay usable."""
    limit.check(receiver.displacement_bandwidth())


@pytest.mark.fm_limit("rx.standby_current")
def test_standby_current(receiver: Receiver, limit: LimitCheck) -> None:
    """Supply current with the squelch shut, against the maker's figure."""
    limit.check(receiver.standby_current())


@pytest.mark.fm_limit("rx.supply_current")
def test_supply_current(receiver: Receiver, limit: LimitCheck) -> None:
    """Supply current at rated audio power, against the maker's figure."""
    limit.check(receiver.supply_current())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("rx.extreme_sensitivity")
def test_extreme_sensitivity(receiver: Receiver, limit: LimitCheck) -> None:
    """Usable sensitivity at the extremes of temperature and supply."""
    limit.check(receiver.extreme_sensitivity())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("rx.extreme_selectivity")
def test_extreme_selectivity(receiver: Receiver, limit: LimitCheck) -> None:
    """Adjacent-channel selectivity at the extremes of temperature and supply."""
    limit.check(receiver.extreme_selectivity())


@pytest.mark.fm_soak
@pytest.mark.fm_tx
@pytest.mark.fm_limit("rx.conducted_emissions")
def test_conducted_emissions(receiver: Receiver, limit: LimitCheck) -> None:
    """Strongest emission at the antenna port while the radio receives."""
    limit.check(receiver.conducted_emissions())
