"""Any radio that Hamlib's `rigctld` controls."""

import re
from contextlib import suppress

from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.driver import CONTROLS, Context, Unkeying
from pytest_fmradio.instruments.families.hamlib_settings import HamlibSettings
from pytest_fmradio.instruments.families.rigctld import Mode
from pytest_fmradio.instruments.specs import Specs

# Radios hold a level in as few as 15 steps, unless the bench file declares fewer.
_LEVEL_TOLERANCE = 0.04
_SAME_LEVEL = 0.0005
# For their squelch, Hamlib sends the TH-D72 its power command, and the TH-D74 only 0 or 1.
_FAULTY_SQUELCH = re.compile(r"TH-D7[24]")
_WIDE_FROM_HZ = 4000
_PTT_POLLS, _PTT_POLL_S = 4, 0.1
_BURST_S = 0.6
_TONES = {"TONE": ("C", "c"), "TSQL": ("\\set_ctcss_sql", "\\get_ctcss_sql")}


class Hamlib(HamlibSettings):
    defaults = Specs.of(settling="100 ms", timeout="10 s")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._shift_is_lacking = False
        self._width_asked: str | None = None

    def identify(self) -> str:
        reply = self.link.query("\\chk_vfo")
        if reply.removeprefix("CHKVFO ") != "0":
            raise BenchError(
                f"{self.link.name}: \\chk_vfo gave {reply[:60]!r}, not 0. Check that "
                f"{self.context.address} is rigctld, started without -o."
            )
        # That prefix marks an old Hamlib, which would not answer a command that it does not know.
        self._cache_can_go = reply == "0"
        self._able = self._rig.abilities()
        self.reads_ptt = bool(self._able.lines) and self._able.can("get PTT")
        self.confirms_power = bool(self._able.lines) and self._able.lists("Get level", "RFPOWER")
        return f"Hamlib rigctld: {self._able.name}".removesuffix(": ")

    def has_control(self, method: str) -> bool:
        able = self._able
        if any(CONTROLS.get(name) == method for name in self._options.leave_alone):
            return False
        return {
            "set_volume": able.lists("Set level", "AF"),
            "set_squelch": able.lists("Set level", "SQL") and not _FAULTY_SQUELCH.search(able.name),
            "set_ctcss": able.lists("Set functions", "TONE") and able.can("set CTCSS"),
            "set_dcs": bool(self._dcs_ways()),
            "send_dtmf": able.can("send DTMF"),
            "send_tone_burst": able.lists("Set functions", "TBURST"),
            "set_power": able.lists("Set level", "RFPOWER"),
            "read_rssi": able.lists("Get level", "STRENGTH") and self._options.s9 is not None,
        }.get(method, super().has_control(method))

    def cautions(self) -> list[str]:
        found, by_hand = [], self._options.by_hand
        if not {"channel", "width"} & set(by_hand):
            mode = self._fm_mode()
            if not (mode and self._mode_for(True, mode)):
                said = f"it reports {mode or 'no mode'}"
                found.append(
                    f"Narrow or wide FM could not be confirmed on this radio ({said}). Set it to "
                    'suit the channel, or add by_hand = ["width"] to be prompted.'
                )
        cannot_open = "squelch" not in by_hand and not self.has_control("set_squelch")
        if cannot_open and self._read("l SQL"):
            found.append(
                "The radio's squelch is not open, and the bench does not set it. Open it for "
                'receiver tests, or add by_hand = ["squelch"] to be prompted.'
            )
        return found

    def set_ptt(self, keyed: bool) -> None:
        if keyed and self._shift_is_lacking:
            raise UnequippedError(
                f"{self.link.name}: Hamlib cannot give this radio the channel's transmit frequency "
                'as a repeater shift. Add by_hand = ["channel"] to be prompted.'
            )
        # This goes before any query, and is given up soon enough to leave time for another try.
        patience_s = min(self.link.timeout_s, max(2.5, self.link.timeout_s / 4))
        self._rig.command(f"T {keyed:d}", None if keyed else patience_s)
        if not keyed:
            self._sent.pop("cache", None)  # Another client may have switched it on again.
        for polls_left in reversed(range(_PTT_POLLS)):
            # PTT reads 2 or 3 when keyed from the microphone or data socket.
            if (state := self._read("t")) is None or bool(state) == keyed:
                break
            if not polls_left:
                raise self._ignored(f"T {keyed:d}", f"{state:g}")
            self.context.clock.sleep(_PTT_POLL_S)
        if not keyed:
            # For many radios `t` is only Hamlib's memory of `T`. This one must reach the radio.
            self._read("f")

    def select_channel(self, channel: Channel) -> None:
        # A new frequency can bring a mode, a shift and a tone of its own with it.
        def tune() -> None:
            if "shift" not in self._options.leave_alone:
                self._clear_split()
            if self._read("f") != hz:
                self._set(f"F {hz}", "f", hz, tolerance=1)
            self.forget_settings("narrow", "shift", "ctcss", "dcs")

        hz, narrow = round(channel.frequency_hz), channel.max_deviation_hz < _WIDE_FROM_HZ
        self.once("frequency", hz, tune)
        self.once("narrow", narrow, lambda: self._set_mode(narrow))
        self._transmit_hz = round(channel.transmitting.frequency_hz)
        if "shift" not in self._options.leave_alone:
            self._shift_by(self._transmit_hz - hz, channel.band == channel.transmitting.band)

    def set_volume(self, fraction: float) -> None:
        if not self.has_control("set_volume"):
            raise self._cannot("set_volume")
        self._set_level("AF", fraction, self.context.specs.volume_steps)

    def set_squelch(self, fraction: float) -> None:
        # A radio with no remote squelch still serves every test that wants it left open.
        if self.has_control("set_squelch"):
            with suppress(*[UnequippedError] * (not fraction)):
                self._set_level("SQL", fraction, self.context.specs.squelch_steps)
        elif fraction:
            raise self._cannot("set_squelch")

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        wanted = {"TONE": round(10 * (send_hz or 0)), "TSQL": round(10 * (require_hz or 0))}
        left_alone = "ctcss" in self._options.leave_alone
        tones = {
            switch: tenths
            for switch, tenths in wanted.items()
            if self._able.lists("Set functions", switch) and not left_alone
        }
        if any(wanted[switch] for switch in wanted.keys() - tones.keys()):
            raise self._cannot("set_ctcss")
        if any(tones.values()) and self._sent.get("dcs"):
            self.forget_settings("dcs")
        self.once("ctcss", tones, lambda: self._set_tones(tones))

    def send_dtmf(self, digits: str) -> None:
        if not self.has_control("send_dtmf"):
            raise self._cannot("send_dtmf")
        self._rig.command(f"\\send_dtmf {digits}")

    def send_tone_burst(self) -> None:
        """Unverified: on some radios this switch only arms a burst for the next keying."""
        if not self.has_control("send_tone_burst"):
            raise self._cannot("send_tone_burst")
        try:
            self._rig.command("U TBURST 1")
            self.context.clock.sleep(_BURST_S)
        finally:
            self._rig.command("U TBURST 0")

    def unkeying(self) -> Unkeying | None:
        # rigctld leaves the radio keyed when its client goes away.
        found = re.fullmatch(r"TCPIP\d*::(.+)::(\d+)::SOCKET", self.context.address, re.IGNORECASE)
        if not found:
            return None
        cannot = "|RPRT -4|RPRT -11"
        proof = [("\\set_cache 0\n", "RPRT .*")] * self._cache_can_go
        proof += [("t\n", f"0{cannot}"), ("f\n", rf"[\d.]+{cannot}")]
        return Unkeying(tcp=(found[1], int(found[2]), "T 0\n"), proof=tuple(proof))

    def _mode(self) -> Mode | None:
        self._pass_the_cache()
        return self._rig.mode()

    def _fm_mode(self) -> Mode | None:
        """The mode, once the radio is in some kind of FM. It keeps the width that it had."""
        mode = self._mode()
        if mode is None or mode.name not in ("FM", "FMN"):
            with suppress(UnequippedError):
                self._rig.command("M FM 0")
            if (mode := self._mode()) and not mode.name.startswith("FM"):
                raise self._ignored("M FM 0", str(mode))
        return mode

    def _mode_for(self, narrow: bool, now: Mode | None) -> str | None:
        not_ours = "width" in (*self._options.leave_alone, *self._options.by_hand)
        return None if not_ours else self._able.mode_for(narrow, now)

    def _set_mode(self, narrow: bool) -> None:
        self.forget_settings("shift")
        mode, options, width = self._fm_mode(), self._options, "narrow" if narrow else "wide"
        chosen = options.narrow_mode if narrow else options.wide_mode
        certain = self._mode_for(narrow, mode)
        if chosen or (certain and not (mode and self._able.shows(narrow, mode))):
            self._rig.command(f"M {chosen or certain}")
            if certain and (mode := self._mode()) and not self._able.shows(narrow, mode):
                raise self.link.failed(
                    f"was sent 'M {chosen or certain}' for {width} FM but reads back {mode}. "
                    'Check the radio, or add by_hand = ["width"].'
                )
        if "width" in options.by_hand and self._width_asked != width:
            self.context.ask(f"Set the radio to {width} FM.")
            self._width_asked = width

    def _shift_by(self, shift_hz: int, in_band: bool) -> None:
        """Set the repeater shift. If that cannot be done, only keying is refused."""
        self._shift_is_lacking = bool(shift_hz)
        if not self._able.can("set Repeater Duplex"):
            return
        if not shift_hz or (in_band and self._able.can("set Repeater Offset")):
            with suppress(*[UnequippedError] * bool(shift_hz)):
                self.once("shift", shift_hz, lambda: self._set_shift(shift_hz))
                self._shift_is_lacking = False

    def _set_level(self, name: str, fraction: float, steps: int | None) -> None:
        def send() -> None:
            now = None if was_known else self._read(f"l {name}")
            if now is None or abs(now - fraction) > _SAME_LEVEL:
                tolerance = max(_LEVEL_TOLERANCE, 1 / steps if steps and fraction else 0)
                self._set(f"L {name} {fraction:.4f}", f"l {name}", fraction, tolerance)

        was_known = name in self._sent and self.link.in_step
        self.once(name, round(fraction, 4), send)

    def _set_tones(self, tones: dict[str, int]) -> None:
        """Off goes first and on last, because some radios hold both switches in one setting."""
        wanted = {switch: tenths for switch, tenths in tones.items() if tenths}
        states = {switch: self._read(f"u {switch}") for switch in tones}
        to_clear = [switch for switch in tones if switch not in wanted and states[switch] != 0]
        for switch in to_clear:
            with suppress(UnequippedError):
                self._rig.command(f"U {switch} 0")
        for switch, tenths in wanted.items():
            setter, getter = _TONES[switch]
            if self._read(getter) != tenths:
                self._rig.command(f"{setter} {tenths}")
            if not self._read(f"u {switch}"):
                self._rig.command(f"U {switch} 1")
        for switch, tenths in tones.items() if wanted or to_clear else ():
            on = self._read(f"u {switch}")
            # Such a radio sends the tone of its tone squelch, and calls its encoder off.
            if on == 0 and switch == "TONE" and tenths and tenths == tones.get("TSQL"):
                continue
            if on is not None and bool(on) != bool(tenths):
                raise self._ignored(f"U {switch} {bool(tenths):d}", f"{on:g}")
            if tenths and (read := self._read(_TONES[switch][1])) not in (None, tenths):
                raise self._ignored(f"{_TONES[switch][0]} {tenths}", f"{read:g}")


DRIVER = Hamlib
