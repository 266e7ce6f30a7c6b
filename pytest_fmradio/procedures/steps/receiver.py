"""The moves that receiver procedures are made of."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.procedures.searching.crossing import (
    FINE,
    ROUTINE,
    Crossing,
    Goal,
    find_crossing,
)
from pytest_fmradio.procedures.searching.go_no_go import Gate, decide
from pytest_fmradio.procedures.searching.volume import AIM, Volume, decades_for, find_volume
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments, Procedures
from pytest_fmradio.procedures.steps.sharing import shared
from pytest_fmradio.results.budget import POWER_PER_DB, repeatability
from pytest_fmradio.results.measurement import Bound, Curve, Measurement, combined

_BOUNDS: dict[str, Bound] = {"above": "at least", "below": "at most"}
LEAST_SLOPE = 1.6
"""Of SINAD against level, on the softest real curves."""


class ReceiverSteps(Procedures):
    def __init__(self, job: ChannelInstruments) -> None:
        super().__init__(job)
        self.channel = job.channel.receiving
        self.generators, self.audio = job.generators, job.audio_analyzer
        self.wanted, self.interferers = job.generators.wanted, job.generators.interferers
        self._is_padded = False

    def strong_signal(self) -> None:
        """The standard's strong signal with normal modulation, and nothing else."""
        self.generators.interferers_off()
        self.wanted.on(self.conditions.strong_signal.to("dBm", self.declared.antenna_ohms))

    def set_volume(self, percent: float, *, on_noise: bool = False) -> float:
        """Set the volume for this share of rated audio power, on a strong signal or on noise."""
        return self.volume_for(percent, on_noise=on_noise).setting

    def volume_for(self, percent: float, *, on_noise: bool = False) -> Volume:
        """Like `set_volume`, but also returns the power that the radio really gives."""
        volume = _volume_for(self, percent, on_noise)
        if self.bench.radio_has("set_volume"):
            self.radio.set_volume(volume.setting)
        return volume

    @contextmanager
    def padded(self) -> Iterator[None]:
        """Switch the pad in for this block. Levels are not corrected for it."""
        self.bench.roles.attenuator.set_pad(True)
        self._is_padded = True
        try:
            yield
        finally:
            self._is_padded = False
            self.generators.off()
            self.bench.roles.attenuator.set_pad(False)

    def sinad(self) -> float:
        return self.audio.reading(weighting=self.conditions.weighting).sinad_db

    def level_db(self) -> float:
        """The audio output in dBV."""
        return 20 * math.log10(self.audio.level().value)

    def level_for(
        self,
        signals: list[Signal],
        read: Callable[[], float],
        target: float,
        *,
        guess: float,
        y_label: str,
        rising: bool = True,
        gate: Gate | None = None,
        goal: Goal = FINE,
        spread: float = 7.0,
        ceiling: float = math.inf,
        highest_dbm: float = math.inf,
        reading_uncertainty: float = 0.0,
        method_db: float | None = None,
    ) -> Measurement:
        """The level of `signals` at which `read` crosses `target`.

        With a `gate` it is enough to learn on which side of the limit the crossing lies.
        `method_db` is the uncertainty that stands in place of the deviation's, if there is none.
        """
        ranges = [signal.range_dbm() for signal in signals]
        span = max(low for low, _ in ranges), min(highest_dbm, *(high for _, high in ranges))
        method_db = max(map(deviation_db, signals)) if method_db is None else method_db
        uncertainty = combined(max(s.uncertainty_db for s in signals), method_db)
        seen: list[tuple[float, float]] = []

        def read_at(level_dbm: float) -> float:
            for signal in signals:
                signal.level(level_dbm)
            seen.append((level_dbm, read()))
            return seen[-1][1]

        found: Measurement | None = None
        if gate is not None:
            if decided := decide(read_at, target, gate, span, rising):
                found = Measurement(decided[0], "dBm", uncertainty, bound=decided[1]).noting(
                    "Go/no-go at the limit: the value itself was not measured."
                )
            guess = gate.limit_dbm
        if found is None:
            offsets = (round(abs(s.frequency_hz - self.channel.frequency_hz)) for s in signals)
            search = f"{y_label} {target:g} at {list(offsets)} Hz" + " padded" * self._is_padded
            first = None if gate else self.start(search)
            if goal is FINE and first and self.bench.starts.is_routine(search, self.channel):
                goal = ROUTINE
            crossing = find_crossing(
                read_at,
                target,
                guess=guess,
                span=span,
                rising=rising,
                goal=goal,
                spread=spread,
                ceiling=ceiling,
                scatter=self.audio.specs.sinad_scatter_db,
                first=first,
            )
            if crossing.found and not crossing.beyond:
                self.ended(search, crossing.at)
            uncertainty = combined(uncertainty, reading_uncertainty / crossing.slope)
            found = measured(crossing, "dBm", uncertainty, "the generator's range")
        x, y = zip(*seen, strict=True)
        curve = Curve("Level at the antenna port (dBm)", y_label, x, y, "dots", target, True)
        return replace(found, curve=curve, readings=len(seen))

    def gate(
        self, quantity: str, uncertainty: float, reference_dbm: float | None = None
    ) -> Gate | None:
        """The level that decides under go/no-go, for a sensitivity or over `reference_dbm`."""
        limit = self.job.limit
        if not self.job.go_no_go or limit is None or limit.quantity != quantity:
            return None
        guard = uncertainty + 0.05 if self.job.guard_band else 0.0
        lower, upper = limit.at("dBm" if reference_dbm is None else "dB", None, reference_dbm)
        if reference_dbm is None and upper is not None and lower is None:
            return Gate(upper, upper - guard, "at most")
        if reference_dbm is not None and lower is not None and upper is None:
            return Gate(reference_dbm + lower, reference_dbm + lower + guard, "at least")
        return None


