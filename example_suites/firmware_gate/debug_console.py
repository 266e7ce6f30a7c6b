"""Radio control through the firmware's own debug console. The protocol is an invented one."""

import hashlib
from pathlib import Path

from pytest_fmradio import LinkedDriver, RadioDriver


class DebugConsole(LinkedDriver, RadioDriver):
    def identify(self):
        return self.link.query("id")

    def set_ptt(self, keyed):
        # Never through `once`: an unkeying must always be sent.
        self._set("tx", int(keyed))

    def select_channel(self, channel):
        hz = round(channel.frequency_hz)
        self.once("freq", hz, lambda: self._set("freq", hz))

    def set_volume(self, fraction):
        self.once("volume", fraction, lambda: self._set("volume", float(fraction)))

    def set_squelch(self, fraction):
        self.once("squelch", fraction, lambda: self._set("squelch", float(fraction)))

    def unkeying(self):
        """Lets the guardian unkey the radio even if pytest is killed."""
        return self.link.unkeying("tx 0", proof=[("tx?", "0")])

    def flash(self, image: Path):
        """Call your programmer here. This console only takes the image's checksum."""
        self._set("image", hashlib.sha256(image.read_bytes()).hexdigest()[:12])
        self.forget()

    def _set(self, name, value):
        if (reply := self.link.query(f"{name} {value}")) != "ok":
            raise self.link.garbled(name, reply)
        # "ok" alone does not prove that the radio obeyed.
        if (reply := self.link.query(f"{name}?")) != str(value):
            raise self.link.failed(f"{name} was set to {value} but reads back {reply}.")
