"""The radio's supply and climate."""

from pytest_fmradio.bench.port.instrument import PortInstrument
from pytest_fmradio.bench.safety.soak import AMBIENT_C, SOAK_S, catching_up_s
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.figures import in_unit
from pytest_fmradio.instruments import roles
from pytest_fmradio.results.measurement import Measurement, combined

_BOOT_S = 5.0
_WITHIN_C = 1.0
_POLL_S = 30.0
_MAX_RAMP_S = 4 * 3600.0


class Supply(PortInstrument[roles.Supply]):
    def set(self, voltage: str | float) -> None:
        volts = in_unit(voltage, "V")
        self._bench.interlock.check_supply(volts)
        if (key := self._bench.key) and key.held:
            self._bench.interlock.check_keying(key.held, volts)
        self._driver.set_voltage(round(volts, 3))

    def on(self) -> None:
        was_off = not self._bench.powered
        self._driver.set_output(True)
        if was_off:
            self._bench.wait(_BOOT_S, "Letting the radio start")
            if self._bench.has("radio"):
                self._bench.driver("radio").forget()

    def off(self) -> None:
        self._driver.set_output(False)

    def voltage(self) -> Measurement:
        volts = self._driver.read_voltage()
        return Measurement(volts, "V", combined(0.002 * volts, 0.01), 0.002)

    def current(self) -> Measurement:
        amps = self._driver.read_current()
        return Measurement(amps, "A", combined(0.005 * amps, 0.004), combined(0.003 * amps, 0.0005))


class Chamber(PortInstrument[roles.Chamber]):
    def go_to(self, temperature: str | float) -> None:
        """Set the temperature, and wait until the chamber is within 1 °C of it."""
        celsius = in_unit(temperature, "degC")
        self._bench.interlock.check_temperature(celsius)
        self._bench.chamber_moved = True
        self._bench.soak.left_for(celsius)
        self._bench.lock_s.clear()  # A synthesiser's settling depends on its temperature.
        self._driver.set_temperature(celsius)
        waited_s = 0.0
        while abs((now := self.temperature().value) - celsius) > _WITHIN_C:
            if waited_s >= _MAX_RAMP_S:
                raise BenchError(
                    f"chamber: still at {now:.1f} °C, 4 h after being set to {celsius:g} °C. "
                    "Check that it is running and its door is shut."
                )
            # Two degrees a minute is a usual ramp.
            title = f"Chamber at {now:.0f} °C, going to {celsius:g} °C"
            self._bench.wait(_POLL_S, title, abs(now - celsius) * 30)
            waited_s += _POLL_S

    def restore(self) -> None:
        """If a test moved the chamber, bring it and the radio back to ambient."""
        if self._bench.chamber_moved and not self._bench.soak.may_stay:
            soak_s = self._bench.soak.owed_s()
            if soak_s < SOAK_S and abs(self.temperature().value - AMBIENT_C) > _WITHIN_C:
                soak_s = SOAK_S
            soak_s += max(catching_up_s(self._bench.radio, self._bench.soak.away_c) - SOAK_S, 0)
            self.go_to(AMBIENT_C)
            self._bench.wait(soak_s, "Letting the radio return to ambient")
            self._bench.chamber_moved = False
            self._bench.soak.done()

    def temperature(self) -> Measurement:
        uncertainty = self.specs.temperature_uncertainty_c or _WITHIN_C
        return Measurement(self._driver.read_temperature(), "degC", uncertainty, 0.1)
