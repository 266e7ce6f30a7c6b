"""A one-channel radio, and the limits that a standard sets it."""

from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.standard import load_standard

_DEVIATION_KHZ = {5: 1, 6.25: 1.25, 12.5: 2.5, 20: 4}


def radio_at(mhz=155.0, spacing=25, station="portable", watts=5, deviation=None, tone=None, **keys):
    """`spacing` and `deviation` are in kHz."""
    channel = {
        "name": "one",
        "frequency": f"{mhz} MHz",
        "spacing": f"{spacing} kHz",
        "max_deviation": f"{deviation or _DEVIATION_KHZ.get(spacing, 5)} kHz",
    }
    return RadioFile.model_validate(
        {
            "model": "R-1",
            "station": station,
            "rated_power": f"{watts} W",
            "rated_audio_power": "0.5 W",
            "audio_load": "8 ohm",
            "supply": "7.5 V",
            "channels": [channel | ({"ctcss": f"{tone} Hz"} if tone else {})],
            **keys,
        }
    )


def limit_of(standard, quantity, **radio):
    declared = radio_at(**radio)
    return load_standard(standard).limit(quantity, declared, declared.channels[0])


def sides(standard, quantity, khz=None, reference_dbm=None, **radio):
    """(min, max) in the quantity's unit, at `khz` on a mask; None where there is no limit."""
    limit = limit_of(standard, quantity, **radio)
    x_hz = None if khz is None else round(khz * 1e3, 6)
    return limit and limit.at(QUANTITIES[quantity].unit, x_hz, reference_dbm)


def conditions_of(standard, **radio):
    declared = radio_at(**radio)
    return load_standard(standard).conditions(declared, declared.channels[0])


def why_not(standard, **radio):
    declared = radio_at(**radio)
    return load_standard(standard).excludes(declared, declared.channels[0])
