"""S21 from a two-port Touchstone file, versions 1 and 2."""

import math
import re
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.text import Source, read_text

MAX_BYTES = 20_000_000

_SCALES = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
_PER_FREQUENCY = 9


def read_touchstone(path: Path) -> tuple[list[tuple[float, float]], Source]:
    """Frequencies in Hz, each with the loss in dB from port 1 to port 2."""
    text, source = read_text(path, MAX_BYTES)
    options: list[str] | None = None
    s21 = 3
    rows: list[tuple[float, float]] = []
    numbers: list[float] = []
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("!")[0].strip().upper()
        try:
            if line.startswith(("[NOISE DATA]", "[END]")):
                break
            if line.startswith("["):
                s21 = 5 if "12_21" in line else s21
                _check_keyword(line)
            elif line.startswith("#"):
                options = _checked(line[1:].split()) if options is None else options
            elif line:
                if options is None:
                    raise ValueError("data comes before the option line. Add one, as '# MHz S DB'")
                scale = next((_SCALES[word] for word in options if word in _SCALES), 1e9)
                values = [_number(word) for word in line.split()]
                if len(values) == 5 and not numbers and rows and values[0] * scale <= rows[-1][0]:
                    break  # Version 1 starts its noise parameters by going back in frequency.
                numbers += values
                if len(numbers) > _PER_FREQUENCY:
                    raise ValueError("a frequency must have eight numbers. Save it as two-port")
                if len(numbers) == _PER_FREQUENCY:
                    loss_db = _loss_db(numbers[s21], numbers[s21 + 1], options)
                    rows.append((numbers[0] * scale, loss_db))
                    numbers = []
        except ValueError as error:
            raise InputError(f"{path}: line {number}: {error}.") from None
    if numbers:
        raise InputError(f"{path}: ends in the middle of a frequency. Save it again.")
    return rows, source


def _checked(options: list[str]) -> list[str]:
    for word in options:
        if word not in (*_SCALES, "S", "DB", "MA", "RI", "R") and not re.fullmatch(
            r"50([.,]0*)?|5\.0*E\+?0*1", word
        ):
            raise ValueError(f"the option {word} is not supported. Save S-parameters for 50 ohm")
    return options


def _check_keyword(line: str) -> None:
    if line.startswith("[REFERENCE]") and {_number(word) for word in line.split()[1:]} != {50}:
        raise ValueError("the reference is not 50 ohm. Save S-parameters for 50 ohm")


def _number(word: str) -> float:
    try:
        # Numbers are parted by spaces, so a comma can only be a decimal comma.
        return float(word.replace(",", "."))
    except ValueError:
        raise ValueError(f"{word!r} is not a number. Save the file again") from None


def _loss_db(first: float, second: float, options: list[str]) -> float:
    magnitude = math.hypot(first, second) if "RI" in options else first
    if not math.isfinite(magnitude) or ("DB" not in options and magnitude <= 0):
        raise ValueError("S21 is zero or not a number. Measure the path from port 1 to port 2")
    return -first if "DB" in options else -20 * math.log10(magnitude)
