"""Trials of what opens a muted receiver. A squelch has hysteresis, so each starts from shut."""

import math
from collections.abc import Callable
from dataclasses import replace

from pytest_fmradio.bench.waiting import looks
from pytest_fmradio.errors import LimitError
from pytest_fmradio.procedures.searching.switching import Switching, find_switching
from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.results.budget import repeatability
from pytest_fmradio.results.measurement import Curve, Measurement

CLOSING_PATIENCE_S = 5.0

_OPENING_PATIENCE_S = 2.0
LONG_PATIENCE_S = 8.0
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

    def opens(self, apply: Callable[[], None], *, patiently: bool = False) -> bool | None:
        """Whether, from shut, the output comes steadily within 10 dB of what it is unmuted.

        None where the unmuted output is too faint to tell.
        """
        rx = self._rx
        if self._muted_db is None:
            self._shut()
            self._muted_db = rx.level_db()
        self._switch(False)
        apply()
        unmuted_db = rx.level_db()
        if unmuted_db < self._muted_db + _CLEAR_OF_MUTED_DB:
            return None
        self._shut()
        apply()
        opened = any(
            all(rx.level_db() >= unmuted_db - OPEN_WITHIN_DB for _ in range(2))
            for _ in looks(rx.bench, self._long_s if patiently else self._patience_s)
        )
        self._switch(False)
        return opened

    def opening(
        self, apply: Callable[[float], None], span: tuple[float, float], likely: float, unit: str
    ) -> Measurement:
        """The least level that opens it."""
        readings = self._rx.bench.journal.readings
        seen: list[tuple[float, bool | None]] = []

        def opens_at(level: float, *, patiently: bool = False) -> bool:
            seen.append((level, self.opens(lambda: apply(level), patiently=patiently)))
            # A stronger carrier is only quieter, so a level too faint to tell ends the range.
            return seen[-1][1] is not False

        found = find_switching(opens_at, span, likely)
        if found.beyond != "below":
            # A receiver that is only slow must not be taken for one that is shut.
            level = max(found.at - _BEYOND_LUCK_DB * (not found.beyond), span[0])
            if opens_at(level, patiently=True) and seen[-1][1]:
                self._patience_s = self._long_s
                seen.clear()
                found = find_switching(opens_at, span, likely)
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
        if not any(rx.level_db() < shut_db for _ in looks(rx.bench, CLOSING_PATIENCE_S)):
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
