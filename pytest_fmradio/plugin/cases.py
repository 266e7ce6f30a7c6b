"""One case for each channel and standard that has a limit."""

from dataclasses import dataclass, replace

import pytest

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.plugin.items import CASE, fixtures_of, is_foreign, transmits
from pytest_fmradio.results.entries import function_name
from pytest_fmradio.runs.written import channel_for, limit_for, written_rule
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.limits import Limit, Rule
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.standard import Standard


@dataclass(frozen=True, eq=False)
class Case:
    channel: Channel
    standard: Standard
    conditions: Conditions
    rules: tuple[Rule, ...] = ()
    """One for each of the test's markers."""
    limits: tuple[Limit, ...] = ()
    """One for each marked quantity that the test or the standard asks for on this channel."""
    transmits: bool = False
    file: str = ""
    unmarked: str | None = None
    """The name of a test that takes `limit` and has no marker, so states its limits in calls."""

    @property
    def marked(self) -> list[str]:
        return list(dict.fromkeys(rule.quantity for rule in self.rules))

    @property
    def limit(self) -> Limit | None:
        """The limit, if the test has exactly one quantity."""
        return self.limits[0] if len(self.marked) == 1 else None

    @property
    def quantity(self) -> str | None:
        return self.limit.quantity if self.limit else None

    def __repr__(self) -> str:
        return f"{self.channel.name}-{self.standard.id}"


def case_of(item: pytest.Item) -> Case | None:
    callspec = getattr(item, "callspec", None)
    return callspec.params.get(CASE) if callspec else None


def cases_for(radio: RadioFile, channels: list[Channel], standards: list[Standard]) -> list[Case]:
    """The cases, with no limits yet: a parameter's marks exist only once its test does."""
    return [
        Case(channel, standard, standard.conditions(radio, channel))
        for channel in channels
        for standard in standards
        if not all(standard.excludes(radio, seen) for seen in (channel, channel.transmitting))
    ]


def with_limits(
    item: pytest.Item, case: Case, radio: RadioFile, standards: list[Standard]
) -> Case | None:
    """The case as this test's markers make it, or None where there is nothing to test."""
    rules = tuple(_rule(item, mark, standards) for mark in item.iter_markers("fm_limit"))
    channel, standard = case.channel, case.standard
    halves = {rule.quantity[:3] for rule in rules}
    on_air = "tx." in halves or (transmits(item) and halves != {"rx."})
    if channel.receive_only if on_air else standard.excludes(radio, channel):
        return None
    limits = (
        limit_for(name, rules, standard, radio, channel_for(name, channel, on_air))
        for name in dict.fromkeys(rule.quantity for rule in rules)
    )
    case = replace(
        case,
        conditions=standard.conditions(radio, channel.transmitting) if on_air else case.conditions,
        rules=rules,
        limits=tuple(limit for limit in limits if limit.edges),
        transmits=on_air,
        file=item.path.name,
        unmarked=function_name(item.nodeid) if not rules and _takes_limit(item) else None,
    )
    return case if case.limits or not rules else None


def late_limit(item: pytest.Item) -> str | None:
    """An error if a limit was added after the test's case was made, too late to be checked."""
    case = case_of(item)
    if len(list(item.iter_markers("fm_limit"))) > (len(case.rules) if case else 0):
        return (
            f"{item.nodeid}: fm_limit belongs on a test that takes the `limit` fixture, or on one "
            "of its parameters, and cannot be added by a hook. Pass min and max to limit.check()."
        )
    return None


def _takes_limit(item: pytest.Item) -> bool:
    return not all(map(is_foreign, fixtures_of(item).get("limit", ())))


def _rule(item: pytest.Item, mark: pytest.Mark, standards: list[Standard]) -> Rule:
    test = item.nodeid.partition("[")[0]
    where = f"{test}: fm_limit"
    if len(mark.args) != 1 or not set(mark.kwargs) <= {"min", "max", "clause"}:
        raise InputError(
            f'{where}: write it like fm_limit("name", min="20 dB", max=..., clause=...).'
        )
    rule = written_rule(mark.args[0], mark.kwargs, test, "fm_limit")
    if rule.forms or rule.quantity in QUANTITIES:
        return rule
    known = {name for standard in standards for name in standard.quantities}
    if rule.quantity not in known:
        raise InputError(
            f"{where}: no selected standard has a limit for {rule.quantity!r}. Give min or max, "
            f"or select the standard that has it. {suggest(rule.quantity, {*QUANTITIES, *known})}"
        )
    return rule
