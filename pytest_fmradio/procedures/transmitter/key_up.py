"""The carrier's frequency just after keying, as far as a counter can follow it."""

from contextlib import suppress
from copy import copy
from typing import NamedTuple

from pytest_fmradio.bench.port.carrier import KEY_UP_PATIENCE_S, Carrier
from pytest_fmradio.bench.port.radio import Radio
from pytest_fmradio.bench.waiting import looks
from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments

_WATCHED_S = 2.0


class KeyUp(NamedTuple):
    errors_hz: list[float]
    blind_s: float
    """From asking for the PTT to the end of the first count."""


class _FirstSight(Carrier):
    def wait_until_steady(self) -> None:
        """Wait only until there is a carrier, so that no gate opens before it."""
        for _ in looks(self._bench, KEY_UP_PATIENCE_S):
            self.came_up = self.is_there()
            if self.came_up is not False:
                return


def hasty(job: ChannelInstruments) -> Radio:
    """The radio, with a `keyed` that does not wait for the frequency to settle."""
    radio = copy(job.radio)
    radio.carrier = _FirstSight(job)
    return radio


def count_key_up(job: ChannelInstruments, began_s: float, until_s: float) -> KeyUp | None:
    """Count just after keying. None if a person reads the counter, or it counts nothing."""
    bench, errors_hz, blind_s = job.bench, list[float](), 0.0
    if bench.driver("counter").manual:
        return None
    for _ in looks(bench, _WATCHED_S):
        # A carrier that is still rising may be too weak to count.
        with suppress(NoReadingError):
            errors_hz.append(job.counter.error().value)
            blind_s = blind_s or bench.clock.now() - began_s
        if bench.clock.now() > until_s:
            break
    return KeyUp(errors_hz, blind_s) if errors_hz else None
