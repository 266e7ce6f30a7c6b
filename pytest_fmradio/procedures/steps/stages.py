"""Hours of a test's work, such as one temperature, kept so that a resumed run need not repeat them.

A stage sets up all that it needs, since those before it may have been measured on another day.
"""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from pydantic import TypeAdapter

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.errors import InputError
from pytest_fmradio.procedures.steps.sharing import Procedures
from pytest_fmradio.results.record import Stage

R = TypeVar("R")


class Stages:
    """The stages of earlier sittings. `keep` is given each new one as soon as it is complete."""

    def __init__(self, earlier: Sequence[Stage], keep: Callable[[Stage], None]) -> None:
        self.earlier, self.keep = tuple(earlier), keep
        self.new_test("")

    def new_test(self, since: str) -> None:
        """`since` names the last test that may have altered the radio, perhaps this one."""
        self.since, self.asked = since, Counter[str]()
        self.reused: list[str] = []
        """The titles of the stages that this test has taken from an earlier sitting."""

    def holds(self, title: str, key: str) -> bool:
        """Whether an earlier sitting has most likely done this work."""
        return any(stage.key.startswith(f"{title}: {key}, number") for stage in self.earlier)


STAGES: WeakKeyDictionary[BaseBench, Stages] = WeakKeyDictionary()
"""For each bench whose run can be resumed."""


def staged(owner: Procedures, title: str, key: str, kind: Any, measure: Callable[[], R]) -> R:
    """Measure, unless an earlier sitting did so under the same conditions.

    `key` tells this work from any other with its title, and `kind` is the type of its result.
    """
    if (stages := STAGES.get(owner.bench)) is None:
        return measure()
    watched, key = owner.watched, f"{title}: {key}"
    # A test may measure, alter the radio and measure again.
    stages.asked[key] += 1
    key += f", number {stages.asked[key]} since {stages.since or 'the start'}"
    adapter: TypeAdapter[R] = TypeAdapter(kind)
    for stage in stages.earlier:
        if stage.key != key:
            continue
        now = {name: getattr(watched.actual, name, None) for name in stage.conditions}
        if _as_text(now) == stage.conditions:
            watched.read |= now
            owner.bench.journal.note(f"{title}: measured in an earlier sitting")
            stages.reused.append(title)
            try:
                return adapter.validate_python(json.loads(stage.readings))
            except ValueError:
                raise InputError(
                    f"{title}: the readings in the record are damaged. Start a new run."
                ) from None
    outer, watched.read = watched.read, {}
    try:
        result = measure()
        readings = json.dumps(adapter.dump_python(result, warnings=False), default=float)
        stages.keep(Stage(key=key, conditions=_as_text(watched.read), readings=readings))
    finally:
        watched.read = outer | watched.read
    return result


def _as_text(conditions: dict[str, Any]) -> dict[str, str]:
    return {name: repr(value) for name, value in conditions.items()}
