"""The operator's terminal."""

import contextlib
import sys
import time
from typing import Protocol

from pytest_fmradio.errors import BenchError

# A scanner that ends with CR LF sends an empty line after the serial, within milliseconds.
_SCANNER_S = 0.3


class Console(Protocol):
    def ask(self, instruction: str) -> None:
        """Show the instruction and wait until the operator has carried it out."""

    def tell(self, message: str) -> None: ...


class Terminal:
    def ask(self, instruction: str) -> None:
        if not (sys.stdin and sys.stdin.isatty()):
            raise BenchError(
                f"The operator is needed ({instruction}) but there is no terminal. "
                "Run this in a terminal, or use a driver or switch that needs nobody."
            )
        _discard_typed_ahead()
        self.tell(f"{instruction} Then press Enter.")
        scanned_at = -_SCANNER_S
        while line := sys.stdin.readline():
            if line.strip():
                # A serial scanned too early must not confirm anything.
                scanned_at = time.monotonic()
                self.tell("Ignored: this unit is still under test. Press Enter alone.")
            elif time.monotonic() - scanned_at > _SCANNER_S:
                return
        raise BenchError(f"The terminal closed while the operator was asked: {instruction}")

    def tell(self, message: str) -> None:
        # After SIGHUP there is no terminal left, and the safe state must still be reached.
        with contextlib.suppress(OSError, ValueError):
            print(f"\n>>> {message}", file=sys.stderr, flush=True)


def _discard_typed_ahead() -> None:
    """An Enter pressed earlier must not confirm re-cabling that nobody has done."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
