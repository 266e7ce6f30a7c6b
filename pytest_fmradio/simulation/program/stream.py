"""A program in step with the bench's clock, which is counted in samples.

Nobody knows how much a program holds back, so its input runs a fixed time ahead of the last sample
that is read. What it is sent therefore depends neither on its buffers nor on the machine. A change
that follows a reading comes after that lead, and all that follows the change is timed exactly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from pytest_fmradio.simulation.program import formats
from pytest_fmradio.simulation.program.formats import Samples
from pytest_fmradio.simulation.program.process import Process, ProgramError
from pytest_fmradio.simulation.program.tables import OUTPUT, ProgramTable

USUAL_LEAD_S = 0.6
LONG_LEAD_S = 5.0

_WARM_UP_S = 0.5
_BLOCK = 1 << 14
_IN_FLIGHT_S = 2.0
_KEPT_S = 1.0
_AFTER_MARK_S = 3.0
_UNCLAIMED_S = 600.0
_SPARE_S = 0.1
_OVERLAP = 64

S = TypeVar("S")


@dataclass(frozen=True)
class Input(Generic[S]):
    """What the program is given for as long as nothing changes."""

    signal: S
    controls: tuple[tuple[str, str], ...] = ()


class Stream(Generic[S]):
    """Times are in seconds of input. Waits are only noted, so that only a reading can fail."""

    def __init__(self, table: ProgramTable, title: str) -> None:
        self.table, self.title = table, title
        self.delay_s: float | None = None
        self.lead_s = USUAL_LEAD_S if table.buffering is None else table.buffering
        self.marks: Callable[[S, S], bool] = lambda before, after: False
        """Whether the output after this change is to be kept."""
        self._process: Process | None = None
        self.stop()

    def stop(self) -> None:
        """The next reading starts the program anew."""
        if self._process:
            self._process.close()
        self._process = None
        self._failure: ProgramError | None = None
        self._waits: list[tuple[Input[S], float]] = []
        self._input: Input[S] | None = None
        self._sent = self._taken = 0
        self._kept: list[tuple[int, Samples]] = []
        self._last_bytes = b""
        self.now_s = self.changed_s = 0.0
        self.marked_s = -math.inf
        self._cuts: list[tuple[float, float]] = []
        """In a timed capture: the time into it of each change, and that change's time here."""
        self._timed_s = self._into_s = 0.0

    @property
    def running(self) -> bool:
        return self._process is not None

    def start(self, source: Callable[[S, int], Samples]) -> None:
        """`source` gives the next so many samples of a signal."""
        self._source = source
        self._process = Process(self.table, self.title)

    def wait(self, given: Input[S], seconds: float) -> None:
        if self._waits and self._waits[-1][0] == given:
            seconds += self._waits.pop()[1]
        if seconds > 0:
            self._waits.append((given, min(seconds, self.table.longest_wait)))

    def catch_up(self, given: Input[S]) -> None:
        """Push the waits through, and leave this input in place."""
        if self._failure:
            raise ProgramError(str(self._failure))
        waits, self._waits = self._waits, []
        left_s = sum(seconds for _, seconds in waits)
        for earlier, seconds in waits:
            if left_s <= 2 * self.table.longest_wait:
                self._hold(earlier)
                self._cut()
                self.now_s += seconds
                self._into_s += seconds
            left_s -= seconds
        self._hold(given)

    def output(self, start_s: float, seconds: float) -> Samples:
        """What the program makes of the input of that time."""
        rate = self.table.output_rate
        start, count = round((start_s + (self.delay_s or 0)) * rate), round(seconds * rate)
        self._send_until((start + count) / rate + self.lead_s)
        self._take_until(start + count)
        window = np.zeros(count, np.complex64 if formats.is_iq(self.table.output) else np.float32)
        for first, samples in self._kept:
            low, high = max(first, start), min(first + len(samples), start + count)
            if low < high:
                window[low - start : high - start] = samples[low - first : high - first]
        return window

    def record(self, given: Input[S], seconds: float) -> None:
        """Start a timed capture."""
        self._cuts, self._timed_s = [], 0.0
        self.catch_up(given)
        self.now_s = max(self.now_s, self._sent / self.table.input_rate)
        self._timed_s, self._into_s = seconds, 0.0
        self._cut()

    def recorded(self, given: Input[S]) -> Samples:
        """The program's output, with its own delay left in and any reading's lead cut out."""
        self.catch_up(given)
        rate, late_s = self.table.output_rate, max(self.delay_s or 0, 0)
        firsts = [round(into_s * rate) for into_s, _ in self._cuts]
        stops = [*firsts[1:], round(self._timed_s * rate)]
        pieces = [
            self.output(at_s - late_s, (stop - first) / rate)
            for (_, at_s), first, stop in zip(self._cuts, firsts, stops, strict=True)
        ]
        self._cuts, self._timed_s = [], 0.0
        return np.concatenate(pieces)

    def _cut(self) -> None:
        into_s, at_s = self._cuts[-1] if self._cuts else (0.0, -math.inf)
        has_jumped = abs(self.now_s - at_s - self._into_s + into_s) > 1e-3
        if has_jumped and self._into_s < self._timed_s:
            self._cuts.append((self._into_s, self.now_s))

    def fail(self, cause: str) -> ProgramError:
        assert self._process
        self._failure = self._process.failure(cause)
        return self._failure

    def _hold(self, given: Input[S]) -> None:
        assert self._process
        before = self._input
        if given == before:
            return
        if before:
            self._send_until(self.now_s)
        self.now_s = self.changed_s = self._sent / self.table.input_rate
        for name, value in given.controls:
            if name in self.table.controls and (not before or (name, value) not in before.controls):
                self._process.tell(f"{self._sent} {name} {value}")
        self._input = given
        if not before:
            self.now_s = _WARM_UP_S
        elif self.marks(before.signal, given.signal):
            self.marked_s = self.now_s

    def _send_until(self, time_s: float) -> None:
        table = self.table
        while (count := min(round(time_s * table.input_rate) - self._sent, _BLOCK)) > 0:
            self._send(count)
            behind_s = self._sent / table.input_rate - self.lead_s - _IN_FLIGHT_S
            if behind_s * table.output_rate > self._taken + _BLOCK:
                self._take_until(round(behind_s * table.output_rate))

    def _send(self, count: int) -> None:
        assert self._process
        assert self._input
        samples = self._source(self._input.signal, count)
        self._process.write(formats.encode(samples, self.table.input))
        self._sent += count

    def _take_until(self, end: int) -> None:
        if end <= self._taken:
            return
        rate, delay_s = self.table.output_rate, self.delay_s or 0
        fed = min(int((end / rate - max(delay_s, 0)) * self.table.input_rate), self._sent)
        data = self._read(
            (end - self._taken) * formats.width(self.table.output),
            fed * formats.width(self.table.input),
        )
        self._check(data)
        self._kept.append((self._taken, formats.decode(data, self.table.output)))
        self._taken = end

        recent = min((self.now_s + delay_s) * rate, end) - _KEPT_S * rate
        if self._cuts and self._into_s < self._timed_s + _UNCLAIMED_S:
            recent = min(recent, (self._cuts[0][1] - _KEPT_S) * rate)
        mark = (self.marked_s + delay_s) * rate
        self._kept = [
            (first, samples)
            for first, samples in self._kept
            if first + len(samples) > recent
            or mark - _KEPT_S * rate - len(samples) < first < mark + _AFTER_MARK_S * rate
        ]

    def _read(self, count: int, fed: int) -> bytes:
        assert self._process
        table = self.table
        try:
            data = self._process.read(count, fed)
            if data is None and table.buffering is None and self.lead_s < LONG_LEAD_S:
                # It may only be waiting to fill a large buffer.
                self.lead_s = LONG_LEAD_S
                self._send(round(LONG_LEAD_S * table.input_rate))
                data = self._process.read(count, fed)
        except ProgramError as error:
            self._failure = error
            raise
        if data is None:
            self._refuse_text(None if self._taken else formats.banner(self._process.unread()))
            raise self.fail(
                f"stalled: {self._counts()}, and then nothing for {table.timeout:g} s. It must "
                "give samples even while muted. Check that it flushes them, and both rates; or "
                "raise `timeout` or `buffering`."
            )
        return data

    def _check(self, data: bytes) -> None:
        assert self._process
        table = self.table
        self._refuse_text(None if self._taken else formats.banner(data))
        number = formats.unusable(data, table.output)
        if number is not None or not formats.is_float(table.output):
            self._refuse_text(formats.printed(self._last_bytes + data))
        self._last_bytes = data[-_OVERLAP:]
        if number is not None:
            raise self.fail(
                f"gave {'NaN' if math.isnan(number) else f'{number:g}'} as a sample. Check its "
                f"arithmetic, that its output is {table.output}, and that it prints nothing there."
            )
        if self.delay_s is not None:
            due_s = self._sent / table.input_rate + max(self.delay_s, 0) + _SPARE_S
            if self._process.received > due_s * table.output_rate * formats.width(table.output):
                raise self.fail(f"gave too many samples: {self._counts()}. Check both rates.")

    def _refuse_text(self, text: str | None) -> None:
        if text:
            raise self.fail(
                f"printed text among its samples: {text[-80:]!r}. Print to standard error, or "
                f'write the samples to the file that "{OUTPUT}" names in the command.'
            )

    def _counts(self) -> str:
        assert self._process
        table = self.table
        given_s = self._process.received / formats.width(table.output) / table.output_rate
        return (
            f"it gave {given_s:.2f} s of output for {self._sent / table.input_rate:.2f} s of input"
        )
