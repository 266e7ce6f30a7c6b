"""Letting the shipped chamber tests share one tour of the temperatures."""

from collections.abc import Generator, Sequence
from functools import partial
from itertools import takewhile
from typing import Any

import pytest

from pytest_fmradio.plugin.cases import Case, case_of
from pytest_fmradio.plugin.items import fixtures_of, is_foreign, leaves_the_radio_alone
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.procedures.chamber import AHEAD, Errand, errand_of
from pytest_fmradio.procedures.receiver import Receiver
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.transmitter import Transmitter
from pytest_fmradio.standards.quantities import QUANTITIES


def in_chamber(item: pytest.Item) -> bool:
    case = case_of(item)
    known = (QUANTITIES[name] for name in (case.marked if case else ()) if name in QUANTITIES)
    return any("chamber" in quantity.roles for quantity in known)


def gather_chamber_tests(items: list[pytest.Item]) -> None:
    """Move the chamber tests together, so that the radio need not return to ambient between them.

    No test passes one that may alter the radio.
    """
    moving: list[pytest.Item] = []
    passed: list[pytest.Item] = []
    ordered: list[pytest.Item] = []
    for item in items:
        if not leaves_the_radio_alone(item):
            ordered += [*moving, *passed, item]
            moving, passed = [], []
        elif in_chamber(item):
            ordered += passed
            moving, passed = [*moving, item], []
        else:
            passed.append(item)
    items[:] = [*ordered, *moving, *passed]


def planned_job(run: Run, case: Case) -> ChannelInstruments:
    """The instruments that the test will have. None of them is touched."""
    conditions = case.conditions
    if run.options.full_sweep:
        conditions = conditions.model_copy(update={"spurious_sweep": True})
    return ChannelInstruments(
        run.bench,
        case.channel,
        conditions,
        quick=run.options.plan == "quick",
        memo=run.memo,
        limit=case.limit,
        guard_band=run.options.decision == "guard-band",
        channels=run.chamber_channels if case.channel in run.chamber_channels else (),
    )


def errands(run: Run, items: Sequence[pytest.Item]) -> list[Errand]:
    found = []
    for item in items:
        if (case := case_of(item)) and case.quantity and in_chamber(item):
            half, name = case.quantity.split(".")
            procedures = (Receiver if half == "rx" else Transmitter)(planned_job(run, case))
            found.append(errand_of(getattr(procedures, name)))
    return list(filter(None, found))


def companions(run: Run, item: pytest.Item, later: Sequence[pytest.Item]) -> list[pytest.Item]:
    """The later tests that are sure to find the radio as this one does."""
    if run.options.plain or not leaves_the_radio_alone(item):
        return []
    return [
        other
        for other in takewhile(leaves_the_radio_alone, later)
        if in_chamber(other)
        and _foreign_fixtures(other) == _foreign_fixtures(item)
        and not any(map(other.get_closest_marker, ("skip", "skipif", "xfail")))
    ]


class SharedChamber:
    def __init__(self, run: Run) -> None:
        self._run = run

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, Any, Any]:
        if not (in_chamber(item) and leaves_the_radio_alone(item)):
            return (yield)
        run, items = self._run, item.session.items
        later = companions(run, item, items[items.index(item) + 1 :])
        AHEAD[run.bench], run.bench.soak.may_stay = partial(errands, run, later), True
        try:
            return (yield)
        finally:
            del AHEAD[run.bench]
            run.bench.soak.may_stay = False


def _foreign_fixtures(item: pytest.Item) -> set[object]:
    return {it for named in fixtures_of(item).values() for it in named if is_foreign(it)}
