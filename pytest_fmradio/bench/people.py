"""What stands between a driver's prompts and the console: the key-down cap, and a rehearsal."""

from collections.abc import Callable, Iterable
from typing import Protocol, runtime_checkable

from pytest_fmradio.bench.console import Console
from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.bench.safety.keying import Key
from pytest_fmradio.errors import SafetyError, UnequippedError
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.instruments.driver import Clock, Driver
from pytest_fmradio.instruments.families.hand_sources import HandSources
from pytest_fmradio.instruments.prompts import Prompt, Task

_LONG_STEP = 6
_NEED_NO_QUIET = ("read_voltage", "read_temperature")


@runtime_checkable
class Stage(Protocol):
    """A simulator's clock, which also does what the operator is asked to."""

    def act(self, task: Task) -> str:
        """Returns what the meter shows, if the task is a reading."""


class Attended(Protocol):
    layout: BenchFile
    clock: Clock
    journal: Journal
    key: Key | None

    @property
    def console(self) -> Console: ...


def worked_by_hand(layout: BenchFile) -> list[str]:
    """The roles of the sources and meters that the `operator` driver fills."""
    by_hand = (role for role, it in layout.roles.items() if issubclass(it.driver, HandSources))
    return [role for role in by_hand if role not in ("radio", "attenuator")]


class People:
    def __init__(self, bench: Attended) -> None:
        self._bench = bench
        self.volume: float | None = None
        """The setting at which the operator is known to have left the radio's volume."""
        self._step: object = None
        self._asked_in_step = 0

    def ask(self, instruction: str) -> str | None:
        bench = self._bench
        if not isinstance(instruction, Prompt):
            return bench.console.ask(instruction)
        prompt, task, guard = instruction, instruction.task, self._guard(instruction.task)
        if task.action == "generate" and bench.key and bench.key.recordings:
            raise UnequippedError(
                f"{task.instrument}: this test times a change of signal, which cannot be done by "
                "hand. Use a generator with a driver, or leave the test out."
            )
        if task.action.startswith("volume"):
            self.volume = None
        if guard:
            guard()
            prompt = Prompt.of(prompt, meanwhile=guard)
        self._warn_of_a_search()
        bench.journal.log(task.instrument, ">", prompt)
        if (shown := self._rehearse(task)) is not None:
            prompt = Prompt.of(prompt, rehearsed=True)
        if shown:
            prompt = prompt.followed_by(f"SIMULATED: it shows {shown}, which Enter alone gives.")
        answer = bench.console.ask(prompt)
        if guard:
            guard()
        return (answer or "").strip() or shown or answer

    def tell(self, message: str) -> None:
        self._bench.console.tell(message)
        if isinstance(message, Prompt):
            self._rehearse(message.task)

    def before(self, reading: str, drivers: Iterable[Driver]) -> None:
        """Have the operator switch off what the safe state could not wait for."""
        for driver in drivers:
            if isinstance(driver, HandSources) and reading not in _NEED_NO_QUIET:
                driver.ask_what_is_owed()

    def cautions(self) -> list[str]:
        if not (roles := worked_by_hand(self._bench.layout)):
            return []
        return [
            f"A person sets or reads these by hand: {', '.join(roles)}. Results rest on what the "
            "operator did and typed, and on the accuracy that the bench file declares."
        ]

    def _rehearse(self, task: Task) -> str | None:
        clock = self._bench.clock
        return clock.act(task) if isinstance(clock, Stage) else None

    def _guard(self, task: Task) -> Callable[[], str] | None:
        """Refuse an answer that comes after the key-down cap has unkeyed the radio."""
        key, layout = self._bench.key, self._bench.layout
        if not key or not (key.down or key.held) or task[1:] == ("ptt", (False,)):
            return None

        def guard() -> str:
            try:
                key.check()
                if key.down:
                    return ""
            except SafetyError:
                pass
            raise SafetyError(
                f"{layout.path}: caps.key_down: the transmission reached its cap of "
                f"{show_seconds(layout.tables.caps.key_down)} before the operator answered, so "
                "the answer does not count. Let the radio cool, and run the test again."
            )

        return guard

    def _warn_of_a_search(self) -> None:
        steps = self._bench.journal.open_steps
        step = steps[-1] if steps else None
        self._asked_in_step = self._asked_in_step + 1 if step is self._step else 1
        self._step = step
        if step and self._asked_in_step == _LONG_STEP:
            self._bench.console.tell(
                f"{step.title}: this is a search or a sweep, which can take dozens of prompts."
            )
