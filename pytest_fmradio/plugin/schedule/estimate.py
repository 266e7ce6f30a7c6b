"""Telling the operator how long a long run will take, before it starts."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import pytest

from pytest_fmradio.errors import FmRadioError
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.plugin.cases import case_of
from pytest_fmradio.plugin.items import is_radio_test, is_shipped
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.plugin.schedule.chamber import companions, errands, in_chamber, planned_job
from pytest_fmradio.procedures.chamber import tour_seconds
from pytest_fmradio.procedures.durations import expected

_WORTH_TELLING_S = 300.0
_WORTH_NAMING = 0.05


class Estimate:
    def __init__(self, run: Run) -> None:
        self._run = run

    def pytest_report_collectionfinish(self, items: Sequence[pytest.Item]) -> list[str]:
        """Give the estimate. Tests that an earlier sitting decided are not among the `items`."""
        tests = [it for it in items if is_radio_test(it) and not it.get_closest_marker("skip")]
        parts = self._seconds(tests)
        if (total_s := sum(parts.values())) < _WORTH_TELLING_S:
            return []
        resumed = self._run.config.pluginmanager.has_plugin("fmradio-sittings")
        line = "Estimated bench time" + " left" * bool(resumed and self._run.options.resume)
        line += " on real instruments" * self._run.bench.simulated + f": {_rounded(total_s)}"
        named = [
            f"{_rounded(seconds)} {what}"
            for what, seconds in parts.most_common()
            if what and seconds > max(_WORTH_NAMING * total_s, 60)
        ]
        line += f" ({', '.join(named)})" * bool(named)
        if not all(map(is_shipped, tests)):
            line += ", and whatever your own tests wait for"
        return [line]

    def _seconds(self, tests: list[pytest.Item]) -> Counter[str]:
        """The seconds, by what they are spent on. Work that several standards share counts once."""
        run, parts = self._run, Counter[str]()
        counted: set[object] = set()
        return_s = 0.0
        for place, item in enumerate(tests):
            if is_shipped(item) and in_chamber(item):
                if item not in counted:
                    together = [item, *companions(run, item, tests[place + 1 :])]
                    counted.update(together)
                    tour_s, back_s = tour_seconds(run.bench, errands(run, together), counted)
                    parts["in the chamber"] += round(tour_s)
                    return_s = back_s or return_s
                continue
            parts["in the chamber"] += round(return_s)
            return_s = 0.0
            if case := case_of(item):
                # A test that cannot run says so itself.
                with suppress(FmRadioError):
                    quantity = case.quantity if is_shipped(item) else None
                    work = expected(quantity, planned_job(run, case))
                    key = (quantity or item, work.once or case.channel, work)
                    parts[work.what] += round(work.seconds) * (key not in counted)
                    counted.add(key)
        return parts


def _rounded(seconds: float) -> str:
    step_s = 60 if seconds < 3600 else 600
    return show_seconds(round(seconds / step_s) * step_s)
