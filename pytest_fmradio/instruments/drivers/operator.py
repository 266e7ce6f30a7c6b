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

    def open(self) -> str:
        return "the operator"

    def set_ptt(self, keyed: bool) -> None:
        self.context.ask("Press the PTT and hold it." if keyed else "Release the PTT.")

    def select_channel(self, channel: Channel) -> None:
        self._prompt("channel", f"Select channel {channel.name} ({show_hz(channel.frequency_hz)}).")

    def set_volume(self, fraction: float) -> None:
        self._prompt("volume", f"Turn the volume to {fraction:.0%} of its travel.")

    def set_squelch(self, fraction: float) -> None:
        turn = f"Turn the squelch to {fraction:.0%} of its travel."
        self._prompt("squelch", turn if fraction else "Open the squelch fully.")

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        send, require = (show_hz(hz) if hz else "off" for hz in (send_hz, require_hz))
        self._prompt("ctcss", f"Set CTCSS: transmit {send}, receive {require}.")

    def set_pad(self, inserted: bool) -> None:
        pad = f"the {self.context.specs.pad_db:g} dB pad"
        fit, remove = f"Fit {pad} at the antenna port.", f"Make sure that {pad} is not fitted."
        self._prompt("pad", fit if inserted else remove)

    def _prompt(self, control: str, instruction: str) -> None:
        self.once(control, instruction, lambda: self.context.ask(instruction))


DRIVER = Operator
