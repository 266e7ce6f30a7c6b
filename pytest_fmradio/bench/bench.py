"""An open bench."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self, cast

from pytest_fmradio.bench.calibration import Corrections, load_corrections
from pytest_fmradio.bench.connections import PortFactory, clock_of, confirm, make_driver, visa_ports
from pytest_fmradio.bench.console import Console, Terminal
from pytest_fmradio.bench.file.paths import Paths
from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.file.tables import SetupName
from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.bench.profile import Profile
from pytest_fmradio.bench.safety.interlock import Interlock
from pytest_fmradio.bench.safety.interrupts import Interrupts
from pytest_fmradio.bench.safety.keying import Key
from pytest_fmradio.bench.safety.radio_control import RadioControl
from pytest_fmradio.bench.safety.safe_state import Action, attempt_all, safe_steps
from pytest_fmradio.bench.safety.soak import Soak
from pytest_fmradio.errors import BenchError, SafetyError, suggest
from pytest_fmradio.inputs import signalling
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.instruments.driver import Clock, Driver, RadioDriver
from pytest_fmradio.instruments.readings import checked
from pytest_fmradio.instruments.roles import GENERATORS, RF_METERS, Roles
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.measurement import Step

_PROGRESS_S = 5.0


class BaseBench:
    """Owns the drivers, the clock and the safe state. Leaving its `with` block makes it safe."""

    clock: Clock
    corrections: Corrections

    def __init__(
        self,
        layout: BenchFile,
        radio: RadioFile,
        calibration: Path,
        *,
        console: Console | None = None,
        interrupts: Interrupts | None = None,
        simulator: Callable[[ExitStack], tuple[PortFactory, Clock]] | None = None,
    ) -> None:
        self.layout, self.radio = layout, radio
        self.calibration_path: Path | None = calibration
        self.name, self.simulated = layout.tables.name, layout.simulated
        self.paths = Paths(layout.tables, layout.path, radio.antenna_ohms, set(layout.roles))
        self.interlock = Interlock(layout, self.paths, radio)
        self.journal, self.console = Journal(), console or Terminal()
        self.profile = Profile(lambda: self.clock.now())
        self.interrupts = interrupts or Interrupts()
        self.identities: dict[str, str] = {}
        self.cautions = [*self.paths.cautions, *signalling.cautions(radio)]
        """Sentences on what this bench cannot do or guard. Every record carries them."""
        self.key: Key | None = None
        self.setup: SetupName | None = None
        self.chamber_moved = self.may_align = False
        self.lock_s: dict[Channel, float] = {}
        """How long the radio's frequency was seen to take to settle after keying."""
        self.soak = Soak(layout)
        self.roles = Roles(self._call)
        """The instruments, with settling, the journal and the check of readings applied."""
        self._control = RadioControl(layout, radio, self.paths, self.interlock)
        self._own_interrupts, self._simulator = interrupts is None, simulator
        self._drivers: dict[str, Driver] = {}
        self._settings: dict[tuple[str, str], tuple[object, ...]] = {}
        self._settled_at = 0.0
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.callback(self._drivers.clear)
            if self._own_interrupts:
                self.interrupts.install(stack)
            ports = self.connect(stack)
            try:
                self._open(ports, stack)
            except BaseException:  # What has opened is made safe. A stuck radio loses its supply.
                with self.interrupts.deferred():
                    attempt_all(self._safe_steps())
                raise
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        with self.interrupts.deferred(), self._stack:
            self.make_safe()

    def connect(self, stack: ExitStack) -> PortFactory:
        """Take the addresses and start the clock. No instrument is opened yet."""
        if self._simulator:
            ports, self.clock = self._simulator(stack)
        else:
            ports, self.clock = visa_ports(self.layout, stack), clock_of(self.layout, stack)
        return ports

    def instrument(self, name: str) -> Any:
        """The driver with this name or role, for what the fixtures do not offer."""
        if name in self.layout.roles:
            return self.driver(name)
        if name not in self._drivers:
            known = (*self._drivers, *self.layout.roles)
            raise BenchError(f"{self.name} has no instrument {name!r}. {suggest(name, known)}")
        return self._drivers[name]

    @property
    def powered(self) -> bool:
        """False while the bench itself has the radio's supply switched off."""
        return self._settings.get(("supply", "set_output")) != (False,)

    @property
    def supply_v(self) -> float:
        """As last set."""
        return cast(float, self._settings.get(("supply", "set_voltage"), [self.radio.supply_v])[0])

    def has(self, role: str) -> bool:
        return role in self.layout.roles

    def radio_has(self, method: str) -> bool:
        """Whether this optional control can be set. Only an open bench knows for certain."""
        return self._control.has(method)

    def driver(self, role: str) -> Any:
        self.specs(role)
        if (name := self.layout.roles[role].name) not in self._drivers:
            raise BenchError(f"{self.name} is not open. Use it inside `with open_bench(...)`.")
        return self._drivers[name]

    def specs(self, role: str) -> Specs:
        if not self.has(role):
            raise BenchError(f"{self.layout.path}: no instrument has the role {role}. Add one.")
        return self._control.specs if role == "radio" else self.layout.roles[role].specs

    def apply(self, role: str, method: str, *values: object, **named: object) -> None:
        """Make a setting. If anything changed, the next reading waits for it to settle."""
        messages = self.journal.messages
        before = self._settings.pop((role, method), None)
        call = getattr(self.driver(role), method)
        with self.profile.spending("messages", role):
            call(*values, **named)
        self._settings[role, method] = values = (*values, *named.values())
        if before != values or self.journal.messages != messages:
            self.unsettle(self.specs(role).settling_s)

    def read(self, role: str, method: str, *values: object, **named: object) -> Any:
        if (
            role in RF_METERS
            and self.setup == "transmit"
            and self.layout.cuts_off(role, "transmit")
        ):
            raise BenchError(f"{self.layout.path}: setups.transmit.roles lacks {role}. Add it.")
        self.settle()
        self.journal.readings += 1
        with self.profile.spending("readings", role):
            reading = getattr(self.driver(role), method)(*values, **named)
        return checked(self.layout.roles[role].name, method, reading)

    def unsettle(self, seconds: float) -> None:
        self._settled_at = max(self._settled_at, self.clock.now() + seconds)

    def settle(self) -> None:
        with self.profile.spending("settling"):
            self.wait(self._settled_at - self.clock.now())

    def wait(self, seconds: float, title: str = "Waiting", then_s: float = 0.0) -> None:
        """Wait on the bench's clock. `then_s` is the work that follows, for the time left."""
        if self.key:
            self.key.check(max(seconds, 0))
        while seconds > 0:
            # A simulated day passes in one step; a real one reports as it goes.
            stride = seconds if self._simulator or self.layout.tables.clock else _PROGRESS_S
            self.journal.on_progress(title, seconds + then_s)
            with self.profile.spending("chamber" if self.chamber_moved else "radio"):
                self.clock.sleep(min(stride, seconds))
            seconds -= stride

    @contextmanager
    def step(self, title: str) -> Iterator[Step]:
        """A step of a procedure, as the report shows it."""
        step, began = self.journal.note(title), self.clock.now()
        step.completed = False
        self.journal.open_steps.append(step)
        try:
            yield step
        finally:
            self.journal.open_steps.pop()
        step.completed, step.seconds = True, self.clock.now() - began

    def use(self, setup: SetupName) -> None:
        """Switch or re-cable to a set-up, with nothing live."""
        table = self.layout.tables.setups.get(setup)
        if self.setup != setup and table is not None:
            if self.key and self.key.down:
                raise SafetyError(f"Refusing to change to the {setup} set-up while keyed.")
            self.silence()
            self.setup = None
            if table.switch is not None:
                self.instrument(table.switch).send(table.command)
                self.unsettle(self.layout.instruments[table.switch].specs.settling_s)
                self.settle()
                if table.read_back is not None:
                    confirm(self.instrument(table.switch).link, table.read_back)
            if table.prompt is not None:
                self.console.ask(table.prompt)
        self.setup = setup

    def silence(self) -> None:
        """Switch every RF source off."""
        for role in filter(self.has, GENERATORS):
            self.roles.generators[role].set_rf(False)
        if self.has("impulse_generator"):
            self.roles.impulse_generator.impulses_off()

    def forget(self) -> None:
        """Assume nothing about the instruments' settings, except those that a person makes."""
        for driver in self._drivers.values():
            if not driver.manual:
                driver.forget()
        if self.setup and (table := self.layout.tables.setups.get(self.setup)) and not table.prompt:
            self.setup = None

    def make_safe(self, *, trusting: bool = False) -> None:
        """Unkey, then RF off, supply to nominal and chamber to ambient.

        `trusting` skips what is known to be so already, and suits the end of a test that went well.
        """
        with self.interrupts.deferred():
            if not trusting:
                self.forget()
            problems = []
            if self.key and (self.key.down or (self.powered and not trusting)):
                try:
                    self.key.release(urgent=True)
                except BenchError as error:
                    problems.append(str(error))
            problems += attempt_all(self._safe_steps())
            if problems:
                raise SafetyError("The bench may not be safe: " + "\n".join(problems))

    def caution(self, *sentences: str) -> None:
        self.cautions += [sentence for sentence in sentences if sentence not in self.cautions]

    def _call(self, role: str, method: str, *values: object, **named: object) -> Any:
        reads = method.startswith(("read_", "hold_", "fix_"))
        return (self.read if reads else self.apply)(role, method, *values, **named)

    def _safe_steps(self) -> Iterator[tuple[str, Action, float]]:
        stuck = self.key is not None and self.key.down
        soak = self.soak if self.chamber_moved else None
        for title, role, action in safe_steps(self.roles, stuck, self.radio.supply_v, soak):
            if self.has(role) and self.layout.roles[role].name in self.identities:
                yield title, action, 2 * self.specs(role).timeout_s + 2

    def _take_the_key(self, driver: RadioDriver) -> Key:
        control = self._control

        def prepare() -> None:
            control.check_keying_as_it_stands(self.supply_v)
            self.silence()
            self.use("transmit")

        def still_on_air() -> str | None:
            return control.still_on_air(self.clock, lambda: self.driver("power_meter"))

        control.take_over(driver, is_keyed=lambda: bool(self.key and self.key.down))
        return Key(driver, self.interlock, self.clock, not self._simulator, prepare, still_on_air)

    def _open(self, ports: PortFactory, stack: ExitStack) -> None:
        # The radio needs its supply, and is unkeyed before any time goes on the rest.
        roles = {name: it.table.roles for name, it in self.layout.instruments.items()}
        for name in sorted(roles, key=lambda n: [r not in roles[n] for r in ("supply", "radio")]):
            instrument = self.layout.instruments[name]
            driver = make_driver(instrument, ports, self.clock, self.journal, self.console, stack)
            self._drivers[name] = driver
            self.identities[name] = str(driver.open())
            if "supply" in instrument.table.roles:
                self.interlock.check_supply(self.radio.supply_v)
                self.roles.supply.set_voltage(self.radio.supply_v)
                self.roles.supply.set_output(True)
                self.settle()
            if "radio" in instrument.table.roles:
                self.key = self._take_the_key(self.driver("radio"))
                stack.callback(self.key.close)
                try:
                    self.key.release()
                except SafetyError:
                    self.key.down = True
                    raise
                self.caution(*self._control.cautions())
        if caution := self.soak.recall():
            self.chamber_moved = True
            self.caution(caution)
        self.simulated |= any("SIMULATED" in identity for identity in self.identities.values())
        self.corrections = load_corrections(
            self.calibration_path,
            {role: self.identities[it.name] for role, it in self.layout.roles.items()},
            self.layout.tables.calibration_interval,
            self.simulated,
        )