def deviation_db(signal: Signal) -> float:
    """What the error of a generator's deviation does to the level found."""
    return signal.deviation_uncertainty_percent / 100 * 2 / POWER_PER_DB / LEAST_SLOPE


def measured(crossing: Crossing, unit: str, uncertainty: float, range_name: str) -> Measurement:
    """A crossing as a measurement; one out of range is a bound."""
    return Measurement(
        crossing.at + crossing.in_power,
        unit,
        combined(uncertainty, repeatability(crossing.deviation)),
        crossing.deviation,
        bound=crossing.beyond and _BOUNDS[crossing.beyond],
        limited_by=range_name if crossing.beyond else None,
        void=None if crossing.found else "the readings never settled on both sides of the target",
        readings=len(crossing.x),
    )


@shared
def _volume_for(rx: ReceiverSteps, percent: float, on_noise: bool) -> Volume:
    def read_at(setting: float) -> tuple[float, float]:
        return rx.radio.set_volume(setting), rx.audio.power().value

    wanted_w = rx.declared.rated_audio_power_w * percent / 100
    source = "noise" if on_noise else "a strong signal"
    is_line = rx.declared.audio_output == "line"
    with rx.step(f"Set the volume for {wanted_w:.3g} W on {source}"):
        if on_noise:
            rx.generators.off()
        else:
            rx.strong_signal()
        if not rx.bench.radio_has("set_volume"):
            return Volume(1.0, rx.audio.power().value, wanted_w, "fixed" if is_line else "unset")
        # One setting gives the next: the power goes with about the same law of it throughout.
        search, any_power = f"volume for {percent:g} % on {source}", f"volume on {source}"
        first = rx.start(search)
        if first is None and (rated := rx.start(any_power)) is not None:
            first = rated + decades_for(percent / 100)
        volume = find_volume(
            read_at,
            wanted_w,
            steps=rx.radio.specs.volume_steps,
            on_noise=on_noise,
            may_be_fixed=is_line,
            first=None if first is None else 10 ** min(first, 0),
        )
    if volume.control == "fine" and abs(volume.error_db) < 1:
        end = math.log10(volume.setting) + decades_for(wanted_w / volume.watts * AIM[on_noise])
        rx.ended(search, end)
        rx.ended(any_power, end - decades_for(percent / 100))
    return volume
