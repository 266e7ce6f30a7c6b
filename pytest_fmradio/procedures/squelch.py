"""What opens a muted receiver: a signal, impulses or a CTCSS tone (thesis 4.2.2 and 4.2.10).

A squelch has hysteresis, and no reading between open and shut. So every trial starts from shut,
and the search is a bisection.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pytest_fmradio.errors import InputError, LimitError
from pytest_fmradio.procedures.rx import Rx
from pytest_fmradio.procedures.search import bisect
from pytest_fmradio.procedures.sensitivity import no_reference, open_noise_db, quieting_level
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.results.measurement import COVERAGE, Curve, Measurement, combined

_MUTED_DB = 40.0
_OPEN_WITHIN_DB = 10.0
_CLOSING_S = 0.3
_STEP_DB = 0.5
# Noise moves the point at which a squelch opens, from one trial to the next.
_JITTER_DB = 0.5
_CARRIER_SHARE = 0.6
_TRIES = 4
_HEARD_DB = 4.0
_OFF_TUNE_HZ = (0.0, 12.0, 24.0, 44.0)


class _Muting(NamedTuple):
    switch: Callable[[bool], None]
    noise_db: float
    """The output with no signal and no muting."""


@shared
def squelch_threshold(rx: Rx) -> Measurement:
    """The least normally modulated level that opens a squelch set just to stay shut."""
    leak = quieting_level(rx, None).void
    muting = _at_threshold(rx)
    with rx.step("Find the least level that opens the squelch from shut"):
        rx.wanted.ready()
        found = _wanted_opening(rx, muting)
    if not rx.bench.has("supply"):
        found = found.noting(
            "The squelch was set at nominal supply only: the bench cannot vary it."
        )
    return replace(found, void=leak)


@shared
def ctcss_opening(rx: Rx) -> Measurement:
    """The least level at which the channel's tone opens the receiver."""
    tone_hz = rx.channel.ctcss_hz
    if tone_hz is None:
        raise InputError(f"Channel {rx.channel.name} has no ctcss in the radio file. Add its tone.")

    def mute(muted: bool) -> None:
        rx.radio.set_ctcss(require=tone_hz if muted else None)

    leak = quieting_level(rx, None).void
    muting = _Muting(mute, open_noise_db(rx))
    with rx.step("Check that a strong signal without the tone stays muted"):
        if _opens(rx, muting, rx.strong_signal):
            raise LimitError(f"With CTCSS on, a signal with no tone is heard on {rx.channel.name}.")
    with rx.step(f"Find the least level at which {tone_hz:g} Hz opens the receiver"):
        rx.wanted.ready()
        rx.wanted.modulate(rx.deviation_hz(rx.conditions.ctcss_deviation), tone_hz)
        return replace(_wanted_opening(rx, muting), void=leak)


@shared
def impulse_rejection(rx: Rx) -> Measurement:
    """The level of impulses that opens the squelch, with no carrier."""
    return _impulse_opening(rx, None)


@shared
def impulse_rejection_with_carrier(rx: Rx) -> Measurement:
    """The same over an unmodulated carrier at 60 % of the squelch threshold's voltage."""
    threshold = squelch_threshold(rx)
    if threshold.void or threshold.bound:
        return Measurement(math.nan, "dBuV/MHz", void="there is no squelch threshold to refer to")
    level_dbm = threshold.value + 20 * math.log10(_CARRIER_SHARE)
    return _impulse_opening(rx, level_dbm)


def _at_threshold(rx: Rx) -> _Muting:
    noise_db = open_noise_db(rx)
    setting = _least_setting(rx, noise_db)
    return _Muting(lambda muted: rx.radio.set_squelch(setting * muted), noise_db)


@shared
def _least_setting(rx: Rx, noise_db: float, /) -> float:
    """Just far enough to cut the noise by 40 dB, whatever the supply."""
    steps, nominal_v = rx.radio.specs.squelch_steps, rx.declared.supply_v
    swing = rx.conditions.supply_variation / 100 if rx.bench.has("supply") else 0.0

    def shuts(step: float) -> bool:
        rx.radio.set_squelch(0)
        rx.radio.set_squelch(step / steps)
        rx.bench.unsettle(_CLOSING_S)
        return rx.level_db() <= noise_db - _MUTED_DB

    step = 1.0
    with rx.step(f"Set the squelch just far enough to cut the noise by {_MUTED_DB:g} dB"):
        for share in dict.fromkeys((1 - swing, 1 + swing, 1.0)):
            if swing:
                rx.job.supply.set(nominal_v * share)
            if not shuts(step):
                _, step = bisect(shuts, (step, steps + 1), 1)
            # Noise may shut it once by luck.
            while step <= steps and not all(shuts(step) for _ in range(_TRIES)):
                step += 1
            if step > steps:
                raise LimitError(
                    f"Fully closed, the squelch does not cut the noise by {_MUTED_DB:g} dB on "
                    f"{rx.channel.name} at {nominal_v * share:.3g} V."
                )
    rx.radio.set_squelch(0)
    return step / steps


