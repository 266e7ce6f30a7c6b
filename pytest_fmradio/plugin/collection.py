"""Parametrising, choosing and ordering the radio tests."""

from collections import defaultdict
from collections.abc import Generator
from functools import cached_property
from typing import Any

import pytest

from pytest_fmradio.errors import FmRadioError
from pytest_fmradio.instruments.roles import KINDS
from pytest_fmradio.plugin.aligning import NO_TRIMS, NOT_ASKED, aligns, cases_to_run
from pytest_fmradio.plugin.cases import Case, case_of, cases_for, late_limit, with_limits
from pytest_fmradio.plugin.items import (
    CASE,
    fixtures_of,
    id_of,
    is_radio_test,
    is_shipped,
    refuse,
    resumes,
    transmits,
)
from pytest_fmradio.plugin.own_limits import unplanned
from pytest_fmradio.plugin.parallel import workers
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.plugin.schedule.chamber import gather_chamber_tests, in_chamber
from pytest_fmradio.plugin.spelling import unknown_key, unknown_marker
from pytest_fmradio.procedures import needs
from pytest_fmradio.procedures.transmitter.power import duty_cycle
from pytest_fmradio.results import unchecked
from pytest_fmradio.results.record import CaseEntry, LeftOut
from pytest_fmradio.results.wording import CAUTION
from pytest_fmradio.runs.header import add_cautions
from pytest_fmradio.standards.quantities import QUANTITIES, RECEIVE
from pytest_fmradio.standards.standard import DEFAULT

_DEFAULT_IN_FORCE = (
    f"The plan names no standard, so the limits are those of the default, {DEFAULT}. "
    "Name your product's with fm_standard."
)
_FIXTURE_ROLES = {role: (role,) for role in KINDS} | {
    "generators": ("generator_a",),
    "receiver": RECEIVE,
    "transmitter": ("radio",),
}


def group_of(item: pytest.Item) -> str:
    """Tests of one group may share measurements, so they stay together and in order."""
    case = case_of(item)
    if case is None or in_chamber(item):
        return "fm-bench" if case is None else "fm-chamber"
    return f"fm-{'tx' if transmits(item) else 'rx'}-{case.channel.name.encode().hex()}"


