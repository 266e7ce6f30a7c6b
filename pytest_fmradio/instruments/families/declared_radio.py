"""A radio's controls, by the commands that a bench file declares."""

import re

from pytest_fmradio.errors import InputError, UnequippedError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.driver import Context, RadioDriver, Unkeying
from pytest_fmradio.instruments.families.declared_base import DeclaredBase
from pytest_fmradio.instruments.families.templates import fields

_WIDE_FROM_HZ = 4000


class DeclaredRadio(DeclaredBase, RadioDriver):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        declared = self._declared
        self.reads_ptt = "unkey" in declared.read_back
        # A fixed reply, such as OK, is the same at every level.
        self.confirms_power = "power" not in declared.by_hand and any(
            check.reply is None or fields(check.reply)
            for check in declared.read_back.get("set_power", ())
        )
        self._simplex_only: Channel | None = None

    def has_control(self, method: str) -> bool:
        own = getattr(type(self), method) is not getattr(DeclaredRadio, method)
        return own or method == "set_ptt" or method in self._declared.commands

    def set_ptt(self, keyed: bool) -> None:
        if keyed and self._simplex_only:
            raise UnequippedError(
                f"{self.link.name}: channel {self._simplex_only.name} transmits on another "
                "frequency. Add {tx_frequency_hz} or {memory} to commands.select_channel."
            )
        self._do("key" if keyed else "unkey")

    def unkeying(self) -> Unkeying | None:
        checks = self._declared.read_back.get("unkey", ())
        proof = [(check.query, f"(?i){re.escape(check.reply or '')}") for check in checks]
        return self.link.unkeying(*self._messages("unkey", {}), proof=proof)

    def select_channel(self, channel: Channel) -> None:
        used = self._declared.used("select_channel")
        checks = self._declared.read_back.get("select_channel", ())
        asked = fields(*(text for check in checks for text in (check.query, check.reply or "")))
        if channel.memory is None and "memory" in (*used, *asked):
            raise InputError(
                f"{self.link.name}: select_channel uses {{memory}}, and channel {channel.name} "
                "has none. Give it a memory in the radio file."
            )
        tx_hz = channel.transmitting.frequency_hz
        can_split = "tx_frequency_hz" in used or "memory" in used
        self._simplex_only = None if can_split or tx_hz == channel.frequency_hz else channel
        values = {
            "frequency_hz": channel.frequency_hz,
            "memory": channel.memory or 0,
            "tx_frequency_hz": tx_hz,
            "spacing_hz": channel.spacing_hz,
            "narrow": int(channel.max_deviation_hz < _WIDE_FROM_HZ),
        }

        def select() -> None:
            # A channel may bring its own power level, tones and trims with it.
            for setting in ("power", "ctcss", "dcs"):
                self._sent.pop(setting, None)
            self._do("select_channel", **values)

        self.once("channel", values, select)

    def set_volume(self, fraction: float) -> None:
        self._set("volume", "set_volume", percent=100 * fraction)

    def set_squelch(self, fraction: float) -> None:
        if fraction or "set_squelch" in self._declared.commands:
            self._set("squelch", "set_squelch", percent=100 * fraction)

    def set_ctcss(self, send_hz: float | None, require_hz: float | None) -> None:
        if self._is_needed("set_ctcss", send_hz=send_hz, require_hz=require_hz):
            self._set("ctcss", "set_ctcss", send_hz=send_hz or 0, require_hz=require_hz or 0)

    def set_dcs(self, send: str | None, require: str | None) -> None:
        if self._is_needed("set_dcs", send=send, require=require):
            send, require = self._word(send or "off"), self._word(require or "off")
            self._set("dcs", "set_dcs", send=send, require=require)

    def set_power(self, level: str, watts: float) -> None:
        word = self._word(level) if "level" in self._declared.used("set_power") else level
        if self.confirms_power:
            # Never skipped as a repeat: the interlock relies on it, and a radio may restart.
            self._do("set_power", level=word, watts=watts)
        else:
            self._set("power", "set_power", level=word, watts=watts)

    def send_dtmf(self, digits: str) -> None:
        self._do("send_dtmf", digits=digits)

    def send_tone_burst(self) -> None:
        self._do("send_tone_burst")

    def read_rssi(self) -> float:
        return self._number("read_rssi")

    def read_trim(self, name: str) -> float:
        return self._number("read_trim", name=self._word(name))

    def set_trim(self, name: str, value: int) -> None:
        self._do("set_trim", value=value, name=self._word(name))
        if "set_trim" not in self._declared.read_back and (read := self.read_trim(name)) != value:
            raise self.ignored(f"trim {name} = {value}", f"{read:g}")

    def store_trims(self) -> None:
        if "store_trims" in self._declared.commands:
            self._do("store_trims")

    def _is_needed(self, action: str, **values: object) -> bool:
        """Off needs no command. A tone or code that the commands would leave out is refused."""
        if action not in self._declared.commands:
            return any(values.values())
        for name in values.keys() - self._declared.used(action):
            if values[name]:
                raise UnequippedError(
                    f"{self.link.name}: this test needs {{{name}}} in commands.{action}. Add it."
                )
        return True

    def _word(self, name: str) -> str:
        """A name from the radio file must not become a second argument or command."""
        if name in self._declared.names:
            return self._declared.names[name]
        if not re.fullmatch(r"[\w.+-]+", name, re.ASCII):
            raise InputError(
                f"{self.link.name}: {name!r} is not one plain word, so it cannot go in a command. "
                f'Add the radio\'s word for it to the bench file: names."{name}" = "...".'
            )
        return name
