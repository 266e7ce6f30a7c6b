"""The limits that a user wrote down, in a file or a marker, and which of them go unchecked."""

from collections.abc import Iterator, Sequence

import pytest

from pytest_fmradio.plugin.cases import Case, case_of
from pytest_fmradio.plugin.run import Selection
from pytest_fmradio.results.record import Unchecked


def own_limit(case: Case | None) -> Unchecked | None:
    """The limit of the user's own that is lost if this case is not run."""
    if case is None or case.limit is None:
        return None
    quantity, radio = case.limit.quantity, case.limit.radio
    files = [
        path.name
        for file, path in case.standard.own_files
        if any(r.quantity == quantity and r.applies(radio, case.channel) for r in file.limits)
    ]
    if source := case.limit_marked_in or next(reversed(files), None):
        return Unchecked(quantity=quantity, channel=case.channel.name, source=source)
    return None


def unplanned(
    selection: Selection, planned: Sequence[pytest.Item], collected: Sequence[pytest.Item]
) -> Iterator[Unchecked]:
    """Those that no planned test checks. A channel filter excuses the other channels."""
    radio = selection.bench.radio
    checked = {(c.standard, c.quantity, c.channel.name) for c in map(case_of, planned) if c}
    for standard in selection.standards:
        covered = [channel for channel in radio.channels if not standard.excludes(radio, channel)]
        for file, path in standard.own_files:
            for quantity in dict.fromkeys(rule.quantity for rule in file.limits):
                rules = [rule for rule in file.limits if rule.quantity == quantity]
                held = [c for c in covered if any(rule.applies(radio, c) for rule in rules)]
                for channel in [c for c in held if c in selection.channels] or held:
                    if (standard, quantity, channel.name) not in checked:
                        yield Unchecked(quantity=quantity, channel=channel.name, source=path.name)
    kept = set(planned)
    for case in (case_of(item) for item in collected if item not in kept):
        if case and case.limit_marked_in and (limit := own_limit(case)):
            yield limit
