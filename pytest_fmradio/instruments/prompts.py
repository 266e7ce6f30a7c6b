"""What a person at the bench is asked to do or to read."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

HURRIED = ContextVar("HURRIED", default=False)
"""True on the way to the safe state, when nobody may be waited for."""


class Task(NamedTuple):
    """A prompt's meaning, as the simulator's hands take it."""

    instrument: str
    action: str
    values: tuple[Any, ...] = ()


class Prompt(str):
    """An instruction. A console that knows no more than its text still shows it and waits."""

    task: Task
    typed: bool = False
    """Whether the console's `ask` is to return what the operator types."""
    meanwhile: Callable[[], str] | None = None
    """To be called while waiting. It gives a live reading, or raises to withdraw the prompt."""
    rehearsed: bool = False
    """The simulator has done it already, so nobody need be there."""

    @classmethod
    def of(cls, text: str, **facts: object) -> Self:
        """A prompt with these facts, and with those of `text` if that is a prompt already."""
        prompt = cls(text)
        vars(prompt).update(getattr(text, "__dict__", {}), **facts)
        return prompt

    def followed_by(self, sentence: str) -> Self:
        return self.of(f"{self} {sentence}", **vars(self))
