"""One side of a limit: a figure, or a named form of the radio's ratings. No text is evaluated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.fields import AnyFigure, Db, Hertz, Seconds, low_then_high
from pytest_fmradio.inputs.figures import Figure, dbm_to_watts, parse
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.tables import Table

Rating = Literal[
    "rated_power",
    "rated_audio_power",
    "max_deviation",
    "ctcss",
    "ctcss_opening",
    "standby_current",
    "receive_current",
    "transmit_current",
    "frequency",
    "spacing",
    "ctcss_period",
    "dcs_opening",
    "rssi_accuracy",
    "key_up_time",
    "opening_time",
    "closing_time",
    "time_out",
]

# A transient is judged on a time axis that has t_on at 0 and t_off at 200 ms.
_OnTheAxis = Annotated[Seconds, Field(le=0.2)]

# For each form, the keys that it needs and those that it may have.
_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "figure": ({"value"}, set()),
    "rating": ({"rating"}, {"times", "plus", "during"}),
    "power_log": ({"base"}, set()),
    "emission_level": ({"value"}, set()),
    "interferer_level": ({"value"}, set()),
    "log": ({"origin", "per_decade"}, {"base"}),
    "octave": ({"origin", "per_octave"}, {"base"}),
    "linear": ({"origin", "per_khz"}, {"base"}),
    "least": ({"of"}, set()),
    "greatest": ({"of"}, set()),
}


@dataclass(frozen=True)
class Where:
    """Everything that a form may depend on."""

    radio: RadioFile
    channel: Channel
    unit: str
    x_hz: float | None = None
    reference_dbm: float | None = None


class Form(Table):
    form: Literal[
        "figure",
        "rating",
        "power_log",
        "emission_level",
        "interferer_level",
        "log",
        "octave",
        "linear",
        "least",
        "greatest",
    ]
    value: AnyFigure | None = None
    rating: Rating | None = None
    times: float = 1.0
    plus: Db = 0.0
    base: Db = 0.0
    origin: Hertz = 1.0
    per_decade: Db = 0.0
    per_octave: Db = 0.0
    per_khz: Db = 0.0
    of: tuple["Form", ...] = ()
    during: Annotated[tuple[Seconds, _OnTheAxis], AfterValidator(low_then_high)] | None = None
    """The part of a transient's time axis, which is in milliseconds, where the form holds."""

    @model_validator(mode="before")
    @classmethod
    def _figure_is_a_form(cls, written: Any) -> Any:
        if isinstance(written, dict | Form):
            return written
        return {"form": "figure", "value": parse(written)}

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        needed, optional = _KEYS[self.form]
        given = self.model_fields_set - {"form"}
        if not needed <= given <= needed | optional or ("of" in given and not self.of):
            extra = f", and may have {', '.join(sorted(optional))}" if optional else ""
            raise ValueError(f"the form {self.form!r} needs {', '.join(sorted(needed))}{extra}.")
        return self

    def parts(self) -> Iterator["Form"]:
        """This form and every form inside it."""
        yield self
        for inner in self.of:
            yield from inner.parts()

    def undeclared(self, radio: RadioFile, channel: Channel) -> Rating | None:
        """A rating on which the form rests and which the radio file does not give."""
        ratings = (part.rating for part in self.parts() if part.rating)
        return next((name for name in ratings if _rating(name, radio, channel) is None), None)

    def at(self, where: Where) -> float:
        """The limit in `where.unit`."""
        if self.form in ("least", "greatest"):
            return (min if self.form == "least" else max)(part.at(where) for part in self.of)
        figure = self._figure(where)
        if self.during and where.x_hz is not None:
            start_s, end_s = self.during
            if not start_s <= where.x_hz / 1e3 <= end_s:
                return math.copysign(math.inf, self.times)
        match figure.unit, where.unit:
            case "Hz", "ppm":
                return figure.value / where.channel.frequency_hz * 1e6
            case "ppm", "Hz":
                return figure.value * where.channel.frequency_hz / 1e6
        return figure.to(where.unit, where.radio.antenna_ohms)

    def _figure(self, where: Where) -> Figure:
        if self.form == "figure" and self.value is not None:
            return self.value
        if self.rating is not None:
            rated = _rating(self.rating, where.radio, where.channel)
            if rated is None:
                raise InputError(f"the radio file does not declare {self.rating}. Add it.")
            return Figure(rated[0] * self.times * 10 ** (self.plus / 10), rated[1], self.rating)
        return Figure(self._decibels(where), "dB", f"the form {self.form}")

    def _decibels(self, where: Where) -> float:
        reference = where.reference_dbm
        if reference is None:
            if self.form == "interferer_level":
                raise InputError(
                    "an interferer_level needs the wanted signal's level as reference."
                )
            reference = where.radio.power_dbm(where.channel)
        if self.form == "power_log":
            return self.base + reference - 30
        if self.value is not None:
            above = self.value.to("dBm", where.radio.antenna_ohms) - reference
            return above if self.form == "interferer_level" else -above
        if where.x_hz is None:
            raise InputError(f"the form {self.form!r} is a slope. Use it inside a mask.")
        if self.form == "linear":
            return self.base + self.per_khz * (where.x_hz - self.origin) / 1e3
        ratio = max(where.x_hz, 1e-9) / self.origin
        return self.base + self.per_decade * math.log10(ratio) + self.per_octave * math.log2(ratio)


def _rating(name: Rating, radio: RadioFile, channel: Channel) -> tuple[float, str] | None:
    if name in ("ctcss_opening", "dcs_opening"):
        # As a power, so that `times` and `plus` mean what they do for the other ratings.
        level = getattr(radio, name)
        return None if level is None else (dbm_to_watts(level.to("dBm", radio.antenna_ohms)), "W")
    value, unit = {
        "rated_power": (radio.power_w(channel), "W"),
        "rated_audio_power": (radio.rated_audio_power_w, "W"),
        "max_deviation": (channel.max_deviation_hz, "Hz"),
        "ctcss": (channel.ctcss_hz, "Hz"),
        "standby_current": (radio.standby_current_a, "A"),
        "receive_current": (radio.receive_current_a, "A"),
        "transmit_current": (radio.transmit_current_a, "A"),
        "frequency": (channel.frequency_hz, "Hz"),
        "spacing": (channel.spacing_hz, "Hz"),
        "ctcss_period": (channel.ctcss_hz and 1 / channel.ctcss_hz, "s"),
        "rssi_accuracy": (radio.rssi_accuracy_db, "dB"),
        "key_up_time": (radio.key_up_s, "s"),
        "opening_time": (radio.opening_s, "s"),
        "closing_time": (radio.closing_s, "s"),
        "time_out": (radio.time_out_s, "s"),
    }[name]
    return None if value is None else (value, unit)
