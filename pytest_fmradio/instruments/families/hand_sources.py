"""An RF generator and an audio source whose knobs a person turns."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.figures import dbm_to_emf, show_hz
from pytest_fmradio.instruments.driver import Context, Driver
from pytest_fmradio.instruments.families.microphone_pad import PadOptions
from pytest_fmradio.instruments.prompts import HURRIED, Prompt, Task
from pytest_fmradio.instruments.roles import GENERATORS, Tone

LevelUnit = Literal["dBm", "uV emf", "uV pd", "dBuV emf", "dBuV pd"]


class HandOptions(PadOptions):
    model: Name | None = Field(None, description="Its make, model and serial, for the record")
    level_unit: LevelUnit = Field("dBm", description="How the generator's dial is marked")


class HandSources(Driver):
    """A source is off only once the operator has said so. Until then it counts as on.

    The safe state cannot wait for that, so it leaves the question owed.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._carrier_hz, self._level_dbm = 0.0, context.specs.level_range_dbm[0]
        self._tones: Sequence[Tone] = ()
        self._rf_on = self._audio_on = False

    def set_carrier(self, frequency_hz: float) -> None:
        self._carrier_hz = frequency_hz
        self._set_generator()

    def set_level(self, level_dbm: float) -> None:
        self._level_dbm = round(level_dbm, 1)
        self._set_generator()

    def set_fm(self, tones: Sequence[Tone]) -> None:
        self._tones = tones
        self._set_generator()

    def set_rf(self, on: bool) -> None:
        self._rf_on = on
        if on:
            self._set_generator()
        else:
            self._switch_off("RF")

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        self._audio_on = True
        volts = float(f"{volts * self.context.options.pad_ratio:.3g}")
        settings = {
            "tone": f"audio frequency {show_hz(frequency_hz)}",
            "volts": f"audio level {show_volts(volts)} RMS, open circuit",
            "audio": "audio output on",
        }
        self._set(settings, "speak", True, frequency_hz, volts)

    def audio_off(self) -> None:
        self._audio_on = False
        self._switch_off("audio")

    def ask_what_is_owed(self) -> None:
        for output in self._owed():
            self._switch_off(output)

    def close(self) -> None:
        for output in self._owed():
            self.context.tell(self._off(output))

    def _owed(self) -> list[str]:
        roles = set(self.context.roles)
        idle = ["RF"] * bool(roles & set(GENERATORS) and not self._rf_on)
        idle += ["audio"] * ("audio_source" in roles and not self._audio_on)
        return [output for output in idle if self._sent.get(output) != "off"]

    def _switch_off(self, output: str) -> None:
        if not HURRIED.get():
            self.once(output, "off", lambda: self.context.ask(self._off(output)))

    def _off(self, output: str) -> Prompt:
        name = self.context.name
        task = Task(name, "generate", (False, 0, 0, ()))
        if output == "audio":
            task = Task(name, "speak", (False, 0, 0))
        return Prompt.of(f"On {name}, switch the {output} output off.", task=task)

    def _set_generator(self) -> None:
        """Prompt for the settings. While the generator is off they are saved for one prompt."""
        if not self._rf_on:
            return
        fm = " and ".join(f"{show_hz(d)} deviation at {show_hz(hz)}" for hz, d in self._tones)
        settings = {
            "carrier": f"frequency {show_hz(self._carrier_hz)}",
            "fm": f"FM {fm or 'off'}",
            "level": f"level {_on_the_dial(self._level_dbm, self.context.options.level_unit)}",
            "RF": "RF output on",
        }
        self._set(settings, "generate", True, self._carrier_hz, self._level_dbm, self._tones)

    def _set(self, settings: dict[str, str], action: str, *values: Any) -> None:
        name = self.context.name
        if changed := {key: text for key, text in settings.items() if self._sent.get(key) != text}:
            self.forget_settings(*changed)
            text = f"On {name}, set: {'; '.join(changed.values())}."
            self.context.ask(Prompt.of(text, task=Task(name, action, values)))
            self._sent.update(changed)


def show_volts(volts: float) -> str:
    """A voltage to three significant figures."""
    scale, unit = next(((s, u) for s, u in ((1, "V"), (1e-3, "mV")) if volts >= s), (1e-6, "µV"))
    return f"{volts / scale:#.3g}".rstrip(".").replace("1.00e+03", "1000") + f" {unit}"


def _on_the_dial(dbm: float, unit: LevelUnit) -> str:
    if unit == "dBm":
        return f"{dbm:.1f} dBm"
    scale, kind = unit.split()
    volts = dbm_to_emf(dbm) / (2 if kind == "pd" else 1)
    shown = show_volts(volts) if scale == "uV" else f"{20 * math.log10(volts / 1e-6):.1f} dBµV"
    return f"{shown} {kind.upper()}"
