"""A person at the bench, who works the radio or an instrument when prompted."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import RadioDriver
from pytest_fmradio.instruments.families.hand_meters import HandMeters
from pytest_fmradio.instruments.families.hand_sources import HandOptions, HandSources
from pytest_fmradio.instruments.families.one_box import TEST_SET_KINDS, refuse_abilities, role_clash
from pytest_fmradio.instruments.prompts import Prompt, Task
from pytest_fmradio.instruments.specs import Specs


class HandRadio(RadioDriver):
    """The radio's controls."""

    defaults = Specs.of(settling="0 s", volume_steps=20, squelch_steps=20)
    Options: ClassVar[type[Table]] = Table
    manual = True
    manual_ptt = True
    reads_ptt = False
    uses_dcs = False
    """Until it does, nobody is asked to switch DCS off."""

    def set_ptt(self, keyed: bool) -> None:
        text = "Press the PTT and hold it." if keyed else "Release the PTT."
        self.context.ask(self._prompt(text, "ptt", keyed))

    def unkey_unattended(self) -> None:
        self.context.tell(self._prompt("RELEASE THE PTT NOW.", "ptt", False))

    def select_channel(self, channel: Channel) -> None:
        facts = [f"memory {channel.memory}"] * (channel.memory is not None)
        facts.append(show_hz(channel.frequency_hz))
        if channel.tx_frequency_hz:
            facts.append(f"transmitting on {show_hz(channel.tx_frequency_hz)}")
        self.uses_dcs |= channel.dcs is not None
        text = f"Select channel {channel.name} ({', '.join(facts)})."
        self._ask_once(text, "channel", channel.frequency_hz, channel.tx_frequency_hz)

    def set_power(self, level: str, watts: float) -> None:
        self._ask_once(f"Set the power to {level} ({watts:g} W).", "power_level", level)

    def set_volume(self, fraction: float) -> None:
        """The knob may have been set by the meter since, so the bench skips the repeats."""
        text = f"Turn the volume to {fraction:.0%} of its travel."
        self.context.ask(self._prompt(text, "volume", fraction))

    def set_squelch(self, fraction: float) -> None:
        turn = f"Turn the squelch to {fraction:.0%} of its travel."
        self._ask_once(turn if fraction else "Open the squelch fully.", "squelch", fraction)

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        send, require = (show_hz(hz) if hz else "off" for hz in (send_hz, require_hz))
        text = f"Set CTCSS: transmit {send}, receive {require}."
        self._ask_once(text, "ctcss", send_hz, require_hz)

    def set_dcs(self, send: str | None, require: str | None) -> None:
        self.uses_dcs |= bool(send or require)
        if self.uses_dcs:
            text = f"Set DCS: transmit {send or 'off'}, receive {require or 'off'}."
            self._ask_once(text, "dcs", send, require)

    def send_dtmf(self, digits: str) -> None:
        text = f"Keep the PTT pressed, and send the DTMF keys {' '.join(digits)} now."
        self.context.ask(self._prompt(text, "dtmf", digits))

    def send_tone_burst(self) -> None:
        text = "Keep the PTT pressed, and send the 1750 Hz burst now."
        self.context.ask(self._prompt(text, "tone_burst"))

    def _prompt(self, text: str, action: str, *values: Any) -> Prompt:
        return Prompt.of(text, task=Task(self.context.name, action, values))

    def _ask_once(self, text: str, action: str, *values: Any) -> None:
        control = action.removesuffix("_level")
        self.once(control, text, lambda: self.context.ask(self._prompt(text, action, *values)))


class Operator(HandRadio, HandSources, HandMeters):
    kinds: ClassVar[tuple[str, ...]] = ("radio", "attenuator", *TEST_SET_KINDS)
    Options = HandOptions
    must_declare: ClassVar[Mapping[str, str]] = {
        "generator": "max_input level_uncertainty modulation_uncertainty flatness",
        "audio_analyzer": "audio_uncertainty audio_floor sinad_uncertainty flatness",
        "audio_source": "audio_uncertainty flatness",
        "deviation_meter": "max_input deviation_uncertainty deviation_resolution "
        "residual_deviation flatness",
        "power_meter": "max_input power_uncertainty",
        "counter": "max_input reference count_uncertainty",
    }

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        return role_clash(roles)

    def open(self) -> str:
        refuse_abilities(self.context, "selective", "peak_hold")
        model = getattr(self.context.options, "model", None)
        return f"{model}, worked by the operator" if model else "the operator"

    def set_pad(self, inserted: bool) -> None:
        pad_db = self.context.specs.pad_db
        pad = f"the {pad_db:g} dB pad"
        fit, remove = f"Fit {pad} at the antenna port.", f"Make sure that {pad} is not fitted."
        self._ask_once(fit if inserted else remove, "pad", pad_db * inserted)


DRIVER = Operator
