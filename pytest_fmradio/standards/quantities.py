"""Every shipped quantity: its title, its one unit, which way is good, and what it needs."""

from dataclasses import dataclass
from typing import Literal

# "centred": nearer the middle of the limits is better, as for a mask or a rated figure.
Better = Literal["lower", "higher", "centred"]


RECEIVE = ("radio", "generator_a", "audio_analyzer")
_TWO_SIGNAL = (*RECEIVE, "generator_b")
_MODULATION = ("radio", "audio_source", "deviation_meter")
_SPECTRUM = (*_MODULATION, "spectrum_analyzer")
_RECORDED = ("radio", "iq_capture")
_DECODER = (*RECEIVE, "modulation_source")
_TIMED = (*RECEIVE, "audio_capture")
_CLIMATE = ("supply", "chamber")


@dataclass(frozen=True)
class Quantity:
    id: str
    title: str
    unit: str
    better: Better
    roles: tuple[str, ...]
    """What the bench must have, whatever the standard's method."""
    reads_sinad: bool = False
    """It needs the standard's weighting filter."""
    control: Literal["squelch", "ctcss", "dcs"] | None = None
    """A control of the radio that the bench must be able to set."""
    stage: str | None = None
    """The part of the radio that sets it, where a DSP program may not include that part."""
    by_counter: bool = False
    """The counter's reference must be better than the limit."""


