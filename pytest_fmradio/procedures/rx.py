"""The moves that receiver procedures are made of."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pytest_fmradio.bench.generators import Signal
from pytest_fmradio.procedures.base import Job, Procedures
from pytest_fmradio.procedures.go_no_go import Gate, decide
from pytest_fmradio.procedures.search import FINE, Crossing, Goal, find_crossing
from pytest_fmradio.procedures.sharing import shared
from pytest_fmradio.results.measurement import COVERAGE, Bound, Curve, Measurement, combined

_VOLUME_TOLERANCE_DB = 0.3
_MOST_VOLUME_READINGS = 10
_LEAST_VOLUME = 0.002
_BOUNDS: dict[str, Bound] = {"above": "at least", "below": "at most"}
# The effect of errors in deviation and in the SINAD meter on the level found.
_METHOD_UNCERTAINTY_DB = 0.15


class Rx(Procedures):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.generators, self.audio = job.generators, job.audio_analyzer
        self.wanted, self.interferers = job.generators.wanted, job.generators.interferers

    def strong_signal(self) -> None:
        """The standard's strong signal with normal modulation, and nothing else."""
        self.generators.interferers_off()
        self.wanted.on(self.conditions.strong_signal.to("dBm", self.declared.antenna_ohms))

    def set_volume(self, percent: float, *, on_noise: bool = False) -> float:
        """Set the volume for this share of rated audio power, on a strong signal or on noise."""
        return self.radio.set_volume(_volume_for(self, percent, on_noise))

    @contextmanager
    def padded(self) -> Iterator[None]:
        """With the switchable pad before the radio. Levels do not allow for it."""
        self.bench.apply("attenuator", "set_pad", True)
        try:
            yield
        finally:
            self.generators.off()
            self.bench.apply("attenuator", "set_pad", False)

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
    ) -> Measurement:
        """The level of `signals` at which `read` crosses `target`.

        With a `gate` it is enough to learn on which side of the limit the crossing lies.
        """
        ranges = [signal.range_dbm() for signal in signals]
        span = max(low for low, _ in ranges), min(highest_dbm, *(high for _, high in ranges))
        uncertainty = combined(max(s.uncertainty_db for s in signals), _METHOD_UNCERTAINTY_DB)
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
            crossing = find_crossing(
                read_at,
                target,
                guess=guess,
                span=span,
                rising=rising,
                goal=goal,
                spread=spread,
                ceiling=ceiling,
            )
            found = measured(crossing, "dBm", uncertainty, "the generator's range")
        x, y = zip(*seen, strict=True)
        curve = Curve("Level at the antenna port (dBm)", y_label, x, y, "dots", target, True)
        return replace(found, curve=curve, readings=len(seen))

    def gate(
        self, quantity: str, uncertainty: float, reference_dbm: float | None = None
    ) -> Gate | None:
        """Under go/no-go: for a sensitivity, or for an interferer over `reference_dbm`."""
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


def measured(crossing: Crossing, unit: str, uncertainty: float, range_name: str) -> Measurement:
    """A crossing as a measurement; one out of range is a bound."""
    return Measurement(
        crossing.at,
        unit,
        combined(uncertainty, COVERAGE * crossing.deviation),
        crossing.deviation,
        bound=crossing.beyond and _BOUNDS[crossing.beyond],
        limited_by=range_name if crossing.beyond else None,
        void=None if crossing.found else "the readings never settled on both sides of the target",
        readings=len(crossing.x),
    )


@shared
def _volume_for(rx: Rx, percent: float, on_noise: bool) -> float:
    """Secant steps on log-log axes, kept inside what is known. A stepped control ends nearest."""
    watts = rx.declared.rated_audio_power_w * percent / 100
    source = "noise" if on_noise else "a strong signal"
    with rx.step(f"Set the volume for {watts:.3g} W on {source}"):
        if on_noise:
            rx.generators.off()
        else:
            rx.strong_signal()
        errors: dict[float, float] = {}
        steps = rx.radio.specs.volume_steps
        least = 1 / steps if steps else _LEAST_VOLUME
        setting, slope = max(0.4, least), 35.0
        for _ in range(_MOST_VOLUME_READINGS):
            setting = rx.radio.set_volume(setting)
            if setting in errors:
                break
            error = 10 * math.log10(rx.audio.power().value / watts)
            if errors:
                last, last_error = next(reversed(errors.items()))
                slope = min(max((error - last_error) / math.log10(setting / last), 5.0), 200.0)
            errors[setting] = error
            if abs(error) <= _VOLUME_TOLERANCE_DB:
                break
            low = max((s for s, e in errors.items() if e < 0), default=0.0)
            high = min((s for s, e in errors.items() if e > 0), default=math.inf)
            setting = min(max(setting * 10 ** max(-1, -error / slope), least), 1.0)
            if low and high != math.inf and not low < setting < high:
                setting = math.sqrt(low * high)
    # Of equally poor settings, as on a mute radio, the loudest is the safest to go on with.
    return min(errors, key=lambda tried: (round(abs(errors[tried]), 1), -tried))
