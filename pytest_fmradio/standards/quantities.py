"""Every shipped quantity: its title, its one unit, and which way is good."""

from dataclasses import dataclass
from typing import Literal

# "centred": nearer the middle of the limits is better, as for a mask or a rated figure.
Better = Literal["lower", "higher", "centred"]


@dataclass(frozen=True)
class Quantity:
    title: str
    unit: str
    better: Better


QUANTITIES: dict[str, Quantity] = {
    "rx.quieting_sensitivity": Quantity("Quieting sensitivity", "dBm", "lower"),
    "rx.usable_sensitivity": Quantity("Usable sensitivity", "dBm", "lower"),
    "rx.squelch_threshold": Quantity("Squelch threshold", "dBm", "lower"),
    "rx.modulation_acceptance": Quantity("Modulation acceptance bandwidth", "Hz", "higher"),
    "rx.audio_response": Quantity("Receiver audio response", "dB", "centred"),
    "rx.selectivity": Quantity("Adjacent-channel selectivity", "dB", "higher"),
    "rx.spurious_response": Quantity("Spurious response rejection", "dB", "higher"),
    "rx.intermodulation": Quantity("Intermodulation rejection", "dB", "higher"),
    "rx.audio_power": Quantity("Audio output power", "W", "higher"),
    "rx.hum_and_noise": Quantity("Receiver hum and noise", "dB", "higher"),
    "rx.impulse_rejection": Quantity("Impulse noise rejection", "dBuV/MHz", "higher"),
    "rx.impulse_rejection_with_carrier": Quantity(
        "Impulse noise rejection with a carrier", "dBuV/MHz", "higher"
    ),
    "rx.ctcss_opening": Quantity("CTCSS opening level", "dBm", "lower"),
    "rx.distortion": Quantity("Receiver distortion", "%", "lower"),
    "rx.co_channel_rejection": Quantity("Co-channel rejection", "dB", "higher"),
    "rx.blocking": Quantity("Blocking", "dB", "higher"),
    "rx.displacement_bandwidth": Quantity("Signal displacement bandwidth", "Hz", "higher"),
    "rx.standby_current": Quantity("Standby current", "A", "lower"),
    "rx.supply_current": Quantity("Receive current", "A", "lower"),
    "tx.carrier_power": Quantity("Carrier power", "W", "centred"),
    "tx.modulation_limiting": Quantity("Modulation limiting", "Hz", "lower"),
    "tx.audio_response": Quantity("Transmitter audio response", "dB", "centred"),
    "tx.distortion": Quantity("Transmitter distortion", "%", "lower"),
    "tx.hum_and_noise": Quantity("Transmitter hum and noise", "dB", "higher"),
    "tx.spurious_emissions": Quantity("Spurious emissions", "dB", "higher"),
    "tx.frequency_stability": Quantity("Frequency stability", "ppm", "lower"),
    "tx.frequency_error": Quantity("Frequency error", "Hz", "centred"),
    "tx.occupied_bandwidth": Quantity("Occupied bandwidth", "Hz", "lower"),
    "tx.emission_mask": Quantity("Emission mask", "dB", "higher"),
    "tx.adjacent_channel_power": Quantity("Adjacent-channel power ratio", "dB", "higher"),
    "tx.audio_low_pass": Quantity("Audio low-pass attenuation", "dB", "higher"),
    "tx.ctcss": Quantity("CTCSS tone error", "Hz", "centred"),
    "tx.ctcss_deviation": Quantity("CTCSS deviation", "Hz", "centred"),
    "tx.supply_current": Quantity("Transmit current", "A", "lower"),
}


def title_of(quantity: str) -> str:
    """A shipped quantity's title; a user's own quantity is its own title."""
    return QUANTITIES[quantity].title if quantity in QUANTITIES else quantity
