"""The limits that a user wrote down, in a file or a marker, and which of them go unchecked."""

from collections.abc import Iterator, Sequence

import pytest

from pytest_fmradio.plugin.cases import Case, case_of
from pytest_fmradio.plugin.run import Selection
from pytest_fmradio.results.record import Unchecked
from pytest_fmradio.runs.written import channel_for


def own_limits(case: Case | None) -> Iterator[Unchecked]:
    """The limits of the user's own that are lost if this case is not run."""
    if case is None:
        return
    if case.unmarked:
        yield Unchecked(quantity=case.unmarked, channel=case.channel.name, source=case.file)
    for limit in case.limits:
        files = [
            path.name
            for file, path in case.standard.own_files
            for rule in file.limits
            if rule.quantity == limit.quantity and rule.applies(limit.radio, limit.channel)
        ]
        marked = any(rule.forms and rule.quantity == limit.quantity for rule in case.rules)
        if source := case.file if marked else next(reversed(files), None):
            yield Unchecked(quantity=limit.quantity, channel=case.channel.name, source=source)


def unplanned(
    selection: Selection, planned: Sequence[pytest.Item], collected: Sequence[pytest.Item]
) -> Iterator[Unchecked]:
    """The user's limits that no planned test checks, on the channels that were selected."""
    radio = selection.bench.radio
    cases = [case for case in map(case_of, planned) if case]
    checked = {(c.standard, it.quantity, c.channel.name) for c in cases for it in c.limits}
    on_air = {name for case in cases if case.transmits for name in case.marked}
    on_air -= {name for case in cases if not case.transmits for name in case.marked}
    for standard in selection.standards:
        covered = [channel for channel in radio.channels if not standard.excludes(radio, channel)]
        for file, path in standard.own_files:
            for quantity in dict.fromkeys(rule.quantity for rule in file.limits):
                rules = [rule for rule in file.limits if rule.quantity == quantity]
                sends = quantity.startswith("tx.") or quantity in on_air
                held = [
                    c
                    for c in covered
                    if not (sends and c.receive_only)
                    and any(rule.applies(radio, channel_for(quantity, c, sends)) for rule in rules)
                ]
                for channel in [c for c in held if c in selection.channels] or held:
                    if (standard, quantity, channel.name) not in checked:
                        yield Unchecked(quantity=quantity, channel=channel.name, source=path.name)
    kept = set(planned)
    for case in (case_of(item) for item in collected if item not in kept):
        if case:
            yield from (limit for limit in own_limits(case) if limit.source == case.file)
