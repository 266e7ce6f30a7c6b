"""Setting the receiver's volume for an audio power, on a fine, stepped or fixed control."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from pytest_fmradio.bench.port.volume import ForPower
from pytest_fmradio.results.measurement import Measurement

# An audio stage is rated just short of clipping, so the power may fall short but hardly exceed.
_ON_A_TONE_DB = (-0.3, 0.1)
_ON_NOISE_DB = (-0.4, 0.4)
AIM = {False: 10 ** (sum(_ON_A_TONE_DB) / 20), True: 1.0}
"""The share of the power to aim for, by whether it is noise."""
_WORTH_SAYING_DB = 0.45
_MOST_READINGS = 16
_LEAST_SETTING = 0.002
_USUAL_DB_PER_DECADE = 35.0
_FLAT_DB = 1.0
# Two settings as close as this, on either side of the power, are the edges of one step.
_ONE_STEP = 1.03
_SILENT_DB = -20.0
_WHY = {
    "fine": "at the end of its range",
    "stepped": "stepped",
    "fixed": "not adjustable",
    "unset": "not under the bench's control",
}


@dataclass(frozen=True)
class Volume:
    setting: float
    watts: float
    """What the radio gives there."""
    wanted_w: float
    control: Literal["fine", "stepped", "fixed", "unset"]
    """Unset is a knob that the bench cannot turn; fixed is a line output."""

    @property
    def error_db(self) -> float:
        return 10 * math.log10(self.watts / self.wanted_w)

    def noted_on(self, measurement: Measurement) -> Measurement:
        """The measurement, with a note of the power used if that is not the power asked for."""
        if abs(self.error_db) <= _WORTH_SAYING_DB:
            return measurement
        used = f"{self.watts:.3g} W of audio, not {self.wanted_w:.3g} W"
        noted = measurement.noting(f"Measured at {used}: the volume is {_WHY[self.control]}.")
        if self.error_db > 0 and self.control != "fixed":
            return replace(noted, doubt=noted.doubt or f"the volume is too high, and gives {used}")
        return noted

    def needed_by(self, measurement: Measurement) -> Measurement:
        """Like `noted_on`, for a quantity that would look better at too low a power."""
        noted, used = self.noted_on(measurement), f"{self.watts:.3g} W"
        if self.error_db >= -_WORTH_SAYING_DB:
            return noted
        if self.control == "fine":
            return replace(noted, gap=f"the volume control gave {used}, not rated power")
        return replace(noted, partial=f"at {used} of audio, not rated power")


def find_volume(
    read_at: Callable[[float], tuple[float, float]],
    wanted_w: float,
    *,
    steps: int | None,
    on_noise: bool,
    may_be_fixed: bool,
    first: float | None = None,
) -> Volume:
    """The loudest setting that is not over the power. The steps need not be declared.

    `read_at` sets about that volume, and returns the setting really made with the watts.
    """
    lowest_db, highest_db = _ON_NOISE_DB if on_noise else _ON_A_TONE_DB
    errors: dict[float, float] = {}
    least = 1 / steps if steps else _LEAST_SETTING
    setting: float = ForPower.of(min(max(first or 0.4, least), 1.0), wanted_w, on_noise)
    reach = 1.0
    for _ in range(_MOST_READINGS):
        setting, watts = read_at(setting)
        if isinstance(setting, ForPower) and setting.reached:  # By an operator, on the meter.
            return Volume(setting, watts, wanted_w, setting.control(wanted_w, may_be_fixed))
        errors[setting] = error = 10 * math.log10(watts / wanted_w)
        if lowest_db <= error <= highest_db:
            return Volume(setting, watts, wanted_w, "fine")
        high = min((s for s, e in errors.items() if e > 0), default=math.inf)
        low = max((s for s in errors if s < high), default=0.0)
        if low == 1 or high <= least or high < low * _ONE_STEP:
            break
        if steps and high - low < 1.5 / steps:
            break
        slope = _slope(errors)
        # Where the power has not moved, the control is on a step or the stage is clipping.
        reach = 1.0 if slope else 3 * reach
        slope = slope or _USUAL_DB_PER_DECADE / reach
        setting *= 10 ** min(max(((lowest_db + highest_db) / 2 - error) / slope, -1), 1)
        if low and high != math.inf and (reach > 1 or len(errors) > 5 or not low < setting < high):
            setting = math.sqrt(low * high)
        if steps:
            setting = min(max(setting, low + 1 / steps), high - 1 / steps)
        setting = min(max(setting, least), 1.0)
    return _best(errors, wanted_w, may_be_fixed)


def decades_for(power_ratio: float) -> float:
    """How far a usual control turns, in powers of ten, to change the power by this ratio."""
    return 10 * math.log10(power_ratio) / _USUAL_DB_PER_DECADE


def _slope(errors: dict[float, float]) -> float | None:
    """The dB for a tenfold turn, from the last two readings. None if they are too alike."""
    (setting, error), *earlier = reversed(errors.items())
    if not earlier:
        return _USUAL_DB_PER_DECADE
    slope = (error - earlier[0][1]) / math.log10(setting / earlier[0][0])
    return min(slope, 200.0) if slope > 5 else None


def _best(errors: dict[float, float], wanted_w: float, may_be_fixed: bool) -> Volume:
    under = [s for s, error in errors.items() if _SILENT_DB < error < 0]
    over = [s for s, error in errors.items() if error > 0]
    # Of equally poor settings, as on a mute radio, the loudest is the safest to go on with.
    setting = max(under) if under else min(over) if over else max(errors)
    watts = wanted_w * 10 ** (errors[setting] / 10)
    flat = max(errors.values()) - min(errors.values()) < _FLAT_DB and max(errors) > 2 * min(errors)
    if flat and may_be_fixed:
        return Volume(setting, watts, wanted_w, "fixed")
    return Volume(setting, watts, wanted_w, "stepped" if 0 < len(over) < len(errors) else "fine")
