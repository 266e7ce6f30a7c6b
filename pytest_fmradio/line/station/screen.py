"""What the operator sees and scans."""

import contextlib
import getpass
import io
import os
import select
import shutil
import sys
import textwrap
from collections.abc import Sequence

from pytest_fmradio.line.stats_page import printable
from pytest_fmradio.results.wording import SIMULATED

# White on green, white on red, black on yellow, white on blue, white on magenta.
_COLOURS = {
    "PASS": "97;42",
    "FAIL": "97;41",
    "NO RESULT": "30;103",
    "READY": "97;44",
    "STOP": "97;45",
}
_LETTERS = {
    "A": ".#. #.# ### #.# #.#",
    "D": "##. #.# #.# #.# ##.",
    "E": "### #.. ##. #.. ###",
    "F": "### #.. ##. #.. #..",
    "I": "### .#. .#. .#. ###",
    "L": "#.. #.. #.. #.. ###",
    "N": "#..# ##.# #.## #..# #..#",
    "O": "### #.# #.# #.# ###",
    "P": "### #.# ### #.. #..",
    "R": "##. #.# ##. #.# #.#",
    "S": "### #.. ### ..# ###",
    "T": "### .#. .#. .#. .#.",
    "U": "#.# #.# #.# #.# ###",
    "Y": "#.# #.# .#. .#. .#.",
    " ": ". . . . .",
}
# With these the sign and the next prompt still fit a screen of 24 lines.
_MOST_LINES = 8


class Screen:
    def __init__(self, simulated: bool) -> None:
        self._simulated = simulated
        self.terminal: str | None = None
        """The device on which a run may ask the operator something."""
        if sys.stdin and sys.stdin.isatty():
            self.terminal = "CONIN$" if sys.platform == "win32" else os.ttyname(sys.stdin.fileno())
        if isinstance(sys.stdin, io.TextIOWrapper):
            sys.stdin.reconfigure(errors="replace")
        self._escapes = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        if self._escapes and sys.platform == "win32":
            os.system("")  # This switches on the console's handling of escape sequences.

    def say(self, text: str = "", end: str = "\n") -> None:
        # After SIGHUP there is no terminal left, and the attempt must still be concluded.
        with contextlib.suppress(OSError):
            print(printable(text), end=end, flush=True)

    def scan(self, prompt: str) -> str:
        """The next line that is not empty. Raises `EOFError` at the end of the input."""
        if self.terminal and _discard_typed_ahead():
            self.say("What was scanned during the test was ignored. Scan it again.")
        self.say(f"{prompt}: ", end="")
        while line := sys.stdin.readline():
            if text := line.lstrip("\ufeff").strip():
                if not self.terminal:
                    self.say(text)
                elif self._escapes:
                    # The last unit's sign must not be taken for this one's.
                    print("\x1b[H\x1b[2J", end="", flush=True)
                return text
        raise EOFError

    def secret(self, prompt: str) -> str:
        if self.terminal:
            return getpass.getpass(f"{prompt}: ")
        self.say(f"{prompt}:")
        return sys.stdin.readline().strip()

    def show(self, sign: str, headline: str, reasons: Sequence[str]) -> None:
        width = max(shutil.get_terminal_size().columns - 1, 20)
        rows = ["", *_large(sign, width), "", *textwrap.wrap(printable(headline), width)]
        rows += [SIMULATED] * self._simulated
        colour = self._escapes and not os.environ.get("NO_COLOR")
        self.say()
        for row in rows:
            line = row.center(width)
            with contextlib.suppress(OSError):
                print(f"\x1b[1;{_COLOURS[sign]}m{line}\x1b[0m" if colour else line.rstrip())
        lines = [line for text in reasons for line in textwrap.wrap(text, width)]
        for line in lines[:_MOST_LINES]:
            self.say(line)
        if len(lines) > _MOST_LINES:
            self.say("... the rest is in the record.")


def _large(word: str, width: int) -> list[str]:
    ink = "█" if "█".encode(sys.stdout.encoding or "ascii", "ignore") else "#"
    rows = [".".join(row) for row in zip(*(_LETTERS[c].split() for c in word), strict=True)]
    scale = min(width // len(rows[0]), 3)
    return [row.replace(".", " " * scale).replace("#", ink * scale) for row in rows]


def _discard_typed_ahead() -> bool:
    """A serial scanned early may belong to a unit that is not in the fixture yet."""
    typed = b""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            typed += msvcrt.getwch().encode(errors="replace")
    else:
        import termios

        while select.select([sys.stdin], [], [], 0)[0] and (more := os.read(0, 4096)):
            typed += more
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
    return bool(typed.strip())