class Collection:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._problems: list[str] = []
        self._cautions: list[str] = []
        self._skipped: list[LeftOut] = []
        self._collected: list[pytest.Item] = []

    @cached_property
    def _cases(self) -> list[Case]:
        selection = self._run.selection
        return cases_for(selection.bench.radio, selection.channels, selection.standards)

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        test = metafunc.definition
        if CASE not in metafunc.fixturenames:
            if not test.get_closest_marker("fm_limit"):
                return
            metafunc.fixturenames.append(CASE)
        cases: list[Case] = []
        try:
            if not self._problems:
                bench = self._run.bench
                cases = cases_to_run(test, self._cases, bench.radio, bench.may_align)
        except (FmRadioError, pytest.UsageError) as error:
            self._problems.append(str(error))
        params = [pytest.param(case, id=repr(case)) for case in cases]
        metafunc.parametrize(CASE, params or [None], indirect=True)

    @pytest.hookimpl(wrapper=True)
    def pytest_pycollect_makeitem(self) -> Generator[None, Any, Any]:
        """Where no standard has a limit there is no test, not even a skipped one."""
        made = yield
        return list(filter(self._give_limits, made)) if isinstance(made, list) else made

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.skipped:
            self._skipped.append(LeftOut(id=report.nodeid, reason="skipped at collection"))

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        marked = item.get_closest_marker("fm_tx") or item.get_closest_marker("fm_rx")
        if is_shipped(item) and (case := case_of(item)) and case.quantity and not marked:
            item.add_marker(f"fm_{case.quantity[:2]}")
        if is_radio_test(item) and workers(item.config) and len(self._run.options.benches) == 1:
            # Each worker simulates a unit of its own, and only one of them would be aligned.
            group = "fm-bench" if self._run.options.align else group_of(item)
            item.add_marker(pytest.mark.xdist_group(group))

    def pytest_deselected(self, items: list[pytest.Item]) -> None:
        if not self._problems:
            header = self._run.header
            known = {entry.id for entry in header.left_out}
            header.left_out += [
                LeftOut(id=id_of(item), reason="deselected")
                for item in items
                if is_radio_test(item) and id_of(item) not in known
            ]

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> Generator[None, None, None]:
        """Check and order the tests, after every other plugin has chosen and ordered them."""
        # A misspelling comes first, since it may be the cause of any other problem.
        self._problems[:0] = filter(None, (unknown_key(config), unknown_marker(config, items)))
        self._collected = list(items)
        try:
            if self._run.bench.may_align and not self._run.bench.radio.trims:
                self._problems.append(NO_TRIMS)
        except pytest.UsageError as error:
            self._problems.append(str(error))
        yield
        self._problems += filter(None, map(late_limit, items))
        if not self._problems:
            self._run.header.left_out += self._skipped
            self._leave_out(config, items)
        if not self._problems:
            self._account_for_limits(items)
        if self._problems:
            refuse(config, items, self._problems[0])
            return
        self._order(items)
        gather_chamber_tests(items)
        items.sort(key=lambda item: not aligns(item))
        for item in filter(is_radio_test, items):
            self._run.header.tests.append(CaseEntry(id=id_of(item), status="not run"))
        if resumes(config):
            self._run.header.notes.append("Tests that passed in an earlier run may be left out.")
        self._run.reads_deviation = any(map(_reads_deviation, items))
        counted = (c for c in map(case_of, items) if c and "tx.frequency_stability" in c.marked)
        self._run.chamber_channels = list(dict.fromkeys(case.channel for case in counted))

    def _account_for_limits(self, items: list[pytest.Item]) -> None:
        """Report the user's own limits that no test checks. At a station that stops the run."""
        run, header = self._run, self._run.header
        if run.at_station and not run.options.standards:
            add_cautions(header, [_DEFAULT_IN_FORCE])
        running = [item for item in items if not item.get_closest_marker("skip")]
        limits = unplanned(run.selection, running, self._collected)
        self._cautions += unchecked.enter(
            header, limits, run.options.waivers, required=run.at_station
        )
        if owed := [limit for limit in header.unchecked if not limit.waived]:
            self._problems.append(
                f"No test of this plan checks {unchecked.named(owed)}, so a unit could pass "
                f"outside its limits. {unchecked.cure(owed)}"
            )
        for standard in run.selection.standards:
            if standard.own_files:
                self._cautions += run.remarks[standard]

    def pytest_report_collectionfinish(self) -> list[str]:
        """Show the cautions before any bench time is spent."""
        return [CAUTION + line for line in self._cautions]

    def _give_limits(self, item: pytest.Item) -> bool:
        """Returns whether there is anything to test."""
        params = getattr(getattr(item, "callspec", None), "params", {})
        if CASE not in params:
            return True
        if params[CASE] is None:
            return False
        run, radio = self._run, self._run.bench.radio
        try:
            case = params[CASE] = with_limits(item, params[CASE], radio, run.selection.standards)
        except FmRadioError as error:
            self._problems.append(str(error))
            return False
        in_full = case and "tx.carrier_power" in case.marked and run.options.plan == "full"
        if case and in_full and duty_cycle(case.conditions, radio.duty):
            item.add_marker(pytest.mark.fm_soak)
        return case is not None

    def _leave_out(self, config: pytest.Config, items: list[pytest.Item]) -> None:
        run = self._run
        reasons: dict[pytest.Item, str] = {}
        wanting: defaultdict[str, list[str]] = defaultdict(list)
        for item in filter(is_radio_test, items):
            if run.options.plan == "quick" and item.get_closest_marker("fm_soak"):
                reasons[item] = "the quick plan skips soaks"
            elif aligns(item) and not run.bench.may_align:
                reasons[item] = NOT_ASKED
            elif why := self._why_pointless(item):
                reasons[item] = why
            elif lacks := self._lacks(item):
                reasons[item] = f"the bench lacks {' and '.join(lacks)}"
                for lack in lacks:
                    wanting[lack].append(item.name)
        if wanting and not run.options.skip_unequipped:
            lines = (
                f"  {lack}, for {names[0]}" + f" and {len(names) - 1} more" * (len(names) > 1)
                for lack, names in wanting.items()
            )
            self._problems.append(
                f"{run.bench.layout.path} lacks:\n" + "\n".join(lines) + "\nAdd what is missing, "
                "or leave those tests out with --fm-skip-unequipped."
            )
        elif reasons:
            run.header.left_out += [LeftOut(id=id_of(i), reason=why) for i, why in reasons.items()]
            items[:] = [item for item in items if item not in reasons]
            config.hook.pytest_deselected(items=list(reasons))

    def _why_pointless(self, item: pytest.Item) -> str | None:
        case = case_of(item)
        if case is None or case.quantity is None:
            return None
        return self._run.bench.why_pointless(case.quantity, case.channel, case.conditions)

    def _lacks(self, item: pytest.Item) -> list[str]:
        layout, case = self._run.bench.layout, case_of(item)
        if case and case.quantity and is_shipped(item):
            return needs.lacking(layout, case.quantity, case.conditions)
        if case is None or item.get_closest_marker("skip"):
            return []
        # A fixture of the project's own may have one of these names; ours all use `_fm_job`.
        names = getattr(item, "fixturenames", ())
        ours = [name for name in names if name in _FIXTURE_ROLES and _is_ours(item, name)]
        roles = dict.fromkeys(role for name in ours for role in _FIXTURE_ROLES[name])
        lacks = needs.lacking_roles(layout, roles)
        if not lacks and case.quantity and {"receiver", "transmitter"}.intersection(ours):
            return needs.lacking(layout, case.quantity, case.conditions)
        return lacks

    def _order(self, items: list[pytest.Item]) -> None:
        """Where changing the set-up or the channel is costly, make each change once."""
        layout = self._run.bench.layout
        radio = layout.roles.get("radio")
        if not (layout.tables.setups or (radio and radio.driver.manual)):
            return
        channels = {channel.name: n for n, channel in enumerate(self._run.selection.channels)}
        places = {n: case for n, item in enumerate(items) if (case := case_of(item))}
        ordered = sorted(
            places,
            key=lambda n: (
                transmits(items[n]),
                in_chamber(items[n]),
                channels[places[n].channel.name],
            ),
        )
        for place, item in zip(places, [items[n] for n in ordered], strict=True):
            items[place] = item


def _reads_deviation(item: pytest.Item) -> bool:
    case = case_of(item)
    shipped = (QUANTITIES[name] for name in (case.marked if case else ()) if name in QUANTITIES)
    roles = {role for quantity in shipped for role in quantity.roles}
    return "deviation_meter" in {*roles, *getattr(item, "fixturenames", ())}


def _is_ours(item: pytest.Item, name: str) -> bool:
    definitions = fixtures_of(item).get(name, ())
    return bool(definitions) and bool({"_fm_job", name} & set(definitions[-1].argnames))
