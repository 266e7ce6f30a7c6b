"""The pytest plugin. Until `--fm-bench` is given it imports nothing heavy, and does nothing."""

import pytest

from pytest_fmradio.plugin import hookspecs
from pytest_fmradio.plugin.fixtures import *  # noqa: F403
from pytest_fmradio.plugin.items import NO_BENCH, is_radio_test, refuse
from pytest_fmradio.plugin.options import add_options, bench_is_given
from pytest_fmradio.plugin.spelling import unknown_key

_MARKERS = (
    "fm_limit(quantity, min=None, max=None): judge a quantity by each standard, or by this limit",
    "fm_rx: a receiver test",
    "fm_tx: a transmitter test",
    "fm_soak: takes hours on a real bench",
)


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser)


def pytest_addhooks(pluginmanager: pytest.PytestPluginManager) -> None:
    pluginmanager.add_hookspecs(hookspecs)


def pytest_configure(config: pytest.Config) -> None:
    for marker in _MARKERS:
        config.addinivalue_line("markers", marker)
    if bench_is_given(config) and not config.option.help:
        from pytest_fmradio.plugin.start import start

        start(config)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if bench_is_given(config):
        return
    if problem := unknown_key(config):
        refuse(config, items, problem)
    elif not config.option.collectonly and (first := next(filter(is_radio_test, items), None)):
        refuse(config, items, f"{first.nodeid} tests a radio. {NO_BENCH}")
