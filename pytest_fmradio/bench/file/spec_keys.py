"""Which specs mean something for which kind of instrument."""

_RF = "max_input frequency_range vswr"
_KEYS = {
    "generator": f"{_RF} level_range level_uncertainty modulation_uncertainty tones max_tone "
    "max_deviation sideband_noise intercept residual_fm leakage reference flatness",
    "audio_analyzer": "weightings selective audio_floor audio_uncertainty notch "
    "sinad_uncertainty sinad_scatter flatness",
    "audio_source": "audio_range audio_step audio_offset audio_distortion audio_uncertainty "
    "flatness",
    "deviation_meter": f"{_RF} deviation_uncertainty residual_deviation residual_per_ghz "
    "residual_bandwidth deviation_resolution rms_uncertainty peak_hold flatness",
    "power_meter": f"{_RF} power_uncertainty",
    "counter": f"{_RF} reference count_uncertainty",
    "spectrum_analyzer": f"{_RF} amplitude_uncertainty dynamic_range max_span "
    "max_reference_level sideband_noise linearity",
    "impulse_generator": f"{_RF} impulse_range level_uncertainty",
    "iq_capture": f"{_RF} reference deviation_uncertainty residual_deviation",
    "audio_capture": "audio_floor audio_uncertainty",
    "modulation_source": "audio_uncertainty",
    "attenuator": "pad",
    "chamber": "temperature_range temperature_uncertainty",
    "radio": "squelch_steps volume_steps",
}


def fitting(keys: set[str], kinds: set[str]) -> set[str]:
    """The `keys` that suit these kinds of instrument. A key such as `timeout` suits all."""
    listed = {key for words in _KEYS.values() for key in words.split()}
    return keys - listed | keys & {key for kind in kinds for key in _KEYS.get(kind, "").split()}
