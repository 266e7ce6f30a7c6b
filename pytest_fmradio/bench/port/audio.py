"""The instruments on the radio's loudspeaker and microphone."""

import math
from dataclasses import replace

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.port.generators import TEST_TONE_HZ
from pytest_fmradio.bench.port.instrument import PortInstrument
from pytest_fmradio.dsp.audio import distortion_percent
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.figures import in_unit
from pytest_fmradio.instruments import roles
from pytest_fmradio.instruments.families.microphone_pad import PadOptions
from pytest_fmradio.instruments.roles import AudioReading
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.budget import rectangular, repeatability, specified
from pytest_fmradio.results.measurement import Measurement, combined
from pytest_fmradio.standards.conditions import Weighting

# A reading less than 10 dB over an instrument's own noise is not the radio's alone.
CLEAR_OF_FLOOR = 10 ** (10 / 20)
MOST_OFFSET = 0.1
"""The share of the microphone's level that a source's fixed error may be."""
_NOISE_SCATTER = 0.03


class AudioAnalyzer(PortInstrument[roles.AudioAnalyzer]):
    def level(self, band_hz: tuple[float, float] | None = None) -> Measurement:
        """RMS volts."""
        volts = self._driver.read_level(band_hz)
        level = Measurement(volts, "V", self._share * volts)
        if volts < self.specs.audio_floor_v * CLEAR_OF_FLOOR and band_hz is None:
            volts = max(volts, self.specs.audio_floor_v)
            return replace(level, value=volts, bound="at most", limited_by="the analyser's floor")
        return level

    def noise(self) -> Measurement:
        """The level of noise, whose readings scatter more than a tone's."""
        level = self.level()
        return replace(level, scatter=_NOISE_SCATTER * level.value)

    def power(self) -> Measurement:
        """Watts in the rated load."""
        level = self.level()
        watts = self.watts(level.value)
        return replace(level, value=watts, unit="W", uncertainty=self.power_uncertainty(watts))

    def sinad(self, tone: str | float = TEST_TONE_HZ) -> Measurement:
        """(S+N+D)/(N+D) in dB, with the standard's weighting."""
        value = self.reading(tone, self._conditions.weighting).sinad_db
        # Clicks make readings scatter near threshold; above it, noise alone does.
        scatter = self.specs.sinad_scatter_db * (1.0 if value < 20 else 0.25)
        uncertainty = combined(self.sinad_uncertainty_db, repeatability(scatter))
        return Measurement(value, "dB", uncertainty, scatter)

    def distortion(self, tone: str | float = TEST_TONE_HZ) -> Measurement:
        """Harmonics and noise, in per cent of the whole."""
        percent = distortion_percent(self.reading(tone).sinad_db)
        return distortion(percent, self.specs.sinad_uncertainty_db)

    def reading(
        self, tone: str | float = TEST_TONE_HZ, weighting: Weighting = "flat"
    ) -> AudioReading:
        if weighting not in self.specs.weightings:
            raise BenchError(f"{self.role}: has no {weighting} filter. Use an analyser with one.")
        return self._driver.read_sinad(in_unit(tone, "Hz"), weighting)

    def watts(self, volts: float) -> float:
        return volts**2 / self._bench.radio.audio_load_ohms

    def power_uncertainty(self, watts: float) -> float:
        return self._share * 2 * watts

    @property
    def sinad_uncertainty_db(self) -> float:
        return specified(self.role, "sinad_uncertainty", self.specs.sinad_uncertainty_db)

    @property
    def _share(self) -> float:
        return specified(self.role, "audio_uncertainty", self.specs.audio_uncertainty_percent / 100)


def distortion(percent: float, uncertainty_db: float = 1.0) -> Measurement:
    """A distortion meter's reading: good to 1 dB at best, with a source of 0.1 %."""
    share = 10 ** (max(uncertainty_db, 1.0) / 20) - 1
    meter, source = rectangular("distortion meter", share * percent), "the source's own distortion"
    uncertainty = combined(meter, rectangular(source, 0.1))
    return Measurement(percent, "%", uncertainty, combined(0.02 * percent, 0.01))


class AudioSource(PortInstrument[roles.AudioSource]):
    @property
    def specs(self) -> Specs:
        """The source's specs, with its levels as they are at the microphone."""
        return source_specs(self._bench)

    def on(self, level: str | float, frequency: str | float = TEST_TONE_HZ) -> float:
        """A tone into the microphone. Plain numbers are RMS volts and Hz.

        Returns the volts really set: the nearest level that the source can make.
        """
        volts = in_unit(level, "V")
        low, high = self.specs.audio_range_v
        if not low * (1 - 1e-9) <= volts <= high * (1 + 1e-9):
            raise BenchError(
                f"{self.role}: {volts:.4g} V is outside its audio_range of {low:g} to {high:g} V. "
                "Change the pad or amplifier before the microphone."
            )
        if step := self.specs.audio_step_v:
            least, most = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
            volts = min(max(min(max(round(volts / step), least), most) * step, low), high)
        self._mind_the_offset()
        self._driver.set_audio(in_unit(frequency, "Hz"), volts)
        return volts

    def off(self) -> None:
        self._driver.audio_off()

    def _mind_the_offset(self) -> None:
        offset_v = self.specs.audio_offset_v or 0.0
        caution = (
            f"The audio_source's level may be {offset_v * 1e3:.2g} mV out, which is too much for "
            "this microphone input. Fit a pad, and declare it as microphone_pad."
        )
        if offset_v > MOST_OFFSET * self._bench.radio.microphone_v:
            self._bench.caution(caution)


def source_specs(bench: BaseBench) -> Specs:
    """The audio_source's, after any pad."""
    specs = bench.specs("audio_source")
    source = bench.layout.roles["audio_source"]
    if isinstance(source.options, PadOptions):
        return source.options.after_pad(specs, source.declared)
    return specs
