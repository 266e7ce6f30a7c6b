"""What opens a muted receiver: a signal, impulses or a CTCSS tone (thesis 4.2.2 and 4.2.10)."""

import math
from dataclasses import replace

from pytest_fmradio.errors import InputError, LimitError
from pytest_fmradio.procedures.bench_checks.blame import no_reference
from pytest_fmradio.procedures.receiver.muting import Muting
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db, quieting_level
from pytest_fmradio.procedures.receiver.squelch_setting import least_setting
from pytest_fmradio.procedures.searching.switching import FIRST_STRIDE
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.results.measurement import Measurement, combined

_LIKELY_DBM = -122.0
# A squelch at its threshold opens on a signal that is only just readable.
_UNDER_QUIETING_DB = 5.0
_CARRIER_SHARE = 0.6
_HEARD_DB = 4.0
_OFF_TUNE_HZ = (0.0, 12.0, 24.0, 44.0)


@shared
def squelch_threshold(rx: ReceiverSteps) -> Measurement:
    """The least normally modulated level that opens a squelch set just to stay shut."""
    quieting = quieting_level(rx, None)
    leak, (muting, missed) = quieting.void, _at_threshold(rx)
    with rx.step("Find the least level that opens the squelch from shut"):
        rx.wanted.ready()
        likely_dbm = None if no_reference(quieting) else quieting.value - _UNDER_QUIETING_DB
        found = _wanted_opening(rx, muting, "squelch", likely_dbm)
    return replace(found, void=leak or found.void, partial=missed)


@shared
def ctcss_opening(rx: ReceiverSteps) -> Measurement:
    """The least level at which the channel's tone opens the receiver."""
    tone_hz = rx.channel.ctcss_hz
    if tone_hz is None:
        raise InputError(f"Channel {rx.channel.name} has no ctcss in the radio file. Add its tone.")

    def mute(muted: bool) -> None:
        rx.radio.set_ctcss(require=tone_hz if muted else None)

    leak = quieting_level(rx, None).void
    muting = Muting(rx, mute, open_noise_db(rx))
    with rx.step("Check that a strong signal without the tone stays muted"):
        if muting.opens(rx.strong_signal, patiently=True):
            raise LimitError(f"With CTCSS on, a signal with no tone is heard on {rx.channel.name}.")
    with rx.step(f"Find the least level at which {tone_hz:g} Hz opens the receiver"):
        rx.wanted.ready()
        rx.wanted.modulate(rx.deviation_hz(rx.conditions.ctcss_deviation), tone_hz)
        found = _wanted_opening(rx, muting, "CTCSS")
    return replace(found, void=leak or found.void)


@shared
def impulse_rejection(rx: ReceiverSteps) -> Measurement:
    """The level of impulses that opens the squelch, with no carrier."""
    return _impulse_opening(rx, None)


@shared
def impulse_rejection_with_carrier(rx: ReceiverSteps) -> Measurement:
    """The same over an unmodulated carrier at 60 % of the squelch threshold's voltage."""
    threshold = squelch_threshold(rx)
    if threshold.void or threshold.bound:
        return Measurement(math.nan, "dBuV/MHz", void="there is no squelch threshold to refer to")
    level_dbm = threshold.value + 20 * math.log10(_CARRIER_SHARE)
    return _impulse_opening(rx, level_dbm)


def _at_threshold(rx: ReceiverSteps) -> tuple[Muting, str | None]:
    """Set the squelch to its threshold. Also returns what that setting did not cover."""
    noise_db = open_noise_db(rx)
    setting, missed = least_setting(rx, noise_db)
    return Muting(rx, lambda muted: rx.radio.set_squelch(setting * muted), noise_db), missed


def _wanted_opening(
    rx: ReceiverSteps, muting: Muting, what: str, likely_dbm: float | None = None
) -> Measurement:
    search, stride_db = f"{what} opening", FIRST_STRIDE
    if (earlier_dbm := rx.start(search)) is not None:
        likely_dbm, stride_db = round(earlier_dbm + 0.5, 1), 1.0
    elif likely_dbm is not None and not rx.job.plain:
        likely_dbm, stride_db = round(likely_dbm), FIRST_STRIDE / 3
    else:
        likely_dbm = _LIKELY_DBM
    found = muting.opening(rx.wanted.level, rx.wanted.range_dbm(), likely_dbm, "dBm", stride_db)
    if not (found.void or found.bound):
        rx.ended(search, found.value)
    rx.wanted.off()
    if found.bound == "at most" and found.value < -135:
        raise LimitError(
            f"On {rx.channel.name} the squelch opens on next to nothing, or on a leak."
        )
    return replace(found, uncertainty=combined(found.itemised, rx.wanted.uncertainty_db))


def _impulse_opening(rx: ReceiverSteps, carrier_dbm: float | None) -> Measurement:
    impulses, (muting, missed) = rx.job.impulse_generator, _at_threshold(rx)

    def apply(level: float) -> None:
        if carrier_dbm is not None:
            rx.wanted.on(carrier_dbm, modulated=False)
        impulses.on(level)

    with rx.step("Find the level of 60 impulses a second that opens the squelch"):
        found = muting.opening(apply, impulses.range, 80.0, "dBuV/MHz")
    impulses.off()
    if found.bound == "at least":
        found = replace(found, gap=no_reference(quieting_level(rx, None)) or _why_unheard(rx))
    uncertainty = combined(found.itemised, impulses.uncertainty_db)
    return replace(found, uncertainty=uncertainty, partial=missed)


@shared
def _why_unheard(rx: ReceiverSteps) -> str | None:
    """Check that the impulses arrive at all, when they never opened the squelch."""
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
