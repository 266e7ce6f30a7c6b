"""Setting a squelch just far enough to stay shut on noise (thesis 4.2.2)."""

from pytest_fmradio.bench.waiting import looks
from pytest_fmradio.errors import LimitError
from pytest_fmradio.procedures.receiver.muting import CLOSING_PATIENCE_S
from pytest_fmradio.procedures.searching.crossing import bisect
from pytest_fmradio.procedures.steps import ReceiverSteps, shared
from pytest_fmradio.procedures.steps.instruments import drawn

_MUTED_DB = 40.0
_LEAST_CLOSING_S = 0.3
_TRIES = 3
# Readings over which it must stay shut: about a minute's worth, unless the plan is quick.
_WATCH = 200
_QUICK_WATCH = 20


@shared
def least_setting(rx: ReceiverSteps, noise_db: float, /) -> tuple[float, str | None]:
    """The setting that cuts the noise by 40 dB whatever the supply, and what it did not cover."""
    nominal_v = rx.declared.supply_v
    can_vary = rx.bench.has("supply") and not drawn(rx.job).void
    swing = rx.conditions.supply_variation / 100 if can_vary else 0.0
    squelch = _Squelch(rx, noise_db - _MUTED_DB)
    needs: dict[float, float] = {}

    def supply(volts: float) -> None:
        squelch.supply_v = volts
        if swing:
            rx.job.supply.set(volts)

    with rx.step(f"Set the squelch just far enough to cut the noise by {_MUTED_DB:g} dB"):
        squelch.time_its_tail()
        # The trials that follow show in any case that it shuts at the nominal voltage.
        for share in dict.fromkeys((1 - swing, 1 + swing, *[1.0] * (not squelch.hurries))):
            supply(nominal_v * share)
            likely = None if needs else rx.start("squelch setting")
            least = max(needs.values(), default=1.0)
            needs[squelch.supply_v] = squelch.least_step(least, likely and round(likely))
        hardest_v = max(needs, key=lambda volts: needs[volts])
        supply(hardest_v)
        step = squelch.least_that_stays_shut(needs[hardest_v])
        supply(nominal_v)
    rx.radio.set_squelch(0)
    rx.ended("squelch setting", step)
    covered = can_vary or not rx.conditions.supply_variation
    why = " (the supply does not seem to feed the radio)" * rx.bench.has("supply")
    return step / squelch.steps, None if covered else f"one supply voltage{why}"


class _Squelch:
    def __init__(self, rx: ReceiverSteps, muted_db: float) -> None:
        self._rx, self._muted_db = rx, muted_db
        self.steps, self.supply_v = rx.radio.specs.squelch_steps, rx.declared.supply_v
        self._closing_s = _LEAST_CLOSING_S
        self.hurries = rx.job.quick and not rx.job.plain

    def time_its_tail(self) -> None:
        rx = self._rx
        rx.radio.set_squelch(0)
        rx.radio.set_squelch(1)
        for gone_s in looks(rx.bench, CLOSING_PATIENCE_S):
            if rx.level_db() <= self._muted_db:
                self._closing_s += 1.2 * gone_s
                return
        raise self._never_shuts()

    def least_step(self, step: float, likely: float | None = None) -> float:
        """The least setting from `step` up that mutes. Trials start at and just under `likely`."""
        low, high = step - 1, self.steps + 1.0
        unlikely = step == 1 and not self._rx.job.plain
        for first in (likely, likely - 1) if likely else [step] * (not unlikely):
            if low < first < high:
                low, high = (low, first) if self._shuts(first) else (first, high)
        _, step = bisect(self._shuts, (low, high), 1)
        # Noise may shut it once by luck.
        tries = _TRIES - self.hurries
        while not all(self._shuts(step) for _ in range(tries)):
            step, tries = step + 1, _TRIES
        return step

    def least_that_stays_shut(self, step: float) -> float:
        """A squelch near its threshold bursts open now and then, so the noise is averaged."""
        count = _QUICK_WATCH if self._rx.job.quick else _WATCH
        while not self._stays_shut(step, count):
            step, count = self.least_step(step + 1), _WATCH
        return step

    def _stays_shut(self, step: float, count: int) -> bool:
        if not self._shuts(step):
            return False
        total = 0.0
        for _ in range(count):
            total += 10 ** ((self._rx.level_db() - self._muted_db) / 10)
            if total > count:
                return False
        return True

    def _shuts(self, step: float) -> bool:
        rx = self._rx
        if step > self.steps:
            raise self._never_shuts()
        rx.radio.set_squelch(0)
        rx.radio.set_squelch(step / self.steps)
        due_s = rx.bench.clock.now() + self._closing_s
        # One that has shown no tail is usually shut before the wait is over.
        is_prompt = self._closing_s == _LEAST_CLOSING_S and not rx.job.plain
        if is_prompt and rx.level_db() <= self._muted_db:
            return True
        rx.bench.unsettle(due_s - rx.bench.clock.now())
        return rx.level_db() <= self._muted_db

    def _never_shuts(self) -> LimitError:
        return LimitError(
            f"Fully closed, the squelch does not keep the noise {_MUTED_DB:g} dB down on "
            f"{self._rx.channel.name} at {self.supply_v:.3g} V."
        )
