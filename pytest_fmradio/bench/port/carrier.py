"""Watching the radio's carrier, on whichever meter the bench has."""

from pytest_fmradio.bench.port.instrument import OnChannel, OnFrequency
from pytest_fmradio.bench.port.meters import Counter, DeviationMeter, PowerMeter, SpectrumAnalyzer
from pytest_fmradio.bench.waiting import steady
from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.inputs.figures import dbm_to_watts

KEY_UP_PATIENCE_S = 3.0

_UNSEEN_KEY_UP_S = 1.0
_FAINTEST = 1e-3
_STEADY_POWER = 0.015
_STEADY_HZ = 30.0


class Carrier:
    def __init__(self, where: OnChannel) -> None:
        self._bench, self._channel = where.bench, where.channel.transmitting
        self._where = OnFrequency(self._bench, self._channel, where.conditions)
        self.came_up: bool | None = None
        """In the latest transmission. None where nothing looked."""

    def wait_until_steady(self) -> None:
        """Wait for the carrier after keying. If none comes, the test goes on and finds that."""
        bench, self.came_up = self._bench, None
        declared_s = bench.radio.key_up_s
        if declared_s is not None or not self._meter:
            bench.unsettle(_UNSEEN_KEY_UP_S if declared_s is None else declared_s)
            return
        began_s, lock_s = bench.clock.now(), bench.lock_s
        if self._meter != "counter":
            self.came_up = steady(bench, self._watts, self._is_up, KEY_UP_PATIENCE_S) is not None
        if self._meter == "counter" or (
            self.came_up and self._reaches("counter") and self._channel not in lock_s
        ):
            self.came_up = self._wait_for_lock(began_s) or bool(self.came_up)
        bench.unsettle(began_s + lock_s.get(self._channel, 0.0) - bench.clock.now())

    def is_there(self) -> bool | None:
        """Whether there is a carrier, or None if the bench has no meter that could tell."""
        if not self._meter:
            return None
        return (self._hertz() if self._meter == "counter" else self._watts()) is not None

    @property
    def _rated_w(self) -> float:
        return self._bench.radio.power_w(self._channel)

    @property
    def _meter(self) -> str | None:
        roles = "power_meter", "counter", "deviation_meter", "spectrum_analyzer"
        return next(filter(self._reaches, roles), None)

    def _reaches(self, role: str) -> bool:
        layout = self._bench.layout
        return role in layout.connected("transmit") and not layout.roles[role].driver.manual

    def _wait_for_lock(self, began_s: float) -> bool:
        """A synthesiser may settle after the power has. Its time is kept for later keyings."""
        bench, counted_at_s = self._bench, []

        def count() -> tuple[float, float | None]:
            counted_at_s.append(bench.clock.now() - began_s)
            return counted_at_s[-1], self._hertz()

        def agree(old: tuple[float, float | None], new: tuple[float, float | None]) -> bool:
            if old[1] is None or new[1] is None or abs(new[1] - old[1]) > _STEADY_HZ:
                return old[1] is None and new[1] is None and bool(self.came_up)
            # One that was seen to move was still closing in at the earlier of the two counts.
            bench.lock_s[self._channel] = (old if len(counted_at_s) == 2 else new)[0]
            return True

        return steady(bench, count, agree, KEY_UP_PATIENCE_S)[1] is not None

    def _is_up(self, old: float | None, new: float | None) -> bool:
        """Whether two readings agree near rated power.

        A driver stage may first sit at a low level.
        """
        if old is None or new is None or new < self._rated_w / 4:
            return False
        return abs(new / old - 1) <= _STEADY_POWER

    def _hertz(self) -> float | None:
        try:
            return Counter(self._where, "counter").frequency().value
        except NoReadingError:
            return None

    def _watts(self) -> float | None:
        """A deviation meter can tell only that there is a carrier, which then counts as rated."""
        where, hz, watts = self._where, self._channel.frequency_hz, self._rated_w
        try:
            if self._meter == "power_meter":
                watts = PowerMeter(where, "power_meter").power().value
            elif self._meter == "deviation_meter":
                DeviationMeter(where, "deviation_meter").read("peak+")
            else:
                trace = SpectrumAnalyzer(where, "spectrum_analyzer").trace(hz - 1e5, hz + 1e5, 3e4)
                watts = dbm_to_watts(float(trace.level_dbm.max()))
        except NoReadingError:
            return None
        return watts if watts > _FAINTEST * self._rated_w else None
