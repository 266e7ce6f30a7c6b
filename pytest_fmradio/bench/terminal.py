"""The operator's terminal, for prompts that take a reading or show one."""

import select
import sys
import time

from pytest_fmradio.bench import console
from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.prompts import Prompt

_LOOK_S = 0.2


class Terminal:
    def __init__(self) -> None:
        self._plain = console.Terminal()
        self.tell = self._plain.tell

    def ask(self, instruction: str) -> str | None:
        prompt, attended = Prompt.of(instruction), sys.stdin and sys.stdin.isatty()
        if prompt.rehearsed and not attended:
            self.tell(prompt)
            return ""
        if not (attended and (prompt.typed or prompt.meanwhile)):
            self._plain.ask(prompt)
            return None
        console._discard_typed_ahead()
        self.tell(prompt if prompt.typed else f"{prompt} Then press Enter.")
        while line := _line(prompt):
            if prompt.typed or not line.strip():
                return line.strip()
            # A serial scanned too early must not confirm anything, nor may the LF after its CR.
            time.sleep(console._SCANNER_S)
            console._discard_typed_ahead()
            self.tell("Ignored: this unit is still under test. Press Enter alone.")
        raise BenchError(f"The terminal closed while the operator was asked: {prompt}")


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
