"""A climatic chamber with a Watlow F4T controller, by SCPI on port 5025.

The identity, unit, temperature and set point are confirmed by two sources, and the event output by
one. Cascade control is not supported. Not tried on an instrument.
"""

from pydantic import Field

from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.inputs.fields import Seconds
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs

_UNIT = ":UNIT:TEMPERATURE"
_POSSIBLE_C = (-200.0, 400.0)


class WatlowF4t(ScpiDriver):
    class Options(Table):
        loop: int = Field(1, ge=1, le=4, description="The control loop for air temperature")
        run_output: int | None = Field(
            None, ge=1, le=8, description="The event output that starts the chamber, if one does"
        )
        pause_s: Seconds = Field(0.5, alias="pause", description="The wait after each setting")

    kinds = ("chamber",)
    models = "F4T"
    error_query = None
    defaults = Specs.of(temperature_range=["-40 degC", "85 degC"], temperature_uncertainty="1 degC")

    def prepare(self) -> None:
        self._use_celsius()

    def send(self, command: str) -> None:
        super().send(command)
        self.context.clock.sleep(self.context.options.pause_s)

    def set_temperature(self, celsius: float) -> None:
        options = self.context.options
        self._use_celsius()
        self.set_number(f":SOURCE:CLOOP{options.loop}:SPOINT", celsius, 1)
        if options.run_output:
            self.set_switch(f":OUTPUT{options.run_output}:STATE", True)

    def read_temperature(self) -> float:
        self._use_celsius()
        celsius = self.link.number(f":SOURCE:CLOOP{self.context.options.loop}:PVALUE?")
        if not _POSSIBLE_C[0] < celsius < _POSSIBLE_C[1]:
            raise NoReadingError(
                f"{self.link.name}: reads {celsius:g} °C: overrange. Check its sensor and `loop`."
            )
        return celsius

    def _use_celsius(self) -> None:
        """The link has a unit of its own, whatever the display shows.

        It is asked for every time: a soak is long, and a restart may bring Fahrenheit back.
        """
        if self.link.query(f"{_UNIT}?").strip('"').upper() != "C":
            self.forget()
            self.set_choice(_UNIT, "C")


DRIVER = WatlowF4t
