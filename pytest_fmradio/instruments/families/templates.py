"""The commands that a bench file declares for an instrument that has no driver."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.driver import RadioOptions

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
        "select_channel": ("frequency_hz",),
        "(set_volume)": ("percent",),
        "(set_squelch)": ("percent",),
    },
}
_VALUES = {"prepare": ()} | {
    action.strip("()"): values for actions in ACTIONS.values() for action, values in actions.items()
}
_FIELD = re.compile(r"\{(\w+)(?::\.(\d)f)?\}")

Messages = Annotated[tuple[Name, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class ReadBack(Table):
    """With no `reply`, the answer must be the action's first value."""

    query: Name
    reply: Name | None = None
    tolerance: float | None = None

    def accepts(self, read: float, action: str, sent: float) -> bool:
        """By default a rounding to one decimal, or 2 % of an audio level."""
        usual = 0.02 * sent if action == "set_audio" else 0.051
        return abs(read - sent) <= (usual if self.tolerance is None else self.tolerance)


class Declaration(RadioOptions):
    identity_query: Name | None = None
    identity: Name | None = None
    error_query: Name | None = None
    acknowledgement: Name | None = None
    line_end: Literal["LF", "CR", "CRLF"] = "LF"
    baud: int | None = None
    commands: dict[str, Messages] = {}  # noqa: RUF012
    read_back: dict[str, ReadBack] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        if (self.identity_query is None) != (self.identity is None):
            raise ValueError("give identity_query together with identity, a part of its reply.")
        for action, messages in self.commands.items():
            if action not in _VALUES:
                raise ValueError(f"commands.{action}: unknown action. {suggest(action, _VALUES)}")
            text, values = " ".join(messages), _VALUES[action]
            used = {match[1] for match in _FIELD.finditer(text)}
            needed = values[: action.startswith("set_")]
            if action in ("set_audio", "fm_on"):
                needed = values
            if (
                not messages
                or re.search("[{}]", _FIELD.sub("", text))
                or not set(needed) <= used <= set(values)
            ):
                fields = ", ".join(f"{{{value}}}" for value in values) or "no values"
                raise ValueError(f"commands.{action}: write one or more commands with {fields}.")
        for action, check in self.read_back.items():
            if action not in self.commands or not (check.reply or _VALUES[action]):
                raise ValueError(f"read_back.{action}: needs that command, and a reply or a value.")
        return self


def fill(template: str, values: Mapping[str, Any]) -> str:
    """Only numbers are put in, and in fixed point: `{volts}` or `{volts:.3f}`."""

    def number(match: re.Match[str]) -> str:
        value = values[match[1]]
        text = f"{value:.{match[2]}f}" if match[2] else f"{value:.6f}".rstrip("0").rstrip(".")
        if match[1] == "volts" and abs(float(text) - value) > 0.02 * value:
            raise InputError(f"{template!r} turns {value:g} V into {text}. Give it more decimals.")
        return text

    return _FIELD.sub(number, template)
