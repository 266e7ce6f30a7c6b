"""Figures with units, as people write them."""

import math
import re
import unicodedata
from dataclasses import dataclass

from pytest_fmradio.errors import InputError

# The unit of a figure written as an RF voltage. Its value is the open-circuit voltage, which
# becomes a power only once the antenna's impedance is known.
EMF = "V emf"
# The unit of a bare number in a test's own limit: that of whatever is checked against it.
ANY_UNIT = "*"

_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.ASCII | re.S)

_SPELLINGS: dict[str, dict[str, float]] = {
    "Hz": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    "W": {"kw": 1e3, "w": 1, "watt": 1, "watts": 1, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9},
    "V": {"v": 1, "volt": 1, "volts": 1, "vdc": 1, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9},
    "A": {"a": 1, "ma": 1e-3, "ua": 1e-6},
    "s": {"us": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600, "days": 86400},
    "ohm": {"ohm": 1, "ohms": 1, "ω": 1, "kohm": 1e3, "kω": 1e3},
    "dB": {"db": 1, "dbc": 1},
    "dBm": {"dbm": 1},
    "dBc/Hz": {"dbc/hz": 1},
    "dBuV/MHz": {"dbuv/mhz": 1},
    "%": {"%": 1},
    "counts": {"count": 1, "counts": 1},
    "ppm": {"ppm": 1, "ppb": 1e-3},
    "degC": {"°c": 1, "oc": 1, "c": 1, "degc": 1},
    "mmHg": {"mmhg": 1, "hpa": 0.750062, "mbar": 0.750062, "kpa": 7.50062},
}
_UNITS = {
    spelling: (unit, scale)
    for unit, scales in _SPELLINGS.items()
    for spelling, scale in scales.items()
}

_EXAMPLES = {
    "Hz": "155.025 MHz",
    "dBm": "-107 dBm",
    "W": "5 W",
    "V": "7.5 V",
    "s": "300 ms",
    "ohm": "50 ohm",
    "dBc/Hz": "-130 dBc/Hz",
}


def watts_to_dbm(watts: float) -> float:
    return 10 * math.log10(watts * 1e3)


def dbm_to_watts(dbm: float) -> float:
    return 10 ** (dbm / 10) / 1e3


def emf_to_dbm(volts: float, ohms: float = 50.0) -> float:
    """The power available from a source of this open-circuit voltage."""
    return 20 * math.log10(abs(volts)) - 10 * math.log10(4 * ohms) + 30


def dbm_to_emf(dbm: float, ohms: float = 50.0) -> float:
    return math.sqrt(4 * ohms * dbm_to_watts(dbm))


@dataclass(frozen=True)
class Figure:
    """A number in a base unit, with the text it came from."""

    value: float
    unit: str
    text: str

    def __str__(self) -> str:
        return self.text

    def to(self, unit: str, ohms: float = 50.0) -> float:
        """The value in `unit`. `ohms` is the impedance in which an RF voltage is meant."""
        if self.unit in (unit, ANY_UNIT):
            return self.value
        if self.unit in ("W", EMF) and unit == "dBm":
            if self.value <= 0:
                raise InputError(f"{self.text!r} has no value in dBm. It must be above zero.")
            return watts_to_dbm(self.value) if self.unit == "W" else emf_to_dbm(self.value, ohms)
        if (self.unit, unit) == ("dBm", "W"):
            return dbm_to_watts(self.value)
        if (self.unit, unit) == ("V", "dBm"):
            raise InputError(_emf_or_pd(self.text))
        raise InputError(f"{self.text!r} cannot be given in {unit}. Write it like {_like(unit)!r}.")


def parse(text: object, expected: str = "") -> Figure:
    """Read a figure such as `12,5 KHz` or `0.5 µV emf`, refusing what could mean two things.

    `expected` is the unit that an error suggests.
    """
    if isinstance(text, Figure):
        return text
    if not isinstance(text, str):
        raise InputError(_not_text(text, expected))
    match = _NUMBER.fullmatch(_plain(text))
    if not match:
        raise InputError(
            f"{text!r} is not a number with a unit. Write it like {_like(expected)!r}."
        )
    if expected and not match[2]:
        raise InputError(f"{text!r} has no unit. Add one, as in {_like(expected)!r}.")
    value, unit = _in_base_unit(parse_number(match[1]), match[2], text)
    if not math.isfinite(value) or (unit.startswith("dB") and abs(value) > 400):
        raise InputError(f"{text!r} is implausibly large. Check the number.")
    return Figure(value, unit, text.strip())


