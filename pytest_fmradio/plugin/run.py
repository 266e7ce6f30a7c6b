"""One pytest run on one bench: what was selected, and the bench itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import pytest

from pytest_fmradio.bench.normal_conditions import normal_conditions, require_normal
from pytest_fmradio.bench.safety.interrupts import Interrupts
from pytest_fmradio.errors import FmRadioError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.library import Bench
from pytest_fmradio.plugin.cases import Case, case_of
from pytest_fmradio.plugin.items import STATION, is_shipped, leaves_the_radio_alone
from pytest_fmradio.plugin.operator import Operator
from pytest_fmradio.procedures.receiver import Receiver
from pytest_fmradio.procedures.receiver.audio import NORMAL_OUTPUT_PERCENT
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.steps.sharing import Memo
from pytest_fmradio.results.record import Record, Result, Status
from pytest_fmradio.runs import starts
from pytest_fmradio.runs.header import add_cautions, describe_opened, describe_run
from pytest_fmradio.runs.options import Options
from pytest_fmradio.standards.selection import remarks, select_channels, select_standards
from pytest_fmradio.standards.standard import Standard


@dataclass
class Attempt:
    """The test under way."""

    id: str
    parameters: dict[str, str] = field(default_factory=dict)
    status: Status = "not run"
    message: str = ""
    results: list[Result] = field(default_factory=list)
    reported: int = 0
    failed_points: list[Result] = field(default_factory=list)
    """The first of each sweep that is still open."""
    owed: list[str] = field(default_factory=list)
    """Why a limit that the test stated in a call has not been checked."""
    unequipped: bool = False
    """Whether it was skipped for something that the open bench turned out to lack."""
    job: ChannelInstruments | None = None
    began_s: float | None = None
    checked_s: float = 0.0
    checked_readings: int = 0


@dataclass(frozen=True)
class Selection:
    bench: Bench
    channels: list[Channel]
    standards: list[Standard]


class Run:
    def __init__(self, config: pytest.Config, options: Options, slot: int) -> None:
        self.config, self.options, self.slot = config, options, slot
        self.interrupts = Interrupts()
        self.operator = Operator(config)
        self.at_station = config.pluginmanager.has_plugin(STATION)
        self.is_open = False
        self.failed_to_open = False
        self.attempt = Attempt("")
        self.memo = Memo()
        self.chamber_channels: list[Channel] = []
        self.reads_deviation = False
        self.on_opened: Callable[[], None] = lambda: None
        self.on_judged: Callable[[str | None], None] = lambda failure: None
        """Told of each result of the test under way, and of a failure that is no result."""

    @cached_property
    def selection(self) -> Selection:
        """Read at first use, by when the conftest that offers drivers has been loaded."""
        options, hook = self.options, self.config.hook
        try:
            bench = Bench(
                options.benches[self.slot],
                options.radio,
                options.seed,
                drivers={k: v for found in hook.pytest_fmradio_drivers() for k, v in found.items()},
                console=self.operator,
                interrupts=self.interrupts,
            )
            channels = select_channels(bench.radio, options.bands, options.channels)
            standards = select_standards(options.standards, bench.radio, channels)
        except FmRadioError as error:
            raise pytest.UsageError(str(error)) from None
        bench.journal.on_progress = self.operator.progress
        bench.plain = options.plain
        if self.at_station:
            bench.starts = starts.recall(options.records, bench)
        # A golden unit that was aligned would agree with any bench.
        bench.may_align = options.align and not options.golden
        return Selection(bench, channels, standards)

    @property
    def bench(self) -> Bench:
        return self.selection.bench

    @cached_property
    def header(self) -> Record:
        """The record, as far as it can be written without running a test."""
        selection = self.selection
        return describe_run(
            self.options,
            self.slot,
            selection.bench,
            selection.channels,
            selection.standards,
            [line for lines in self.remarks.values() for line in lines],
        )

    @cached_property
    def remarks(self) -> dict[Standard, list[str]]:
        radio = self.bench.radio
        return {standard: remarks(standard, radio) for standard in self.selection.standards}

    @contextmanager
    def opened(self) -> Iterator[Bench]:
        self.failed_to_open = True
        with self.bench as bench:
            conditions = normal_conditions(bench)
            describe_opened(self.header, bench, conditions, self.reads_deviation)
            self.note_cautions()
            require_normal(conditions)
            self.on_opened()
            self.failed_to_open, self.is_open = False, True
            self.start_clock()
            try:
                yield bench
            finally:
                self.is_open = False

    def note_cautions(self) -> None:
        """Bring the header up to date with the bench's cautions, which may come at any time."""
        add_cautions(self.header, self.bench.cautions)

    def start_clock(self) -> None:
        """Count the test's bench time and readings from here."""
        self.attempt.began_s = self.attempt.checked_s = self.bench.booked_s()
        self.attempt.checked_readings = self.bench.journal.readings
        self.bench.profile.seconds.clear()

    def job(self, item: pytest.Function, case: Case) -> ChannelInstruments:
        bench, options = self.bench, self.options
        conditions = case.conditions
        if options.full_sweep:
            conditions = conditions.model_copy(update={"spurious_sweep": True})
        job = self.attempt.job = ChannelInstruments(
            bench,
            case.channel,
            conditions,
            quick=options.plan == "quick",
            memo=self.memo if leaves_the_radio_alone(item) else None,
            limit=case.limit,
            go_no_go=options.go_no_go and is_shipped(item),
            guard_band=options.decision == "guard-band",
            channels=self.chamber_channels if case.channel in self.chamber_channels else (),
            coming=_coming(item, case),
        )
        job.normalise()
        if {"generators", "audio_analyzer"} <= set(item.fixturenames) and bench.radio_has(
            "set_volume"
        ):
            Receiver(job).set_volume(NORMAL_OUTPUT_PERCENT)
            job.generators.off()
        return job


def _coming(item: pytest.Function, case: Case) -> Iterator[str]:
    """The quantities that follow on this channel and standard, before anything alters the radio."""
    items = item.session.items
    for later in items[items.index(item) + 1 :] if item in items else ():
        other = case_of(later)
        if other is None or other.channel != case.channel or not leaves_the_radio_alone(later):
            return
        skipped = later.get_closest_marker("skip") or later.get_closest_marker("skipif")
        if other.standard is case.standard and not skipped:
            yield from other.marked
