"""A driver of one's own, for an invented SCPI wattmeter."""

import math

from pytest_fmradio import NoReadingError, ScpiDriver, Specs


class Wattmeter(ScpiDriver):
    kinds = ("power_meter",)
    models = "WM-50"
    defaults = Specs.of(max_input="50 W", power_uncertainty="5 %")

    def prepare(self):
        self.send("*RST")

    def read_power(self, carrier_hz):
        self.set_number("FREQ", carrier_hz, decimals=0)
        watts = self.link.number("WATTS?")
        if watts < 0.001:
            raise NoReadingError(f"{self.link.name}: no carrier. Check its cable.")
        return 10 * math.log10(watts * 1000)
