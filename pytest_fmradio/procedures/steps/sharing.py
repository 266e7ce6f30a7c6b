"""Measure once, judge many times.

A result is reused where every condition that its procedure actually consulted is the same, so no
list of dependencies has to be kept in step with the code.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.calls import Work
from pytest_fmradio.errors import AbortedError, FmRadioError, SafetyError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.results.measurement import Step
from pytest_fmradio.standards.conditions import Conditions

_AHEAD = "Measured during an earlier test, which had the bench set up for it"


class Watched:
    """Stands in for a `Conditions`, and notes which of them are read."""

    def __init__(self, conditions: Conditions) -> None:
        self.actual = conditions
        self.read: dict[str, object] = {}

    def __getattr__(self, name: str) -> Any:
        self.read[name] = value = getattr(self.actual, name)
        return value


@dataclass(frozen=True)
class _Entry:
    conditions: dict[str, object]
    result: Any
    steps: list[Step]


@dataclass(frozen=True)
class _Ahead:
    work: Work
    error: FmRadioError | None


class Memo:
    """Results for one unit. Its owner drops it whenever the radio may have been altered."""

    def __init__(self) -> None:
        self.entries: defaultdict[Hashable, list[_Entry]] = defaultdict(list)
        self.ahead: dict[Hashable, _Ahead] = {}
        self.shapes: dict[Hashable, dict[float, float]] = {}
        """How the limited deviation followed the tone, on the last channel that was searched."""


class Procedures(Protocol):
    bench: BaseBench
    channel: Channel
    watched: Watched
    memo: Memo | None


S = TypeVar("S", bound=Procedures)
P = ParamSpec("P")
R = TypeVar("R")


def shared(procedure: Callable[Concatenate[S, P], R]) -> Callable[Concatenate[S, P], R]:
    """Reuse the procedure's result on this channel. Callers may not rely on its side effects."""

    @wraps(procedure)
    def reusing(owner: S, /, *args: P.args, **kwargs: P.kwargs) -> R:
        key = reusing, owner.channel, args, tuple(kwargs.items())
        return remembered(owner, key, lambda: procedure(owner, *args, **kwargs))

    return reusing


def ahead(owner: S, procedure: Callable[[S], object]) -> bool:
    """Run a later test's shared procedure now, and say whether it went well.

    Its time, its readings and any error go to that test. Nothing gets a second try this way.
    """
    assert owner.memo is not None
    key: Hashable = procedure, owner.channel, (), ()
    if owner.memo.entries[key] or (key, owner.watched.actual) in owner.memo.ahead:
        return True
    read, error = dict(owner.watched.read), None
    with owner.bench.set_aside() as work:
        try:
            procedure(owner)
        except (SafetyError, AbortedError):
            raise
        except FmRadioError as raised:
            error = raised
    owner.watched.read, owner.memo.ahead[key, owner.watched.actual] = read, _Ahead(work, error)
    return error is None


def remembered(owner: Procedures, key: Hashable, measure: Callable[[], R]) -> R:
    if owner.memo is None:
        return measure()
    watched, journal = owner.watched, owner.bench.journal
    if owed := owner.memo.ahead.pop((key, watched.actual), None):
        owner.bench.book(owed.work)
        if owed.error:
            journal.note(_AHEAD).steps = owed.work.steps
            raise owed.error
    for entry in owner.memo.entries[key]:
        if all(getattr(watched.actual, name) == value for name, value in entry.conditions.items()):
            watched.read |= entry.conditions
            if entry.steps:
                journal.note(_AHEAD if owed else "Measured earlier in this run").steps = entry.steps
            return entry.result  # type: ignore[no-any-return]
    steps = journal.open_steps[-1].steps if journal.open_steps else journal.steps
    first, outer, watched.read = len(steps), watched.read, {}
    try:
        result = measure()
        owner.memo.entries[key].append(_Entry(watched.read, result, steps[first:]))
    finally:
        watched.read = outer | watched.read
    return result
