"""Marconi and IFR 2023, 2024 and 2025 signal generators, on GPIB. Not the 2030 series.

The settings, the error query and the replies for carrier, level, mode and deviation are confirmed
by two sources. The reply to `FM1:MODF?`, the identity, the resolutions and the ranges are
unverified; the level offset and the reverse-power trip have one source. Not tried on an
instrument.
"""

import re
from collections.abc import Sequence

from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs


class Marconi2023(ScpiDriver):
    """The language is not SCPI, but the identity and the error queue work alike."""

    kinds = ("generator",)
    models = "^202[345]"
    error_query = "ERROR?"
    defaults = Specs.of(
        max_input="0.5 W",
        frequency_range=["9 kHz", "1.2 GHz"],
        level_range=["-137 dBm", "13 dBm"],
        level_uncertainty="1 dB",
        modulation_uncertainty="5 %",
        tones=2,
        max_deviation="100 kHz",
    )

    def prepare(self) -> None:
        self.send("*RST")
        self.set_rf(False)
        self._set("units", "RFLV:UNITS DBM", "RFLV?", UNITS="DBM")
        # An offset from the utility menus outlives the reset, and does not show in the level.
        self._set("offset", "RFLV:OFFS:DISABLE", "RFLV:OFFS?", DISABLE="")
        self._set("mode", "MODE FM", "MODE?", MODE="FM")

    def set_carrier(self, frequency_hz: float) -> None:
        hz = round(frequency_hz)
        self._set("carrier", f"CFRQ:VALUE {hz}HZ", "CFRQ?", VALUE=hz)

    def set_level(self, level_dbm: float) -> None:
        dbm = round(level_dbm, 1)
        self._set("level", f"RFLV:VALUE {dbm:.1f}DBM", "RFLV?", UNITS="DBM", VALUE=dbm)

    def set_fm(self, tones: Sequence[Tone]) -> None:
        if tones:
            self._set_tone("FM1", tones[0])
            self._set_tone("FM2", tones[1] if len(tones) > 1 else None)
        self._switch("MOD", bool(tones))

    def set_rf(self, on: bool) -> None:
        self.check_reverse_power("RPP:TRIPPED?", on)
        # Not OUTPUT:DISABLE, which only holds settings back.
        self._switch("RFLV", on)

    def _set_tone(self, path: str, tone: Tone | None) -> None:
        if tone is None:
            self._set(path, f"{path}:OFF", f"{path}?", OFF="")
            return
        # Deviation is held to three digits.
        hz, deviation_hz = round(tone.frequency_hz, 1), round(float(f"{tone.deviation_hz:.3g}"))
        rate = f"{path}:MODF"
        self._set(rate, f"{rate}:VALUE {hz:.1f}HZ;SIN", f"{rate}?", VALUE=hz, SIN="")
        command = f"{path}:DEVN {deviation_hz}HZ;INT;ON"
        self._set(path, command, f"{path}?", DEVN=deviation_hz, INT="", ON="")

    def _switch(self, header: str, on: bool) -> None:
        state = "ON" if on else "OFF"
        self._set(header, f"{header}:{state}", f"{header}?", **{state: ""})

    def _set(self, key: str, command: str, query: str, **expected: float | str) -> None:
        def send() -> None:
            self.send(command)
            reply = self.link.query(query)
            # As in `:RFLV:UNITS DBM;TYPE PD;VALUE -110.0;ON`. Which fields come varies by model.
            shown = dict(re.findall(r"(\w+) *([^:;]*)(?:;|$)", reply.upper()))
            if not reply.upper().lstrip(":").startswith(query.removesuffix("?")):
                raise self.link.garbled(query, reply)
            for word, value in expected.items():
                if word not in shown or not self._agrees(shown[word].strip(), value, query):
                    raise self.ignored(command, reply)

        self.once(key, command, send)

    def _agrees(self, shown: str, value: float | str, query: str) -> bool:
        if isinstance(value, str):
            return shown == value
        return abs(self.link.parse(shown, query) - value) < 0.05


DRIVER = Marconi2023
