"""Hands each radio test's result to the Allure view, just before allure-pytest writes it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import allure_commons
import pytest

from pytest_fmradio.plugin.cases import Case
from pytest_fmradio.plugin.fixtures import __all__ as fixture_names
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.results.record import CaseEntry, Record, Result
from pytest_fmradio.results.views import allure
from pytest_fmradio.runs.written import channel_for


class AllureView:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._records: list[Record] = []
        self._dress: Callable[[Any], None] | None = None

    @classmethod
    def if_wanted(cls, config: pytest.Config) -> Self | None:
        folder = config.getoption("allure_report_dir", None)
        if not folder:
            return None
        view = cls(Path(folder).resolve())
        allure_commons.plugin_manager.register(view)
        config.add_cleanup(lambda: allure_commons.plugin_manager.unregister(view))
        return view

    def describe(
        self,
        item: pytest.Item,
        case: Case | None,
        entry: CaseEntry,
        results: list[Result],
        run: Run,
    ) -> None:
        journal, function = run.bench.journal, getattr(item, "function", None)
        page = allure.Page(
            record=run.header,
            entry=entry,
            results=results,
            parameters=run.attempt.parameters,
            name=getattr(item, "originalname", item.name),
            summary=(function.__doc__ or "") if function else "",
            side=None if case is None else "Transmitter" if case.transmits else "Receiver",
            quantity=case.quantity if case else None,
            channel=channel_for(case.quantity or "", case.channel, case.transmits)
            if case
            else None,
            standard=case.standard.id if case else None,
            steps=journal.steps,
            transcript=journal.transcript(),
            one_of_several=len(run.options.benches) > 1,
        )
        self._dress = lambda result: allure.dress(result, page, self._folder)

    def conclude(self, record: Record, one_of_several: bool, any_failed: bool) -> None:
        self._records.append(record)
        allure.write_run(record, self._folder, one_of_several, any_failed)
        allure.write_environment(self._records, self._folder)

    @allure_commons.hookimpl(tryfirst=True)  # type: ignore[untyped-decorator]
    def report_result(self, result: Any) -> None:
        dress, self._dress = self._dress, None
        if dress:
            dress(result)

    @allure_commons.hookimpl(tryfirst=True)  # type: ignore[untyped-decorator]
    def report_container(self, container: Any) -> None:
        """The plugin's own fixtures are plumbing, of no interest to a reader."""
        for phase in (container.befores, container.afters):
            phase[:] = [step for step in phase if step.name.split("::")[0] not in fixture_names]
