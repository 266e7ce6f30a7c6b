"""Setting the plugin's parts up, once a bench has been named."""

import pytest

from pytest_fmradio.plugin import parallel
from pytest_fmradio.plugin.allure import AllureView
from pytest_fmradio.plugin.collection import Collection
from pytest_fmradio.plugin.execution import Execution
from pytest_fmradio.plugin.items import RUN, is_worker
from pytest_fmradio.plugin.options import read_options
from pytest_fmradio.plugin.recording import Recorder
from pytest_fmradio.plugin.run import Run


def start(config: pytest.Config) -> None:
    options = read_options(config)
    run = config.stash[RUN] = Run(config, options, parallel.arrange(config, options))
    register = config.pluginmanager.register
    register(Collection(run), "fmradio-collection")
    listing = ("collectonly", "setuponly", "setupplan", "showfixtures", "show_fixtures_per_test")
    if any(config.getoption(name, False) for name in listing):
        return
    allure = AllureView.if_wanted(config)
    register(Execution(run, allure), "fmradio-execution")
    if not is_worker(config):
        register(Recorder(run, allure), "fmradio-recorder")
