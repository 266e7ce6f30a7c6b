"""One case for each channel and standard that has a limit."""

from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.figures import ANY_UNIT, Figure
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.tables import validate
from pytest_fmradio.plugin.items import CASE
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.limits import Limit, Rule
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.standard import Standard


@dataclass(frozen=True, eq=False)
class Case:
    channel: Channel
    standard: Standard
    conditions: Conditions
    limit: Limit | None
    limit_marked_in: str | None = None
    """The test's file, where its marker gives figures of its own."""

    @property
    def quantity(self) -> str | None:
        return self.limit.quantity if self.limit else None

    def __repr__(self) -> str:
        return f"{self.channel.name}-{self.standard.id}"


def case_of(item: pytest.Item) -> Case | None:
    callspec = getattr(item, "callspec", None)
    return callspec.params.get(CASE) if callspec else None


def cases_for(
    test: pytest.Item, radio: RadioFile, channels: list[Channel], standards: list[Standard]
) -> list[Case]:
    rule = _marked_rule(test, standards)
    marked_in = test.path.name if rule and rule.forms else None
    cases = []
    for channel in channels:
        for standard in standards:
            limit = None
            if standard.excludes(radio, channel):
                continue
            if rule:
                # The result bears the standard's name, so the test's own limit can only tighten it.
                own = Limit(rule.quantity, (), radio, channel).overlaid([rule], "the test's own")
                theirs = standard.limit(rule.quantity, radio, channel)
                limit = replace(own, edges=own.edges + (theirs.edges if theirs else ()))
                if not limit.edges:
                    continue
            conditions = standard.conditions(radio, channel)
            cases.append(Case(channel, standard, conditions, limit, marked_in))
    return cases


def late_limit(item: pytest.Item) -> str | None:
    """Cases are made before a parameter's marks exist, so a limit among those would not bite."""
    case = case_of(item)
    if len(list(item.iter_markers("fm_limit"))) > bool(case and case.limit):
        return (
            f"{item.nodeid}: fm_limit belongs on the test function, not on a parameter or in a "
            "hook. Write a test for each limit."
        )
    return None


def _marked_rule(test: pytest.Item, standards: list[Standard]) -> Rule | None:
    marks = list(test.iter_markers("fm_limit"))
    if not marks:
        return None
    where = f"{test.nodeid}: fm_limit"
    mark = marks[0]
    if len(marks) > 1:
        raise InputError(f"{where}: a test has one limit. Write a test for each quantity.")
    if len(mark.args) != 1 or not set(mark.kwargs) <= {"min", "max", "clause"}:
        raise InputError(
            f'{where}: write it like fm_limit("name", min="20 dB", max=..., clause=...).'
        )
    written = {
        key: Figure(value, ANY_UNIT, str(value)) if type(value) in (int, float) else value
        for key, value in mark.kwargs.items()
        if value is not None
    }
    rule = validate(Rule, {"quantity": mark.args[0], **written}, Path(test.nodeid), "fm_limit")
    known = {*QUANTITIES, *(name for standard in standards for name in standard.quantities)}
    if not (rule.min or rule.max or rule.quantity in known):
        raise InputError(
            f"{where}: no selected standard has a limit for {rule.quantity!r}. Give min or max, "
            f"or select the standard that has it. {suggest(rule.quantity, known)}"
        )
    return rule
