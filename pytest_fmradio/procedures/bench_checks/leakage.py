"""Whether a weak signal really came through the attenuator. A leak makes a deaf radio look good."""

from collections.abc import Callable
from dataclasses import replace
from statistics import fmean

from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.results.measurement import Measurement

_DOWN_DB = 20.0
_LEAST_DOWN_DB = 12.0
_FELT_DB = 4.0
# A leak that one reading behind the pad misses moves the result by less than this.
_NEAR_DB = 2.0
# A noiseless receiver needs about -127 dBm for 12 dB SINAD, and -131 with weighting.
_IMPOSSIBLE_DBM = -131.0
_INAUDIBLE_DBM = -140.0
_CURE = "Screen the generator and the radio, and tighten every connector"


def checked_for_leaks(
    rx: ReceiverSteps,
    found: Measurement,
    read: Callable[[], float],
    target: float,
    trace_db: float,
    *,
    closely: bool = False,
) -> Measurement:
    """`found` is the level at which `read` rises through `target`.

    `trace_db` is what `read` gains, over having no signal, from one 7 dB under that level.
    The generator must still be at about that level, unless the check is made `closely`.
    """
    if found.void or found.bound == "at least":
        return found
    leak: str | None
    with rx.step("Check that the signal is not leaking round the attenuator"):
        lowest_dbm = rx.wanted.range_dbm()[0]
        if found.value < _IMPOSSIBLE_DBM:
            leak = "thermal noise does not allow so low a level"
        elif (
            not closely and _may_screen(rx, found) and _vanishes_behind_the_pad(rx, read, trace_db)
        ):
            return found
        elif found.limited_by:
            leak = _ignores_level(rx, found.value, read)
        elif found.value - lowest_dbm >= _LEAST_DOWN_DB:
            leak = _stays_when_turned_down(
                rx, max(found.value - _DOWN_DB, lowest_dbm), read, trace_db, found
            )
        else:
            leak = None
            found = found.noting("Leakage was not checked: the generator cannot go 12 dB lower.")
        leak = leak or _passes_the_pad(rx, found, read, target)
    return replace(found, void=f"leakage is suspected, as {leak}. {_CURE}") if leak else found


def may_hide_a_leak(rx: ReceiverSteps, found: Measurement, read: Callable[[], float]) -> bool:
    """Whether a go/no-go pass is at SINAD's ceiling, where the pad cannot show a leak."""
    if found.bound != "at most" or found.limited_by or not _has_automatic_pad(rx):
        return False
    lowered = _reading_at(found) - _FELT_DB
    with rx.step("Check that the pad weakens the signal"), rx.padded():
        rx.wanted.level(found.value)
        return read() > lowered and fmean(read() for _ in range(4)) > lowered


def needs_a_closer_look(rx: ReceiverSteps, found: Measurement, quantity: str) -> bool:
    """Whether a leak too faint for one reading behind the pad could yet change the verdict."""
    if found.void or not _may_screen(rx, found):
        return False
    if rx.job.limit is None or rx.job.limit.quantity != quantity:
        return True
    upper_dbm = rx.job.limit.at("dBm")[1]
    return upper_dbm is not None and abs(upper_dbm - found.value) < _NEAR_DB + found.uncertainty


def _may_screen(rx: ReceiverSteps, found: Measurement) -> bool:
    """Whether one reading may do. Only a shipped test can look closer with no second search."""
    return bool(rx.memo) and not (rx.job.plain or found.bound) and _has_automatic_pad(rx)


def _vanishes_behind_the_pad(rx: ReceiverSteps, read: Callable[[], float], trace_db: float) -> bool:
    """Whether the pad silences the signal, as it would not if either kind of leak went round it.

    The level is not changed, so no generator has to settle.
    """
    with rx.padded():
        return read() <= trace_db


def _has_automatic_pad(rx: ReceiverSteps) -> bool:
    return rx.bench.has("attenuator") and not rx.bench.driver("attenuator").manual


def _reading_at(found: Measurement) -> float:
    assert found.curve is not None
    return fmean(y for x, y in zip(found.curve.x, found.curve.y, strict=True) if x == found.value)


def _stays_when_turned_down(
    rx: ReceiverSteps,
    level_dbm: float,
    read: Callable[[], float],
    trace_db: float,
    found: Measurement,
) -> str | None:
    rx.wanted.level(level_dbm)
    if read() <= trace_db:
        return None
    if found.bound:
        # Under go/no-go the radio may simply be that much better than the limit.
        rx.wanted.level(max(_INAUDIBLE_DBM, rx.wanted.range_dbm()[0]))
    turned_down = fmean(read() for _ in range(3))
    rx.wanted.off()
    if turned_down - fmean(read() for _ in range(3)) <= trace_db:
        return None
    return "the radio still hears the generator when it is turned right down"


def _ignores_level(rx: ReceiverSteps, level_dbm: float, read: Callable[[], float]) -> str | None:
    readings = []
    for step_db in (0, 10):
        rx.wanted.level(level_dbm + step_db)
        readings.append(fmean(read() for _ in range(3)))
    if readings[1] - readings[0] >= 7:
        return None
    return "10 dB more than the generator's least level makes little difference"


def _passes_the_pad(
    rx: ReceiverSteps, found: Measurement, read: Callable[[], float], target: float
) -> str | None:
    """A leak from before the fixed attenuation follows the generator's level, but skips the pad."""
    if not _has_automatic_pad(rx):
        return None
    padded_dbm = found.value + rx.bench.specs("attenuator").pad_db
    if padded_dbm > rx.wanted.range_dbm()[1]:
        return None
    if found.bound:
        target = _reading_at(found)
    with rx.padded():
        rx.wanted.level(padded_dbm)
        if read() < target + _FELT_DB or fmean(read() for _ in range(4)) < target + _FELT_DB:
            return None
    return "the pad does not weaken the signal as it should"
