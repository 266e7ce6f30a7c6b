"""Which runs a report takes, and how it groups them. Days and shifts are in local time."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.digest import Run

GROUPINGS = ("operator", "station", "firmware", "day", "shift")
DEFAULT_SHIFTS = "06:00,14:00,22:00"
_UNKNOWN = "not recorded"


@dataclass(frozen=True)
class Selection:
    since_s: float = -math.inf
    until_s: float = math.inf
    by: Sequence[str] = ()
    shifts: Sequence[time] = ()
    """When each begins, in order."""

    @cached_property
    def is_endless(self) -> bool:
        return math.isinf(self.since_s) and math.isinf(self.until_s)

    def holds(self, run: Run) -> bool:
        if run.started_s is None:
            return self.is_endless
        return self.since_s <= run.started_s < self.until_s

    def within(self, runs: list[Run]) -> list[Run]:
        return runs if self.is_endless else list(filter(self.holds, runs))

    def group(self, run: Run) -> str:
        return ", ".join([self._name(run, what) or _UNKNOWN for what in self.by])

    def _name(self, run: Run, what: str) -> str | None:
        if what not in ("day", "shift"):
            name: str | None = getattr(run, what)
            return name
        if run.started_s is None:
            return None
        started = datetime.fromtimestamp(run.started_s)
        shift = bisect_right(self.shifts, started.time()) - 1
        if what == "day":
            # A night shift is kept whole, on the day that it began.
            return str(started.date() - timedelta(shift < 0 and "shift" in self.by))
        ends = self.shifts[shift], self.shifts[(shift + 1) % len(self.shifts)]
        return " to ".join([end.isoformat("minutes") for end in ends])


def period(since: str | None, until: str | None) -> tuple[float, float]:
    """A date alone takes in the whole of that day."""
    start = _moment("--since", since, 0) if since else -math.inf
    end = _moment("--until", until, 1) if until else math.inf
    if start >= end:
        raise InputError(f"--since {since} is not before --until {until}. Swap them.")
    return start, end


def _moment(option: str, text: str, days_after_a_date: int) -> float:
    try:
        try:
            day = date.fromisoformat(text) + timedelta(days_after_a_date)
        except ValueError:
            return datetime.fromisoformat(text).timestamp()
        return datetime.combine(day, time()).timestamp()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"{option}: {text!r} is not a date. Write it like 2026-03-02 or 2026-03-02T06:00."
        ) from None


def parse_shifts(text: str) -> list[time]:
    try:
        return sorted({datetime.strptime(part.strip(), "%H:%M").time() for part in text.split(",")})
    except ValueError:
        raise InputError(
            f"--shifts: {text!r} is not the times at which shifts begin. "
            f"Write it like {DEFAULT_SHIFTS}."
        ) from None


def local_time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC).astimezone()


def natural_order(name: str) -> list[str]:
    """A sort key that puts 1.4.9 before 1.4.10."""
    return [part.zfill(30) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", name))]