_SHIPPED = (
    Quantity("rx.quieting_sensitivity", "Quieting sensitivity", "dBm", "lower", RECEIVE),
    Quantity("rx.usable_sensitivity", "Usable sensitivity", "dBm", "lower",
             RECEIVE, reads_sinad=True),
    Quantity("rx.squelch_threshold", "Squelch threshold", "dBm", "lower",
             RECEIVE, control="squelch"),
    Quantity("rx.modulation_acceptance", "Modulation acceptance bandwidth", "Hz", "higher",
             RECEIVE, reads_sinad=True, stage="IF"),
    Quantity("rx.audio_response", "Receiver audio response", "dB", "centred", RECEIVE),
    Quantity("rx.selectivity", "Adjacent-channel selectivity", "dB", "higher",
             _TWO_SIGNAL, reads_sinad=True, stage="IF"),
    Quantity("rx.spurious_response", "Spurious response rejection", "dB", "higher",
             RECEIVE, stage="front end"),
    Quantity("rx.intermodulation", "Intermodulation rejection", "dB", "higher",
             _TWO_SIGNAL, reads_sinad=True, stage="front end"),
    Quantity("rx.audio_power", "Audio output power", "W", "higher", RECEIVE, stage="volume stage"),
    Quantity("rx.hum_and_noise", "Receiver hum and noise", "dB", "higher", RECEIVE),
    Quantity("rx.impulse_rejection", "Impulse noise rejection", "dBuV/MHz", "higher",
             (*RECEIVE, "impulse_generator")),
    Quantity("rx.impulse_rejection_with_carrier", "Impulse noise rejection with a carrier",
             "dBuV/MHz", "higher", (*RECEIVE, "impulse_generator")),
    Quantity("rx.ctcss_opening", "CTCSS opening level", "dBm", "lower", RECEIVE, control="ctcss"),
    Quantity("rx.distortion", "Receiver distortion", "%", "lower", RECEIVE),
    Quantity("rx.co_channel_rejection", "Co-channel rejection", "dB", "higher",
             _TWO_SIGNAL, reads_sinad=True, stage="IF"),
    Quantity("rx.blocking", "Blocking", "dB", "higher",
             _TWO_SIGNAL, reads_sinad=True, stage="front end"),
    Quantity("rx.displacement_bandwidth", "Signal displacement bandwidth", "Hz", "higher",
             RECEIVE, reads_sinad=True, stage="IF"),
    Quantity("rx.standby_current", "Standby current", "A", "lower",
             ("radio", "supply"), stage="supply current"),
    Quantity("rx.supply_current", "Receive current", "A", "lower",
             (*RECEIVE, "supply"), stage="supply current"),
    Quantity("rx.conducted_emissions", "Receiver conducted emissions", "dBm", "lower",
             ("radio", "spectrum_analyzer"), stage="front end"),
    Quantity("rx.extreme_sensitivity", "Usable sensitivity at extremes", "dBm", "lower",
             (*RECEIVE, *_CLIMATE), reads_sinad=True, stage="crystal"),
    Quantity("rx.extreme_selectivity", "Adjacent-channel selectivity at extremes", "dB", "higher",
             (*_TWO_SIGNAL, *_CLIMATE), reads_sinad=True, stage="crystal"),
    Quantity("rx.dcs_opening", "DCS opening level", "dBm", "lower", _DECODER, control="dcs"),
    Quantity("rx.dcs_rejection", "Wrong DCS codes that open", "counts", "lower",
             _DECODER, control="dcs"),
    Quantity("rx.dcs_decoder_table", "DCS codes that do not open", "counts", "lower",
             _DECODER, control="dcs"),
    Quantity("rx.ctcss_bandwidth", "CTCSS decoder bandwidth, each way", "%", "higher",
             _DECODER, control="ctcss"),
    Quantity("rx.ctcss_rejection", "Wrong CTCSS tones that open", "counts", "lower",
             _DECODER, control="ctcss"),
    Quantity("rx.ctcss_response_time", "CTCSS response time", "s", "lower",
             (*_DECODER, "audio_capture"), control="ctcss"),
    Quantity("rx.ctcss_decoder_table", "CTCSS tones that do not open", "counts", "lower",
             _DECODER, control="ctcss"),
    Quantity("rx.attack_time", "Receiver attack time", "s", "lower",
             _TIMED, reads_sinad=True, control="squelch"),
    Quantity("rx.closing_time", "Receiver closing time", "s", "lower",
             _TIMED, reads_sinad=True, control="squelch"),
    Quantity("rx.rssi_error", "RSSI error", "dB", "centred",
             ("radio", "generator_a"), stage="signal meter"),
    Quantity("tx.carrier_power", "Carrier power", "W", "centred",
             ("radio", "power_meter"), stage="power stage"),
    Quantity("tx.modulation_limiting", "Modulation limiting", "Hz", "lower", _MODULATION),
    Quantity("tx.audio_response", "Transmitter audio response", "dB", "centred", _MODULATION),
    Quantity("tx.distortion", "Transmitter distortion", "%", "lower", _MODULATION),
    Quantity("tx.hum_and_noise", "Transmitter hum and noise", "dB", "higher", _MODULATION),
    Quantity("tx.spurious_emissions", "Spurious emissions", "dB", "higher",
             _SPECTRUM, stage="power stage"),
    Quantity("tx.frequency_stability", "Frequency stability", "ppm", "lower",
             ("radio", "counter", "supply", "chamber"), stage="crystal", by_counter=True),
    Quantity("tx.frequency_error", "Frequency error", "Hz", "centred",
             ("radio", "counter"), stage="crystal", by_counter=True),
    Quantity("tx.occupied_bandwidth", "Occupied bandwidth", "Hz", "lower", _SPECTRUM),
    Quantity("tx.emission_mask", "Emission mask", "dB", "higher", _SPECTRUM),
    Quantity("tx.adjacent_channel_power", "Adjacent-channel power ratio", "dB", "higher",
             _SPECTRUM),
    Quantity("tx.alternate_channel_power", "Alternate-channel power ratio", "dB", "higher",
             _SPECTRUM),
    Quantity("tx.emission_bandwidth", "26 dB bandwidth", "Hz", "lower", _SPECTRUM),
    Quantity("tx.modulator_response", "Modulator response, 100 to 5000 Hz", "dB", "centred",
             _MODULATION),
    Quantity("tx.limiting_curves", "Deviation against input level", "Hz", "lower", _MODULATION),
    Quantity("tx.extreme_power", "Carrier power at extremes", "W", "centred",
             ("radio", "power_meter", *_CLIMATE), stage="power stage"),
    Quantity("tx.audio_low_pass", "Audio low-pass attenuation", "dB", "higher", _MODULATION),
    Quantity("tx.ctcss", "CTCSS tone error", "Hz", "centred",
             ("radio", "deviation_meter"), control="ctcss", by_counter=True),
    Quantity("tx.ctcss_deviation", "CTCSS deviation", "Hz", "centred",
             ("radio", "deviation_meter"), control="ctcss"),
    Quantity("tx.supply_current", "Transmit current", "A", "lower",
             ("radio", "supply"), stage="power stage"),
    Quantity("tx.dcs_code", "Wrong DCS code or polarity", "counts", "lower",
             _RECORDED, control="dcs"),
    Quantity("tx.dcs_bit_rate", "DCS bit rate error", "%", "lower", _RECORDED, control="dcs"),
    Quantity("tx.dcs_deviation", "DCS deviation", "Hz", "centred", _RECORDED, control="dcs"),
    Quantity("tx.dcs_turn_off", "DCS turn-off code", "s", "centred", _RECORDED, control="dcs"),
    Quantity("tx.dcs_encoder_table", "DCS codes sent wrongly", "counts", "lower",
             _RECORDED, control="dcs"),
    Quantity("tx.ctcss_encoder_table", "CTCSS error over every tone", "%", "lower",
             _RECORDED, control="ctcss"),
    Quantity("tx.reverse_burst", "CTCSS reverse burst", "s", "centred", _RECORDED, control="ctcss"),
    Quantity("tx.dtmf_frequency", "DTMF tone error", "%", "lower", _RECORDED, stage="keypad"),
    Quantity("tx.dtmf_twist", "DTMF twist", "dB", "centred", _RECORDED, stage="keypad"),
    Quantity("tx.dtmf_deviation", "DTMF deviation", "Hz", "lower", _RECORDED, stage="keypad"),
    Quantity("tx.tone_burst_frequency", "Tone burst error", "%", "lower",
             _RECORDED, stage="keypad"),
    Quantity("tx.tone_burst_deviation", "Tone burst deviation", "Hz", "lower",
             _RECORDED, stage="keypad"),
    Quantity("tx.carrier_attack_time", "Carrier attack time", "s", "lower",
             _RECORDED, stage="power stage"),
    Quantity("tx.transient_frequency", "Transient frequency error", "Hz", "centred",
             _RECORDED, by_counter=True),
    Quantity("tx.time_out", "Transmit time-out", "s", "centred",
             ("radio",), stage="power stage"),
)  # fmt: skip
QUANTITIES = {quantity.id: quantity for quantity in _SHIPPED}


_ALIGNED = {
    "align.frequency": "Frequency error after alignment",
    "align.power": "Carrier power after alignment",
    "align.deviation": "Deviation after alignment",
    "align.squelch": "Squelch level after alignment",
    "align.rssi": "RSSI error after alignment",
}


def title_of(quantity: str) -> str:
    """A shipped quantity's title; a user's own quantity is its own title."""
    if quantity in QUANTITIES:
        return QUANTITIES[quantity].title
    return _ALIGNED.get(quantity, quantity)


def is_input_level(quantity: str) -> bool:
    """Whether a level in dBm is of a signal into the receiver, which is also quoted as an EMF."""
    return quantity.startswith("rx.") and quantity != "rx.conducted_emissions"
