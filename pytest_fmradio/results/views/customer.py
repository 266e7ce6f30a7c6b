"""A record's words and figures as a customer should read them."""

import math
import re

from pytest_fmradio.results import wording
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.standards.quantities import QUANTITIES

# Every message of this package gives the finding first, and then the cure.
_CURE = re.compile(r"(Add|Check|Drop|Give|Make|Name|Raise|Lower|Run|Use|Write) (?!of )|`fmradio ")
_ONLY_ADVICE = ("There is no deviation calibration.", "Test what is missing, or waive it")


def without_advice(text: str) -> str:
    """What was found, less what the engineer should do about it."""
    if text.startswith(_ONLY_ADVICE):
        return ""
    first, *rest = re.split(r"(?<=\.) ", text)
    return " ".join([first, *(sentence for sentence in rest if not _CURE.match(sentence))])


def in_order(record: Record) -> list[Result]:
    """The results by quantity, with the shipped ones first, and then by channel and standard."""
    results = record.measurements

    def places(*names: str) -> dict[str, int]:
        return {name: place for place, name in enumerate(dict.fromkeys(names))}

    quantities = places(*QUANTITIES, *(r.quantity for r in results))
    channels = places(*record.channels, *(r.channel for r in results))
    return sorted(results, key=lambda r: (quantities[r.quantity], channels[r.channel], r.standard))


def calibration(record: Record) -> str:
    """The state of the deviation calibration.

    Empty if there is none, since "absent" would suggest that the instruments are uncalibrated.
    """
    entry = record.calibration
    if entry is None or entry.state == "absent":
        return ""
    return ", ".join(filter(None, (entry.state, entry.date)))


def figures(result: Result) -> dict[str, str]:
    """A result's figures as text: the uncertainty to two digits, and the rest to match it."""
    unit, step = wording.difference_unit(result.unit), None
    texts = {"uncertainty": "-", "limit": wording.limit_text(result), "also": ""}
    if result.uncertainty > 0:
        rounded = float(f"{result.uncertainty:.2g}")
        step = 10.0 ** (math.floor(math.log10(rounded)) - 1)
        texts["uncertainty"] = f"±{wording.show(rounded, unit, step=step)}"
    if step and result.margin is not None and abs(result.margin) < step:
        step = None  # Rounding would hide on which side of the limit the value lies.
    texts["value"] = wording.value_text(result, emf=False, step=step)
    texts["margin"] = wording.margin_text(result, step=step)
    if result.in_ppm:
        texts["limit"], texts["also"] = _limit_in_ppm(result), texts["limit"]
    return texts


def _limit_in_ppm(result: Result) -> str:
    low, high = (
        None if hz is None else f"{hz / result.frequency * 1e6:.4g}"
        for hz in (result.lower, result.upper)
    )
    if low and high:
        return f"±{high} ppm" if low == f"-{high}" else f"{low} to {high} ppm"
    return f"min {low} ppm" if low else f"max {high} ppm"
