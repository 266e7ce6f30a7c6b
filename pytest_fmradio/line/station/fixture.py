"""One bench of a station, from a scan to its sign. The terminal and the page both drive this."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Any

from pytest_fmradio.errors import FmRadioError, InputError
from pytest_fmradio.line.history import History, Taken
from pytest_fmradio.line.station import signs
from pytest_fmradio.line.station.attempt import Conclusion, conclude
from pytest_fmradio.line.station.bench import NEEDS_THE_FLAG, StationBench
from pytest_fmradio.line.station.plan import interrupted_unit, read_plan
from pytest_fmradio.line.station.rules import Earlier, in_folder, rule
from pytest_fmradio.line.station.runs import Runs
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.station.signs import Sign
from pytest_fmradio.results.wording import CAUTION

HISTORY_UNKNOWN = (
    "This unit's history is unknown, since the database cannot be reached. "
    "The retest rules saw only this station's records folder."
)

Watcher = Callable[[dict[str, Any]], None]
"""Hears `testing` as an attempt starts, and then the events of `worker`."""


@dataclass(frozen=True)
class Scan:
    serial: str
    repair: str | None = None
    override: str | None = None
    """From `Shift.override`."""


class Fixture:
    """One bench of a station.

    Only one thread may call `take` at a time, but any may call `runs.stop` and `runs.answer`.
    """

    def __init__(self, shift: Shift, name: str, terminal: str | None, remote: bool) -> None:
        """A run's prompts go to the `terminal`, or if `remote` to the watcher."""
        settings = self._settings = shift.settings
        self._shift, self.name = shift, name
        self._station = "/".join(filter(None, [shift.name, name]))
        self.bench = StationBench(settings.fixtures[name], settings.unit, settings.where("unit"))
        if self.bench.simulated and not settings.simulated:
            raise InputError(f"{settings.fixtures[name]}: {NEEDS_THE_FLAG}")
        for serial in self.bench.serials:
            if not shift.is_golden(serial):
                shift.serials.require(serial, settings.where("unit"))
        self.runs = Runs(settings.plan, settings.folder, terminal, remote)
        self._confirmed_at: float | None = None
        self.fatal: str | None = None
        """Why this fixture can test nothing more."""

    def open(self, stack: ExitStack) -> list[str]:
        """Make the bench safe and find any mistake in the plan. Returns what to say of it."""
        stack.enter_context(self.runs)
        arguments = self._arguments("-", 0, self._shift.first_seed, self._shift.operator)
        ended = self.runs.run([*arguments, "--collect-only"], lambda event: None)
        if ended.stopped:
            raise KeyboardInterrupt
        plan = self.plan = read_plan(ended)
        self._history = stack.enter_context(History(plan.folder, self._settings.database))
        banner = list(plan.banner)
        if self._history.catch_up() is None:
            banner.append(f"{CAUTION}History is unknown at the start: {self._history.problem}")
        self.interrupted = interrupted_unit(plan)
        return banner

    @property
    def unconfirmed(self) -> bool:
        """Whether the golden unit has yet to agree, or did not at its last check."""
        return self._shift.golden is not None and self._confirmed_at is None

    @property
    def wanted(self) -> str | None:
        """The golden unit's serial, while its check is due."""
        golden, interval = self._shift.golden, self._settings.golden_interval
        if golden is None or self._confirmed_at is None:
            return golden.serial if golden else None
        # The wall clock, since a monotonic one may stand still while the computer sleeps.
        due = interval is not None and not 0 <= time.time() - self._confirmed_at < interval
        return golden.serial if due else None

    def take(self, scan: Scan, watch: Watcher) -> Sign:
        shift, serial = self._shift, scan.serial
        if problem := self.fatal or self.plan.folder_problem():
            return Sign("STOP", "the station can test nothing.", [f"NOT TESTED: {problem}"])
        if shift.unattended:
            return Sign("NOT TESTED", "sign in first.")
        if not shift.is_golden(serial):
            if wanted := self.wanted:
                return Sign("NOT TESTED", f"the golden unit comes first. Scan {wanted}.")
            if problem := shift.serials.problem(serial):
                return Sign("NOT TESTED", problem)
        try:
            with shift.holding(serial, self._station):
                if shift.golden and shift.is_golden(serial):
                    return self._check_bench(shift.golden.serial, watch)
                with self._history.claim(serial, self._station):
                    return self._test(scan, watch)
        except Taken as taken:
            return Sign("NOT TESTED", f"{serial} is under test on {taken.holder}. Check its label.")

    def _check_bench(self, serial: str, watch: Watcher) -> Sign:
        self._confirmed_at = None
        found = self._attempt(serial, watch, {})
        if found.verdict == "pass":
            self._confirmed_at = time.time()
        return signs.of_golden(serial, found)

    def _test(self, scan: Scan, watch: Watcher) -> Sign:
        serial, settings = scan.serial, self._settings
        known = self._history.attempts(serial, simulated=settings.simulated)
        earlier: list[Earlier] = [
            *(in_folder(self.plan.folder, serial, settings.simulated) if known is None else known)
        ]
        ruling = rule(serial, earlier, settings)
        cautions = ruling.cautions + [HISTORY_UNKNOWN] * (known is None)
        if ruling.barred and not scan.override:
            advice = ["Set the unit aside, and call an engineer."]
            return Sign("NOT TESTED", " ".join(ruling.barred), advice, cautions, needs="override")
        if ruling.unrepaired and not (scan.repair or scan.override):
            return Sign("NOT TESTED", ruling.unrepaired, (), cautions, needs="repair")
        broken = [*ruling.barred, *filter(None, [not scan.repair and ruling.unrepaired])]
        number = None if known is None else len(known) + 1
        stamp = {
            "attempt": number,
            "repair": scan.repair,
            "override": scan.override if broken else None,
            "cautions": cautions,
            "notes": [f"A retest rule was overridden: {line}" for line in broken],
        }
        found = self._attempt(serial, watch, stamp)
        last = settings.max_attempts and len(earlier) + 1 >= settings.max_attempts
        if last and found.advice == Conclusion.advice:
            found = replace(found, advice="That was its last attempt. Call an engineer.")
        return signs.of_unit(serial, number, found)

    def _attempt(self, serial: str, watch: Watcher, stamp: dict[str, Any]) -> Conclusion:
        shift, settings = self._shift, self._settings
        golden = shift.golden if shift.is_golden(serial) else None
        arguments = self._arguments(serial, shift.begin(serial), next(shift.seeds), shift.operator)

        def index() -> None:
            """Enter the serial's new records in the database, by asking for its attempts."""
            with suppress(FmRadioError):
                self._history.attempts(serial, simulated=settings.simulated)

        def hear(event: dict[str, Any]) -> None:
            if "begun" in event:  # Other stations then count it, even if this one loses power.
                index()
            watch(event)

        watch({"testing": serial})
        ended = self.runs.run(
            arguments + ["--fm-golden"] * bool(golden),
            hear,
            serial=serial,
            simulated=settings.simulated,
            golden=golden and str(golden.path.absolute()),
            golden_tolerances=settings.golden_tolerance,
            stamp=stamp,
            letterhead=self._letterhead,
        )
        found = conclude(ended, settings.simulated, self._letterhead)
        shift.enter(serial, found.verdict)
        self.fatal = found.fatal
        if found.record:
            self._history.add(found.record)
        else:
            index()
        return found

    @property
    def _letterhead(self) -> dict[str, str]:
        given = {"company": self._settings.company, "logo": self._settings.logo}
        return {key: str(value) for key, value in given.items() if value}

    def _arguments(self, serial: str, attempt: int, seed: int, operator: str | None) -> list[str]:
        settings = self._settings
        given = {
            "bench": self.bench.for_attempt(serial, attempt),
            "serial": serial,
            "seed": seed,
            "radio": settings.radio,
            "records": settings.records,
            "firmware": settings.firmware,
            "station": self._station,
            "operator": operator,
        }
        options = [f"--fm-{name}={text}" for name, text in given.items() if text is not None]
        return options + [f"--fm-waive={quantity}" for quantity in settings.waive]


def fixtures_of(shift: Shift, terminal: str | None = None, remote: bool = False) -> list[Fixture]:
    fixtures = [Fixture(shift, name, terminal, remote) for name in shift.settings.fixtures]
    benches = [shift.settings.fixtures[it.name] for it in fixtures if not it.bench.in_process]
    for bench in benches:
        if benches.count(bench) > 1:
            raise InputError(f"{bench}: two fixtures cannot share a bench. Give each its own.")
    return fixtures
