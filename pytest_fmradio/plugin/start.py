"""Setting the plugin's parts up, once a bench has been named."""

from typing import cast

import pytest

from pytest_fmradio.plugin import parallel
from pytest_fmradio.plugin.allure import AllureView
from pytest_fmradio.plugin.collection import Collection
from pytest_fmradio.plugin.execution import Execution
from pytest_fmradio.plugin.fixtures import RUN
from pytest_fmradio.plugin.items import STATION, is_worker, resumes
from pytest_fmradio.plugin.options import read_options
from pytest_fmradio.plugin.recording import Recorder
from pytest_fmradio.plugin.run import Run
from pytest_fmradio.plugin.schedule.chamber import SharedChamber
from pytest_fmradio.plugin.schedule.estimate import Estimate
from pytest_fmradio.plugin.station import ShiftStart, Station
from pytest_fmradio.runs.options import Options


def start(config: pytest.Config) -> None:
    options = read_options(config)
    _refuse_what_misleads(config, options)
    run = config.stash[RUN] = Run(config, options, parallel.arrange(config, options))
    register = config.pluginmanager.register
    register(Collection(run), "fmradio-collection")
    register(Estimate(run), "fmradio-estimate")
    if parallel.workers(config) and not is_worker(config):
        register(parallel.Lifeline(config, run.interrupts), "fmradio-lifeline")
    station = config.pluginmanager.get_plugin(STATION)
    if station and config.option.collectonly:
        register(ShiftStart(run, cast(Station, station)), "fmradio-shift-start")
    listing = ("collectonly", "setuponly", "setupplan", "showfixtures", "show_fixtures_per_test")
    if any(config.getoption(name, False) for name in listing):
        return
    allure = AllureView.if_wanted(config)
    register(Execution(run, allure), "fmradio-execution")
    register(SharedChamber(run), "fmradio-chamber")
    if not is_worker(config):
        recorder = Recorder(run, allure)
        register(recorder, "fmradio-recorder")
        if recorder.sittings:
            register(recorder.sittings, "fmradio-sittings")


def _refuse_what_misleads(config: pytest.Config, options: Options) -> None:
    def given(*names: str) -> bool:
        return any(config.getoption(name, False) for name in names)

    if given("setuponly") and not given("setupplan"):
        raise pytest.UsageError("--setup-only would work the bench unguarded. Use --setup-plan.")
    if given("setupplan") and given("allure_report_dir", "xmlpath"):
        raise pytest.UsageError(
            "--setup-plan would report tests as passed. Drop --alluredir and --junitxml."
        )
    if options.resume and config.pluginmanager.has_plugin(STATION):
        raise pytest.UsageError("A station tests each unit from the start. Drop --fm-resume.")
    if options.resume and parallel.workers(config):
        raise pytest.UsageError(
            "--fm-resume cannot be used under pytest-xdist, where a worker that is killed "
            "may take a failure with it. Drop -n."
        )
    if options.serials and resumes(config):
        raise pytest.UsageError(
            "--lf and --sw leave out tests that passed on some earlier unit, so they cannot "
            "speak for this one. Drop them, or --fm-serial."
        )
