"""When the loudspeaker is on: the squelch, the decoders and battery-save, in time."""

import math
from copy import copy

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.radio.parts import ReceiverParts

_AWAKE_S = 0.1


class Switch:
    """Follows a detector after a delay. A detector that changes its mind sooner has no effect."""

    def __init__(self, opening_s: float, tail_s: float) -> None:
        self._opening_s, self._tail_s = opening_s, tail_s
        self.detected = self._before = True
        self._due_s = self._shut_at_s = -math.inf

    def follow(
        self, detected: bool, now_s: float, asleep_s: float, most_s: float = math.inf
    ) -> None:
        """`most_s` cuts the tail short."""
        if not detected and not self.detected and self._due_s > now_s + most_s:
            self._due_s = now_s + most_s
            if self._before:
                self._shut_at_s = self._due_s
        if detected != self.detected:
            self._before, self.detected = self.is_open(now_s), detected
            self._due_s = now_s + (
                asleep_s + self._opening_s if detected else min(self._tail_s, most_s)
            )
            if self._before and not detected:
                self._shut_at_s = self._due_s

    def bypass(self) -> None:
        self.detected = self._before = True

    def is_open(self, at_s: float) -> bool:
        return self.detected if at_s >= self._due_s else self._before

    def over(self, times_s: Real) -> Real:
        return np.where(times_s >= self._due_s, self.detected, self._before)

    def shut_for_s(self, now_s: float) -> float:
        return 0.0 if self.is_open(now_s) else now_s - self._shut_at_s


class Muting:
    def __init__(self, parts: ReceiverParts) -> None:
        self._parts = parts
        self.squelch = Switch(parts.squelch_opening, parts.squelch_tail)
        self.decoder = Switch(parts.ctcss_opening, parts.ctcss_tail)
        self.dcs_decoder = Switch(parts.dcs_opening, parts.dcs_tail)

    @property
    def _switches(self) -> tuple[Switch, ...]:
        return self.squelch, self.decoder, self.dcs_decoder

    def copy(self) -> "Muting":
        other = copy(self)
        other.squelch, other.decoder, other.dcs_decoder = map(copy, self._switches)
        return other

    def asleep_s(self, now_s: float) -> float:
        """How much longer battery-save keeps the receiver off."""
        parts = self._parts
        idle_s = max(switch.shut_for_s(now_s) for switch in self._switches)
        if idle_s <= parts.battery_save_after:
            return 0.0
        into_s = (idle_s - parts.battery_save_after) % (parts.battery_save + _AWAKE_S)
        return max(parts.battery_save - into_s, 0.0)

    def over(self, times_s: Real) -> Real:
        """True at each time at which the loudspeaker is on."""
        return np.asarray(np.all([switch.over(times_s) for switch in self._switches], axis=0))
