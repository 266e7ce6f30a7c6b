"""What a driver does in each role. Levels here are at the instrument's own connector.

No two protocols share a method name, so one class can fill as many roles as its box does.
A reading that the instrument cannot make raises `NoReadingError`; it is never a made-up number.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, Protocol

from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.standards.conditions import Weighting

GENERATORS = ("generator_a", "generator_b", "generator_c")

KINDS: dict[str, str] = {
    **dict.fromkeys(GENERATORS, "generator"),
    "audio_analyzer": "audio_analyzer",
    "demod_voltmeter": "audio_analyzer",
    "audio_source": "audio_source",
    "deviation_meter": "deviation_meter",
    "power_meter": "power_meter",
    "counter": "counter",
    "spectrum_analyzer": "spectrum_analyzer",
    "iq_capture": "iq_capture",
    "audio_capture": "audio_capture",
    "modulation_source": "modulation_source",
    "impulse_generator": "impulse_generator",
    "attenuator": "attenuator",
    "supply": "supply",
    "chamber": "chamber",
    "radio": "radio",
}
"""Each role of a bench file, and the kind of driver that fills it."""

RF_SOURCES = (*GENERATORS, "impulse_generator")
RF_METERS = ("deviation_meter", "power_meter", "counter", "spectrum_analyzer", "iq_capture")

Side = Literal["peak+", "peak-"]
Detector = Literal["peak+", "peak-", "rms"]
TraceDetector = Literal["peak", "rms"]


class Tone(NamedTuple):
    frequency_hz: float
    deviation_hz: float


class AudioReading(NamedTuple):
    sinad_db: float
    volts: float


class Trace(NamedTuple):
    frequency_hz: Real
    level_dbm: Real
    resolution_hz: float


@dataclass(frozen=True, eq=False)
class Waveform:
    volts: Real
    rate_hz: float


class Captured(NamedTuple):
    samples: Real | Complex
    rate_hz: float
    start_s: float
    """The clock's time at the first sample."""
    latency_s: float
    """The most by which that may be out."""


@dataclass(frozen=True)
class Demodulation:
    """The filters after a deviation meter's discriminator. None is the widest that it has.

    With `deemphasis` (750 µs) the scale is the meter's own, so only ratios mean anything.
    """

    high_pass_hz: Literal[50, 300] | None = None
    low_pass_hz: Literal[3000, 15000] | None = 15000
    deemphasis: bool = False


class Generator(Protocol):
    def set_carrier(self, frequency_hz: float) -> None: ...

    def set_level(self, level_dbm: float) -> None: ...

    def set_fm(self, tones: Sequence[Tone]) -> None:
        """No tones is a plain carrier. There are never more than `specs.tones`."""

    def set_rf(self, on: bool) -> None: ...

    def set_external_fm(self, hz_per_volt: float) -> None:
        """Optional. Add the external input, DC-coupled, to the tones of `set_fm`. 0 is off."""


class AudioAnalyzer(Protocol):
    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        """RMS volts. A band is asked only of a driver whose `specs.selective` is true."""

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        """(S+N+D)/(N+D), and the level of the same audio."""


class AudioSource(Protocol):
    def set_audio(self, frequency_hz: float, volts: float) -> None:
        """A sine wave of this open-circuit RMS voltage."""

    def audio_off(self) -> None: ...


class DeviationMeter(Protocol):
    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        """Hz, positive for either peak."""

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        """The distortion of a 1 kHz modulating tone, in per cent."""

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        """The modulating frequency in Hz."""


class FullDeviationMeter(DeviationMeter, Protocol):
    """A deviation meter that also has the optional methods."""

    def hold_peak(self, carrier_hz: float, filters: Demodulation) -> None:
        """Start holding the greatest positive peak. Asked only where `specs.peak_hold` is true."""

    def read_held_peak(self) -> float:
        """Hz, positive for either side."""

    def hold_negative_peak(self, carrier_hz: float, filters: Demodulation) -> None: ...

    def fix_output(self, carrier_hz: float, filters: Demodulation) -> None:
        """Demodulate on one range, where the output's gain would otherwise follow the range."""


