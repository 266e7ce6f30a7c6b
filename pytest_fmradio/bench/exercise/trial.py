"""Making the calls. Unlike a run, it goes on past an instrument that fails."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.connections import PortFactory, confirm, make_driver
from pytest_fmradio.bench.exercise.plan import Call, calls
from pytest_fmradio.bench.exercise.transcript import Transcript
from pytest_fmradio.bench.file.resolved import Instrument
from pytest_fmradio.bench.file.tables import SwitchReadBack
from pytest_fmradio.errors import BenchError, FmRadioError, NoReadingError, UnequippedError
from pytest_fmradio.instruments.driver import Clock, RadioDriver
from pytest_fmradio.instruments.readings import BadInputError, checked
from pytest_fmradio.instruments.scpi import ScpiDriver

Outcome = Literal["accepted", "no signal", "left out", "FAILED"]

# SCPI's errors from -100 to -199 say that a command was not understood.
_COMMAND_ERROR = re.compile(r"-1\d\d\s*,.*")


@dataclass(frozen=True)
class Attempt:
    call: Call
    outcome: Outcome
    why: str = ""


@dataclass
class Trial:
    """The calls that were tried on one instrument, and how each went."""

    name: str
    identity: str = ""
    attempts: list[Attempt] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Sentences on what was not tried, or could not be proved."""

    def having(self, outcome: Outcome) -> list[Attempt]:
        return [attempt for attempt in self.attempts if attempt.outcome == outcome]


def _by_hand(instrument: Instrument) -> str:
    done = getattr(instrument.options, "by_hand", ())
    if instrument.driver.manual:
        has_line = "radio" in instrument.table.roles and not getattr(
            instrument.driver, "manual_ptt", True
        )
        done = ["every control but the PTT" if has_line else "everything"]
    return f"Not tried, as the operator does it by hand: {', '.join(done)}." * bool(done)


