"""The operator's terminal."""

import contextlib
import select
import sys
import time
from typing import Protocol

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.prompts import Prompt

# A scanner that ends with CR LF sends an empty line after the serial, within milliseconds.
_SCANNER_S = 0.3
_LOOK_S = 0.2


class Console(Protocol):
    def ask(self, instruction: str) -> str | None:
        """Show the instruction and wait until the operator has carried it out.

        For a `Prompt` that is `typed`, return the operator's text.
        """

    def tell(self, message: str) -> None: ...


class Terminal:
    def ask(self, instruction: str) -> str | None:
        prompt = Prompt.of(instruction)
        if not (sys.stdin and sys.stdin.isatty()):
            if prompt.rehearsed:
                self.tell(prompt)
                return ""
            raise BenchError(
                f"The operator is needed ({prompt}) but there is no terminal. "
                "Run this in a terminal, or use a driver or switch that needs nobody."
            )
        _discard_typed_ahead()
        self.tell(prompt if prompt.typed else f"{prompt} Then press Enter.")
        scanned_at = -_SCANNER_S
        while line := _line(prompt):
            if prompt.typed:
                return line.strip()
            if line.strip():
                # A serial scanned too early must not confirm anything.
                scanned_at = time.monotonic()
                self.tell("Ignored: this unit is still under test. Press Enter alone.")
            elif time.monotonic() - scanned_at > _SCANNER_S:
                return None
        raise BenchError(f"The terminal closed while the operator was asked: {prompt}")

    def tell(self, message: str) -> None:
        # After SIGHUP there is no terminal left, and the safe state must still be reached.
        with contextlib.suppress(OSError, ValueError):
            print(f"\n>>> {message}", file=sys.stderr, flush=True)


def _line(prompt: Prompt) -> str:
    while prompt.meanwhile and not _is_typed_within(_LOOK_S):
        if live := prompt.meanwhile():
            print(f"\r    {live:<60}", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline()


def _is_typed_within(seconds: float) -> bool:
    """A whole line; on Windows, its first character."""
    if sys.platform == "win32":
        import msvcrt

        time.sleep(seconds)
        return msvcrt.kbhit()
    return bool(select.select([sys.stdin], [], [], seconds)[0])


def _discard_typed_ahead() -> None:
    """An Enter pressed earlier must not confirm re-cabling that nobody has done."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