class PowerMeter(Protocol):
    def read_power(self, carrier_hz: float) -> float:
        """dBm."""


class Counter(Protocol):
    def read_frequency(self, expected_hz: float) -> float: ...


class SpectrumAnalyzer(Protocol):
    def read_trace(
        self,
        start_hz: float,
        stop_hz: float,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        """One fresh sweep. `reference_dbm` is the greatest level expected at the input."""


class IqCapture(Protocol):
    def hold_iq(self, carrier_hz: float, seconds: float) -> None:
        """Start to record, and return at the first sample."""

    def read_held_iq(self) -> Captured:
        """The recorded samples, with the carrier at 0 Hz. Raises if any sample was lost."""

    def drop_iq(self) -> None: ...


class AudioCapture(Protocol):
    def hold_audio(self, seconds: float) -> None: ...

    def read_held_audio(self) -> Captured:
        """Volts."""

    def drop_audio(self) -> None: ...


class ModulationSource(Protocol):
    def play_modulation(self, waveform: Waveform) -> None:
        """Loop it at generator A's external FM input, and return as its start gets there."""

    def modulation_off(self) -> None: ...


class ImpulseGenerator(Protocol):
    def set_impulses(self, level_dbuv_per_mhz: float, rate_hz: float) -> None: ...

    def impulses_off(self) -> None: ...


class Attenuator(Protocol):
    def set_pad(self, inserted: bool) -> None:
        """Put the pad of `specs.pad_db` at the antenna port, or take it out."""


class Supply(Protocol):
    def set_voltage(self, volts: float) -> None: ...

    def set_output(self, on: bool) -> None: ...

    def read_voltage(self) -> float: ...

    def read_current(self) -> float: ...


class Chamber(Protocol):
    def set_temperature(self, celsius: float) -> None: ...

    def read_temperature(self) -> float: ...


class RadioControl(Protocol):
    def set_ptt(self, keyed: bool) -> None:
        """Always sent, never skipped as a repeat. Raises unless the radio obeyed."""

    def select_channel(self, channel: Channel) -> None: ...

    def set_volume(self, fraction: float) -> None: ...

    def set_squelch(self, fraction: float) -> None:
        """0 is open."""

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None: ...

    def set_dcs(self, send: str | None, require: str | None) -> None: ...

    def set_power(self, level: str, watts: float) -> None: ...

    def send_dtmf(self, digits: str) -> None: ...

    def send_tone_burst(self) -> None: ...

    def read_rssi(self) -> float:
        """dBm."""

    def read_trim(self, name: str) -> float: ...

    def set_trim(self, name: str, value: int) -> None: ...

    def store_trims(self) -> None: ...


class Roles:
    """Each role under its protocol. Every call goes to `call(role, method, *arguments)`."""

    audio_analyzer: AudioAnalyzer
    demod_voltmeter: AudioAnalyzer
    audio_source: AudioSource
    deviation_meter: FullDeviationMeter
    power_meter: PowerMeter
    counter: Counter
    spectrum_analyzer: SpectrumAnalyzer
    iq_capture: IqCapture
    audio_capture: AudioCapture
    modulation_source: ModulationSource
    impulse_generator: ImpulseGenerator
    attenuator: Attenuator
    supply: Supply
    chamber: Chamber
    radio: RadioControl

    def __init__(self, call: Callable[..., Any]) -> None:
        vars(self).update({role: _Forwarded(call, role) for role in KINDS})
        self.generators: dict[str, Generator] = {role: vars(self)[role] for role in GENERATORS}


class _Forwarded(NamedTuple):
    call: Callable[..., Any]
    role: str

    def __getattr__(self, method: str) -> Any:
        return partial(self.call, self.role, method)
