"""An open bench."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from pytest_fmradio.bench.calibration import Corrections, load_corrections
from pytest_fmradio.bench.calls import Calls
from pytest_fmradio.bench.connections import PortFactory, clock_of, confirm, make_driver, visa_ports
from pytest_fmradio.bench.console import Console, Terminal
from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.file.tables import SetupName
from pytest_fmradio.bench.people import People
from pytest_fmradio.bench.safety.interrupts import Interrupts
from pytest_fmradio.bench.safety.keying import Key
from pytest_fmradio.bench.safety.safe_state import Action, attempt_all, safe_steps
from pytest_fmradio.bench.safety.soak import Soak
from pytest_fmradio.bench.starts import Starts
from pytest_fmradio.errors import BenchError, SafetyError, suggest
from pytest_fmradio.inputs import signalling
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.instruments.driver import Clock, RadioDriver
from pytest_fmradio.instruments.roles import GENERATORS


class BaseBench(Calls):
    """Owns the drivers, the clock and the safe state. Leaving its `with` block makes it safe."""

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
        super().__init__(layout, radio, in_real_time=not (simulator or layout.tables.clock))
        self.calibration_path: Path | None = calibration
        self.simulated, self.console = layout.simulated, console or Terminal()
        self.people = People(self)
        self.interrupts = interrupts or Interrupts()
        self.identities: dict[str, str] = {}
        self.cautions = [*self.paths.cautions, *signalling.cautions(radio), *self.people.cautions()]
        """Sentences on what this bench cannot do or guard. Every record carries them."""
        self.may_align = False
        self.lock_s: dict[Channel, float] = {}
        """How long the radio's frequency was seen to take to settle after keying."""
        self.starts = Starts()
        self.soak = Soak(layout)
        self._own_interrupts, self._simulator = interrupts is None, simulator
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
                self.settle(sources=False)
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
            driver = make_driver(instrument, ports, self.clock, self.journal, self.people, stack)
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
