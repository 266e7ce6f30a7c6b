"""On a bench with no timed captures, leave out the tests that need them and run the rest."""

import pytest

from pytest_fmradio.plugin.cases import case_of
from pytest_fmradio.plugin.fixtures import RUN
from pytest_fmradio.plugin.items import id_of, is_shipped
from pytest_fmradio.plugin.own_limits import own_limits
from pytest_fmradio.procedures import needs
from pytest_fmradio.results.record import LeftOut


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """Tests asked for by the `signalling` standard or a user's own limit are never left out."""
    reasons: dict[pytest.Item, str] = {}
    for item in filter(is_shipped, items):
        case = case_of(item)
        if case is None or case.quantity is None or any(own_limits(case)):
            continue
        run = config.stash[RUN]
        by_name = "all" not in map(str.lower, run.options.standards)
        if (by_name and case.standard.id == "signalling") or not needs.is_optional(case.quantity):
            continue
        if lacks := needs.lacking(run.bench.layout, case.quantity, case.conditions):
            reasons[item] = f"the bench lacks {' and '.join(lacks)}"
            run.header.left_out.append(LeftOut(id=id_of(item), reason=reasons[item]))
    if reasons:
        items[:] = [item for item in items if item not in reasons]
        config.hook.pytest_deselected(items=list(reasons))
