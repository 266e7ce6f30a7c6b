"""Rigol DP832 and DP832A supplies.

Channel, setting, measuring and the current-limit query are confirmed by two sources. The output's
reply, the error query and the lag of the readings are unverified. Not tried on an instrument.
"""

from pydantic import Field

from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.inputs.fields import Amps, Seconds
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs

# Without the high-resolution option it holds a voltage to 10 mV.
_RESOLUTION_V = 0.011


class Dp832(ScpiDriver):
    """Never reset: that would drop the power of the radio and of the other outputs."""

    class Options(Table):
        channel: int = Field(1, ge=1, le=3, description="The radio's output")
        current_limit_a: Amps | None = Field(
            None, alias="current_limit", description="By default left as it is"
        )
        lag_s: Seconds = Field(
            1.0, alias="lag", description="The wait before each reading, which may be this old"
        )

    kinds = ("supply",)
    models = "DP832"
    error_query = ":SYST:ERR?"
    defaults = Specs.of(settling="300 ms")

    def prepare(self) -> None:
        if limit_a := self.context.options.current_limit_a:
            self._select()
            self.set_number(":SOUR:CURR", limit_a, 3)

    def set_voltage(self, volts: float) -> None:
        self._select()
        self.set_number(":SOUR:VOLT", volts, 3, tolerance=_RESOLUTION_V)

    def set_output(self, on: bool) -> None:
        self._select()
        self.set_switch(":OUTP:STAT", on)

    def read_voltage(self) -> float:
        return self._measure(":MEAS:VOLT?")

    def read_current(self) -> float:
        amps, mode = self._measure(":MEAS:CURR?"), self.link.query(":OUTP:MODE?")
        if mode not in ("CV", "CC", "UR"):
            raise self.link.garbled(":OUTP:MODE?", mode)
        # An output that is off may call itself unregulated.
        if mode == "CC" or (mode == "UR" and self._sent.get(":OUTP:STAT") != "OFF"):
            raise NoReadingError(
                f"{self.link.name}: is at its current limit ({mode}, {amps:g} A), so the radio may "
                "want more. Check the radio for a short, or raise `current_limit`."
            )
        return amps

    def _measure(self, query: str) -> float:
        self._select()
        # The radio may have been keyed just now, which the supply is not told.
        self.context.clock.sleep(self.context.options.lag_s)
        return self.link.number(query)

    def _select(self) -> None:
        self.set_number(":INST:NSEL", self.context.options.channel, 0)


DRIVER = Dp832
