"""The commands that a bench file declares for an instrument that has no driver."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import model_validator

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import RadioOptions
from pytest_fmradio.instruments.families.line_options import ONE_OR_MORE

_FILTERS = ("carrier_hz", "high_pass_hz", "low_pass_hz")

# For each kind of role, its actions and their values. An action in brackets is optional.
ACTIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "generator": {
        "set_carrier": ("frequency_hz",),
        "set_level": ("level_dbm",),
        "fm_on": ("deviation_hz", "tone_hz"),
        "fm_off": (),
        "rf_on": (),
        "rf_off": (),
        "(external_fm_on)": ("hz_per_volt",),
        "(external_fm_off)": (),
    },
    "audio_analyzer": {"read_level": (), "read_sinad": ("tone_hz",)},
    "audio_source": {"set_audio": ("volts", "frequency_hz"), "audio_off": ()},
    "deviation_meter": {
        "read_peak_plus": _FILTERS,
        "read_peak_minus": _FILTERS,
        "read_rms": _FILTERS,
        "(deemphasis_on)": (),
        "(deemphasis_off)": (),
        "(read_distortion)": _FILTERS,
        "(read_tone)": _FILTERS,
    },
    "power_meter": {"read_power": ("carrier_hz",)},
    "counter": {"read_frequency": ("carrier_hz",)},
    "spectrum_analyzer": {
        "detector_peak": (),
        "detector_rms": (),
        "read_trace": ("start_hz", "stop_hz", "resolution_hz", "reference_dbm"),
    },
    "impulse_generator": {"set_impulses": ("level_dbuv_per_mhz", "rate_hz"), "impulses_off": ()},
    "attenuator": {"pad_in": (), "pad_out": ()},
    "supply": {
        "set_voltage": ("volts",),
        "output_on": (),
        "output_off": (),
        "read_voltage": (),
        "read_current": (),
    },
    "chamber": {"set_temperature": ("celsius",), "read_temperature": ()},
    "radio": {
        "key": (),
        "unkey": (),
        "select_channel": ("frequency_hz", "memory", "tx_frequency_hz", "spacing_hz", "narrow"),
        "(set_volume)": ("percent",),
        "(set_squelch)": ("percent",),
        "(set_ctcss)": ("send_hz", "require_hz"),
        "(set_dcs)": ("send", "require"),
        "(set_power)": ("level", "watts"),
        "(send_dtmf)": ("digits",),
        "(send_tone_burst)": (),
        "(read_rssi)": (),
        "(read_trim)": ("name",),
        "(set_trim)": ("value", "name"),
        "(store_trims)": (),
    },
}
_VALUES = {"prepare": ()} | {
    action.strip("()"): values for actions in ACTIONS.values() for action, values in actions.items()
}
# Commands must use one of these values; or, for other settings, the first.
_ANY_OF = {
    "select_channel": ("frequency_hz", "memory"),
    "set_power": ("level", "watts"),
    "set_ctcss": ("send_hz", "require_hz"),
    "set_dcs": ("send", "require"),
}
_ALL_NEEDED = ("set_audio", "fm_on", "set_trim", "read_trim", "send_dtmf", "external_fm_on")
_FIELD = re.compile(r"\{(\w+)(?::\.(\d)f)?\}")
_READING = "{}"

Values = Mapping[str, float | str]
Messages = Annotated[tuple[Name, ...], ONE_OR_MORE]


class ReadBack(Table):
    """A query that confirms a setting. With no `reply`, it must return the first value sent."""

    query: Name
    reply: Name | None = None
    tolerance: float | None = None

    def accepts(self, read: float, action: str, sent: float) -> bool:
        """Whether the value read confirms the one sent.

        By default it may be rounded to one decimal, and an audio level may be 2 % out.
        """
        usual = 0.02 * sent if action == "set_audio" else 0.051
        return abs(read - sent) <= (usual if self.tolerance is None else self.tolerance)


class Declaration(RadioOptions):
    identity_query: Name | None = None
    identity: Name | None = None
    error_query: Name | None = None
    acknowledgement: Name | None = None
    commands: dict[str, Messages] = {}  # noqa: RUF012
    read_back: dict[str, Annotated[tuple[ReadBack, ...], ONE_OR_MORE]] = {}  # noqa: RUF012
    replies: dict[str, Name] = {}  # noqa: RUF012
    """For a reading: the words of its reply, with `{}` for the number."""
    names: dict[str, Name] = {}  # noqa: RUF012
    """The instrument's own word for a power level, a trim, a DCS code or `off`."""

    def used(self, action: str) -> list[str]:
        """The values that an action's commands send, in the order of `ACTIONS`."""
        sent = fields(*self.commands.get(action, ()))
        return [value for value in _VALUES[action] if value in sent]

    def reading(self, action: str, reply: str, values: Values) -> str | None:
        """The number in a reply, as text. None if the reply has not the declared form."""
        parts = self.replies.get(action, _READING).split(_READING)
        form = "(.*)".join(re.escape(fill(part, values)) for part in parts)
        found = re.fullmatch(form, reply, re.IGNORECASE)
        return found[1] if found else None

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        if (self.identity_query is None) != (self.identity is None):
            raise ValueError("give identity_query together with identity, a part of its reply.")
        for action, messages in self.commands.items():
            if action not in _VALUES:
                raise ValueError(f"commands.{action}: unknown action. {suggest(action, _VALUES)}")
            values, used = _VALUES[action], set(self.used(action))
            needed = values if action in _ALL_NEEDED else values[: action.startswith("set_")]
            enough = used & set(_ANY_OF[action]) if action in _ANY_OF else set(needed) <= used
            # A radio with one channel may be sent to it by a fixed command.
            if not (messages and _fits(action, *messages) and (enough or "channel" in action)):
                raise ValueError(
                    f"commands.{action}: write one or more commands with {_listed(action)}."
                )
        for action, checks in self.read_back.items():
            if action not in self.commands or not (
                checks and all(check.reply or _VALUES[action] for check in checks)
            ):
                raise ValueError(f"read_back.{action}: needs that command, and a reply or a value.")
            if not all(_fits(action, check.query, check.reply or "") for check in checks):
                raise ValueError(f"read_back.{action}: write it with {_listed(action)}.")
        for action, form in self.replies.items():
            readings = [name for name in self.commands if name.startswith("read_")]
            if action not in readings:
                raise ValueError(f"replies.{action}: no such reading. {suggest(action, readings)}")
            if form.count(_READING) != 1 or not _fits(action, *form.split(_READING)):
                raise ValueError(f"replies.{action}: write the reply with {{}} for its number.")
        if "set_trim" in self.commands and "read_trim" not in self.commands:
            raise ValueError("commands.set_trim: needs read_trim, to restore a trim. Declare it.")
        if ("external_fm_on" in self.commands) != ("external_fm_off" in self.commands):
            raise ValueError("commands: declare external_fm_on and external_fm_off together.")
        return self


def fields(*templates: str) -> set[str]:
    return {match[1] for template in templates for match in _FIELD.finditer(template)}


def _fits(action: str, *templates: str) -> bool:
    stray = any(re.search("[{}]", _FIELD.sub("", template)) for template in templates)
    return not stray and fields(*templates) <= set(_VALUES[action])


def _listed(action: str) -> str:
    return ", ".join(f"{{{value}}}" for value in _VALUES[action]) or "no values"


def fill(template: str, values: Values) -> str:
    """Numbers are put in in fixed point: `{volts}` or `{volts:.3f}`."""

    def field(match: re.Match[str]) -> str:
        value = values[match[1]]
        if isinstance(value, str):
            return value
        text = f"{value:.{match[2]}f}" if match[2] else f"{value:.6f}".rstrip("0").rstrip(".")
        if match[1] == "volts" and abs(float(text) - value) > 0.02 * value:
            raise InputError(f"{template!r} turns {value:g} V into {text}. Give it more decimals.")
        return text

    return _FIELD.sub(field, template)
