"""A station's shift: one unit after another."""

import itertools
import re
import secrets
import signal
from argparse import Namespace
from collections import Counter
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.golden import Golden
from pytest_fmradio.line.station.attempt import Conclusion, conclude
from pytest_fmradio.line.station.bench import NEEDS_THE_FLAG, StationBench
from pytest_fmradio.line.station.plan import interrupted_unit, read_plan
from pytest_fmradio.line.station.runs import Runs
from pytest_fmradio.line.station.screen import Screen
from pytest_fmradio.results.record import Verdict
from pytest_fmradio.results.store import why_unwritable
from pytest_fmradio.results.wording import CAUTION

_MAX_SERIAL = 200
_PASSED_ON = ("radio", "records", "firmware", "station", "operator")


class Shift:
    def __init__(self, arguments: Namespace) -> None:
        self._simulated = arguments.simulated
        self._bench = StationBench(arguments.bench, arguments.unit)
        if self._bench.simulated and not self._simulated:
            raise InputError(f"{arguments.bench}: {NEEDS_THE_FLAG}")
        self._screen = Screen(self._simulated)
        self._pattern, self._golden = _pattern(arguments.pattern), _golden(arguments)
        for serial in self._bench.serials:
            if not self._is_golden(serial) and (problem := self._problem(serial)):
                raise InputError(f"--unit: {problem}")
        if not (self._screen.terminal or self._simulated):
            raise InputError(
                "The station needs a terminal: in a pipe, a serial scanned early would be given to "
                "the wrong unit. From a script, run pytest with --fm-serial for each unit."
            )
        if arguments.records and (problem := why_unwritable(Path(arguments.records))):
            raise InputError(f"{arguments.records}: {problem}. Choose another --records.")
        given = {name: getattr(arguments, name) for name in _PASSED_ON}
        self._options = [f"--fm-{name}={text}" for name, text in given.items() if text is not None]
        self._options += [f"--fm-waive={quantity}" for quantity in arguments.waive]
        self._golden_tolerances = arguments.golden_tolerance
        self._title = f"Station {arguments.station}, operator {arguments.operator or 'unknown'}"
        first_seed = secrets.randbelow(2**31) if arguments.seed is None else arguments.seed
        self._first_seed, self._seeds = first_seed, itertools.count(first_seed)
        self.runs = Runs(arguments.plan, self._screen.terminal)
        self._attempts: Counter[str] = Counter()
        self._latest: dict[str, Verdict] = {}
        self._locked = self._golden is not None
        self._closing = self._refused = False

    def on_signal(self, number: int, frame: object) -> None:
        """Ctrl-C ends the attempt under way, or else the shift. Any other signal ends both."""
        self._closing |= number != signal.SIGINT
        if not self.runs.stop():
            raise KeyboardInterrupt

    def check_plan(self) -> None:
        """Before the first scan, make the bench safe and find any mistake in the plan."""
        self._screen.say(self._title + " (SIMULATED)" * self._simulated)
        ended = self.runs.run([*self._arguments("-", self._first_seed), "--collect-only"])
        if ended.stopped:
            raise KeyboardInterrupt
        plan = self._plan = read_plan(ended)
        for line in plan.banner:
            self._screen.say(line)
        if serial := interrupted_unit(plan):
            self._screen.say(f"{serial} was interrupted: test it again.")

    def work(self) -> None:
        while not self._closing:
            wanted = self._golden.serial if self._golden and self._locked else None
            serial = self._screen.scan(
                f"Scan the golden unit, {wanted}" if wanted else "Scan a serial (Ctrl-C ends)"
            )
            if serial is None:
                return
            if problem := self._plan.folder_problem():
                self._refused = True
                self._screen.say(f"NOT TESTED: {problem}")
            elif self._is_golden(serial):
                self._check_bench(serial)
            elif problem := "the golden unit comes first." if wanted else self._problem(serial):
                self._refused = True
                self._screen.say(f"NOT TESTED: {problem}")
            else:
                self._test(serial)

    def close_shift(self) -> int:
        verdicts = Counter(self._latest.values())
        undecided = len(self._latest) - verdicts["pass"] - verdicts["fail"]
        self._screen.say()
        self._screen.say(
            f"End of shift{' (SIMULATED)' * self._simulated}: {verdicts['pass']} passed, "
            f"{verdicts['fail']} failed, {undecided} with no result."
        )
        # A person sees a refusal and scans again; a script has only the exit code.
        lost = self._refused and not self._screen.terminal
        return int(self._locked or lost or verdicts["pass"] != len(self._latest))

    def _test(self, serial: str) -> None:
        self._latest[serial] = "aborted"
        found = self._attempt(serial, None)
        self._latest[serial] = found.verdict
        number = self._attempts[serial]
        unit = serial + f" (attempt {number})" * (number > 1)
        if found.verdict == "pass":
            qualifier = f" ({found.qualifier})" * bool(found.qualifier)
            self._screen.show("PASS", f"PASS: {unit}{qualifier}", found.reasons)
        elif found.verdict == "fail":
            self._screen.show("FAIL", f"FAIL: {unit}", found.reasons)
        else:
            headline = f"NO RESULT ({found.verdict}): {unit}. {found.advice}"
            self._screen.show("NO RESULT", headline, found.reasons)
        self._finish(found)

    def _check_bench(self, serial: str) -> None:
        self._locked = True
        found = self._attempt(serial, self._golden)
        self._locked = found.verdict != "pass"
        if self._locked:
            headline = f"STOP: golden unit {serial} did not confirm the bench. Call an engineer."
            self._screen.show("STOP", headline, found.reasons)
        else:
            self._screen.show("READY", f"READY: golden unit {serial} agrees with its record.", [])
        self._finish(found)

    def _attempt(self, serial: str, golden: Golden | None) -> Conclusion:
        self._attempts[serial] += 1
        simulated, header = " (SIMULATED)" * self._simulated, self._plan.header
        in_force = f"{header.model} against {', '.join(header.standards)}"
        self._screen.say(f"Testing {serial}{simulated}: {in_force}. Ctrl-C aborts.")
        arguments = self._arguments(serial, next(self._seeds)) + ["--fm-golden"] * bool(golden)
        ended = self.runs.run(
            arguments,
            serial=serial,
            simulated=self._simulated,
            golden=golden and str(golden.path),
            golden_tolerances=self._golden_tolerances,
        )
        return conclude(ended, self._simulated)

    def _finish(self, found: Conclusion) -> None:
        for line in found.cautions:
            self._screen.say(CAUTION + line)
        if page := found.page:
            here = Path.cwd()
            self._screen.say(f"Saved {page.relative_to(here) if here in page.parents else page}")
        if found.fatal:
            raise InputError(found.fatal)

    def _arguments(self, serial: str, seed: int) -> list[str]:
        bench = self._bench.for_attempt(serial, self._attempts[serial])
        return [f"--fm-bench={bench}", f"--fm-serial={serial}", f"--fm-seed={seed}", *self._options]

    def _is_golden(self, serial: str) -> bool:
        return self._golden is not None and serial == self._golden.serial

    def _problem(self, serial: str) -> str | None:
        legible = serial.replace("\xa0", " ").isprintable() and "\ufffd" not in serial
        if len(serial) > _MAX_SERIAL or not legible:
            return f"{serial[:40]!r} is garbled or too long. Scan it again."
        if not self._pattern.fullmatch(serial):
            return f"{serial!r} does not match the pattern {self._pattern.pattern}"
        return None


def _pattern(written: str) -> re.Pattern[str]:
    try:
        return re.compile(written, re.ASCII)
    except (re.error, ValueError) as error:
        raise InputError(f"--pattern {written}: {error}. Write it like HT[0-9]{{6}}.") from None


def _golden(arguments: Namespace) -> Golden | None:
    if arguments.golden is None:
        if arguments.golden_tolerance:
            raise InputError("--golden-tolerance needs a golden unit. Add --golden RECORD.")
        return None
    golden = Golden(arguments.golden, arguments.golden_tolerance)
    if golden.record.simulated != arguments.simulated:
        kinds = ("real", "SIMULATED")
        raise InputError(
            f"{golden.path}: is of a {kinds[golden.record.simulated]} bench, and this station is "
            f"{kinds[arguments.simulated]}. Measure the golden unit on this kind of bench."
        )
    return golden
