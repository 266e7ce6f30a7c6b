"""Keysight E4418 and E4419 power meters, and U2000 sensors."""

from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs


class E4418(ScpiDriver):
    kinds = ("power_meter",)
    models = "E441[89]|EPM-44|U200|N191[34]"
    defaults = Specs.of(
        max_input="20 dBm",
        timeout="10 s",
        frequency_range=["10 MHz", "6 GHz"],
        power_uncertainty="3 %",
        vswr=1.2,
    )

    def prepare(self) -> None:
        self.send("*RST")
        self.set_switch("INIT:CONT", False)
        self.set_choice("UNIT:POW", "DBM")
        # The bench adds the path loss, so an offset in the meter would count twice.
        self.set_switch("SENS:CORR:GAIN2:STAT", False)

    def read_power(self, carrier_hz: float) -> float:
        self.set_number("SENS:FREQ", carrier_hz, 0, tolerance=1e3)
        return self.link.number("READ?")


DRIVER = E4418
