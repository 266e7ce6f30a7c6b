"""Ruling responses out by a pilot: a weak signal on the channel, whose SINAD is read.

The other generators are the probes, and send strong signals elsewhere. A response lowers the
pilot's SINAD. So do blocking, intermodulation and a generator's noise, and none of them can raise
it. A good SINAD therefore clears every probe's frequencies at once, while a poor one proves nothing
and leaves them to the plain method.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from pytest_fmradio.bench.port.generators import Signal
from pytest_fmradio.errors import NoReadingError
from pytest_fmradio.procedures.receiver.sensitivity import open_noise_db, quieting_level
from pytest_fmradio.procedures.steps import ReceiverSteps

# Well over the FM threshold, where interference adds to the noise as a power and readings scatter
# little. The small deviation keeps SINAD near 20 dB, so that distortion does not cap it.
_OVER_QUIETING_DB = 12.0
_DEVIATION_PERCENT = 20.0
_LEAST_SINAD_DB = 12.0
# Several lines of a probe beat with the pilot in the audio band, wherever the response lies.
_TONE_HZ = 1300.0
# Half of such a probe's power is in those lines, even where a response triples its deviation.
_SPOT_DEVIATION_HZ = 1500.0
_LEAST_HARM_DB = 4.0


class Probe(NamedTuple):
    signal: Signal
    frequency_hz: float
    deviation_hz: float
    over_db: float
    """Its level over the quieting sensitivity."""


def spare_generators(rx: ReceiverSteps) -> list[Signal]:
    """The interferers that can put a signal on the channel with nobody's help."""
    layout = rx.bench.layout
    return [
        signal
        for signal in rx.interferers
        if not (layout.cuts_off(signal.role, "receive") or layout.roles[signal.role].driver.manual)
        and signal.reaches(rx.channel.frequency_hz)
    ]


def generators_for(rx: ReceiverSteps) -> tuple[Signal, list[Signal]] | None:
    """The pilot's generator, which is the one that can deviate least, and the probes'."""
    if rx.job.plain or not (others := spare_generators(rx)):
        return None
    pilot, *probes = sorted(others, key=lambda signal: signal.specs.max_deviation_hz)
    return pilot, [rx.wanted, *probes]


class Pilot:
    def __init__(self, rx: ReceiverSteps, signal: Signal, probes: list[Signal]) -> None:
        self.rx, self.signal, self.probes = rx, signal, probes
        self.quieting_dbm = quieting_level(rx, None).value
        self.alone_db = 0.0
        """Its SINAD with no probe on."""

    @classmethod
    def started(cls, rx: ReceiverSteps) -> Self | None:
        """Switch the pilot on. None if there is no spare generator, or it is not clearly heard."""
        sensitivity = quieting_level(rx, None)
        if not (generators := generators_for(rx)) or sensitivity.void or sensitivity.bound:
            return None
        pilot, hz = cls(rx, *generators), rx.channel.frequency_hz
        if not pilot.can_send(pilot.signal, hz, _OVER_QUIETING_DB):
            return None
        open_noise_db(rx)  # For its volume, at which the pilot does not clip.
        pilot.signal.modulate(rx.deviation_hz(_DEVIATION_PERCENT))
        pilot.signal.move(hz, pilot.quieting_dbm + _OVER_QUIETING_DB)
        pilot.alone_db = pilot.sinad_db([])
        if pilot.alone_db < _LEAST_SINAD_DB:
            pilot.signal.off()
            return None
        return pilot

    def can_send(self, signal: Signal, frequency_hz: float, over_db: float) -> bool:
        if not signal.reaches(frequency_hz):
            return False
        low, high = signal.range_dbm(frequency_hz)
        return low <= self.quieting_dbm + over_db <= high

    def sinad_db(self, probes: Sequence[Probe]) -> float:
        """The pilot's SINAD with these probes on, and no others."""
        for idle in self.probes:
            if all(probe.signal is not idle for probe in probes):
                idle.off()
        for signal, frequency_hz, deviation_hz, over_db in probes:
            signal.modulate(round(max(deviation_hz, _SPOT_DEVIATION_HZ)), _TONE_HZ)
            signal.move(round(frequency_hz), self.quieting_dbm + over_db)
        try:
            return self.rx.audio.reading().sinad_db
        except NoReadingError:  # Some analysers give no SINAD once the tone is gone.
            return 0.0


def cleared(rx: ReceiverSteps, frequencies_hz: Iterable[float], over_db: float) -> set[float]:
    """The frequencies with no response within `over_db` of the quieting sensitivity.

    Such a response would harm the pilot as much as a probe on the channel at that sensitivity does.
    Trying that first also proves that each probe arrives.
    """
    if not (pilot := Pilot.started(rx)):
        return set()
    left, clear, hz = list(frequencies_hz), set[float](), rx.channel.frequency_hz
    margin_db = 2 * rx.audio.specs.sinad_scatter_db
    with rx.step(f"Screen {len(left)} frequencies against a pilot on the channel"):
        harmed_db = {
            signal: sinad_db
            for signal in pilot.probes
            if pilot.can_send(signal, hz, 0.0)
            and (sinad_db := pilot.sinad_db([Probe(signal, hz, _SPOT_DEVIATION_HZ, 0.0)]))
            < pilot.alone_db - _LEAST_HARM_DB
        }
        while True:
            group = []
            for signal in harmed_db:
                if at_hz := next((f for f in left if pilot.can_send(signal, f, over_db)), None):
                    left.remove(at_hz)
                    group.append(Probe(signal, at_hz, _SPOT_DEVIATION_HZ, over_db))
            if not group:
                break
            if pilot.sinad_db(group) > max(harmed_db[it.signal] for it in group) + margin_db:
                clear |= {probe.frequency_hz for probe in group}
    rx.generators.off()
    return clear
