"""The station at a terminal: one fixture, one unit after another."""

import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.station.fixture import Scan, fixtures_of
from pytest_fmradio.line.station.people import BADGE
from pytest_fmradio.line.station.runs import on_signals
from pytest_fmradio.line.station.screen import Screen
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.station.signs import Sign
from pytest_fmradio.results.wording import CAUTION

_OVERRIDE = "override"
_CANCEL = "-"


class TerminalStation:
    def __init__(self, shift: Shift) -> None:
        self._shift, simulated = shift, shift.settings.simulated
        self._mark, self._screen = " (SIMULATED)" * simulated, Screen(simulated)
        if (count := len(shift.settings.fixtures)) > 1:
            raise InputError(
                f"A terminal serves one bench, and {count} are named. "
                "Add --web to have them side by side, or give one --bench."
            )
        (self._fixture,) = fixtures_of(shift, self._screen.terminal)
        if not (self._screen.terminal or simulated):
            raise InputError(
                "The station needs a terminal: in a pipe, a serial scanned early would be given to "
                "the wrong unit. From a script, run pytest with --fm-serial for each unit."
            )
        self._closing = self._refused = False
        self._barred: str | None = None

    def run(self) -> int:
        shift, say = self._shift, self._screen.say
        who = "" if shift.unattended else f", operator {shift.operator or 'unknown'}"
        say(f"Station {shift.name}{who}{self._mark}")
        with ExitStack() as stack:
            on_signals(stack, self._on_signal)
            for line in self._fixture.open(stack):
                say(line)
            if serial := self._fixture.interrupted:
                say(f"{serial} was interrupted: test it again.")
            with suppress(KeyboardInterrupt, EOFError):
                while not self._closing:
                    try:
                        self._next()
                    except InputError as error:
                        self._refused = True
                        say(f"NOT TESTED: {error}")
                    if self._fixture.fatal:
                        raise InputError(self._fixture.fatal)
        say()
        say(f"End of shift{self._mark}: {shift.tally}.")
        # A person sees a refusal and scans again; a script has only the exit code.
        lost = self._refused and not self._screen.terminal
        return int(self._fixture.unconfirmed or lost or not shift.all_passed)

    def _on_signal(self, number: int, frame: object) -> None:
        """Ctrl-C ends the attempt under way, or else the shift. Any other signal ends both."""
        self._closing |= number != signal.SIGINT
        if not self._fixture.runs.stop():
            raise KeyboardInterrupt

    def _next(self) -> None:
        shift, wanted = self._shift, self._fixture.wanted
        if shift.unattended:
            self._sign_in(self._screen.scan("Sign in with your name or badge"))
            return
        text = self._screen.scan(
            f"Scan the golden unit, {wanted}" if wanted else "Scan a serial (Ctrl-C ends)"
        )
        barred, self._barred = self._barred, None
        if text.lower() == BADGE:
            shift.sign_out()
        elif text.lower().startswith(BADGE):
            shift.sign_out()  # A badge that is refused must not leave the last operator in.
            self._sign_in(text)
        elif text.lower() != _OVERRIDE:
            self._take(Scan(text))
        elif barred:
            self._barred = barred
            self._override(barred)
        else:
            raise InputError("there is nothing to override. Scan the unit first.")

    def _sign_in(self, text: str) -> None:
        self._shift.sign_in(text[len(BADGE) :] if text.lower().startswith(BADGE) else text)
        self._screen.say(f"Operator {self._shift.operator}. To change, type {BADGE}NAME")

    def _override(self, serial: str) -> None:
        screen = self._screen
        engineer = screen.scan(f"Engineer who allows a retest of {serial}")
        code = screen.secret("Code") if self._shift.settings.engineers else ""
        override = self._shift.override(serial, engineer, code, screen.scan("Reason"))
        self._barred = None
        self._take(Scan(serial, override=override))

    def _take(self, scan: Scan) -> None:
        self._fixture.runs.reset()
        sign = self._fixture.take(scan, self._watch)
        if sign.needs == "repair":
            self._screen.say(sign.detail)
            note = self._screen.scan(f"What was repaired? ({_CANCEL} leaves it untested)")
            if note.lower() == _OVERRIDE:
                return self._override(scan.serial)
            if note != _CANCEL:
                note = self._shift.serials.words(note, "a repair note", scan.serial)
                return self._take(Scan(scan.serial, repair=note))
        self._show(sign)
        if sign.needs == "override":
            self._barred = scan.serial
            self._screen.say(f"An engineer may now type {_OVERRIDE}.")
        return None

    def _watch(self, event: dict[str, Any]) -> None:
        if serial := event.get("testing"):
            header = self._fixture.plan.header
            in_force = f"{header.model} against {', '.join(header.standards)}"
            self._screen.say(f"Testing {serial}{self._mark}: {in_force}. Ctrl-C aborts.")

    def _show(self, sign: Sign) -> None:
        say = self._screen.say
        self._refused |= sign.word in ("NOT TESTED", "STOP") and not sign.page
        if sign.word == "NOT TESTED":
            for line in (sign.headline, *sign.reasons):
                say(line)
        else:
            self._screen.show(sign.word, sign.headline, sign.reasons)
        for line in sign.cautions:
            say(CAUTION + line)
        if page := sign.page:
            here = Path.cwd()
            say(f"Saved {page.relative_to(here) if here in page.parents else page}")
