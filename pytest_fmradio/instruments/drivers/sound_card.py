"""A sound card as audio analyser, audio source, timed capture and source of modulation."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from pytest_fmradio.dsp import audio, baseband, iq, tones
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.fields import Hertz, Volts
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import Context, Driver
from pytest_fmradio.instruments.readings import BadInputError
from pytest_fmradio.instruments.roles import KINDS, AudioReading, Captured, Waveform
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.instruments.streams.holding import Holding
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
_INPUTS, _OUTPUTS = {"audio_analyzer", "audio_capture"}, {"audio_source", "modulation_source"}


class SoundCardOptions(Table):
    """A full scale is the RMS voltage of a full-scale sine wave, at the radio's own terminals."""

    input_full_scale_v: Volts | None = Field(None, alias="input_full_scale")
    output_full_scale_v: Volts | None = Field(None, alias="output_full_scale")
    output_address: str | None = None
    """The device that plays, if `address` does not find it."""
    input_channel: int = Field(1, ge=1, le=64)
    output_channel: int = Field(1, ge=1, le=64)
    output_inverts: bool = False
    """True if a positive sample gives a negative voltage, which would invert a DCS code."""
    rate_hz: Hertz = Field(48e3, alias="rate", ge=44.1e3, le=384e3)


class SoundCard(Driver):
    """A sound card. Its `address` is the device's name, a part of that, or its number."""

    kinds = ("audio_analyzer", "audio_source", "audio_capture", "modulation_source")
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
    unproved = "A card cannot confirm its full scales, nor that what it plays is heard."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.options: SoundCardOptions = context.options
        self.stream = self.make_stream()
        self._holding = Holding(context)
        self._is_modulating = False

    @classmethod
    def defaults_with(cls, options: Any) -> Specs:
        if not (full_v := options.output_full_scale_v):
            return cls.defaults
        covered_v = _LEAST_AMPLITUDE * full_v, full_v
        return cls.defaults.model_copy(update={"audio_range_v": covered_v})

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        kinds = {KINDS[role] for role in roles}
        if kinds >= _OUTPUTS:
            return (
                "its output cannot feed both the microphone and the generator. Give "
                "modulation_source to a second card."
            )
        for users, side in ((_INPUTS, "input"), (_OUTPUTS, "output")):
            if users & kinds and getattr(options, f"{side}_full_scale_v") is None:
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
            return self.stream.open(records=bool(kinds & _INPUTS), plays=bool(kinds & _OUTPUTS))

    def close(self) -> None:
        self._holding.drop()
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
        if not _LEAST_AMPLITUDE <= round(volts / full_v, 8) <= 1:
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

    def hold_audio(self, seconds: float) -> None:
        self.context.log(">", f"record {seconds:g} s, timed")
        count = round(seconds * self.options.rate_hz)
        self._holding.begin(lambda: self.stream.hold(count), seconds)

    def read_held_audio(self) -> Captured:
        data, start_s, latency_s = self._holding.finish()
        volts = self._scaled(np.frombuffer(data, np.float32))
        return Captured(volts, self.options.rate_hz, start_s, latency_s)

    def drop_audio(self) -> None:
        self._holding.drop()

    def play_modulation(self, waveform: Waveform) -> None:
        options, volts, rate_hz = self.options, waveform.volts, waveform.rate_hz
        assert options.output_full_scale_v is not None
        # In a loop of a second or more, rounding its length moves no tone by over 11 ppm.
        volts = np.tile(volts, math.ceil(rate_hz / len(volts)))
        volts = baseband.looped(volts, round(len(volts) * options.rate_hz / rate_hz))
        peak_v, full_v = float(np.abs(volts).max()), 2**0.5 * options.output_full_scale_v
        if peak_v > full_v:
            raise BenchError(
                f"{self.context.name}: cannot make {peak_v:.2f} V peak for the generator: its "
                f"output_full_scale gives {full_v:.2f} V. Turn it up, and calibrate again."
            )
        self._is_modulating = True
        self.context.log(">", f"loop {len(volts) / options.rate_hz:.3f} s, {peak_v:.3f} V peak")
        with self._errors():
            loop = volts / (-full_v if options.output_inverts else full_v)
            self.context.clock.sleep(self.stream.play_whole(loop))

    def modulation_off(self) -> None:
        if self._is_modulating:
            self.context.log(">", "play silence")
            with self._errors():
                self.context.clock.sleep(self.stream.play_whole(np.zeros(1)))
            self._is_modulating = False

    def _play(self, loop: Real, what: str) -> None:
        self.context.log(">", what)
        with self._errors():
            latency_s = self.stream.play(loop)
        self.context.clock.sleep(latency_s)

    def _volts(self) -> Real:
        clock = self.context.clock
        self.context.log(">", f"record {_READING_S:g} s")
        began_s = clock.now()
        with self._errors():
            samples = self.stream.record(round(_READING_S * self.options.rate_hz))
        # A simulated card answers at once.
        clock.sleep(max(0.0, began_s + _READING_S - clock.now()))
        return self._scaled(samples)

    def _scaled(self, samples: Real) -> Real:
        name = self.context.name
        if iq.clipped_share(np.clip(samples, -1, 1), _RAIL):
            raise BadInputError(
                f"{name}: its input clips. Add attenuation, and calibrate input_full_scale again. "
                "Unsquelched noise is louder than a tone, and clips first."
            )
        if not np.ptp(samples):
            raise BadInputError(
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
