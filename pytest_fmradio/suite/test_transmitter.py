"""Transmitter tests. The plugin marks each `fm_tx`, from its quantity."""

import pytest

from pytest_fmradio import LimitCheck, Transmitter


@pytest.mark.fm_limit("tx.carrier_power")
def test_carrier_power(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Unmodulated power: the least reading over the standard's duty cycle."""
    limit.check(transmitter.carrier_power())


@pytest.mark.fm_limit("tx.modulation_limiting")
def test_modulation_limiting(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Greatest deviation with the microphone input 20 dB above normal."""
    limit.check(transmitter.modulation_limiting())


@pytest.mark.fm_limit("tx.audio_response")
def test_audio_response(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Departure of the deviation from 6 dB an octave of pre-emphasis, 300 to 3000 Hz."""
    limit.check(transmitter.audio_response())


@pytest.mark.fm_limit("tx.distortion")
def test_distortion(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Distortion of a 1 kHz tone after a standard receiver."""
    limit.check(transmitter.distortion())


@pytest.mark.fm_limit("tx.hum_and_noise")
def test_hum_and_noise(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Demodulated output with normal modulation over the output with none."""
    limit.check(transmitter.hum_and_noise())


@pytest.mark.fm_limit("tx.spurious_emissions")
def test_spurious_emissions(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Carrier over the greatest emission outside the channel and its neighbours."""
    limit.check(transmitter.spurious_emissions())


@pytest.mark.fm_limit("tx.frequency_error")
def test_frequency_error(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Distance of the unmodulated carrier from the channel."""
    limit.check(transmitter.frequency_error())


@pytest.mark.fm_limit("tx.occupied_bandwidth")
def test_occupied_bandwidth(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Width that holds 99 % of the power, with an overdriven 2500 Hz tone."""
    limit.check(transmitter.occupied_bandwidth())


@pytest.mark.fm_limit("tx.emission_mask")
def test_emission_mask(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Close-in spectrum against the standard's mask, with an overdriven 2500 Hz tone."""
    limit.check(transmitter.emission_mask())


@pytest.mark.fm_limit("tx.adjacent_channel_power")
def test_adjacent_channel_power(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Carrier over the power in the worse adjacent channel, with an overdriven 1250 Hz tone."""
    limit.check(transmitter.adjacent_channel_power())


@pytest.mark.fm_limit("tx.alternate_channel_power")
def test_alternate_channel_power(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Carrier over the power two channels away, with an overdriven 1250 Hz tone."""
    limit.check(transmitter.alternate_channel_power())


@pytest.mark.fm_limit("tx.emission_bandwidth")
def test_emission_bandwidth(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Width of the spectrum 26 dB under its peak, with an overdriven 2500 Hz tone."""
    limit.check(transmitter.emission_bandwidth())


@pytest.mark.fm_limit("tx.modulator_response")
def test_modulator_response(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Deviation at constant input from 100 to 5000 Hz, relative to 1 kHz."""
    limit.check(transmitter.modulator_response())


@pytest.mark.fm_limit("tx.limiting_curves")
def test_limiting_curves(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Deviation against input level at five tones."""
    limit.check(transmitter.limiting_curves())


@pytest.mark.fm_limit("tx.audio_low_pass")
def test_audio_low_pass(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Attenuation above 3 kHz of the filter that follows the limiter."""
    limit.check(transmitter.audio_low_pass())


@pytest.mark.fm_limit("tx.ctcss")
def test_ctcss(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Error of the transmitted CTCSS tone's frequency."""
    limit.check(transmitter.ctcss())


@pytest.mark.fm_limit("tx.ctcss_deviation")
def test_ctcss_deviation(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Deviation of the transmitted CTCSS tone."""
    limit.check(transmitter.ctcss_deviation())


@pytest.mark.fm_limit("tx.supply_current")
def test_supply_current(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Supply current while transmitting, against the maker's figure."""
    limit.check(transmitter.supply_current())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("tx.extreme_power")
def test_extreme_power(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Unmodulated power at the extremes of temperature and supply."""
    limit.check(transmitter.extreme_power())


@pytest.mark.fm_soak
@pytest.mark.fm_limit("tx.frequency_stability")
def test_frequency_stability(transmitter: Transmitter, limit: LimitCheck) -> None:
    """Greatest departure of the carrier over temperature and supply voltage."""
    limit.check(transmitter.frequency_stability())
