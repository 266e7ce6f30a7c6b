"""Trials of what opens a muted receiver. A squelch has hysteresis, so each starts from shut."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pytest_fmradio.bench.waiting import looks
from pytest_fmradio.errors import LimitError
from pytest_fmradio.procedures.searching.switching import FIRST_STRIDE, Switching, find_switching
from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.results.budget import repeatability
from pytest_fmradio.results.measurement import Curve, Measurement

CLOSING_PATIENCE_S = 5.0

_OPENING_PATIENCE_S = 2.0
LONG_PATIENCE_S = 8.0
_BRIEF_S = 0.1
_MUCH_THE_SAME_DB = 3.0
_SHUT_DB = 20.0
OPEN_WITHIN_DB = 10.0
_CLEAR_OF_MUTED_DB = OPEN_WITHIN_DB + 6.0
# Noise alone does not open a squelch this far under its threshold, however long it is given.
_BEYOND_LUCK_DB = 3.0
# One step of the control moves the threshold by about this much, which no trial shows.
_LEAST_SCATTER_DB = 0.5
_ALIKE = "the audio stage's hiss, in which open and shut sound alike"


class Muting:
    """A receiver with something that mutes it: `switch(True)` puts that in force."""

    def __init__(self, rx: ReceiverSteps, switch: Callable[[bool], None], noise_db: float) -> None:
        self._rx, self._switch, self._noise_db = rx, switch, noise_db
        declared_s = rx.declared.opening_s
        self._patience_s = _OPENING_PATIENCE_S if declared_s is None else declared_s
        self._long_s = max(LONG_PATIENCE_S if declared_s is None else 2.0, 2 * self._patience_s)
        self._muted_db: float | None = None
        self._unmuted_db: dict[float, float] = {}
        self._shut_at: float | None = None
        self._steady = False

    def opens(
        self, apply: Callable[[], None], *, patiently: bool = False, level: float | None = None
    ) -> bool | None:
        """Whether, from shut, the output comes steadily within 10 dB of what it is unmuted.

        None where the unmuted output is too faint to tell. The `level` that `apply` gives lets a
        trial build on those before it.
        """
        rx, shut_at, self._shut_at = self._rx, self._shut_at, None
        level = None if rx.job.plain else level
        unmuted_db = None if level is None else self._known_unmuted_db(level)
        if unmuted_db is None:
            self._switch(False)
            apply()
            unmuted_db, shut_at = rx.level_db(), None
        # One that stayed shut is still shut. Only a rise is safe, in case it is merely slow.
        if level is None or shut_at is None or level < shut_at:
            self._shut()
        if self._muted_db is None:
            self._muted_db = rx.level_db()
        if unmuted_db < self._muted_db + _CLEAR_OF_MUTED_DB:
            self._switch(False)
            return None
        apply()
        opened = self._comes_up_to(unmuted_db - OPEN_WITHIN_DB, patiently)
        if level is None:
            self._switch(False)
        else:
            self._unmuted_db[level], self._shut_at = unmuted_db, None if opened else level
        return opened

    def _comes_up_to(self, least_db: float, patiently: bool) -> bool:
        rx, patience_s = self._rx, self._long_s if patiently else self._patience_s
        rx.bench.settle()
        began_s = rx.bench.clock.now()
        for _ in looks(rx.bench, patience_s):
            if all(rx.level_db() >= least_db for _ in range(2)):
                return True
            if patience_s <= _BRIEF_S <= (rx.bench.clock.now() - began_s) / 2 and not rx.job.plain:
                break  # It would have been open for half of that reading.
        return False

    def _known_unmuted_db(self, level: float) -> float | None:
        """The open output at this level, if it can be inferred without a reading.

        It can between two levels that gave much the same, and with impulses, which hardly change
        it.
        """
        known = self._unmuted_db
        if self._steady and known:
            return min(known.values())
        below = max((other for other in known if other <= level), default=None)
        above = min((other for other in known if other >= level), default=None)
        if below is None or above is None or abs(known[above] - known[below]) > _MUCH_THE_SAME_DB:
            return None
        return (known[above] + known[below]) / 2

    def opening(
        self,
        apply: Callable[[float], None],
        span: tuple[float, float],
        likely: float,
        unit: str,
        stride: float = FIRST_STRIDE,
    ) -> Measurement:
        """The least level that opens it. `stride` is how far `likely` may well be out."""
        readings = self._rx.bench.journal.readings
        # A squelch that wanders can agree with itself over two pairs of trials by luck.
        pairs = 2 if self._rx.job.quick else 4
        search = partial(find_switching, span=span, likely=likely, stride=stride, least_pairs=pairs)
        seen: list[tuple[float, bool | None]] = []

        def opens_at(level: float, *, patiently: bool = False) -> bool:
            seen.append((level, self.opens(lambda: apply(level), patiently=patiently, level=level)))
            # A stronger carrier is only quieter, so a level too faint to tell ends the range.
            return seen[-1][1] is not False

        self._unmuted_db, self._shut_at, self._steady = {}, None, unit != "dBm"
        found = search(opens_at)
        if found.beyond != "below":
            # A receiver that is only slow must not be taken for one that is shut.
            level = max(found.at - _BEYOND_LUCK_DB * (not found.beyond), span[0])
            if opens_at(level, patiently=True) and seen[-1][1]:
                self._patience_s = self._long_s
                seen.clear()
                found = search(opens_at)
        self._switch(False)
        told = [(level, float(opened)) for level, opened in seen if opened is not None]
        label = f"Level at the antenna port ({unit.replace('uV', 'µV')})"
        x, y = tuple(level for level, _ in told), tuple(opened for _, opened in told)
        return replace(
            _measured(found, seen, unit),
            curve=Curve(label, "Shut (0) or open (1)", x, y, "dots", x_is_value=True),
            readings=self._rx.bench.journal.readings - readings,
        )

    def _shut(self) -> None:
        rx = self._rx
        rx.bench.silence()
        self._switch(True)
        shut_db = self._noise_db - _SHUT_DB
        with rx.bench.watching():
            shuts = any(rx.level_db() < shut_db for _ in looks(rx.bench, CLOSING_PATIENCE_S))
        if not shuts:
            raise LimitError(
                f"On {rx.channel.name} the receiver is not muted after "
                f"{CLOSING_PATIENCE_S:g} s with no signal."
            )


def _measured(found: Switching, seen: list[tuple[float, bool | None]], unit: str) -> Measurement:
    if found.beyond == "above":
        return Measurement(found.at, unit, bound="at least", limited_by="the generator's range")
    if not any(opened and level < found.at + _BEYOND_LUCK_DB for level, opened in seen):
        if shut := [level for level, opened in seen if opened is False]:
            return Measurement(max(shut), unit, bound="at least", limited_by=_ALIKE)
        return Measurement(math.nan, unit, void=f"the receiver's output is lost in {_ALIKE}")
    if found.beyond == "below":
        return Measurement(found.at, unit, bound="at most", limited_by="the generator's range")
    scatter = max(found.deviation, _LEAST_SCATTER_DB)
    return Measurement(found.at, unit, repeatability(scatter), scatter)
