"""What every driver is built on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Protocol

from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing, Port
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.instruments.unkeying import Unkeying as Unkeying


class Clock(Protocol):
    """All waiting goes through the bench's clock."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class Context:
    """What the bench gives a driver."""

    name: str
    address: str
    roles: tuple[str, ...]
    specs: Specs
    options: Any
    """The driver's own keys of the bench file, as its `Options`."""
    clock: Clock
    port: Callable[[Framing], Port]
    log: Callable[[str, str], None]
    """Adds a line to the transcript: `>` sent, `<` received or `!` a remark."""
    ask: Callable[[str], str | None]
    """Tells the operator what to do, and waits until it is done."""
    tell: Callable[[str], None]


class DriverOptions(Table):
    """The base of a driver's `Options`: its own keys in the bench file."""


class Driver:
    """An instrument. A subclass has the methods of each of its `kinds`; see `roles`."""

    kinds: ClassVar[tuple[str, ...]] = ()
    defaults: ClassVar[Specs] = Specs()
    Options: ClassVar[type[Table]] = Table
    needs_address: ClassVar[bool] = False
    manual: ClassVar[bool] = False
    """True where a person does the work, so that each call is costly."""
    must_declare: ClassVar[Mapping[str, str]] = {}
    """For each kind, the specs that have no default and must be in the bench file."""
    unproved: ClassVar[str] = ""
    """A sentence on what `fmradio check --exercise` cannot learn from such an instrument."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._sent: dict[str, object] = {}

    @classmethod
    def defaults_with(cls, options: Any) -> Specs:
        """The default specs. Override this if they depend on the driver's options."""
        return cls.defaults

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        """Why these roles cannot be filled with these options, with the cure; or None."""
        return None

    def open(self) -> str:
        """Connect, reach a known state with outputs off, and return the identity."""
        return type(self).__name__

    def close(self) -> None:
        """Disconnect. The bench has already made the instrument safe."""

    def forget(self) -> None:
        """Assume nothing about the instrument's settings."""
        self._sent.clear()

    def forget_settings(self, *keys: str) -> None:
        """Have `once` send these again."""
        for key in keys:
            self._sent.pop(key, None)

    def once(self, key: str, value: object, send: Callable[[], object]) -> None:
        """Call `send` unless `key` is already known to be `value`."""
        if key not in self._sent or self._sent[key] != value:
            self._sent.pop(key, None)
            send()
            self._sent[key] = value

    def set_external_fm(self, hz_per_volt: float) -> None:
        """Optional in a generator; see `roles`."""
        if hz_per_volt:
            raise UnequippedError(
                f"{self.context.name}: this test needs FM from outside, and its driver has no "
                "set_external_fm. Use another generator, or leave the test out."
            )


class LinkedDriver(Driver):
    """An instrument reached through VISA."""

    needs_address = True
    framing: Framing = Framing()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        port = context.port(self.framing)
        self.link = Link(context.name, port, context.specs.timeout_s, context.log)
        self.link.recover = self._recover

    def open(self) -> str:
        self.link.open()
        identity = self.identify()
        self.prepare()
        return identity

    def identify(self) -> str:
        """The identity. Raises if this is not the instrument that the driver is for."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Reach a known state."""

    def recover(self) -> None:
        """After a fault and a device clear: make sure that no old reply is still to come."""

    def send(self, command: str) -> None:
        """A command with no reply, checked as far as the instrument allows."""
        self.link.write(command)

    def close(self) -> None:
        self.link.close()

    def once(self, key: str, value: object, send: Callable[[], object]) -> None:
        if not self.link.in_step:
            self.forget()
        super().once(key, value, send)

    def _recover(self) -> None:
        self.forget()
        self.recover()


CONTROLS = {
    "channel": "select_channel",
    "volume": "set_volume",
    "squelch": "set_squelch",
    "ctcss": "set_ctcss",
    "dcs": "set_dcs",
    "power": "set_power",
}
"""The radio's controls as a bench file names them, and their methods."""


