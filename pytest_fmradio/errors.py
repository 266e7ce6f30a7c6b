"""The errors that users meet. Each message names the file or instrument, the cause and the cure."""

from collections.abc import Iterable
from difflib import SequenceMatcher


class FmRadioError(Exception):
    """An error whose message explains it fully, so it is shown without a traceback."""


class InputError(FmRadioError, ValueError):
    """A file, option or argument is wrong."""


class BenchError(FmRadioError):
    """The bench failed. This says nothing about the radio."""


class NoReadingError(BenchError):
    """An instrument works but has no number to give: there is no signal, or it is out of range."""


class UnequippedError(BenchError):
    """The bench turns out to lack something that the test needs, such as a control of the radio."""


class SafetyError(BenchError):
    """The interlock refused a step, or the safe state could not be reached."""


class InconclusiveError(FmRadioError):
    """The measurement cannot decide the limit."""


class AbortedError(FmRadioError):
    """The run was interrupted."""


class LimitError(FmRadioError, AssertionError):
    """The radio is outside a limit."""


def nearest(word: str, choices: Iterable[str], least: float = 0.7) -> str | None:
    """The known name that is most like this one, if any is close. A tie goes by the alphabet."""
    alike = {name: SequenceMatcher(None, name, word.lower()).ratio() for name in sorted(choices)}
    return max(
        (name for name in alike if alike[name] >= least), key=alike.__getitem__, default=None
    )


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else all of them."""
    known = sorted(choices)
    if near := nearest(word, known):
        return f"Did you mean {near!r}?"
    return f"Choose from: {', '.join(known)}." if known else "There is none to choose from."
