"""What receiver and transmitter procedures both work with."""

from collections.abc import Sequence
from typing import cast

from pytest_fmradio.bench.bench import Bench
from pytest_fmradio.bench.hookup import Hookup
from pytest_fmradio.bench.view import Setting
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.procedures.sharing import Memo, Watched
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.limits import Limit


class Job(Hookup):
    """A hookup, and what the run allows a procedure to save time by."""

    def __init__(
        self,
        bench: Bench,
        channel: Channel,
        conditions: Conditions,
        *,
        quick: bool = False,
        memo: Memo | None = None,
        limit: Limit | None = None,
        go_no_go: bool = False,
        guard_band: bool = False,
        channels: Sequence[Channel] = (),
    ) -> None:
        self.watched = Watched(conditions)
        super().__init__(Setting(bench, channel, cast(Conditions, self.watched)))
        self.quick, self.memo, self.go_no_go, self.guard_band = quick, memo, go_no_go, guard_band
        self.limit = limit
        """What the result will be judged by. It may save or add checks, never change a value."""
        self.channels = tuple(channels) or (channel,)
        """Every channel that shares this one's time in the chamber."""


class Procedures:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.bench, self.channel, self.conditions = job.bench, job.channel, job.conditions
        self.watched, self.memo = job.watched, job.memo
        self.radio, self.declared = job.radio, job.bench.radio
        self.step = job.bench.step

    def deviation_hz(self, percent: float) -> float:
        """A share of the channel's maximum deviation."""
        return self.channel.max_deviation_hz * percent / 100
