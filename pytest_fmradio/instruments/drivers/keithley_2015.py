"""Keithley 2015 THD multimeter, with its sine source."""

from pytest_fmradio.instruments.families.microphone_pad import PadOptions
from pytest_fmradio.instruments.roles import AudioReading
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Weighting

_FILTERS = {"flat": "NONE", "psophometric": "CCITT", "c-message": "C"}
_TOP_EDGE_HZ = 50e3
# Single readings scatter by some 3 dB near 12 dB SINAD.
_AVERAGES = 9
# A 2016 has steps of 2.5 mV, and may read back the level as it rounded it.
_ROUNDING_V = 1.3e-3


class Keithley2015(ScpiDriver):
    kinds = ("audio_analyzer", "audio_source")
    models = "201[56]"
    Options = PadOptions
    error_query = ":SYST:ERR?"
    defaults = Specs.of(
        timeout="10 s",
        settling="50 ms",
        weightings=list(_FILTERS),
        audio_floor="10 uV",
        audio_uncertainty="1 %",
        sinad_uncertainty="1.5 dB",
        audio_range=["1 mV", "4 V"],
        audio_step="1 mV",
        audio_offset="5 mV",
    )

    def prepare(self) -> None:
        self.send("*RST")
        self.set_choice(":SENS:FUNC", "'DIST'")
        self.set_choice(":SENS:DIST:TYPE", "SINAD")
        self.set_choice(":UNIT:DIST", "DB")
        self.set_switch(":SENS:DIST:RANG:AUTO", True)
        # On a noisy signal the automatic fundamental wanders by tens of hertz.
        self.set_switch(":SENS:DIST:FREQ:AUTO", False)
        # A moving average would take in readings from before the last change of level.
        self.set_choice(":SENS:DIST:AVER:TCON", "REP")
        self.set_number(":SENS:DIST:AVER:COUN", _AVERAGES, 0)
        self.set_switch(":SENS:DIST:AVER:STAT", True)
        self.set_choice(":OUTP:IMP", "HIZ")

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        self._filter("flat", band_hz)
        # The SINAD that comes with the level may rightly be overrange, as there need be no tone.
        self.link.query(":READ?")
        return self.link.number(":SENS:DIST:RMS?")

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        self._filter(weighting, None)
        self.set_number(":SENS:DIST:FREQ", tone_hz, 1)
        return AudioReading(self.link.number(":READ?"), self.link.number(":SENS:DIST:RMS?"))

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        # The analyser may take the source's frequency as its fundamental.
        if self._sent.get(":SENS:DIST:FREQ") != f"{frequency_hz:.1f}":
            self._sent.pop(":SENS:DIST:FREQ", None)
        self.set_number(":OUTP:FREQ", frequency_hz, 1)
        output_v = volts * self.context.options.pad_ratio
        self.set_number(":OUTP:AMPL", output_v, 6, tolerance=_ROUNDING_V)
        self.set_switch(":OUTP", True)

    def audio_off(self) -> None:
        self.set_switch(":OUTP", False)

    def _filter(self, weighting: Weighting, band_hz: tuple[float, float] | None) -> None:
        self.set_choice(":SENS:DIST:SFIL", _FILTERS[weighting])
        # Only some models have band edges, so they are touched only where the bench file says so.
        if self.context.specs.selective:
            if band_hz:
                self.once("band", band_hz, lambda: self._set_edges(*band_hz))
            for edge in ("LCO", "HCO"):
                self.set_switch(f":SENS:DIST:{edge}:STAT", band_hz is not None)

    def _set_edges(self, low_hz: float, high_hz: float) -> None:
        # Neither edge may pass the other, even for a moment.
        for edge, hz in (("HCO", _TOP_EDGE_HZ), ("LCO", low_hz), ("HCO", high_hz)):
            self.set_number(f":SENS:DIST:{edge}", hz, 0)


DRIVER = Keithley2015
