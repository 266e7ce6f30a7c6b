"""What the bench adds to a radio's driver: prompts, guards, and a meter as witness."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from pytest_fmradio.bench.keying import Key
from pytest_fmradio.errors import BenchError, NoReadingError, SafetyError
from pytest_fmradio.inputs.figures import dbm_to_watts
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.driver import CONTROLS, RadioDriver
from pytest_fmradio.instruments.drivers.operator import Operator
from pytest_fmradio.instruments.readings import checked
from pytest_fmradio.instruments.specs import Specs

if TYPE_CHECKING:
    from pytest_fmradio.bench.bench import Bench

# Under rated power: below any low-power setting, and above the noise of a meter behind its pad.
_CARRIER_GONE_DB = 25.0
# A thermal sensor that averages takes seconds to fall so far.
_LOOKS_AFTER_S = (0.0, 0.2, 0.8, 2.0)


class RadioControl:
    def __init__(self, bench: "Bench") -> None:
        self._bench = bench
        self._driver: Any = None
        self._channel: Channel | None = None

    @cached_property
    def _by_hand(self) -> list[str]:
        """The methods that the operator stands in for."""
        named = getattr(self._bench.layout.roles["radio"].options, "by_hand", ())
        return [CONTROLS[control] for control in named if control in CONTROLS]

    @cached_property
    def specs(self) -> Specs:
        """A hand cannot set a knob as finely as a command can."""
        radio = self._bench.layout.roles["radio"]
        steps = {f"{method.removeprefix('set_')}_steps" for method in self._by_hand}
        coarse = (steps & {"volume_steps", "squelch_steps"}) - radio.declared
        return radio.specs.model_copy(update={k: getattr(Operator.defaults, k) for k in coarse})

    def has(self, method: str) -> bool:
        if (radio := self._bench.layout.roles.get("radio")) is None:
            return False
        if method in self._by_hand:
            return True
        if isinstance(self._driver, RadioDriver):
            return self._driver.has_control(method)
        inherited = getattr(RadioDriver, method)
        return getattr(radio.driver, method, inherited) is not inherited

    def take_over(self, *, guarded: bool) -> Key:
        """From here on, the driver's own methods pass through the bench."""
        bench = self._bench
        driver = self._driver = bench.driver("radio")
        operator = Operator(driver.context)
        for method in self._by_hand:
            setattr(driver, method, getattr(operator, method))
        select = driver.select_channel

        def select_channel(channel: Channel) -> None:
            if key.down and channel != self._channel:
                raise SafetyError(f"Refusing to change to channel {channel.name} while keyed.")
            self._channel = None
            select(channel)
            self._channel = channel

        driver.select_channel = select_channel
        key = Key(
            driver,
            bench.interlock,
            bench.clock,
            guarded,
            prepare=self._prepare_to_key,
            still_on_air=self._still_on_air,
        )
        return key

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
        return found + list(driver.cautions())

    @property
    def _has_witness(self) -> bool:
        layout = self._bench.layout
        is_connected = "power_meter" in layout.connected("transmit")
        return is_connected and not layout.roles["power_meter"].driver.manual

    def _prepare_to_key(self) -> None:
        bench = self._bench
        for channel in [self._channel] if self._channel else bench.radio.channels:
            bench.interlock.check_keying(channel, bench.supply_v)
        bench.silence()
        bench.use("transmit")

    def _still_on_air(self) -> str | None:
        if self._driver.reads_ptt or not self._has_witness:
            return None
        bench = self._bench
        name = bench.layout.roles["power_meter"].name
        hz = (self._channel or bench.radio.channels[0]).frequency_hz
        doubt, silences = "", 0
        for pause_s in _LOOKS_AFTER_S:
            bench.clock.sleep(pause_s)
            try:
                dbm = checked(name, "read_power", bench.driver("power_meter").read_power(hz))
            except BenchError as error:
                # Once, "no reading" may be a garbled reply. Twice, it is no signal.
                silences += isinstance(error, NoReadingError)
                if silences == 2:
                    return None
                doubt = f"Its PTT cannot be read, and neither could its power: {error}"
                continue
            dbm += bench.paths.loss_db("power_meter", hz)
            if dbm < bench.radio.rated_power_dbm - _CARRIER_GONE_DB:
                return None
            doubt = f"{name} still reads {dbm_to_watts(dbm):.3g} W after it was told to stop."
        return doubt
