"""Keysight 33210A, 33220A and 33250A generators, and channel 1 of the 33500 series.

The shape and the load are confirmed by two sources; frequency, level and output by one. The reply
for an infinite load is unverified. Not tried on an instrument.
"""

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.families.microphone_pad import PadOptions
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs


class Generator33220a(ScpiDriver):
    Options = PadOptions
    kinds = ("audio_source",)
    models = r"332[125]0A|335\d\d[AB]"
    defaults = Specs.of(
        settling="50 ms",
        # 20 mV to 20 V peak to peak, with no load.
        audio_range=["7.1 mV", "7 V"],
        audio_uncertainty="2 %",
        audio_distortion="0.04 %",
    )

    def prepare(self) -> None:
        self.send("*RST")
        self.audio_off()
        self.set_choice("FUNC", "SIN")
        self.set_number("VOLT:OFFS", 0, 3)

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        pad_db = self.context.options.microphone_pad_db
        output_v = volts * self.context.options.pad_ratio
        self.once("load", "INF", self._expect_no_load)
        self.set_choice("VOLT:UNIT", "VRMS")
        self.set_number("FREQ", frequency_hz, 3)
        try:
            self.set_number("VOLT", output_v, 6, tolerance=0.002 * output_v)
        except BenchError as error:
            # It answers a level out of range with the nearest that it has, and leaves that on.
            self.audio_off()
            raise BenchError(f"{error} Its microphone_pad is {pad_db:g} dB.") from None
        self.set_switch("OUTP", True)

    def audio_off(self) -> None:
        self.set_switch("OUTP", False)

    def _expect_no_load(self) -> None:
        # Left at 50 ohm, it gives a microphone input twice the voltage that it shows.
        self.send("OUTP:LOAD INF")
        reply = self.link.query("OUTP:LOAD?")
        if not (reply.upper().startswith("INF") or reply.upper().endswith(("E+37", "E37"))):
            raise self.ignored("OUTP:LOAD INF", reply)


DRIVER = Generator33220a
