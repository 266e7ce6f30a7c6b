"""What has happened on the bench since the start of a test: steps, messages and readings."""

from collections import deque
from collections.abc import Callable

from pytest_fmradio.results.measurement import Step

MAX_LINES = 5000


class Journal:
    def __init__(self) -> None:
        self.messages = 0
        self.readings = 0
        self.on_progress: Callable[[str, float], None] = lambda title, seconds_left: None
        self.restart()

    def restart(self) -> None:
        self.steps: list[Step] = []
        self.open_steps: list[Step] = []
        self._lines: deque[str] = deque(maxlen=MAX_LINES)
        self._dropped = 0

    def log(self, instrument: str, mark: str, text: str) -> None:
        self.messages += 1
        self._add(f"{instrument:>10} {mark} {text[:200]}{' ...' * (len(text) > 200)}")

    def note(self, title: str) -> Step:
        """Add a step to the one under way."""
        step = Step(title, completed=True)
        (self.open_steps[-1].steps if self.open_steps else self.steps).append(step)
        self._add(f"# {title}")
        return step

    def transcript(self) -> str:
        dropped = [f"# {self._dropped} earlier lines are not kept"] * bool(self._dropped)
        return "\n".join([*dropped, *self._lines])

    def _add(self, line: str) -> None:
        self._dropped += len(self._lines) == MAX_LINES
        self._lines.append(line)
