"""The moves that transmitter procedures are made of."""

from pytest_fmradio.bench.generators import TEST_TONE_HZ
from pytest_fmradio.errors import BenchError, LimitError
from pytest_fmradio.procedures.base import Job, Procedures
from pytest_fmradio.procedures.sharing import shared

_TOLERANCE = 0.01
_MOST_READINGS = 10


class Tx(Procedures):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.microphone, self.meter = job.audio_source, job.deviation_meter
        self.analyzer = job.spectrum_analyzer

    def input_for(self, percent: float, tone_hz: float = TEST_TONE_HZ) -> float:
        """The microphone voltage that gives this share of maximum deviation. The radio is keyed."""
        return _input_for(self, percent, tone_hz)

    def quiet(self) -> None:
        """No audio, where the bench has a source of it."""
        if self.bench.has("audio_source"):
            self.microphone.off()


@shared
def _input_for(tx: Tx, percent: float, tone_hz: float) -> float:
    """Approached from below, where deviation follows the input and the limiter is out of it."""
    wanted_hz = tx.deviation_hz(percent)
    low, high = tx.microphone.specs.audio_range_v
    volts = min(max(tx.declared.microphone_v * min(1, 1000 / tone_hz) / 3, low), high)
    seen: dict[float, float] = {}
    with tx.step(f"Find the {tone_hz:g} Hz input for {wanted_hz:.0f} Hz of deviation"):
        for _ in range(_MOST_READINGS):
            tx.microphone.on(volts, tone_hz)
            reading = tx.meter.read("peak+")
            seen[volts] = reading.value
            ratio = wanted_hz / max(reading.value, 1.0)
            if abs(ratio - 1) <= max(_TOLERANCE, 3 * reading.scatter / wanted_hz):
                return min(max(volts * ratio, low), high)
            # Too much deviation may be the limiter's, which hides how much too much.
            volts = min(max(volts * (min(ratio, 10) if ratio > 0.9 else ratio / 2), low), high)
    most_hz = max(seen.values())
    level = [volts for volts, hz in seen.items() if hz > 0.9 * most_hz]
    if most_hz < wanted_hz and len(level) < len(seen) and max(level) >= 2 * min(level):
        raise LimitError(
            f"On {tx.channel.name} the deviation rises with the input and then stops at "
            f"{most_hz:.0f} Hz, short of the {wanted_hz:.0f} Hz that the test needs."
        )
    raise BenchError(
        f"{volts:.3g} V at {tone_hz:g} Hz gives {reading.value:.0f} Hz of deviation, and "
        f"{wanted_hz:.0f} Hz cannot be reached. Check the microphone cable, and then the "
        "radio's modulator."
    )
