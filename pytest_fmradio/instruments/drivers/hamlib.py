"""Any radio that Hamlib's `rigctld` controls."""

import re

from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.driver import LinkedDriver, RadioDriver, Unkeying
from pytest_fmradio.instruments.specs import Specs

_CODES = {
    -1: "bad parameter; for PTT, start rigctld with -P RIG or another PTT type",
    -2: "bad configuration",
    -4: "not implemented for this radio",
    -5: "the radio did not answer",
    -6: "input/output error",
    -8: "protocol error",
    -9: "refused by the radio",
    -11: "not available on this radio",
    -16: "bad VFO",
    -20: "the radio is off",
}
_UNSUPPORTED = ("RPRT -4", "RPRT -11")
# Radios hold a level in as few as 15 steps.
_LEVEL_TOLERANCE = 0.04


class Hamlib(LinkedDriver, RadioDriver):
    defaults = Specs.of(settling="100 ms", timeout="1.5 s")

    def identify(self) -> str:
        reply = self.link.query("\\chk_vfo")
        if reply.removeprefix("CHKVFO ") != "0":
            raise BenchError(
                f"{self.link.name}: \\chk_vfo gave {reply[:60]!r}, not 0. Check that "
                f"{self.context.address} is rigctld, started without -o."
            )
        info = self.link.query("_")
        return "Hamlib rigctld" + ("" if info.startswith("RPRT") else f": {info}")

    def set_ptt(self, keyed: bool) -> None:
        self._set(f"T {keyed:d}", "t", keyed=keyed)

    def select_channel(self, channel: Channel) -> None:
        hz = round(channel.frequency_hz)
        self.once("frequency", hz, lambda: self._set(f"F {hz}", "f", hz, tolerance=1))
        width_hz = round(2 * (channel.max_deviation_hz + 2500))
        self.once("mode", width_hz, lambda: self._set_mode(width_hz))

    def set_volume(self, fraction: float) -> None:
        self._set_level("AF", fraction)

    def set_squelch(self, fraction: float) -> None:
        self._set_level("SQL", fraction)

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        self._set_tone("TONE", "C", "c", send_hz)
        self._set_tone("TSQL", "\\set_ctcss_sql", "\\get_ctcss_sql", require_hz)

    def unkeying(self) -> Unkeying | None:
        # rigctld leaves the radio keyed when its client goes away.
        found = re.fullmatch(r"TCPIP\d*::(.+)::(\d+)::SOCKET", self.context.address, re.IGNORECASE)
        return Unkeying(tcp=(found[1], int(found[2]), "T 0\n")) if found else None

    def _set_level(self, name: str, fraction: float) -> None:
        command = f"L {name} {fraction:.4f}"
        # A radio with no remote squelch still serves every test that wants it left open.
        optional = (name, fraction) == ("SQL", 0)
        self.once(
            name,
            command,
            lambda: self._set(command, f"l {name}", fraction, _LEVEL_TOLERANCE, optional=optional),
        )

    def _set_tone(self, switch: str, setter: str, getter: str, tone_hz: float | None) -> None:
        if tone_hz:
            tenths = round(tone_hz * 10)
            self.once(setter, tenths, lambda: self._set(f"{setter} {tenths}", getter, tenths))
        on = tone_hz is not None
        self.once(
            switch, on, lambda: self._set(f"U {switch} {on:d}", f"u {switch}", on, optional=not on)
        )

    def _set_mode(self, width_hz: int) -> None:
        self._command(f"M FM {width_hz}")
        with self.link.exchange("'m'"):
            mode = self.link.query("m")
            if not mode.startswith("RPRT"):
                self.link.read()
        if not mode.startswith("FM"):
            raise self.link.failed(f"was set to FM but reads back {mode!r}. Check the radio.")

    def _set(
        self,
        command: str,
        query: str,
        expected: float = 0,
        tolerance: float = 0,
        *,
        keyed: bool | None = None,
        optional: bool = False,
    ) -> None:
        if not self._command(command, optional):
            return
        reply = self.link.query(query)
        if reply in _UNSUPPORTED:
            return  # Some radios cannot be asked; rigctld's acknowledgement is all there is.
        value = self.link.parse(reply, query)
        # PTT reads 2 or 3 when keyed from the microphone or data socket.
        obeyed = abs(value - expected) <= tolerance if keyed is None else bool(value) == keyed
        if not obeyed:
            raise self.link.failed(f"was sent {command!r} but reads back {reply}. Check the radio.")

    def _command(self, command: str, optional: bool = False) -> bool:
        reply = self.link.query(command)
        if reply == "RPRT 0" or (optional and reply in _UNSUPPORTED):
            return reply == "RPRT 0"
        if not re.fullmatch(r"RPRT -\d+", reply):
            raise self.link.garbled(command, reply)
        cause = _CODES.get(int(reply.split()[1]), "see rigctld's manual")
        raise self.link.failed(f"{command!r} gave {reply}: {cause}.")


DRIVER = Hamlib
