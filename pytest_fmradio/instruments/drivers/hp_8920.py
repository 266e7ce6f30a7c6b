"""HP 8920A, 8920B, 8921A and 8935 radio test sets."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from pytest_fmradio.errors import BenchError, InputError, NoReadingError
from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.figures import watts_to_dbm
from pytest_fmradio.instruments.families.hp_screens import HpScreenDriver, ScreenOptions
from pytest_fmradio.instruments.families.one_box import TEST_SET_KINDS, refuse_abilities, role_clash
from pytest_fmradio.instruments.roles import AudioReading, Demodulation, Detector, Side, Tone
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Weighting

_HIGH_PASS = {None: "<20Hz HPF", 50: "50Hz HPF", 300: "300Hz HPF"}
_LOW_PASS = {3000: "3kHz LPF", 15000: "15kHz LPF", None: ">99kHz LP"}
_DETECTORS = {"peak+": "Pk+", "peak-": "Pk-", "rms": "RMS"}
_CHOICES = {"AFR:SINAD": "SINAD", "AFR:DIST": "Distn", "AFR:FREQ": "AF Freq"}
_CONFIGURATION = {
    "CONF:ARTS": "Manual",  # Or keying the radio changes the screen.
    "CONF:RFD": "Freq",  # In channel mode a frequency is ignored.
    "CONF:OMOD": "Off",
    "CONF:OFL:MODE": "Off",  # The bench adds the path loss itself.
}
_NOTCH_HZ = 1000.0
_DEVIATION_STEP_HZ = 50.0
_DUPLEX_MAX_W = 0.2
_LEAST_POWER_W = 1e-3
_NO_CARRIER = "check that the radio transmits on this channel, into RF IN/OUT"
_NO_AUDIO = "check the cable to AUDIO IN, and the radio's volume and squelch"


class Options(ScreenOptions):
    output: Literal["RF Out", "Dupl"] = "RF Out"
    audio_in_low: Literal["Float", "Gnd"] = Field("Float", description="AUDIO IN's LO terminal")
    psophometric_filter: tuple[Literal[1, 2], Name] = (2, "CCITT")
    c_message_filter: tuple[Literal[1, 2], Name] = (1, "C MESSAGE")
    omit: tuple[
        Literal["CONF:ARTS", "CONF:RFD", "CONF:OMOD", "CONF:OFL:MODE", "RFAN:PME:ZERO"], ...
    ] = Field((), description="Start-up commands that this firmware lacks")


class Hp8920(HpScreenDriver):
    kinds = TEST_SET_KINDS
    models = "892[01]|8935"
    Options = Options
    # Where options differ, these are the poorest: the set is not asked which it has.
    defaults = Specs.of(
        max_input="2.4 W",
        timeout="10 s",
        frequency_range=["30 MHz", "1 GHz"],
        level_range=["-137 dBm", "-22.5 dBm"],
        level_uncertainty="1.8 dB",
        vswr=1.5,
        modulation_uncertainty="9 %",  # 7.5 % and 50 Hz, at 3 kHz.
        audio_floor="150 uV",
        audio_uncertainty="3 %",
        audio_range=["0.1 mV", "4 V"],
        # Over 10 mV the steps are coarser, but round by less than the audio_uncertainty.
        audio_step="50 uV",
        deviation_uncertainty="4 %",
        residual_deviation="20 Hz",
        peak_hold=True,
    )
    hold_caution = (
        "The HP 8920's peak hold is unverified: a short overshoot of the deviation may be missed."
    )
    _second = "AFR:SINAD"
    """The reading in the audio analyser's second field."""
    _rf_on = False
    _level_dbm: float | None = None
    _tones: tuple[Tone, ...] = ()
    _audio: tuple[float, float] | None = None

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        return role_clash(roles)

    def open(self) -> str:
        refuse_abilities(self.context, "selective")
        duplex = self.context.options.output == "Dupl"
        if duplex and self.context.specs.max_input_dbm > watts_to_dbm(_DUPLEX_MAX_W) + 0.01:
            raise InputError(
                f"instruments.{self.context.name}.max_input: DUPLEX OUT takes only 200 mW. "
                'Set max_input = "200 mW", so that the interlock protects it.'
            )
        return super().open()

    def after_reset(self) -> None:
        # The preset may ground LO, which shorts one half of a bridged loudspeaker amplifier.
        self.choose("AFAN:AIN", self.context.options.audio_in_low)

    def prepare(self) -> None:
        options = self.context.options
        super().prepare()
        self.set_rf(False)
        for header, word in _CONFIGURATION.items():
            if header not in options.omit:
                self.choose(header, word)
        self.choose("RFG:OUTP", options.output)
        self.choose("RFG:ATT", "Off")
        self.set_choice("RFG:AMPL:UNIT", "DBM")
        self._route()
        self.choose("RFAN:INP", "RF In")
        self.choose("RFAN:IFBW", "230 kHz")
        # With the squelch open, the lack of a carrier would read as a great deviation.
        self.choose("RFAN:SQU", "Fixed")
        self.set_choice("MEAS:RFR:POW:UNIT", "W")
        if "power_meter" in self.context.roles and "RFAN:PME:ZERO" not in options.omit:
            self.send("RFAN:PME:ZERO")

    def set_carrier(self, frequency_hz: float) -> None:
        self.set_number("RFG:FREQ", frequency_hz, 0, "HZ")

    def set_level(self, level_dbm: float) -> None:
        # Sending a level may switch the output on, so it waits until that is wanted.
        self._level_dbm = level_dbm
        if self._rf_on:
            self.set_number("RFG:AMPL", level_dbm, 1, "DBM")

    def set_fm(self, tones: Sequence[Tone]) -> None:
        self._tones = tuple(tones)
        if self._rf_on:
            self._route()

    def set_rf(self, on: bool) -> None:
        self._rf_on = on
        if on:
            self._route()
            if self._level_dbm is not None:
                self.set_level(self._level_dbm)
        self.set_switch("RFG:AMPL:STAT", on)

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        self._audio = frequency_hz, volts
        self._route()

    def audio_off(self) -> None:
        self._audio = None
        self._route()

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        self._listen("Audio In", "rms", Demodulation())
        return self._read_audio("AFR:ACL", ["AFR:ACL"], _NO_AUDIO)[0]

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        if tone_hz != _NOTCH_HZ:
            raise BenchError(
                f"{self.link.name}: its notch is fixed at 1 kHz, so it cannot read SINAD or "
                f"distortion at {tone_hz:g} Hz. Use another audio_analyzer."
            )
        self._listen("Audio In", "rms", Demodulation(), weighting)
        return AudioReading(*self._read_audio("AFR:ACL", ["AFR:SINAD", "AFR:ACL"], _NO_AUDIO))

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        self._demodulate(carrier_hz, detector, filters)
        return abs(self._read_audio("AFR:FM", ["AFR:FM"], _NO_CARRIER)[0])

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        self._demodulate(carrier_hz, "rms", filters)
        return self._read_audio("AFR:FM", ["AFR:DIST"], f"{_NO_CARRIER}, with a 1 kHz tone")[0]

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        self._demodulate(carrier_hz, "rms", filters)
        return self._read_audio("AFR:FM", ["AFR:FREQ"], f"{_NO_CARRIER}, with a tone")[0]

    def hold_peak(self, carrier_hz: float, filters: Demodulation) -> None:
        self._hold(carrier_hz, "peak+", filters)

    def hold_negative_peak(self, carrier_hz: float, filters: Demodulation) -> None:
        self._hold(carrier_hz, "peak-", filters)

    def read_held_peak(self) -> float:
        return abs(self._read_audio("AFR:FM", ["AFR:FM"], _NO_CARRIER, held=True)[0])

    def read_power(self, carrier_hz: float) -> float:
        self._tune(carrier_hz)
        (watts,) = self.measure(["RFR:POW"], ["RFR:POW"], _NO_CARRIER)
        if watts < _LEAST_POWER_W:
            raise NoReadingError(
                f"{self.link.name}: {watts:g} W is under its range of 1 mW: {_NO_CARRIER}."
            )
        return watts_to_dbm(watts)

    def read_frequency(self, expected_hz: float) -> float:
        # With manual tuning the screen shows the error in place of the frequency.
        self.choose("RFAN:TMOD", "Auto")
        self._sent.pop("RFAN:FREQ", None)
        return self.measure(["RFR:FREQ:ABS"], ["RFR:POW", "RFR:FREQ:ABS"], _NO_CARRIER)[0]

    def _hold(self, carrier_hz: float, side: Side, filters: Demodulation) -> None:
        # Coming from another detector empties the hold, once the filters have settled.
        self.read_deviation(carrier_hz, side, filters)
        self.choose("AFAN:DET", f"{_DETECTORS[side]} Hold")
        self.read_held_peak()

    def _read_audio(
        self, first: str, readings: list[str], likely_cause: str, held: bool = False
    ) -> list[float]:
        """The input decides the analyser's `first` reading; the second is chosen."""
        self._second = next((name for name in readings if name in _CHOICES), self._second)
        self.set_choice("DISP", "AFAN")
        self.choose("MEAS:AFR:SEL", _CHOICES[self._second])
        return self.measure(readings, [first, self._second], likely_cause, held)

    def _route(self) -> None:
        """AFG1 makes the FM tone unless the microphone needs it; then AFG2 takes over."""
        free = ("AFG2",) if self._audio else ("AFG1", "AFG2")
        tones = self._tones if self._rf_on else ()
        if len(tones) > len(free):
            raise BenchError(
                f"{self.link.name}: has two audio generators, too few for {len(tones)} FM tones "
                "and the microphone. Switch the audio_source off first."
            )
        if self._audio:
            frequency_hz, volts = self._audio
            self._connect("AFG1", "Audio Out")
            self.set_number("AFG1:FREQ", frequency_hz, 1, "HZ")
            step_v = volts * self.context.specs.audio_uncertainty_percent / 100
            self.set_number("AFG1:OUTP", volts, 6, "V", tolerance=step_v)
        for index, source in enumerate(free):
            self._connect(source, "FM")
            if index < len(tones):
                tone_hz, deviation_hz = tones[index]
                self.set_number(f"{source}:FREQ", tone_hz, 1, "HZ")
                rounding_hz = max(0.01 * deviation_hz, 0.51 * _DEVIATION_STEP_HZ)
                self.set_number(f"{source}:FM", deviation_hz, 0, "HZ", rounding_hz)
            self.set_switch(f"{source}:FM:STAT", index < len(tones))

    def _connect(self, source: str, destination: str) -> None:
        def send() -> None:
            self.choose(f"{source}:DEST", destination)
            # One field holds the amount for every destination.
            for amount in ("FM", "FM:STAT", "OUTP"):
                self._sent.pop(f"{source}:{amount}", None)

        self.once(source, destination, send)

    def _tune(self, carrier_hz: float) -> None:
        self.choose("RFAN:TMOD", "Manual")
        self.set_number("RFAN:FREQ", carrier_hz, 0, "HZ")

    def _demodulate(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> None:
        self._tune(carrier_hz)
        self._listen("FM Demod", detector, filters)

    def _listen(
        self, source: str, detector: Detector, filters: Demodulation, weighting: Weighting = "flat"
    ) -> None:
        """Set up the whole audio analyser, which the loudspeaker and the discriminator share."""
        slots = {1: _HIGH_PASS[filters.high_pass_hz], 2: _LOW_PASS[filters.low_pass_hz]}
        if weighting != "flat":
            slot, name = getattr(self.context.options, f"{weighting.replace('-', '_')}_filter")
            slots[slot] = name
        self.choose("AFAN:INP", source)
        for slot, name in slots.items():
            self.choose(f"AFAN:FILT{slot}", name)
        self.choose("AFAN:DEMP", "750 us" if filters.deemphasis else "Off")
        self.choose("AFAN:DET", _DETECTORS[detector])


DRIVER = Hp8920
