"""A person at the bench, who works the radio's controls or fits the pad when prompted."""

from typing import ClassVar

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import RadioDriver
from pytest_fmradio.instruments.specs import Specs


class Operator(RadioDriver):
    kinds: ClassVar[tuple[str, ...]] = ("radio", "attenuator")
    defaults = Specs.of(settling="0 s", volume_steps=20, squelch_steps=20)
    Options: ClassVar[type[Table]] = Table
    manual = True
    manual_ptt = True
    reads_ptt = False
    uses_dcs = False
    """Until it does, nobody is asked to switch DCS off."""

    def open(self) -> str:
        return "the operator"

    def set_ptt(self, keyed: bool) -> None:
        self.context.ask("Press the PTT and hold it." if keyed else "Release the PTT.")

    def select_channel(self, channel: Channel) -> None:
        facts = [f"memory {channel.memory}"] * (channel.memory is not None)
        facts.append(show_hz(channel.frequency_hz))
        if channel.tx_frequency_hz:
            facts.append(f"transmitting on {show_hz(channel.tx_frequency_hz)}")
        self.uses_dcs |= channel.dcs is not None
        self._prompt("channel", f"Select channel {channel.name} ({', '.join(facts)}).")

    def set_power(self, level: str, watts: float) -> None:
        self._prompt("power", f"Set the power to {level} ({watts:g} W).")

    def set_volume(self, fraction: float) -> None:
        self._prompt("volume", f"Turn the volume to {fraction:.0%} of its travel.")

    def set_squelch(self, fraction: float) -> None:
        turn = f"Turn the squelch to {fraction:.0%} of its travel."
        self._prompt("squelch", turn if fraction else "Open the squelch fully.")

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        send, require = (show_hz(hz) if hz else "off" for hz in (send_hz, require_hz))
        self._prompt("ctcss", f"Set CTCSS: transmit {send}, receive {require}.")

    def set_dcs(self, send: str | None, require: str | None) -> None:
        self.uses_dcs |= bool(send or require)
        if self.uses_dcs:
            self._prompt("dcs", f"Set DCS: transmit {send or 'off'}, receive {require or 'off'}.")

    def send_dtmf(self, digits: str) -> None:
        self.context.ask(f"Keep the PTT pressed, and send the DTMF keys {' '.join(digits)} now.")

    def send_tone_burst(self) -> None:
        self.context.ask("Keep the PTT pressed, and send the 1750 Hz burst now.")

    def set_pad(self, inserted: bool) -> None:
        pad = f"the {self.context.specs.pad_db:g} dB pad"
        fit, remove = f"Fit {pad} at the antenna port.", f"Make sure that {pad} is not fitted."
        self._prompt("pad", fit if inserted else remove)

    def _prompt(self, control: str, instruction: str) -> None:
        self.once(control, instruction, lambda: self.context.ask(instruction))


DRIVER = Operator
