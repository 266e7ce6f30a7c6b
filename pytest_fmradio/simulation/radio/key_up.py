"""What a transmitter does in time: it comes up, may time out, and rides the microphone's gain."""

import math
from dataclasses import replace

from pytest_fmradio.simulation.radio.parts import TransmitterParts
from pytest_fmradio.simulation.signals import Emission, milliwatts


def after_keying(emission: Emission, parts: TransmitterParts, keyed_s: float) -> Emission | None:
    """The steady emission as it is this long after the PTT was pressed."""
    up_s = keyed_s - parts.key_up_delay
    if up_s < 0 or (parts.time_out is not None and keyed_s >= parts.time_out):
        return None
    share = min(up_s / parts.ramp, 1.0) ** 2 if parts.ramp else 1.0
    bursts = (
        (emission.frequency_hz + burst.offset, emission.power_mw * milliwatts(-burst.down))
        for burst in parts.bursts
        if keyed_s % burst.every >= burst.every - burst.lasts
    )
    return replace(
        emission,
        frequency_hz=emission.frequency_hz + parts.lock_error * math.exp(-up_s / parts.lock_time),
        power_mw=emission.power_mw * max(share, 1e-9),
        spurs=tuple((hz, mw * share) for hz, mw in (*emission.spurs, *bursts)),
    )


class MicrophoneStage:
    """A noise gate, then a compressor that turns down at once and recovers slowly."""

    def __init__(self, parts: TransmitterParts) -> None:
        self._parts = parts
        self._held_db = 0.0

    def elapse(self, seconds: float, volts: float) -> None:
        needed_db = self._needed_db(volts)
        left = math.exp(-seconds / self._parts.agc_release)
        self._held_db = needed_db + max(self._held_db - needed_db, 0.0) * left

    def output_v(self, volts: float) -> float:
        if volts < (self._parts.noise_gate or 0.0):
            return 0.0
        return volts * 10 ** (-max(self._held_db, self._needed_db(volts)) / 20)

    def _needed_db(self, volts: float) -> float:
        over = max(volts / (self._parts.agc_threshold or math.inf), 1.0)
        return 20 * math.log10(over) * (1 - 1 / self._parts.agc_ratio)