class Exercise:
    """Tries the drivers of a bench that is not open. It opens each itself, so nothing can key."""

    def __init__(self, bench: BaseBench, ports: PortFactory, clock: Clock, log: Transcript) -> None:
        self._bench, self._ports, self._clock, self._log = bench, ports, clock, log
        self._radio_is_quiet = True
        self.radio_is_stuck = False
        """The radio answered, but did not confirm that it is unkeyed."""

    def trials(self, stack: ExitStack, wanted: Callable[[Instrument], bool]) -> Iterator[Trial]:
        """The radio needs its supply, and is unkeyed before anything is switched on."""
        bench = self._bench
        bench.interlock.check_supply(bench.radio.supply_v)

        def place(instrument: Instrument) -> list[bool]:
            return [role not in instrument.table.roles for role in ("supply", "radio")]

        for instrument in sorted(filter(wanted, bench.layout.instruments.values()), key=place):
            if not self.radio_is_stuck:
                yield self._trial(instrument, stack)

    def _trial(self, instrument: Instrument, stack: ExitStack) -> Trial:
        bench, trial, roles = self._bench, Trial(instrument.name), instrument.table.roles
        driver: Any = None

        def open_it() -> None:
            nonlocal driver
            driver = make_driver(
                instrument, self._ports, self._clock, self._log, bench.console, stack
            )
            trial.identity = str(driver.open())
            if isinstance(driver, RadioDriver):
                driver.rated_power_w = bench.radio.rated_power_w

        if not self._try(trial, None, Call("open"), open_it):
            self._radio_is_quiet &= "radio" not in roles
            return trial
        for role in sorted(roles, key=lambda role: (role != "supply", role != "radio")):
            if self.radio_is_stuck:
                break
            if instrument.driver.manual:
                # A person needs no trying, but a PTT line that they do not work does.
                plan = [call for call in calls(bench, role, driver) if call.method == "set_ptt"]
            else:
                plan = list(calls(bench, role, driver))
            self._follow(trial, driver, plan, needs_quiet=role != "supply")
            if role == "supply":
                self._clock.sleep(instrument.specs.settling_s)
        trial.remarks = list(filter(None, (_by_hand(instrument), instrument.driver.unproved)))
        # The receive set-up comes last, and is the one left in place.
        for name, setup in sorted(bench.layout.tables.setups.items(), reverse=True):
            if setup.switch == instrument.name and self._radio_is_quiet:
                work = partial(self._switch, instrument, driver, setup.command, setup.read_back)
                self._try(trial, driver, Call(f"the {name} set-up"), work)
        return trial

    def _follow(self, trial: Trial, driver: Any, plan: list[Call], needs_quiet: bool) -> None:
        failed, unheld = False, False
        try:
            while plan and not self.radio_is_stuck:
                call = plan[0]
                why = call.withheld
                if call.switches == "on" and failed:
                    why = "a setting before it failed"
                elif call.switches == "on" and needs_quiet and not self._radio_is_quiet:
                    why = "the radio is not known to be unkeyed"
                elif call.method.startswith("read_held") and unheld:
                    why = "nothing is held"
                if why:
                    self._note(trial, Attempt(call, "left out", why))
                elif not self._try(trial, driver, call):
                    failed, unheld = True, call.method.startswith("hold_")
                    if call.method == "set_ptt":
                        self._radio_is_quiet, self.radio_is_stuck = False, True
                del plan[0]
        finally:
            with self._bench.interrupts.deferred():
                for call in plan:
                    if call.switches == "off":
                        self._try(trial, driver, call)

    def _switch(
        self, instrument: Instrument, driver: Any, command: str | None, check: SwitchReadBack | None
    ) -> None:
        driver.send(command)
        self._clock.sleep(instrument.specs.settling_s)
        if check is not None:
            confirm(driver.link, check)

    def _try(
        self, trial: Trial, driver: Any, call: Call, work: Callable[[], None] | None = None
    ) -> bool:
        """Whether the call went through."""
        self._log.log(trial.name, "#", str(call))
        start, attempt = len(self._log.lines), Attempt(call, "accepted")
        try:
            if work:
                work()
            else:
                if call.switches == "off":
                    driver.forget()
                checked(trial.name, call.method, getattr(driver, call.method)(*call.values))
        except BadInputError as error:
            attempt = Attempt(call, "FAILED", str(error).removeprefix(f"{trial.name}: "))
        except NoReadingError as error:
            refusal = self._refusal(driver, start) if driver else str(error)
            attempt = Attempt(call, "FAILED", refusal) if refusal else Attempt(call, "no signal")
        except UnequippedError as error:
            is_needed = work or call.switches == "off"
            why = str(error) if is_needed else "this instrument cannot do it"
            attempt = Attempt(call, "FAILED" if is_needed else "left out", why)
        except Exception as error:
            why = str(error) if isinstance(error, FmRadioError) else repr(error)
            sent = self._sent(driver, start)
            if sent and not any(
                repr(line.text) in why for line in self._log.lines[start:] if line.mark == ">"
            ):
                why += f" The last command was {sent[-1]!r}."
            attempt = Attempt(call, "FAILED", why.removeprefix(f"{trial.name}: "))
        self._note(trial, attempt)
        return attempt.outcome in ("accepted", "no signal") or (
            attempt.outcome == "left out" and call.method.startswith("read_")
        )

    def _refusal(self, driver: Any, start: int) -> str | None:
        """Why a query got no answer, if the instrument says that it refused it.

        Silence alone proves nothing, since some instruments are also silent when they have no
        signal.
        """
        sent = self._sent(driver, start)
        if isinstance(driver, ScpiDriver):
            with suppress(BenchError):
                driver.errors()
        for line in self._log.lines[start:]:
            if line.mark == "<" and sent and _COMMAND_ERROR.fullmatch(line.text):
                return f"refused {sent[-1]!r}: {line.text}. Check its firmware and options."
        return None

    def _sent(self, driver: Any, start: int) -> list[str]:
        """The commands from this line on, without those that only ask how the others went."""
        routine = "*IDN?", "*OPC?", "", getattr(driver, "error_query", None)
        lines = self._log.lines[start:]
        return [line.text for line in lines if line.mark == ">" and line.text not in routine]

    def _note(self, trial: Trial, attempt: Attempt) -> None:
        trial.attempts.append(attempt)
        why = f": {attempt.why}" * bool(attempt.why)
        self._log.log(trial.name, "=", f"{attempt.call}: {attempt.outcome}{why}")
