"""The search for the tone that gives an overdriven transmitter its greatest deviation."""

from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.procedures.steps.transmitter import TransmitterSteps
from pytest_fmradio.results.measurement import Measurement

_TONES_HZ = tuple(map(float, range(300, 3001, 100)))
_QUICK_TONES_HZ = (300.0, 500.0, 700.0, TEST_TONE_HZ, 1500.0, 2000.0, 2500.0, 3000.0)
_SHAPE_TONES_HZ = (TEST_TONE_HZ, 300.0, 2000.0, 3000.0)
_CLOSEST_HZ = 25.0
_FLAT = 0.005
ALIKE = 0.01
# A summit further than this under the highest is not expected to hide a higher one.
_WORTH_A_LOOK = 0.9
_SUMMITS = 3
_QUICK_SUMMITS = 2

Peaks = dict[float, Measurement]
"""The greater peak of the deviation at each tone."""
Shape = dict[float, float]
"""The same in Hz."""


def over_tones(tx: TransmitterSteps, volts: float, earlier: Shape | None) -> tuple[Peaks, bool]:
    """The peaks, and whether their likeness to an `earlier` channel's made most tones needless."""
    quick = tx.job.quick and not tx.job.plain
    tones = _Tones(tx, volts, both_peaks=not quick)
    if quick:
        tones.try_one_peak((TEST_TONE_HZ,) if earlier else (TEST_TONE_HZ, 300.0))
    fewer = earlier is not None and not tones.both_peaks and tones.match(earlier)
    if not fewer:
        tones.search()
    if not tones.both_peaks and not tones.is_even(tones.worst_hz):
        tones, fewer = _Tones(tx, volts, both_peaks=True), False
        tones.search()
    return tones.peaks, fewer


def beside(peaks: Peaks, tone_hz: float) -> list[float]:
    tones = sorted(peaks)
    place = tones.index(tone_hz)
    return tones[max(place - 1, 0) : place] + tones[place + 1 : place + 2]


class _Tones:
    def __init__(self, tx: TransmitterSteps, volts: float, *, both_peaks: bool) -> None:
        self._tx, self._volts, self.both_peaks = tx, volts, both_peaks
        self.peaks: Peaks = {}
        self._even: dict[float, bool] = {}

    @property
    def worst_hz(self) -> float:
        return max(self.peaks, key=self._height)

    def try_one_peak(self, tones_hz: tuple[float, ...]) -> None:
        """A stage that clips both halves alike makes only odd harmonics, whatever the tone."""
        with self._tx.step("Compare the positive and the negative peak"):
            self.both_peaks = not all(map(self.is_even, tones_hz))

    def is_even(self, tone_hz: float) -> bool:
        if tone_hz not in self._even:
            self._read(tone_hz)
            self._tx.microphone.on(self._volts, tone_hz)
            sides = self.peaks[tone_hz], self._tx.meter.read("peak-")
            low, high = sorted(sides, key=lambda peak: peak.value)
            self.peaks[tone_hz], self._even[tone_hz] = high, low.value >= (1 - ALIKE) * high.value
        return self._even[tone_hz]

    def match(self, shape: Shape) -> bool:
        """The limiter and its filter serve every channel. Only the modulator may differ."""
        with self._tx.step("Check that the deviation follows the tone as on an earlier channel"):
            tones = dict.fromkeys((*_SHAPE_TONES_HZ, max(shape, key=shape.__getitem__)))
            for tone_hz in tones:
                self._read(tone_hz)
        scales = [self._height(hz) / max(shape[hz], 1.0) for hz in tones]
        return min(scales) >= (1 - ALIKE) * max(scales)

    def search(self) -> None:
        tx, peaks, height = self._tx, self.peaks, self._height

        def is_summit(tone_hz: float) -> bool:
            return height(tone_hz) >= max(map(height, beside(peaks, tone_hz)))

        with tx.step("Hold that input from 300 to 3000 Hz, and read the peaks"):
            for tone_hz in _QUICK_TONES_HZ if tx.job.quick else _TONES_HZ:
                self._read(tone_hz)
        with tx.step("Close in on the greatest deviation between those tones"):
            summits = sorted(filter(is_summit, peaks), key=height, reverse=True)
            for tone_hz in summits[: _QUICK_SUMMITS if tx.job.quick else _SUMMITS]:
                self._climb(tone_hz, _WORTH_A_LOOK * height(summits[0]))

    def _climb(self, best_hz: float, least: float) -> None:
        while self._height(best_hz) > least:
            wide = [
                hz for hz in beside(self.peaks, best_hz) if abs(hz - best_hz) > 1.5 * _CLOSEST_HZ
            ]
            middles = [round((hz + best_hz) / 2, -1) for hz in wide]
            for tone_hz in middles:
                self._read(tone_hz)
            near = [best_hz, *middles]
            best_hz = max(near, key=self._height)
            if min(map(self._height, near)) >= (1 - _FLAT) * self._height(best_hz):
                break

    def _read(self, tone_hz: float) -> None:
        if tone_hz not in self.peaks:
            meter = self._tx.meter
            self._tx.microphone.on(self._volts, tone_hz)
            self.peaks[tone_hz] = meter.peak() if self.both_peaks else meter.read("peak+")

    def _height(self, tone_hz: float) -> float:
        return self.peaks[tone_hz].value
