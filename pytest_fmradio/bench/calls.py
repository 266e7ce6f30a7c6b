"""Every call to an instrument, and all waiting."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, cast

from pytest_fmradio.bench.file.paths import Paths
from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.file.tables import SetupName
from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.bench.people import People
from pytest_fmradio.bench.profile import Profile
from pytest_fmradio.bench.safety.interlock import Interlock
from pytest_fmradio.bench.safety.keying import Key
from pytest_fmradio.bench.safety.radio_control import RadioControl
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments.driver import Clock, Driver
from pytest_fmradio.instruments.readings import checked
from pytest_fmradio.instruments.roles import GENERATORS, RF_METERS, Roles
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.measurement import Step
from pytest_fmradio.results.record import Spending

_PROGRESS_S = 5.0


@dataclass
class Work:
    """What was done ahead for a later test, kept off the books until that test runs."""

    seconds: float = 0.0
    readings: int = 0
    profile: dict[Spending, float] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)


class Calls:
    """The part of a bench that times its settings and readings, and writes them in the journal."""

    clock: Clock
    people: People

    def __init__(self, layout: BenchFile, radio: RadioFile, *, in_real_time: bool) -> None:
        self.layout, self.radio, self.name = layout, radio, layout.tables.name
        self.paths = Paths(layout.tables, layout.path, radio.antenna_ohms, set(layout.roles))
        self.interlock = Interlock(layout, self.paths, radio)
        self.journal, self.profile = Journal(), Profile(lambda: self.clock.now())
        self.key: Key | None = None
        self.setup: SetupName | None = None
        self.chamber_moved = False
        self.plain = False
        """Whether to take none of the shortcuts that only save time."""
        self.roles = Roles(self._call)
        """The instruments, with settling, the journal and the check of readings applied."""
        self._control = RadioControl(layout, radio, self.paths, self.interlock)
        self._in_real_time = in_real_time
        self._drivers: dict[str, Driver] = {}
        self._settings: dict[tuple[str, str], tuple[object, ...]] = {}
        self._settled_at = self._sources_settled_at = self._aside_s = 0.0

    @property
    def powered(self) -> bool:
        """False while the bench itself has the radio's supply switched off."""
        return self._settings.get(("supply", "set_output")) != (False,)

    @property
    def supply_v(self) -> float:
        """The voltage to which the supply was last set."""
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
            if role in (*GENERATORS, "impulse_generator"):
                settled_at = self.clock.now() + self.specs(role).settling_s
                self._sources_settled_at = max(self._sources_settled_at, settled_at)
            else:
                self.unsettle(self.specs(role).settling_s)

    def read(self, role: str, method: str, *values: object, **named: object) -> Any:
        if (
            role in RF_METERS
            and self.setup == "transmit"
            and self.layout.cuts_off(role, "transmit")
        ):
            raise BenchError(f"{self.layout.path}: setups.transmit.roles lacks {role}. Add it.")
        self.people.before(method, self._drivers.values())
        self.settle()
        self.journal.readings += 1
        with self.profile.spending("readings", role):
            reading = getattr(self.driver(role), method)(*values, **named)
        return checked(self.layout.roles[role].name, method, reading)

    def unsettle(self, seconds: float) -> None:
        self._settled_at = max(self._settled_at, self.clock.now() + seconds)

    def settle(self, *, sources: bool = True) -> None:
        """Wait for the settings to settle. Generators that are off do not hold up a transmitter."""
        if self.key is not None and self.key.down:
            on = (self._settings.get((role, "set_rf"), [False])[0] for role in GENERATORS)
            sources = sources and any(on)
        settled_at = self._settled_at
        if sources or self.plain:
            settled_at = max(settled_at, self._sources_settled_at)
        with self.profile.spending("settling"):
            self.wait(settled_at - self.clock.now())

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Do not wait for the generators, as the readings will show when their change is over."""
        settled_at = self._sources_settled_at
        if not self.plain:
            self._sources_settled_at = 0.0
        try:
            yield
        finally:
            self._sources_settled_at = max(self._sources_settled_at, settled_at)

    def wait(self, seconds: float, title: str = "Waiting", then_s: float = 0.0) -> None:
        """Wait on the bench's clock. `then_s` is the work that follows, for the time left."""
        if self.key:
            self.key.check(max(seconds, 0))
        while seconds > 0:
            # A simulated day passes in one step; a real one reports as it goes.
            stride = _PROGRESS_S if self._in_real_time else seconds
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

    def booked_s(self) -> float:
        """The clock, less any work that has been set aside."""
        return self.clock.now() - self._aside_s

    @contextmanager
    def set_aside(self) -> Iterator[Work]:
        """Count nothing in this block until `book` is called with it."""
        work, journal, spent = Work(), self.journal, self.profile.seconds
        began_s, readings, before = self.booked_s(), journal.readings, dict(spent)
        journal.open_steps.append(Step("", steps=work.steps))
        try:
            yield work
        finally:
            journal.open_steps.pop()
        work.seconds, work.readings = self.booked_s() - began_s, journal.readings - readings
        work.profile = {kind: s - before.get(kind, 0.0) for kind, s in spent.items()}
        self.book(work, -1)

    def book(self, work: Work, sign: int = 1) -> None:
        self._aside_s -= sign * work.seconds
        self.journal.readings += sign * work.readings
        for kind, seconds in work.profile.items():
            self.profile.seconds[kind] += sign * seconds

    def _call(self, role: str, method: str, *values: object, **named: object) -> Any:
        reads = method.startswith(("read_", "hold_", "fix_"))
        return (self.read if reads else self.apply)(role, method, *values, **named)
