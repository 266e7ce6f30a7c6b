"""Telling radio tests from a project's other tests."""

from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from pytest_fmradio.plugin.cases import Case
    from pytest_fmradio.plugin.run import Run

# Every fixture of this plugin depends on one of these two, and never on a public name, so a
# project's own `channel` or `limit` neither disturbs the plugin nor is mistaken for it.
CASE = "_fm_case"
BENCH = "_fm_bench"

_SUITE = Path(__file__).parents[1] / "suite"

RUN: "pytest.StashKey[Run]" = pytest.StashKey()
NO_BENCH = "Say on which bench: --fm-bench=FILE, or --fm-bench=sim for the simulator."


def case_of(item: pytest.Item) -> "Case | None":
    callspec = getattr(item, "callspec", None)
    return callspec.params.get(CASE) if callspec else None


def is_radio_test(item: pytest.Item) -> bool:
    names = getattr(item, "fixturenames", ())
    return CASE in names or BENCH in names or item.get_closest_marker("fm_limit") is not None


def is_shipped(item: pytest.Item) -> bool:
    function = getattr(item, "function", None)
    return getattr(function, "__module__", "").startswith("pytest_fmradio.suite.")


def leaves_the_radio_alone(item: pytest.Item) -> bool:
    """True only of a shipped test with no parameter of the user's own, which might set a mode."""
    return is_shipped(item) and list(item.callspec.params) == [CASE]  # type: ignore[attr-defined]


def id_of(item: pytest.Item) -> str:
    """The node id, less what depends on where the package is installed or on pytest-xdist."""
    if item.path.parent == _SUITE:
        return f"{item.path.name}::{item.name}"
    return item.nodeid.partition("@fm-")[0]


def is_worker(config: pytest.Config) -> bool:
    return hasattr(config, "workerinput")


def refuse(config: pytest.Config, items: list[pytest.Item], message: str) -> None:
    """Stop before any test. A pytest-xdist worker can only say so as a collection error."""
    items.clear()
    if not is_worker(config):
        raise pytest.UsageError(message)
    config.hook.pytest_collectreport(report=pytest.CollectReport("fmradio", "failed", message, []))
