"""The transmitter's measurements, each a method."""

from pytest_fmradio.procedures.steps import TransmitterSteps
from pytest_fmradio.procedures.transmitter import (
    close_in,
    ctcss,
    frequency,
    limiting,
    modulation,
    power,
    spurious_emissions,
    timing,
    transient,
)
from pytest_fmradio.procedures.transmitter.signalling import dcs, keypad, tones


class Transmitter(TransmitterSteps, half="tx"):
    """Each method measures the quantity `tx.<its name>`, and keys the radio itself."""

    carrier_power = power.carrier_power
    modulation_limiting = limiting.modulation_limiting
    audio_response = modulation.audio_response
    distortion = modulation.distortion
    hum_and_noise = modulation.hum_and_noise
    spurious_emissions = spurious_emissions.spurious_emissions
    frequency_stability = frequency.frequency_stability
    frequency_error = frequency.frequency_error
    occupied_bandwidth = close_in.occupied_bandwidth
    emission_mask = close_in.emission_mask
    adjacent_channel_power = close_in.adjacent_channel_power
    alternate_channel_power = close_in.alternate_channel_power
    emission_bandwidth = close_in.emission_bandwidth
    modulator_response = modulation.modulator_response
    limiting_curves = limiting.limiting_curves
    extreme_power = power.extreme_power
    audio_low_pass = modulation.audio_low_pass
    ctcss_deviation = ctcss.ctcss_deviation
    ctcss = ctcss.ctcss
    supply_current = power.supply_current
    dcs_code = dcs.code
    dcs_bit_rate = dcs.bit_rate
    dcs_deviation = dcs.deviation
    dcs_turn_off = dcs.turn_off
    dcs_encoder_table = dcs.table
    ctcss_encoder_table = tones.table
    reverse_burst = tones.reverse_burst
    dtmf_frequency = keypad.dtmf_frequency
    dtmf_twist = keypad.dtmf_twist
    dtmf_deviation = keypad.dtmf_deviation
    tone_burst_frequency = keypad.burst_frequency
    tone_burst_deviation = keypad.burst_deviation
    carrier_attack_time = timing.attack_time
    transient_frequency = transient.transient_frequency
    time_out = timing.time_out