def in_unit(figure: str | float, unit: str, ohms: float = 50.0) -> float:
    """An argument that is either a figure or a plain number already in `unit`."""
    value = parse(figure, unit).to(unit, ohms) if isinstance(figure, str) else float(figure)
    if not math.isfinite(value):
        raise InputError(f"{figure!r} is not a usable number of {unit}.")
    return value


def parse_number(text: str) -> float:
    """A number with a decimal point or a decimal comma."""
    digits = _plain(text)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"{text.strip()!r} is ambiguous: the comma may mark decimals or thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    for group, point in ((" ", ".,"), ("'", "."), (",", "."), (".", ",")):
        grouped = rf"[+-]?\d{{1,3}}(?:[{group}]\d{{3}})+(?:[{point}]\d+)?"
        marks = sum(digits.count(mark) for mark in ".,")
        if re.fullmatch(grouped, digits) and (group in " '" or marks > 1):
            digits = digits.replace(group, "")
            break
    if not re.fullmatch(r"[+-]?(\d++[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", digits, re.ASCII):
        raise InputError(f"{text.strip()!r} is not a number. Write it like 1250.5.")
    return float(digits.replace(",", "."))


def _like(unit: str) -> str:
    return _EXAMPLES.get(unit, f"10 {unit}") if unit else "12.5 kHz"


def _not_text(value: object, unit: str) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A bare frequency or time is seldom meant in the base unit.
        like = _like(unit) if unit in ("", "Hz", "s") else f"{value} {unit}"
        return f'{value} has no unit. Write it in quotes with one, such as "{like}".'
    what = "a list" if isinstance(value, list) else "a table" if isinstance(value, dict) else value
    return f'must be one figure, not {what}. Write it in quotes, such as "{_like(unit)}".'


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip()
    return text.replace("μ", "u").replace("−", "-").replace("–", "-")


def _in_base_unit(number: float, written: str, text: str) -> tuple[float, str]:
    written = re.sub(r"[\s()]", "", written)
    if not written:
        raise InputError(f"{text!r} has no unit. Add one, such as MHz, dBm or W.")
    if re.fullmatch(r"M[WwVvAa](?i:emf|pd)?", written):
        raise InputError(
            f"{text!r} is ambiguous: a capital M means mega. For milli write m{written[1].upper()}."
        )
    key = written.lower()
    if key == "dbw":
        return number + 30, "dBm"
    if key == "dbuv":
        raise InputError(_emf_or_pd(text))
    if voltage := re.fullmatch(r"(dbuv|[mun]?v)(emf|pd)", key):
        if voltage[1] == "dbuv":
            volts = 1e-6 * 10 ** (number / 20) if abs(number) < 400 else math.inf
        else:
            volts = number * _UNITS[voltage[1]][1]
        return volts * (2 if voltage[2] == "pd" else 1), EMF
    if key not in _UNITS:
        raise InputError(
            f"{text!r} has the unknown unit {written!r}. Use one such as "
            "kHz, MHz, dB, dBm, uV emf, W, V, A, ohm, ms, min, %, ppm, degC or counts."
        )
    unit, scale = _UNITS[key]
    # Fifteen digits undo the product's binary rounding, so that equal figures compare equal.
    return float(f"{number * scale:.15g}"), unit


def _emf_or_pd(text: str) -> str:
    return (
        f"{text!r} is ambiguous by 6 dB: an RF voltage is either open-circuit or across the load. "
        f"Write '{text} emf' or '{text} pd'."
    )


def show_hz(hz: float) -> str:
    """A frequency with every digit that matters: `446.00625 MHz`."""
    scale, unit = next(
        ((s, u) for s, u in ((1e6, "MHz"), (1e3, "kHz")) if abs(hz) >= s), (1.0, "Hz")
    )
    return f"{round(hz, 1) / scale:.7f}".rstrip("0").rstrip(".") + f" {unit}"


def show_seconds(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.1f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60:02d} min"
