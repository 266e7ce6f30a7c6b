"""The radio under test."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pytest_fmradio.bench.port.carrier import Carrier
from pytest_fmradio.bench.port.instrument import OnChannel, PortInstrument
from pytest_fmradio.bench.port.volume import ForPower, set_by_the_meter
from pytest_fmradio.dsp.signalling import dtmf
from pytest_fmradio.errors import BenchError, InputError, SafetyError, UnequippedError
from pytest_fmradio.inputs.channel_values import dcs_code
from pytest_fmradio.inputs.figures import in_unit
from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.drivers.operator import HandRadio

# A reverse burst or a turn-off code keeps the carrier on for up to 200 ms after the unkeying.
_TAIL_S = 0.25
_DIGIT_S, _BURST_S = 0.2, 0.6


class Radio(PortInstrument[roles.RadioControl]):
    def __init__(self, where: OnChannel, role: str) -> None:
        super().__init__(where, role)
        self.channel = self._channel = where.channel.receiving
        self.carrier, self._where = Carrier(where), where

    @property
    def declared(self) -> RadioFile:
        """The radio file."""
        return self._bench.radio

    @contextmanager
    def keyed(self, *, wait: bool = True) -> Iterator[None]:
        """Transmit, once the interlock allows it, and wait for a steady carrier.

        With `wait=False` the block starts at once. The radio is unkeyed on every way out.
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
            self.carrier.came_up = None
            if wait:
                with bench.profile.spending("radio"):
                    self._wait_for_the_carrier("iq_capture" in key.recordings)
            yield
            key.check()
        finally:
            with bench.interrupts.deferred():
                key.held = None
                key.release(urgent=bench.interrupts.received is not None)
                if any(key.signalling.values()):
                    bench.clock.sleep(_TAIL_S)

    def _wait_for_the_carrier(self, is_recorded: bool) -> None:
        bench = self._bench
        if is_recorded and len(bench.layout.roles["iq_capture"].table.roles) > 1:
            # An SDR that is recording cannot look for the carrier too.
            bench.wait(bench.radio.key_up_s or 1.0)
        else:
            self.carrier.wait_until_steady()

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
        """Set the volume, from 0 to 1. Returns the setting made, which may be the nearest step."""
        steps, people = self.specs.volume_steps, self._bench.people
        fraction = _fraction(fraction)
        setting = round(fraction * steps) / steps if steps else round(fraction, 4)
        if not self._volume_is_by_hand:
            self._driver.set_volume(setting)
        elif isinstance(fraction, ForPower):
            if people.volume is not fraction:
                people.volume = fraction = set_by_the_meter(self._where, fraction)
            return fraction
        elif isinstance(people.volume, ForPower) or people.volume != setting:
            self._driver.set_volume(setting)
            people.volume = setting
        return setting

    @property
    def _volume_is_by_hand(self) -> bool:
        radio = self._bench.layout.roles["radio"]
        named = getattr(radio.options, "by_hand", ())
        return issubclass(radio.driver, HandRadio) or "volume" in named

    def set_squelch(self, fraction: float) -> None:
        """Set the squelch, from 0 (open) to 1."""
        self._driver.set_squelch(round(_fraction(fraction), 4))

    def set_ctcss(
        self, send: str | float | None = None, require: str | float | None = None
    ) -> None:
        """The tone to transmit, and the one that opens the receiver. None is off."""
        self._driver.set_ctcss(*(None if t is None else in_unit(t, "Hz") for t in (send, require)))
        self._note_signalling("ctcss", send)

    def set_dcs(self, send: str | int | None = None, require: str | int | None = None) -> None:
        """The code to transmit, and the one that opens the receiver, like "023N". None is off."""
        try:
            codes = [None if code is None else dcs_code(code) for code in (send, require)]
        except ValueError as error:
            raise InputError(str(error)) from None
        self._driver.set_dcs(*codes)
        self._note_signalling("dcs", send)

    def send_dtmf(self, digits: str) -> None:
        """While keyed, send these keys. It returns after 0.2 s for each, or later."""
        if not (isinstance(digits, str) and digits and set(digits.upper()) <= set(dtmf.KEYS)):
            raise InputError(f"{digits!r} is not DTMF. Give text of 0 to 9, A to D, * and #.")
        with self._calling("send_dtmf", _DIGIT_S * len(digits)):
            self._driver.send_dtmf(digits.upper())

    def send_tone_burst(self) -> None:
        """While keyed, send the 1750 Hz burst. It returns after 0.6 s, or later."""
        with self._calling("send_tone_burst", _BURST_S):
            self._driver.send_tone_burst()

    @contextmanager
    def _calling(self, method: str, seconds: float) -> Iterator[None]:
        """Require the radio to be keyed already: one that keys itself would evade the interlock."""
        bench = self._bench
        if not (bench.key and bench.key.down):
            raise SafetyError(f"Refusing to {method} unkeyed. Call it inside `radio.keyed()`.")
        bench.key.check(seconds)
        end_s = bench.clock.now() + seconds
        yield
        bench.wait(end_s - bench.clock.now())

    def _note_signalling(self, kind: str, send: object) -> None:
        if self._bench.key:
            self._bench.key.signalling[kind] = send is not None


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"A control goes from 0 to 1, not to {value}.")
    return value
