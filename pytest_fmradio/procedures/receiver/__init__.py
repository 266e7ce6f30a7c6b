"""The receiver's measurements, each a method."""

from pytest_fmradio.procedures.receiver import (
    audio,
    bandwidth,
    current,
    emissions,
    extremes,
    intermodulation,
    rejection,
    rssi,
    sensitivity,
    spurious_response,
    squelch,
    timing,
)
from pytest_fmradio.procedures.receiver.signalling import ctcss, dcs
from pytest_fmradio.procedures.steps import ReceiverSteps


class Receiver(ReceiverSteps, half="rx"):
    """Each method measures the quantity `rx.<its name>` under the standard's conditions."""

    quieting_sensitivity = sensitivity.quieting_sensitivity
    usable_sensitivity = sensitivity.usable_sensitivity
    squelch_threshold = squelch.squelch_threshold
    modulation_acceptance = bandwidth.modulation_acceptance
    audio_response = audio.audio_response
    selectivity = rejection.selectivity
    spurious_response = spurious_response.spurious_response
    intermodulation = intermodulation.intermodulation
    audio_power = audio.audio_power
    hum_and_noise = audio.hum_and_noise
    impulse_rejection = squelch.impulse_rejection
    impulse_rejection_with_carrier = squelch.impulse_rejection_with_carrier
    ctcss_opening = squelch.ctcss_opening
    distortion = audio.distortion
    co_channel_rejection = rejection.co_channel_rejection
    blocking = rejection.blocking
    displacement_bandwidth = bandwidth.displacement_bandwidth
    standby_current = current.standby
    supply_current = current.receiving
    conducted_emissions = emissions.conducted_emissions
    extreme_sensitivity = extremes.extreme_sensitivity
    extreme_selectivity = extremes.extreme_selectivity
    dcs_opening = dcs.opening
    dcs_rejection = dcs.rejection
    dcs_decoder_table = dcs.table
    ctcss_bandwidth = ctcss.bandwidth
    ctcss_rejection = ctcss.rejection
    ctcss_response_time = ctcss.response_time
    ctcss_decoder_table = ctcss.table
    attack_time = timing.attack_time
    closing_time = timing.closing_time
    rssi_error = rssi.rssi_error

    selectivity_curve = rejection.selectivity_curve
