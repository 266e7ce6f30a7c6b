"""What the bench adds to a radio's driver: prompts, guards, and a meter as witness."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from pytest_fmradio.bench.file.paths import Paths
from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.safety.interlock import Interlock
from pytest_fmradio.errors import BenchError, NoReadingError, SafetyError
from pytest_fmradio.inputs.figures import dbm_to_watts, watts_to_dbm
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.instruments.driver import CONTROLS, Clock, RadioDriver
from pytest_fmradio.instruments.drivers.operator import HandRadio
from pytest_fmradio.instruments.readings import checked
from pytest_fmradio.instruments.roles import PowerMeter
from pytest_fmradio.instruments.specs import Specs

# Under rated power: below any low-power setting, and above the noise of a meter behind its pad.
_CARRIER_GONE_DB = 25.0
_UNDER_LOWEST_LEVEL_DB = 10.0
# A thermal sensor that averages takes seconds to fall so far.
_LOOKS_AFTER_S = (0.0, 0.2, 0.8, 2.0)


class RadioControl:
    def __init__(
        self, layout: BenchFile, radio: RadioFile, paths: Paths, interlock: Interlock
    ) -> None:
        self._interlock = interlock
        self._layout, self._radio, self._paths = layout, radio, paths
        self._driver: Any = None
        self._level: str | None = None
        self.channel: Channel | None = None

    @cached_property
    def _by_hand(self) -> list[str]:
        """The methods that the operator stands in for."""
        named = getattr(self._layout.roles["radio"].options, "by_hand", ())
        return [CONTROLS[control] for control in named if control in CONTROLS]

    @cached_property
    def specs(self) -> Specs:
        """A hand cannot set a knob as finely as a command can."""
        radio = self._layout.roles["radio"]
        steps = {f"{method.removeprefix('set_')}_steps" for method in self._by_hand}
        coarse = (steps & {"volume_steps", "squelch_steps"}) - radio.declared
        return radio.specs.model_copy(update={k: getattr(HandRadio.defaults, k) for k in coarse})

    def has(self, method: str) -> bool:
        if (radio := self._layout.roles.get("radio")) is None:
            return False
        if method in self._by_hand:
            return True
        if isinstance(self._driver, RadioDriver):
            return self._driver.has_control(method)
        inherited = getattr(RadioDriver, method)
        return getattr(radio.driver, method, inherited) is not inherited

    def take_over(self, driver: Any, is_keyed: Callable[[], bool]) -> None:
        """Wrap the driver's methods, so that every later call passes through the bench."""
        self._driver = driver
        operator = HandRadio(driver.context)
        operator.uses_dcs, driver.rated_power_w = True, self._radio.rated_power_w
        for method in self._by_hand:
            setattr(driver, method, getattr(operator, method))
        if "set_power" in self._by_hand:
            driver.confirms_power = False
        select, set_level = driver.select_channel, driver.set_power

        def select_channel(channel: Channel) -> None:
            channel = channel.receiving
            if channel != self.channel:
                if is_keyed():
                    raise SafetyError(f"Refusing to change to channel {channel.name} while keyed.")
                # A band may have a level of its own, and a memory has its tones too.
                self._level = self._interlock.confirmed_level = None
                stale = ["power"] + ["ctcss", "dcs"] * (channel.memory is not None)
                for setter in (driver, operator):
                    setter.forget_settings(*stale)
            self.channel = None
            select(channel)
            self.channel = channel

        def set_power(level: str, watts: float) -> None:
            if is_keyed() and level != self._level:
                raise SafetyError(f"Refusing to change to the power level {level} while keyed.")
            self._level = self._interlock.confirmed_level = None
            set_level(level, watts)
            self._level = level
            self._interlock.confirmed_level = level if driver.confirms_power else None

        driver.select_channel = select_channel
        if self._radio.power_levels_w:
            driver.set_power = set_power

    def check_keying_as_it_stands(self, supply_v: float) -> None:
        """Check a keying that selects no channel first, and so might be at any power level."""
        self._interlock.confirmed_level, channels = None, self._radio.channels
        possible = [channel for channel in channels if not channel.receive_only] or channels
        for channel in [self.channel] if self.channel else possible:
            self._interlock.check_keying(channel, supply_v)

    def cautions(self) -> list[str]:
        driver, found = self._driver, []
        if driver.unkeying() is None and not driver.manual_ptt:
            found.append(
                "There is no guardian for this radio: if the tests are killed while it is keyed, "
                "it stays keyed. Set its own transmit time-out."
            )
        elif driver.unkeying() is None:
            found.append("There is no guardian for this radio: only the operator can unkey it.")
        if not driver.reads_ptt:
            found.append(
                "The radio's PTT cannot be read, so the power meter confirms each unkeying."
                if self._has_witness
                else "The radio's PTT cannot be read, and there is no power meter to watch it: "
                "a radio that sticks in transmit goes unnoticed. Set its own transmit time-out."
            )
        if self._radio.has_lower_levels and not self.has("set_power"):
            found.append(
                "The bench cannot set the radio's power level, so no transmitter test can run. "
                'Add by_hand = ["power"] to be prompted.'
            )
        return found + list(driver.cautions())

    @property
    def _has_witness(self) -> bool:
        layout = self._layout
        is_connected = "power_meter" in layout.connected("transmit")
        return is_connected and not layout.roles["power_meter"].driver.manual

    def still_on_air(self, clock: Clock, meter: Callable[[], PowerMeter]) -> str | None:
        if self._driver.reads_ptt or not self._has_witness:
            return None
        name = self._layout.roles["power_meter"].name
        hz = (self.channel or self._radio.channels[0]).transmitting.frequency_hz
        levels_dbm = map(watts_to_dbm, self._radio.power_levels_w.values())
        gone_dbm = min(
            [self._radio.rated_power_dbm - _CARRIER_GONE_DB]
            + [dbm - _UNDER_LOWEST_LEVEL_DB for dbm in levels_dbm]
        )
        doubt, silences = "", 0
        for pause_s in _LOOKS_AFTER_S:
            clock.sleep(pause_s)
            try:
                dbm = checked(name, "read_power", meter().read_power(hz))
            except BenchError as error:
                # Once, "no reading" may be a garbled reply. Twice, it is no signal.
                silences += isinstance(error, NoReadingError)
                if silences == 2:
                    return None
                doubt = f"Its PTT cannot be read, and neither could its power: {error}"
                continue
            dbm += self._paths.loss_db("power_meter", hz)
            if dbm < gone_dbm:
                return None
            doubt = f"{name} still reads {dbm_to_watts(dbm):.3g} W after it was told to stop."
        return doubt
