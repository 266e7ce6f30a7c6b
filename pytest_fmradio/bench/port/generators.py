"""Signal sources, with levels at the antenna port."""

import math

from pytest_fmradio.bench.port.instrument import OnChannel, PortInstrument
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.figures import in_unit
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.roles import GENERATORS, Tone

TEST_TONE_HZ = 1000.0
IMPULSE_RATE_HZ = 60.0
_IN_BAND_HZ = 1e6


class Signal(PortInstrument[roles.Generator]):
    """One generator. Plain numbers are dBm and Hz; text such as "1 uV emf" works too."""

    def __init__(self, where: OnChannel, role: str) -> None:
        super().__init__(where, role)
        self.frequency_hz = where.channel.frequency_hz
        self._level_dbm: float | None = None
        self._output_dbm = -math.inf

    def on(
        self,
        level: str | float,
        frequency: str | float | None = None,
        *,
        modulated: bool = True,
    ) -> None:
        """Switch on at this level. By default the signal is on channel, with normal modulation."""
        self.ready(frequency, modulated=modulated)
        self.level(level)

    def ready(self, frequency: str | float | None = None, *, modulated: bool = True) -> None:
        """Everything that `on` does but the level, which `level` then gives."""
        if modulated:
            self.modulate()
        else:
            self.unmodulate()
        self._level_dbm = None
        self.tune(self._channel.frequency_hz if frequency is None else frequency)

    def level(self, level: str | float) -> None:
        """Set the level available at the antenna port, and switch on."""
        level_dbm = in_unit(level, "dBm", self._bench.radio.antenna_ohms)
        self._bench.interlock.check_level(level_dbm)
        output_dbm = level_dbm + self._loss_db(self.frequency_hz)
        low, high = self.specs.level_range_dbm
        if not low - 1e-6 <= output_dbm <= high + 1e-6:
            raise BenchError(
                f"{self.role}: {level_dbm:.1f} dBm at the antenna port needs {output_dbm:.1f} dBm, "
                f"outside its level_range of {low:g} to {high:g} dBm. Change the attenuation."
            )
        self._bench.use("receive")
        # A level on its way down goes before a change of frequency, and one going up after it.
        output_dbm = round(output_dbm, 2)
        if output_dbm < self._output_dbm:
            self._driver.set_level(output_dbm)
        self._driver.set_carrier(self.frequency_hz)
        self._driver.set_level(output_dbm)
        self._output_dbm = output_dbm
        self._driver.set_rf(True)
        self._level_dbm = level_dbm

    def tune(self, frequency: str | float) -> None:
        """Move the carrier. A signal that is on keeps its level at the antenna port."""
        frequency_hz = in_unit(frequency, "Hz")
        low, high = self.specs.frequency_range_hz
        if not low <= frequency_hz <= high:
            raise self._out_of_range(frequency_hz)
        self.frequency_hz = frequency_hz
        if self._level_dbm is not None:
            self.level(self._level_dbm)

    def move(self, frequency: str | float, level: str | float) -> None:
        """Change frequency and level together, keeping the modulation."""
        self._level_dbm = None
        self.tune(frequency)
        self.level(level)

    def modulate(self, deviation: str | float | None = None, *tones: str | float) -> None:
        """FM with this deviation for each tone. The default is the standard's normal modulation."""
        if deviation is None:
            deviation = self._channel.max_deviation_hz * self._conditions.test_deviation / 100
        if len(tones) > self.specs.tones:
            raise BenchError(f"{self.role}: cannot make {len(tones)} tones at once. Use another.")
        set_hz = in_unit(deviation, "Hz") / self._bench.corrections.ratio(self.role)
        fm = tuple(Tone(in_unit(tone, "Hz"), round(set_hz, 1)) for tone in tones or [TEST_TONE_HZ])
        self._driver.set_fm(fm)

    def unmodulate(self) -> None:
        self._driver.set_fm(())

    def off(self) -> None:
        self._level_dbm = None
        self._driver.set_rf(False)

    def range_dbm(self, frequency_hz: float | None = None) -> tuple[float, float]:
        """The levels that can be had at the antenna port, within the bench's cap."""
        loss_db = self._loss_db(frequency_hz or self.frequency_hz)
        low, high = (level - loss_db for level in self.specs.level_range_dbm)
        high = min(high, self._bench.interlock.caps.generator_level)
        if low >= high:
            raise BenchError(f"{self.role}: even its least level is over caps.generator_level.")
        return math.ceil(low * 100) / 100, math.floor(high * 100) / 100

    def reaches(self, frequency_hz: float) -> bool:
        return self.range_hz[0] <= frequency_hz <= self.range_hz[1]

    @property
    def range_hz(self) -> tuple[float, float]:
        """The frequencies to which the generator tunes, and at which its path loss is known."""
        ranges = self.specs.frequency_range_hz, self._bench.paths.range_hz(self.role)
        return max(low for low, _ in ranges), min(high for _, high in ranges)

    @property
    def deviation_uncertainty_percent(self) -> float:
        stated = self.specs.modulation_uncertainty_percent
        return self._deviation_percent("modulation_uncertainty", stated)

    @property
    def uncertainty_db(self) -> float:
        """The uncertainty of the level at the antenna port, at the present frequency."""
        in_band = abs(self.frequency_hz - self._channel.frequency_hz) < _IN_BAND_HZ
        return self.level_uncertainty_db("receiver" if in_band else "out of band")


class Generators:
    """The coupled generators: A is the wanted signal, B and C interfere."""

    def __init__(self, where: OnChannel) -> None:
        self.wanted = Signal(where, GENERATORS[0])
        self.interferers = [Signal(where, r) for r in GENERATORS[1:] if where.bench.has(r)]

    def off(self) -> None:
        self.wanted.off()
        self.interferers_off()

    def interferers_off(self) -> None:
        for signal in self.interferers:
            signal.off()


class ImpulseGenerator(PortInstrument[roles.ImpulseGenerator]):
    def on(self, level: str | float, rate_hz: float = IMPULSE_RATE_HZ) -> None:
        """Impulses of this spectrum level at the antenna port, in dBµV/MHz."""
        output = in_unit(level, "dBuV/MHz") + self._loss_db(self._channel.frequency_hz)
        low, high = self.specs.impulse_range
        if not low - 1e-6 <= output <= high + 1e-6:
            raise BenchError(
                f"{self.role}: {output:.1f} dBµV/MHz is outside its impulse_range of {low:g} to "
                f"{high:g}. Change the attenuation."
            )
        self._bench.use("receive")
        self._driver.set_impulses(round(output, 2), rate_hz)

    def off(self) -> None:
        self._driver.impulses_off()

    @property
    def range(self) -> tuple[float, float]:
        low, high = self.specs.impulse_range
        loss_db = self._loss_db(self._channel.frequency_hz)
        return low - loss_db, high - loss_db
