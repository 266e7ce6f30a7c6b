"""Signals as the simulator passes them around."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from pytest_fmradio.dsp import fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.instruments.roles import Tone

THERMAL_MW_PER_HZ = 10 ** (-173.975 / 10)
NOISE_OFFSET_HZ = 20e3
"""Where an oscillator's noise is stated. It falls 6 dB an octave from there."""


def milliwatts(dbm: float) -> float:
    return 10 ** (dbm / 10)


@dataclass(frozen=True, eq=False)
class Loop:
    """What a sound card plays into a generator, over and over."""

    volts: Real
    seconds: float
    since_s: float
    """On the radio's clock."""


@dataclass(frozen=True)
class Wave:
    """FM from outside."""

    loop: Loop
    hz_per_volt: float

    def deviation_hz(self, times_s: Real) -> Real:
        volts = self.loop.volts
        at = (times_s - self.loop.since_s) / self.loop.seconds * len(volts)
        whole = np.floor(at).astype(int)
        before, after = volts[whole % len(volts)], volts[(whole + 1) % len(volts)]
        return np.asarray((before + (after - before) * (at - whole)) * self.hz_per_volt)


@dataclass(frozen=True)
class Carrier:
    """A generator's signal at the antenna port."""

    frequency_hz: float
    power_mw: float
    tones: tuple[Tone, ...] = ()
    sideband_noise: float = 0.0
    """Per hertz at `NOISE_OFFSET_HZ`, as a share of the carrier."""
    source: str = ""
    """The generator's role. A product of two generators has none."""
    wave: Wave | None = None


def with_waves(at_if: list[Carrier], sent: Sequence[Carrier], tuned_hz: float) -> list[Carrier]:
    """Give a carrier its waveform back, where it has reached the IF by the wanted response."""
    waves = {c.frequency_hz - tuned_hz: c.wave for c in sent if c.wave}
    return [replace(c, wave=waves.get(c.frequency_hz)) for c in at_if] if waves else at_if


@dataclass(frozen=True)
class Impulses:
    dbuv_per_mhz: float
    rate_hz: float


@dataclass(frozen=True)
class AtAntenna:
    carriers: tuple[Carrier, ...] = ()
    impulses: Impulses | None = None


@dataclass(frozen=True)
class Emission:
    """A carrier as a meter receives it. Deviations are complex peak amplitudes in Hz."""

    frequency_hz: float
    power_mw: float
    tone_hz: float = 1000.0
    harmonics_hz: Complex = field(default_factory=lambda: np.zeros(1, complex))
    """The deviation at the tone and at each of its multiples."""
    low_tones: tuple[Tone, ...] = ()
    """Hum and CTCSS."""
    noise_density: float = 0.0
    """White frequency noise, Hz² per Hz."""
    spurs: tuple[tuple[float, float], ...] = ()
    """Frequency and power of each further emission."""
    humps: tuple[tuple[float, float, float], ...] = ()
    """Noise on each side: its offset, its half-power width, and its share of the power."""

    def components(self) -> tuple[Real, Complex]:
        """Every modulating frequency, and its deviation."""
        hz = [*(self.tone_hz * np.arange(1, len(self.harmonics_hz) + 1))]
        hz += [tone.frequency_hz for tone in self.low_tones]
        deviation = np.array([*self.harmonics_hz, *(t.deviation_hz for t in self.low_tones)])
        present = np.abs(deviation) > 1e-3
        return np.array(hz)[present], deviation[present].astype(complex)

    def lines(self) -> tuple[Real, Real]:
        """The frequency and power of each spectrum line. Low tones are left unresolved."""
        multiples = self.tone_hz * np.arange(1, len(self.harmonics_hz) + 1)
        orders, amplitudes = fm.sidebands(self.harmonics_hz / multiples)
        hz = [*(self.frequency_hz + orders * self.tone_hz), *(hz for hz, _ in self.spurs)]
        power = [*(self.power_mw * np.abs(amplitudes) ** 2), *(mw for _, mw in self.spurs)]
        return np.array(hz), np.array(power)


@lru_cache(maxsize=256)
def fm_lines(tones: tuple[Tone, ...]) -> tuple[Real, Complex]:
    """The offsets and amplitudes of the lines of a unit carrier with these tones."""
    offsets: Real = np.zeros(1)
    amplitudes: Complex = np.ones(1, complex)
    for tone in tones:
        orders, lines = fm.sidebands(np.array([tone.deviation_hz / tone.frequency_hz], complex))
        offsets = np.add.outer(offsets, orders * tone.frequency_hz).ravel()
        amplitudes = np.multiply.outer(amplitudes, lines).ravel()
    return offsets, amplitudes
