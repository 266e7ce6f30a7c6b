"""Telling radio tests from a project's other tests."""

from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

import pytest

# Every fixture of this plugin depends on one of these two, and never on a public name, so a
# project's own `channel` or `limit` neither disturbs the plugin nor is mistaken for it.
CASE = "_fm_case"
BENCH = "_fm_bench"

_SUITE = Path(__file__).parents[1] / "suite"

_TRANSMIT_FIXTURES = {
    "transmitter",
    "deviation_meter",
    "power_meter",
    "counter",
    "spectrum_analyzer",
}
_LONGEST_PARAMETER = 60

STATION = "fmradio-station"
"""The name of the plugin by which `fmradio station` takes part in a run."""
NO_BENCH = "Say on which bench: --fm-bench=FILE, or --fm-bench=sim for the simulator."


def is_radio_test(item: pytest.Item) -> bool:
    """Whether this is a radio test. An autouse fixture that takes `bench` does not make it one."""
    names = getattr(item, "fixturenames", ())
    if CASE in names or item.get_closest_marker("fm_limit"):
        return True
    return BENCH in names and BENCH in _asked_for(item)


def transmits(item: pytest.Item) -> bool:
    if item.get_closest_marker("fm_rx"):
        return False
    names = getattr(item, "fixturenames", ())
    return bool(item.get_closest_marker("fm_tx") or _TRANSMIT_FIXTURES.intersection(names))


def parameters_of(item: pytest.Item) -> dict[str, str]:
    """The test's own parameters as text. Those that start with an underscore are plugins'."""
    callspec = getattr(item, "callspec", None)
    if callspec is None:
        return {}
    # pytest renumbers `indices`, so a value with no lasting text is known by its test's id.
    label = (
        callspec.id.replace(repr(callspec.params.get(CASE)), "", 1).strip("-").replace("--", "-")
    )
    return {
        name: _as_text(value) or label
        for name, value in callspec.params.items()
        if not name.startswith("_")
    }


def _as_text(value: object) -> str | None:
    """A parameter as text, or None if that is too long for a label or differs from run to run."""
    if isinstance(value, Enum):
        return value.name
    text = getattr(value, "__name__", None) or str(value)
    lasting = " at 0x" not in text and not isinstance(value, set | frozenset)
    return text if lasting and len(text) <= _LONGEST_PARAMETER and text.isprintable() else None


def fixtures_of(item: pytest.Item) -> "Mapping[str, Sequence[pytest.FixtureDef[Any]]]":
    """Each name's definitions, with the one in force last."""
    return item._fixtureinfo.name2fixturedefs  # type: ignore[attr-defined,no-any-return]


def is_foreign(fixture: "pytest.FixtureDef[Any]") -> bool:
    """Whether the fixture is the project's or another plugin's, and so may alter the radio."""
    return not fixture.func.__module__.startswith("pytest_fmradio.")


def _asked_for(item: pytest.Item) -> set[str]:
    waiting = [name for mark in item.iter_markers("usefixtures") for name in mark.args]
    waiting += item._fixtureinfo.argnames  # type: ignore[attr-defined]
    found = set()
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += [arg for it in fixtures_of(item).get(name, ()) for arg in it.argnames]
    return found


def is_shipped(item: pytest.Item) -> bool:
    function = getattr(item, "function", None)
    return getattr(function, "__module__", "").startswith("pytest_fmradio.suite.")


def leaves_the_radio_alone(item: pytest.Item) -> bool:
    """True only of a shipped test with no parameter or per-test fixture of anyone else's."""
    if not is_shipped(item) or list(item.callspec.params) != [CASE]:  # type: ignore[attr-defined]
        return False
    fixtures = (fixture for named in fixtures_of(item).values() for fixture in named)
    return not any(fixture.scope == "function" and is_foreign(fixture) for fixture in fixtures)


def id_of(item: pytest.Item) -> str:
    """The node id, less what depends on where the package is installed or on pytest-xdist."""
    if item.path.parent == _SUITE:
        return f"{item.path.name}::{item.name}"
    return item.nodeid.partition("@fm-")[0]


def is_worker(config: pytest.Config) -> bool:
    return hasattr(config, "workerinput")


def resumes(config: pytest.Config) -> bool:
    """Whether an earlier run's failures choose the tests."""
    return any(config.getoption(name, False) for name in ("lf", "stepwise", "stepwise_skip"))


def refuse(config: pytest.Config, items: list[pytest.Item], message: str) -> None:
    """Stop before any test. A pytest-xdist worker can only say so as a collection error."""
    items.clear()
    if not is_worker(config):
        raise pytest.UsageError(message)
    config.hook.pytest_collectreport(report=pytest.CollectReport("fmradio", "failed", message, []))