def _opens(rx: Rx, muting: _Muting, apply: Callable[[], None]) -> bool:
    """Whether, from shut, the output comes steadily within 10 dB of what it is unmuted."""
    rx.bench.silence()
    muting.switch(True)
    rx.bench.wait(_CLOSING_S)
    if not any(rx.level_db() < muting.noise_db - _MUTED_DB / 2 for _ in range(_TRIES)):
        raise LimitError(f"On {rx.channel.name} the receiver does not stay muted with no signal.")
    apply()
    muted_db = min(rx.level_db(), rx.level_db())
    muting.switch(False)
    return muted_db >= rx.level_db() - _OPEN_WITHIN_DB


def _opening(
    opens_at: Callable[[float], bool], span: tuple[float, float], likely: float, unit: str
) -> Measurement:
    """Trials step out from `likely` until both states are seen, and then close in."""
    trials: dict[float, bool] = {}

    def opens(level: float) -> bool:
        trials[level] = opens_at(level)
        return trials[level]

    level, stride = min(max(likely, span[0]), span[1]), 6.0
    first = opens(level)
    end = span[0] if first else span[1]
    while trials[level] == first and level != end:
        before, level = level, min(max(level + (-stride if first else stride), span[0]), span[1])
        opens(level)
        stride *= 2
    if trials[level] == first:
        found = Measurement(
            end, unit, bound="at most" if first else "at least", limited_by="the generator's range"
        )
    else:
        low, high = bisect(opens, (min(before, level), max(before, level)), _STEP_DB)
        found = Measurement((low + high) / 2, unit, COVERAGE * _JITTER_DB, _JITTER_DB)
    x, y = tuple(trials), tuple(map(float, trials.values()))
    label = f"Level at the antenna port ({unit.replace('uV', 'µV')})"
    curve = Curve(label, "Shut (0) or open (1)", x, y, "dots", x_is_value=True)
    return replace(found, curve=curve, readings=4 * len(trials))


def _wanted_opening(rx: Rx, muting: _Muting) -> Measurement:
    found = _opening(
        lambda level: _opens(rx, muting, lambda: rx.wanted.level(level)),
        rx.wanted.range_dbm(),
        -122.0,
        "dBm",
    )
    rx.wanted.off()
    if found.bound == "at most" and found.value < -135:
        raise LimitError(
            f"On {rx.channel.name} the squelch opens on next to nothing, or on a leak."
        )
    return replace(found, uncertainty=combined(found.uncertainty, rx.wanted.uncertainty_db))


def _impulse_opening(rx: Rx, carrier_dbm: float | None) -> Measurement:
    impulses, muting = rx.job.impulse_generator, _at_threshold(rx)

    def opens_at(level: float) -> bool:
        def apply() -> None:
            if carrier_dbm is not None:
                rx.wanted.on(carrier_dbm, modulated=False)
            impulses.on(level)

        return _opens(rx, muting, apply)

    with rx.step("Find the level of 60 impulses a second that opens the squelch"):
        found = _opening(opens_at, impulses.range, 80.0, "dBuV/MHz")
    impulses.off()
    if found.bound == "at least":
        found = replace(found, gap=no_reference(quieting_level(rx, None)) or _why_unheard(rx))
    return replace(found, uncertainty=combined(found.uncertainty, impulses.uncertainty_db))


@shared
def _why_unheard(rx: Rx) -> str | None:
    """Impulses that never open the squelch may never have arrived."""
    impulses, level_dbm = rx.job.impulse_generator, quieting_level(rx, None).value
    open_noise_db(rx)
    with rx.step("Check that the impulses are heard over a quieting carrier"):
        rx.radio.set_squelch(0)
        rx.wanted.on(min(level_dbm + 15, rx.wanted.range_dbm()[1]), modulated=False)
        quiet_db = rx.level_db()
        impulses.on(impulses.range[1])
        # Impulses in phase with the carrier make no FM, so the carrier is moved between tries.
        for offset_hz in _OFF_TUNE_HZ:
            rx.wanted.tune(rx.channel.frequency_hz + offset_hz)
            if heard := rx.level_db() > quiet_db + _HEARD_DB:
                break
    rx.bench.silence()
    return None if heard else "the strongest impulses cannot be heard at all. Check their cable"
