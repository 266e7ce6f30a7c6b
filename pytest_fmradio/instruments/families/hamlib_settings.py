"""Settings made through `rigctld` and read back: the repeater shift, the power and DCS."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import Field, field_validator

from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.inputs.fields import Dbm, Name
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import Context, LinkedDriver, RadioDriver
from pytest_fmradio.instruments.families.rigctld import Abilities, Rigctld

_CACHE_S = 1.1
# Half a watt in a hundred, which is the coarsest step of a radio whose power is not in stages.
_SAME_POWER = 0.006
_CODES = {"DCS": ("D", "d"), "DCS Squelch": ("\\set_dcs_sql", "\\get_dcs_sql")}


class Options(Table):
    by_hand: tuple[
        Literal["channel", "width", "volume", "squelch", "ctcss", "dcs", "power"], ...
    ] = ()
    leave_alone: tuple[
        Literal["width", "shift", "volume", "squelch", "ctcss", "dcs", "power"], ...
    ] = ()
    wide_mode: str | None = None
    narrow_mode: str | None = None
    rf_power: dict[Name, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    s9: Dbm | None = None

    @field_validator("wide_mode", "narrow_mode")
    @classmethod
    def _mode_and_passband(cls, text: str) -> str:
        mode = " ".join(text.upper().split())
        if not re.fullmatch(r"[A-Z][A-Z0-9-]* (-1|[0-9]{1,6})", mode):
            raise ValueError('write a mode and a passband in Hz, such as "FM 15000" or "FMN 0".')
        return mode


class HamlibSettings(LinkedDriver, RadioDriver):
    Options = Options

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._rig, self._able = Rigctld(self.link), Abilities()
        self._options = context.options
        self._cache_can_go = True
        self._transmit_hz: int | None = None
        self._dcs_is_ours = False

    def set_power(self, level: str, watts: float) -> None:
        """The level is read each time, since the interlock relies on it."""
        if not self.has_control("set_power"):
            raise self._cannot("set_power")
        share = self._share(level, watts)
        if (now := self._read("l RFPOWER")) is not None and abs(now - share) <= _SAME_POWER:
            return
        self._rig.command(f"L RFPOWER {share:.4f}")
        if (now := self._read("l RFPOWER")) is None:
            self.confirms_power = False
        elif abs(now - share) > _SAME_POWER:
            # A radio whose power is in stages may have taken the one above.
            self._rig.command("L RFPOWER 0")
            raise self._no_level(level, f"RFPOWER {share:.3g} reads back as {now:.3g}")

    def set_dcs(self, send: str | None, require: str | None) -> None:
        codes = {code for code in (send, require) if code}
        if not codes:
            if self.has_control("set_dcs"):
                self.once("dcs", None, self._clear_dcs)
            return
        code, ways = min(codes), self._dcs_ways()
        if not (send and require):
            ways = [way for way in ways if way == ("DCS" if send else "DCS Squelch")]
        # Hamlib has no word for polarity, and radios hold one code for both directions.
        if len(codes) > 1 or code.endswith("I") or not ways or not self.has_control("set_dcs"):
            raise self._cannot("set_dcs")
        self.once("dcs", (send, require), lambda: self._set_dcs(int(code[:3]), ways))

    def read_rssi(self) -> float:
        if not self.has_control("read_rssi") or (over_s9 := self._read("l STRENGTH")) is None:
            raise UnequippedError(
                f"{self.link.name}: this test needs the signal strength in dBm. If Hamlib reads "
                f'this radio\'s S-meter, add the level of S9, as s9 = "-93 dBm", to '
                f"instruments.{self.link.name}."
            )
        return float(over_s9 + self._options.s9)

    def _share(self, level: str, watts: float) -> float:
        """Hamlib's RFPOWER for this level. The radio file's rating says nothing of that scale."""
        if stated := self._options.rf_power:
            for name, share in stated.items():
                if name.casefold() == level.casefold():
                    return float(share)
            raise self._no_level(level, "rf_power does not list it")
        hz, full_w = self._transmit_hz or self._read("f") or 0, 0.0
        with suppress(BenchError):
            full_w = (self._rig.number(f"\\power2mW 1 {hz:.0f} FM") or 0) / 1e3
        if not full_w:
            raise self._no_level(level, "Hamlib does not know the radio's full power")
        if full_w < watts:
            raise self._no_level(level, f"Hamlib gives the radio's full power as {full_w:g} W")
        # An Icom's scale is that of the band in use, where Hamlib has one figure for all bands.
        if self._is_icom and full_w != self.rated_power_w:
            raise self._no_level(level, f"Hamlib's {full_w:g} W is not the radio's rated_power")
        return watts / full_w

    def _no_level(self, level: str, why: str) -> UnequippedError:
        return UnequippedError(
            f"{self.link.name}: cannot select the power level {level}: {why}. Give each level's "
            f"RFPOWER from 0 to 1 in instruments.{self.link.name}, as "
            'rf_power = { low = 0.1, high = 1 }, or add by_hand = ["power"].'
        )

    @property
    def _is_icom(self) -> bool:
        return self._able.name.startswith("Icom")

    @property
    def _has_dcs_switch(self) -> bool:
        return self._able.lists("Set functions", "CSQL")

    def _dcs_ways(self) -> list[str]:
        """Setting an Icom's code does not switch DCS on."""
        if self._is_icom and not self._has_dcs_switch:
            return []
        return [way for way in _CODES if self._able.lines.get(f"Can set {way}") == "Y"]

    def _set_dcs(self, code: int, ways: list[str]) -> None:
        self._clear_dcs()
        self._dcs_is_ours = True
        for way in ways:
            self._rig.command(f"{_CODES[way][0]} {code}")
        # A radio that cannot be asked may send its code only while its code squelch is on.
        if self._has_dcs_switch and ("DCS Squelch" in ways or not self._able.can("get DCS")):
            self._set("U CSQL 1", "u CSQL", 1, tolerance=0)
        setter, getter = _CODES[ways[-1]]
        if (read := self._read(getter)) not in (None, code):
            raise self._ignored(f"{setter} {code}", f"{read:g}")
        if any(self._tones_sent.values()):
            self.forget_settings("ctcss")

    def _clear_dcs(self) -> None:
        """A back end that fails at this must not stop a run that never switched DCS on."""
        settings = [("U CSQL", "u CSQL")] * self._has_dcs_switch
        settings += [_CODES[way] for way in self._dcs_ways() if not self._is_icom]
        for setter, getter in settings:
            was_on = None
            try:
                if (was_on := self._read(getter)) != 0:
                    self._set(f"{setter} 0", getter, 0, tolerance=0)
                    # Some radios hold CTCSS and DCS in one setting.
                    if any(self._tones_sent.values()):
                        self.forget_settings("ctcss")
            except BenchError:
                if was_on or self._dcs_is_ours:
                    raise
        self._dcs_is_ours = False

    @property
    def _tones_sent(self) -> dict[str, int]:
        tones = self._sent.get("ctcss")
        return tones if isinstance(tones, dict) else {}

    def _set_shift(self, shift_hz: int) -> None:
        """The offset goes first, so that the radio is never set to transmit on a stale one."""
        if not shift_hz:
            self._clear("R None", lambda: self._rig.ask("r"), "None")
            return
        if self._read("o") != abs(shift_hz):
            self._set(f"O {abs(shift_hz)}", "o", abs(shift_hz), tolerance=1)
        sign = "+" if shift_hz > 0 else "-"
        if self._rig.ask("r") != [sign]:
            self._rig.command(f"R {sign}")
            if (read := self._rig.ask("r")) not in (None, [sign]):
                raise self._ignored(f"R {sign}", "".join(read or ()))

    def _read(self, query: str) -> float | None:
        self._pass_the_cache()
        return self._rig.number(query)

    def _pass_the_cache(self) -> None:
        """rigctld answers for half a second from what it was last told, without asking."""

        def switch_off() -> None:
            if self._rig.number("\\get_cache") == 0:
                return
            try:
                self._rig.command("\\set_cache 0")
            except UnequippedError:
                self._cache_can_go = False
            else:
                if left_ms := self._rig.number("\\get_cache"):
                    raise self._ignored("\\set_cache 0", f"{left_ms:g}")

        if self._cache_can_go:
            self.once("cache", 0, switch_off)
        if not self._cache_can_go:
            self.context.clock.sleep(_CACHE_S)

    def _clear_split(self) -> None:
        # Hamlib's query of the split fails on a TH-D72, whose PTT always takes the tuned band.
        if self._able.can("set Split VFO") and "TH-D72" not in self._able.name:
            self._pass_the_cache()
            self._clear("S 0 VFOA", lambda: self._rig.ask("s", 2), "0")

    def _clear(self, command: str, read: Callable[[], list[str] | None], cleared: str) -> None:
        if (before := read()) is None or before[0] != cleared:
            with suppress(*[UnequippedError] * (before is None)):
                self._rig.command(command)
            if before and (after := read()) and after[0] != cleared:
                raise self._ignored(command, after[0])

    def _set(self, command: str, query: str, expected: float, tolerance: float) -> None:
        self._rig.command(command)
        # Some radios cannot be asked; rigctld's acknowledgement is then all there is.
        if (value := self._read(query)) is not None and abs(value - expected) > tolerance:
            raise self._ignored(command, f"{value:.10g}")

    def _ignored(self, command: str, reply: str) -> BenchError:
        return self.link.failed(f"was sent {command!r} but reads back {reply}. Check the radio.")
