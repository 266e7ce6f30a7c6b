"""Setting the radio's trims until its measurements are on target."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from pytest_fmradio.errors import BenchError, InconclusiveError, InputError, LimitError, suggest
from pytest_fmradio.inputs.figures import Figure
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.trims import Trim
from pytest_fmradio.procedures.receiver import Receiver
from pytest_fmradio.procedures.receiver.muting import Muting
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db
from pytest_fmradio.procedures.searching.trim import find_trim
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.steps.transmitter import OVERDRIVE
from pytest_fmradio.procedures.transmitter import Transmitter
from pytest_fmradio.results.measurement import Adjustment, Measurement, combined
from pytest_fmradio.results.wording import difference_unit, show

SQUELCH_SETTING = 0.3
RSSI_LEVEL_DBM = -90.0

_POWER_CEILING = 1.1
_RSSI_READINGS = 4
_DEAD_W = 1e-9


class Aligned(NamedTuple):
    """A fresh measurement with the trim stored, and the limits that the trim was set to."""

    measurement: Measurement
    min: float
    max: float


def channels_to_align(name: str, radio: RadioFile, channels: Sequence[Channel]) -> list[Channel]:
    """The first channel for each value that the radio holds of this trim."""
    if (trim := radio.trims.get(name)) is None:
        return []
    firsts: dict[object, Channel] = {}
    for channel in channels:
        if name in ("squelch", "rssi") or not channel.receive_only:
            place = {"radio": None, "band": channel.band, "channel": channel.name}[trim.per]
            kind = {"power": channel.power, "deviation": channel.max_deviation_hz}.get(name)
            firsts.setdefault((place, kind), channel)
    return list(firsts.values())


class Alignment:
    """Each method sets the trim of the same name. If it fails, it restores the old value."""

    def __init__(self, job: ChannelInstruments) -> None:
        # A trim changes the radio, so nothing measured before it may be used again.
        self._shared, job.memo = job.memo, None
        self._job, self._bench, self._radio = job, job.bench, job.bench.roles.radio

    def frequency(self) -> Aligned:
        """Set the reference oscillator, by the frequency of the transmitted carrier."""
        tx = Transmitter(self._job)
        hz = tx.channel.frequency_hz
        tx.quiet()
        return self._trim(
            "frequency",
            self._job.counter.error,
            *self._aim("frequency", "Hz", 0.0, 0.5e-6 * hz, hz),
            while_reading=tx.keyed,
        )

    def power(self) -> Aligned:
        """Set the channel's power level.

        The power rises from below, and stays under 110 % of it.
        """
        tx, rated_w = Transmitter(self._job), self._bench.radio.power_w(self._job.channel)
        target_w, tolerance_w = self._aim("power", "W", rated_w, 0.04 * rated_w, rated_w)
        tx.quiet()
        return self._trim(
            "power",
            self._job.power_meter.power,
            target_w,
            tolerance_w,
            ceiling=max(_POWER_CEILING * rated_w, target_w + tolerance_w),
            while_reading=tx.keyed,
        )

    def deviation(self) -> Aligned:
        """Set the maximum deviation, as `tx.modulation_limiting` measures it."""
        tx, most_hz = Transmitter(self._job), self._job.channel.max_deviation_hz
        aim = self._aim("deviation", "Hz", 0.92 * most_hz, 0.03 * most_hz, most_hz)
        self._declared("deviation")
        whole = tx.modulation_limiting()
        tone_hz, scale = max(whole.points, key=lambda point: point.value).x, 0.0

        def at_worst_tone() -> Measurement:
            """Scaled to the whole measurement, which also has any overshoot and CTCSS in it."""
            nonlocal scale
            if not scale:
                tx.drive(tx.input_for(tx.conditions.test_deviation) * OVERDRIVE, tone_hz)
            peak = tx.meter.peak()
            scale = scale or whole.value / peak.value
            return replace(peak, value=peak.value * scale)

        def afresh() -> Measurement:
            return replace(tx.modulation_limiting(), points=(), curve=None, quantity=None)

        return self._trim("deviation", at_worst_tone, *aim, while_reading=tx.keyed, afresh=afresh)

    def squelch(self) -> Aligned:
        """Set the level that opens the squelch with its control at 30 %."""
        rx = Receiver(self._job)
        if self._declared("squelch").target is None:
            raise InputError(
                "The radio file's trims.squelch has no target. Add the opening level, such as "
                'target = "-120 dBm".'
            )
        target_dbm, tolerance_db = self._aim("squelch", "dBm", math.nan, 1.5)
        noise_db = open_noise_db(rx)

        def opening() -> Measurement:
            muting = Muting(rx, lambda on: rx.radio.set_squelch(SQUELCH_SETTING * on), noise_db)
            rx.wanted.ready()
            try:
                found = muting.opening(rx.wanted.level, rx.wanted.range_dbm(), target_dbm, "dBm")
            except LimitError:
                return Measurement(-math.inf, "dBm")  # The squelch does not even shut on noise.
            return replace(found, uncertainty=combined(found.itemised, rx.wanted.uncertainty_db))

        return self._trim("squelch", opening, target_dbm, tolerance_db)

    def rssi(self) -> Aligned:
        """Set the signal strength that the radio reports, on a signal of -90 dBm."""
        rx = Receiver(self._job)
        rx.generators.interferers_off()
        rx.wanted.on(RSSI_LEVEL_DBM)

        def error() -> Measurement:
            dbm = fmean(self._radio.read_rssi() for _ in range(_RSSI_READINGS))
            return Measurement(dbm - RSSI_LEVEL_DBM, "dB", rx.wanted.uncertainty_db, 0.3)

        return self._trim("rssi", error, *self._aim("rssi", "dB", 0.0, 1.0))

    def trim(
        self, name: str, measure: Callable[[], Measurement], target: float, tolerance: float
    ) -> Aligned:
        """Set any trim by a measurement of your own, in whose unit the target and tolerance are."""
        return self._trim(name, measure, target, tolerance)

    def _declared(self, name: str) -> Trim:
        trims = self._bench.radio.trims
        if not self._bench.may_align:
            raise InputError("Alignment writes to the radio. Ask for it with --fm-align.")
        if name not in trims:
            raise InputError(f"The radio file has no trims.{name}. {suggest(name, trims)}")
        return trims[name]

    def _aim(
        self, name: str, unit: str, target: float, tolerance: float, whole: float = math.nan
    ) -> tuple[float, float]:
        """The radio file's target and tolerance, or else these. % and ppm are shares of `whole`."""

        def figure(key: str, written: Figure | None, unit: str, default: float) -> float:
            share = {"%": 1e-2, "ppm": 1e-6}.get(written.unit if written else "")
            if written and share and math.isfinite(whole):
                return written.value * share * whole
            try:
                return written.to(unit, self._bench.radio.antenna_ohms) if written else default
            except InputError as error:
                raise InputError(f"The radio file's trims.{name}.{key}: {error}") from None

        trim = self._declared(name)
        return (
            figure("target", trim.target, unit, target),
            figure("tolerance", trim.tolerance, difference_unit(unit), tolerance),
        )

    def _trim(
        self,
        name: str,
        measure: Callable[[], Measurement],
        target: float,
        tolerance: float,
        *,
        ceiling: float = math.inf,
        while_reading: Callable[[], AbstractContextManager[None]] = nullcontext,
        afresh: Callable[[], Measurement] | None = None,
    ) -> Aligned:
        trim, bench, radio = self._declared(name), self._bench, self._radio
        rising = None if trim.direction is None else trim.direction == "rising"
        from_below = math.isfinite(ceiling)
        if from_below and rising is None:
            raise InputError(
                f"The radio file's trims.{name} has no direction, and the power must be approached "
                'from below. Add direction = "rising" if a greater value gives more, or "falling".'
            )
        self._job.radio.select()
        found = now = round(radio.read_trim(name))
        seen: dict[int, Measurement] = {}
        stored, lowest = False, trim.range[not rising]

        def put(value: int) -> None:
            nonlocal now
            if value != now:
                now = value
                radio.set_trim(name, value)

        def scaled(value: float) -> float:
            """Power follows a trim in decibels more nearly than in watts."""
            return 10 * math.log10(max(value, _DEAD_W) / target) if from_below else value - target

        def error_at(value: int) -> float:
            put(value)
            reading = seen[value] = measure()
            if reading.void or math.isnan(reading.value):
                raise InconclusiveError(f"The {name} trim cannot be set: {reading.void or 'NaN'}.")
            if from_below and value == lowest and reading.value > ceiling:
                raise LimitError(
                    f"With the {name} trim at {value}, where the power should be least, the radio "
                    f"gives {show(reading.value, reading.unit)}. Check the trim's `direction`, "
                    f"and then the radio. The trim was put back to {found}."
                )
            return scaled(reading.value)

        # Units that arrive with one value usually leave with much the same other one. A reading
        # that stands in for `afresh` is scaled to it at the value found, so it has to start there.
        search = f"{name} trim from {found}"
        earlier = None if bench.plain or afresh else bench.starts.get(search, self._job.channel)
        first = found if earlier is None else round(earlier)
        try:
            with bench.step(f"Set the {name} trim, found at {found}"):
                if from_below:
                    put(lowest)
                with while_reading():
                    errors = find_trim(
                        error_at,
                        min(max(first, trim.range[0]), trim.range[1]),
                        trim.range,
                        scaled(target + tolerance),
                        rising=rising,
                        ceiling=scaled(ceiling),
                    )
            best = min(errors, key=lambda value: abs(errors[value]))
            self._require_on_target(name, best, seen[best], target, tolerance, found)
            with bench.step(f"Store {best}, and measure afresh"):
                put(best)
                if stored := best != found:
                    radio.store_trims()
                if (kept := round(radio.read_trim(name))) != best:
                    raise LimitError(f"The {name} trim was set to {best} but reads back {kept}.")
                with nullcontext() if afresh else while_reading():
                    fresh = (afresh or measure)()
            self._require_on_target(name, best, fresh, target, tolerance, found)
            bench.starts.note(search, self._job.channel, best)
        except BaseException:
            if seen.keys() - {found} or now != found:
                self._restore(name, found, stored)
            raise
        finally:
            if self._shared:
                self._shared.entries.clear()
        before = seen[found].value if found in seen and math.isfinite(seen[found].value) else None
        fresh = replace(fresh, adjustment=Adjustment(name, found, best, before, len(seen)))
        return Aligned(fresh, target - tolerance, target + tolerance)

    def _require_on_target(
        self, name: str, value: int, got: Measurement, target: float, tolerance: float, found: int
    ) -> None:
        if abs(got.value - target) <= tolerance:
            return
        at_end = ", the end of its range," * (value in self._bench.radio.trims[name].range)
        gives = show(got.value, got.unit) if math.isfinite(got.value) else "no reading"
        raise LimitError(
            f"The {name} trim cannot be set on {self._job.channel.name}: {value}{at_end} gives "
            f"{gives}, and the target is {show(target, got.unit)} within "
            f"{show(tolerance, difference_unit(got.unit))}. The trim was put back to {found}."
        )

    def _restore(self, name: str, value: int, stored: bool) -> None:
        with self._bench.interrupts.deferred():
            try:
                self._radio.set_trim(name, value)
                if stored:
                    self._radio.store_trims()
            except BenchError as error:
                raise BenchError(
                    f"The {name} trim could not be put back to {value}, so the radio is not as it "
                    f"was found. Align it again. {error}"
                ) from None
