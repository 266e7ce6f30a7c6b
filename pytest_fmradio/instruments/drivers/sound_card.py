"""A sound card as audio analyser and audio source."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from pytest_fmradio.dsp import audio, iq, tones
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import BenchError, NoReadingError
from pytest_fmradio.inputs.fields import Hertz, Volts
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import Context, Driver
from pytest_fmradio.instruments.roles import KINDS, AudioReading
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.instruments.streams.sound_stream import PortAudioStream, SoundStream
from pytest_fmradio.instruments.streams.stand_in import stand_in
from pytest_fmradio.standards.conditions import Weighting

_READING_S = 0.25
# The card's clock and the generator's may be this far apart.
_CLOCK_TOLERANCE = 0.01
# Converters often saturate a little short of full scale.
_RAIL = 0.98
# Here a 16-bit converter's steps are already 1 % of the tone.
_LEAST_AMPLITUDE = 1e-3
_HIGHEST_TONE = 0.46


class SoundCardOptions(Table):
    """A full scale is the RMS voltage of a full-scale sine wave, at the radio's own terminals."""

    input_full_scale_v: Volts | None = Field(None, alias="input_full_scale")
    output_full_scale_v: Volts | None = Field(None, alias="output_full_scale")
    output_address: str | None = None
    """The device that plays, if `address` does not find it."""
    input_channel: int = Field(1, ge=1, le=64)
    output_channel: int = Field(1, ge=1, le=64)
    rate_hz: Hertz = Field(48e3, alias="rate", ge=44.1e3, le=384e3)


class SoundCard(Driver):
    """Its `address` is the device's name, or a part of it, or its number."""

    kinds = ("audio_analyzer", "audio_source")
    Options = SoundCardOptions
    needs_address = True
    defaults = Specs.of(
        settling="50 ms",
        weightings=["flat", "psophometric", "c-message"],
        selective=True,
        audio_floor="0.5 mV",
        audio_uncertainty="5 %",
        audio_distortion="0.1 %",
        max_tone="20 kHz",
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.options: SoundCardOptions = context.options
        self.stream = self.make_stream()

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        kinds = {KINDS[role] for role in roles}
        for kind, side in (("audio_analyzer", "input"), ("audio_source", "output")):
            if kind in kinds and getattr(options, f"{side}_full_scale_v") is None:
                return (
                    f"{side}_full_scale is missing, and a sound card knows nothing of volts. "
                    "Measure the RMS voltage, at the radio's terminals, of a sine wave that just "
                    f'fills its range, and add it like {side}_full_scale = "1 V".'
                )
        return None

    def make_stream(self) -> SoundStream:
        context, options = self.context, self.options
        channels = options.input_channel, options.output_channel
        addresses = context.address, options.output_address or context.address
        return stand_in(context).stream or PortAudioStream(
            addresses, options.rate_hz, channels, context.specs.timeout_s
        )

    def open(self) -> str:
        kinds = {KINDS[role] for role in self.context.roles}
        with self._errors():
            return self.stream.open(
                records="audio_analyzer" in kinds, plays="audio_source" in kinds
            )

    def close(self) -> None:
        self.stream.close()

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        samples = self._volts()
        # A narrow band needs a window with lower skirts than the taper's.
        window = tones.hann(len(samples)) * (8 / 3) ** 0.5 if band_hz else None
        volts = audio.level(samples, self.options.rate_hz, band_hz, window=window)
        self.context.log("<", f"{volts:.5g} V")
        return volts

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        samples, rate_hz = self._volts(), self.options.rate_hz
        tone_hz = tones.tone_near(samples, rate_hz, tone_hz, _CLOCK_TOLERANCE) or tone_hz
        reading = AudioReading(
            tones.sinad_db(samples, rate_hz, tone_hz, None, weighting),
            audio.level(samples, rate_hz),
        )
        self.context.log("<", "{:.2f} dB, {:.5g} V, at {:.2f} Hz".format(*reading, tone_hz))
        return reading

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        rate_hz, full_v = self.options.rate_hz, self.options.output_full_scale_v
        assert full_v is not None
        if not _LEAST_AMPLITUDE <= volts / full_v <= 1:
            raise BenchError(
                f"{self.context.name}: cannot make {volts:.3g} V: with its output_full_scale it "
                f"covers {_LEAST_AMPLITUDE * full_v:.3g} to {full_v:.3g} V. Change the pad before "
                "the microphone, and calibrate again."
            )
        if not 20 <= frequency_hz <= _HIGHEST_TONE * rate_hz:
            raise BenchError(
                f"{self.context.name}: cannot make {frequency_hz:g} Hz: at its rate it covers 20 "
                f"to {_HIGHEST_TONE * rate_hz:g} Hz. Choose another tone, or raise its `rate`."
            )

        def send() -> None:
            # About a second of whole cycles, so that the loop has no seam.
            cycles = round(frequency_hz)
            count = round(cycles * rate_hz / frequency_hz)
            loop = volts / full_v * np.sin(2 * np.pi * cycles / count * np.arange(count))
            self._play(loop, f"play {frequency_hz:g} Hz at {volts:.5g} V")

        self.once("tone", (frequency_hz, volts), send)

    def audio_off(self) -> None:
        self.once("tone", None, lambda: self._play(np.zeros(1), "play silence"))

    def _play(self, loop: Real, what: str) -> None:
        self.context.log(">", what)
        with self._errors():
            latency_s = self.stream.play(loop)
        self.context.clock.sleep(latency_s)

    def _volts(self) -> Real:
        name, clock = self.context.name, self.context.clock
        self.context.log(">", f"record {_READING_S:g} s")
        began_s = clock.now()
        with self._errors():
            samples = self.stream.record(round(_READING_S * self.options.rate_hz))
        # A simulated card answers at once.
        clock.sleep(max(0.0, began_s + _READING_S - clock.now()))
        if iq.clipped_share(np.clip(samples, -1, 1), _RAIL):
            raise NoReadingError(
                f"{name}: its input clips. Add attenuation, and calibrate input_full_scale again. "
                "Unsquelched noise is louder than a tone, and clips first."
            )
        if not np.ptp(samples):
            raise NoReadingError(
                f"{name}: its input is digital silence, which no converter gives. Unmute it, allow "
                "this program the microphone, and switch off any noise suppression."
            )
        assert self.options.input_full_scale_v is not None
        return np.asarray(samples * (2**0.5 * self.options.input_full_scale_v), np.float64)

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.forget()
            raise BenchError(f"{self.context.name}: {error}") from None


DRIVER = SoundCard