class RadioOptions(DriverOptions):
    by_hand: tuple[Literal["channel", "volume", "squelch", "ctcss", "dcs", "power"], ...] = ()
    """The controls that the operator is asked to set."""


class RadioDriver(Driver):
    """The base of a radio's control. Override what the radio can do; `set_ptt` at the least."""

    kinds: ClassVar[tuple[str, ...]] = ("radio",)
    defaults = Specs.of(settling="100 ms")
    Options: ClassVar[type[Table]] = RadioOptions
    manual_ptt: ClassVar[bool] = False
    """True where a person works the PTT, and so may have to be waited for."""
    reads_ptt = True
    """False where `set_ptt` cannot tell whether the radio obeyed."""
    confirms_power = False
    """True where `set_power` raises unless the radio reads back that level."""
    rated_power_w: float | None = None
    """From the radio file, once the bench is open."""

    def has_control(self, method: str) -> bool:
        """Whether this optional method works on the radio that was opened."""
        return getattr(type(self), method) is not getattr(RadioDriver, method)

    def cautions(self) -> list[str]:
        """Sentences for the record on what cannot be set or confirmed. Asked once, unkeyed."""
        return []

    def set_ptt(self, keyed: bool) -> None:
        raise self._cannot("set_ptt")

    def select_channel(self, channel: Channel) -> None:
        raise self._cannot("select_channel")

    def set_volume(self, fraction: float) -> None:
        raise self._cannot("set_volume")

    def set_squelch(self, fraction: float) -> None:
        if fraction:
            raise self._cannot("set_squelch")

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        if send_hz or require_hz:
            raise self._cannot("set_ctcss")

    def set_power(self, level: str, watts: float) -> None:
        """Select one of the radio file's `power_levels`."""
        raise self._cannot("set_power")

    def set_dcs(self, send: str | None, require: str | None) -> None:
        """Codes are written like "023N" or "023I"."""
        if send or require:
            raise self._cannot("set_dcs")

    def send_dtmf(self, digits: str) -> None:
        """Send these digits while keyed. They are 0 to 9, A to D, * and #."""
        raise self._cannot("send_dtmf")

    def send_tone_burst(self) -> None:
        """While keyed, send the 1750 Hz burst."""
        raise self._cannot("send_tone_burst")

    def read_rssi(self) -> float:
        """The signal strength that the radio reports, in dBm."""
        raise self._cannot("read_rssi")

    def read_trim(self, name: str) -> float:
        """Read one of the radio file's `trims`, for the channel and power level in use."""
        raise self._cannot("read_trim")

    def set_trim(self, name: str, value: int) -> None:
        """Set a trim. It takes effect at once, and lasts until the radio is switched off."""
        raise self._cannot("set_trim")

    def store_trims(self) -> None:
        """Keep the trims for good. A radio that does so at each `set_trim` needs nothing here."""

    def unkey_unattended(self) -> None:
        """With `manual_ptt`: unkey as far as can be done without waiting for anyone."""
        self.context.tell("RELEASE THE PTT NOW.")

    def unkeying(self) -> Unkeying | None:
        """How the guardian unkeys the radio if this process dies, where that is possible."""
        return None

    def _cannot(self, method: str) -> BenchError:
        name, control = self.context.name, {v: k for k, v in CONTROLS.items()}.get(method)
        cures = ["leave the test out"]
        if control and hasattr(self.context.options, "by_hand"):
            cures.insert(0, f'add by_hand = ["{control}"] to instruments.{name} to be prompted')
        if not type(self).__module__.startswith("pytest_fmradio."):
            cures.insert(0, f"give {type(self).__name__} the method {method}")
        task = f"set the radio's {control or 'PTT'}" if control or "ptt" in method else method
        return UnequippedError(
            f"{name}: this test needs to {task.replace('_', ' ')}, and the bench cannot. "
            f"You can {', or '.join(cures)}."
        )
