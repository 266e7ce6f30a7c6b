"""The transmitter's measurements, each a method."""

from pytest_fmradio.procedures import modulation, power
from pytest_fmradio.procedures.tx import Tx


class Transmitter(Tx):
    """Each method measures the quantity `tx.<its name>`, and keys the radio itself."""

    carrier_power = power.carrier_power
    modulation_limiting = modulation.modulation_limiting
