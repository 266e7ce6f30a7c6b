"""The radio under test."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pytest_fmradio.bench.port.carrier import Carrier
from pytest_fmradio.bench.port.instrument import OnChannel, PortInstrument
from pytest_fmradio.errors import BenchError, InputError, SafetyError, UnequippedError
from pytest_fmradio.inputs.channel_values import dcs_code
from pytest_fmradio.inputs.figures import in_unit
from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments import roles


class Radio(PortInstrument[roles.RadioControl]):
    def __init__(self, where: OnChannel, role: str) -> None:
        super().__init__(where, role)
        self.channel = self._channel = where.channel.receiving
        self.carrier = Carrier(where)

    @property
    def declared(self) -> RadioFile:
        """The radio file."""
        return self._bench.radio

    @contextmanager
    def keyed(self) -> Iterator[None]:
        """Transmit, once the interlock allows it, and wait for a steady carrier.

        The radio is unkeyed on every way out.
        """
        bench, key = self._bench, self._bench.key
        if key is None:
            raise BenchError(f"{bench.layout.path}: no instrument has the role radio. Add one.")
        if key.down:
            raise SafetyError("The radio is keyed already. Do not nest `radio.keyed()`.")
        if self._channel.power:
            self._tune()
            self._set_level()
        bench.interlock.check_keying(self._channel, bench.supply_v)
        if not self._channel.power:
            self._tune()
        bench.silence()
        bench.use("transmit")
        try:
            key.held = self._channel
            key.press()
            bench.unsettle(self.specs.settling_s)
            with bench.profile.spending("radio"):
                self.carrier.wait_until_steady()
            yield
            key.check()
        finally:
            with bench.interrupts.deferred():
                key.held = None
                key.release(urgent=bench.interrupts.received is not None)

    def select(self) -> None:
        """Go to the test's channel and its power level."""
        self._tune()
        # Only keying needs the level, so a receiver test goes on without it.
        with suppress(UnequippedError):
            self._set_level()

    def _set_level(self) -> None:
        level, declared = self._channel.power, self.declared
        if level and (declared.has_lower_levels or self._bench.radio_has("set_power")):
            self._driver.set_power(level, declared.power_w(self._channel))

    def _tune(self) -> None:
        key = self._bench.key
        if key and key.down and key.held != self._channel:
            raise SafetyError(f"Refusing to change to channel {self._channel.name} while keyed.")
        self._driver.select_channel(self._channel)

    def set_volume(self, fraction: float) -> float:
        """From 0 to 1. Returns the setting made, which on a stepped control is the nearest."""
        steps = self.specs.volume_steps
        fraction = _fraction(fraction)
        setting = round(fraction * steps) / steps if steps else round(fraction, 4)
        self._driver.set_volume(setting)
        return setting

    def set_squelch(self, fraction: float) -> None:
        """From 0, which is open, to 1."""
        self._driver.set_squelch(round(_fraction(fraction), 4))

    def set_ctcss(
        self, send: str | float | None = None, require: str | float | None = None
    ) -> None:
        """The tone to transmit, and the one that opens the receiver. None is off."""
        self._driver.set_ctcss(*(None if t is None else in_unit(t, "Hz") for t in (send, require)))

    def set_dcs(self, send: str | int | None = None, require: str | int | None = None) -> None:
        """The code to transmit, and the one that opens the receiver, like "023N". None is off."""
        try:
            codes = [None if code is None else dcs_code(code) for code in (send, require)]
        except ValueError as error:
            raise InputError(str(error)) from None
        self._driver.set_dcs(*codes)


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"A control goes from 0 to 1, not to {value}.")
    return value
