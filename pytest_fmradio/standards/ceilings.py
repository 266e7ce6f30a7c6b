"""The greatest uncertainty that a standard accepts, in the unit of a result."""

import math

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import Figure


def ceiling_in(figure: Figure, unit: str, value: float, carrier_hz: float) -> float:
    """A ceiling in the result's unit. Per cent and dB are of `value`; ppm is of the carrier."""
    own = "dB" if unit.startswith("dB") else unit
    if figure.unit == own:
        return figure.value
    match figure.unit, own:
        case "ppm", "Hz":
            return figure.value * carrier_hz / 1e6
        case "Hz", "ppm":
            return figure.value / carrier_hz * 1e6
        case "dB", "W" | "V":
            return abs(value) * figure.value * math.log(10) / (10 if own == "W" else 20)
        case "%", _ if own != "dB":
            return abs(value) * figure.value / 100
    raise InputError(
        f"max_uncertainty: {figure.text!r} does not suit a result in {unit}. Give it in {own}."
    )
