"""HP 8903B audio analyser, with its source."""

import contextlib
from typing import Any, ClassVar, Literal

from pytest_fmradio.errors import BenchError, InputError, NoReadingError
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.families.hp_codes import HpCodeDriver
from pytest_fmradio.instruments.families.one_box import refuse_abilities, role_clash
from pytest_fmradio.instruments.roles import AudioReading
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Weighting

# Automatic ranging, the RMS detector, no ratio, the 30 kHz low-pass, the right-hand display, and
# SINAD under 25 dB not rounded to 0.5 dB. AU comes first, as it cancels special functions.
_BASICS = "AUA0R0L1RR16.1SP"
_LEVEL, _SINAD = "M1LN", "M2LG"
_TONES_HZ = (20.0, 99_999.0)


class Options(Table):
    """The plug-in filters differ from unit to unit, and the bus cannot tell which are fitted."""

    left_filter: Literal["psophometric", "c-message"] | None = None
    right_filter: Literal["psophometric", "c-message"] | None = None
    source_ohms: Literal[50, 600] = 600


class Hp8903b(HpCodeDriver):
    kinds = ("audio_analyzer", "audio_source")
    Options = Options
    defaults = Specs.of(
        timeout="10 s",
        settling="100 ms",
        audio_floor="50 uV",
        audio_uncertainty="4 %",
        audio_range=["0.6 mV", "6 V"],
    )
    reply_form = r"[+-]\d{5}E[+-]\d\d"
    error_texts: ClassVar = {
        10: "reading too large to show",
        13: "the notch cannot tune",
        14: "input level too high",
        20: "entry out of range",
        24: "unknown program code",
        31: "cannot make the measurement",
        96: "no signal",
    }
    no_signal_errors = (10, 13, 14, 31, 96)
    _source_hz: float | None = None

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        return role_clash(roles)

    def open(self) -> str:
        refuse_abilities(self.context, "selective")
        for weighting in self.context.specs.weightings:
            self._filter(weighting)
        return super().open()

    def identify(self) -> str:
        # It cannot name itself, so the form of a reply has to do.
        self.link.clear()
        self.audio_off()
        return "HP 8903B (recognised by the form of its replies)"

    def error_code(self, value: float) -> int:
        return round((value - 9e9) / 1e5)

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        return self._read({"filter": "H0", "measurement": _LEVEL})

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        # The notch follows the analyser's own source, whoever makes the tone.
        if self._source_hz not in (None, tone_hz):
            raise BenchError(
                f"{self.link.name}: cannot read SINAD at {tone_hz:g} Hz while its source gives "
                f"{self._source_hz:g} Hz. Switch the audio_source off first."
            )
        codes = {"frequency": self._frequency(tone_hz), "filter": self._filter(weighting)}
        sinad_db = self._read({**codes, "measurement": _SINAD})
        return AudioReading(sinad_db, self._read({**codes, "measurement": _LEVEL}))

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        codes = {"frequency": self._frequency(frequency_hz), "amplitude": f"AP{volts * 1e3:.4g}MV"}
        self._source_hz = frequency_hz
        self._set_source(codes)

    def audio_off(self) -> None:
        self._set_source({"amplitude": "AP0MV"})
        self._source_hz = None

    def _set_source(self, codes: dict[str, str]) -> None:
        def send() -> None:
            # The reading is only the receipt, so it need not settle or have a signal.
            with contextlib.suppress(NoReadingError):
                self._read({**codes, "measurement": _LEVEL}, "T2")

        self.once("source", codes, send)

    def _read(self, codes: dict[str, str], trigger: str = "T3") -> float:
        impedance = "47.1SP" if self.context.options.source_ohms == 50 else ""
        return self.measure({"basics": _BASICS + impedance, **codes}, trigger)

    def _frequency(self, hz: float) -> str:
        if not _TONES_HZ[0] <= hz <= _TONES_HZ[1]:
            raise BenchError(
                f"{self.link.name}: {hz:g} Hz is outside its 20 Hz to 100 kHz. Use another tone."
            )
        return f"FR{hz:.5g}HZ"  # It takes five digits at most.

    def _filter(self, weighting: Weighting) -> str:
        options = self.context.options
        codes = {"flat": "H0", options.left_filter: "H1", options.right_filter: "H2"}
        if weighting not in codes:
            raise InputError(
                f"instruments.{self.context.name}.weightings: nothing says where the {weighting} "
                f'filter is. Add left_filter = "{weighting}" or right_filter, as on its panel.'
            )
        return codes[weighting]


DRIVER = Hp8903b
