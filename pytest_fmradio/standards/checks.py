"""Limits that are well formed but would judge less than their author meant."""

import math
import re
from difflib import get_close_matches

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.standards.limits import SIDES, Limit, Rule, Segment
from pytest_fmradio.standards.quantities import QUANTITIES

# The quantities that take a mask, each with the span in Hz that a mask must account for.
_SPANS = {
    "rx.audio_response": (300.0, 3000.0),
    "rx.conducted_emissions": (0.0, math.inf),
    "tx.audio_response": (300.0, 3000.0),
    "tx.audio_low_pass": (3000.0, 25e3),
    "tx.emission_mask": (0.0, math.inf),
    "tx.spurious_emissions": (0.0, math.inf),
}
_SIGNED = ("tx.frequency_error", "tx.ctcss", "tx.transient_frequency", "rx.rssi_error")
_NEGATIVE = ("rx.co_channel_rejection",)
_OF_THE_CARRIER = ("tx.frequency_error", "tx.frequency_stability")
_SLOPES = ("log", "octave", "linear")
# Each of these forms counts from a reference, which is the carrier or else the wanted signal.
_HALF_OF_FORM = {"power_log": "tx.", "emission_level": "tx.", "interferer_level": "rx."}


def rule_problem(rule: Rule, inherited: set[str]) -> str | None:
    """What is wrong with a `[[limits]]` table, whatever the radio."""
    name = rule.quantity
    if name not in QUANTITIES and (problem := _name_problem(name)):
        return problem
    if not rule.forms:
        if rule.record and not rule.mask:
            return None
        if rule.mask or name not in inherited:
            return "limits nothing. Give min, max or mask, or else record = true."
        if not {"clause", "confidence", "max_uncertainty"} & rule.model_fields_set:
            return "changes nothing. Give min, max, mask, clause or confidence."
        return None
    for form in (part for side in (rule.min, rule.max) if side for part in side.parts()):
        if form.form in _SLOPES:
            return f"the form {form.form!r} is a slope. Use it inside a mask."
    if name not in QUANTITIES:
        return None
    if rule.mask and name not in _SPANS:
        return f"{name} takes no mask. Give min or max, and narrow it with frequency if need be."
    if name in _SIGNED and not (rule.min and rule.max):
        return f"{name} has a sign, and one side alone misses half the errors. Give min and max."
    positive = _is_positive(name)
    for form in (part for whole in rule.forms for part in whole.parts()):
        if not name.startswith(half := _HALF_OF_FORM.get(form.form, "")):
            return f"the form {form.form!r} is for {half[:2]} quantities. Choose another."
        if form.value and form.value.unit == "ppm" and name not in _OF_THE_CARRIER:
            return f"ppm is of the carrier, which does not suit {name}. Give it in its own unit."
        is_level = form.form == "emission_level" or QUANTITIES[name].unit == "dBm"
        if is_level and form.value and form.value.unit == "dBm" and form.value.value > 0:
            return f"{form.value} is a limit that every radio meets. Add the minus sign."
        if positive and form.value and form.form == "figure":
            if form.value.unit in ("dBm", "W"):
                wanted = "emission_level" if name.startswith("tx.") else "interferer_level"
                cure = f'min = {{ form = "{wanted}", value = "{form.value}" }}'
                return f"{name} is a ratio. For a level write {cure}."
            if form.value.value < 0:
                return f"{name} counts in positive dB. Give it as min, with no minus sign."
    return None


def _is_positive(name: str) -> bool:
    """An attenuation or a rejection, which counts in positive dB."""
    quantity = QUANTITIES[name]
    return quantity.unit == "dB" and quantity.better == "higher" and name not in _NEGATIVE


def _name_problem(name: str) -> str | None:
    """No shipped test would pick up a shipped quantity that is misspelt."""
    if name.lower().startswith(("rx.", "tx.", "rx_", "tx_", "rx-", "tx-", "rx ", "tx ")):
        return (
            f"quantity: {name!r} is not a shipped quantity, and names of your own may not start "
            f"with rx or tx. {suggest(name, QUANTITIES)}"
        )
    spellings = {
        _letters(spelling): key
        for key, quantity in QUANTITIES.items()
        for spelling in (key, key[3:], quantity.title)
    }
    if near := get_close_matches(_letters(name), spellings, n=1, cutoff=0.95):
        return (
            f"quantity: no shipped test checks {name!r}. Write {spellings[near[0]]!r}, or give "
            "a quantity of your own a name less like it."
        )
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def limit_problem(limit: Limit) -> str | None:
    """What is wrong with a limit as it comes out for one channel."""
    quantity = QUANTITIES.get(limit.quantity)
    for side in SIDES:
        segments = [s for edge in limit.edges if edge.side == side for s in edge.segments]
        if segments and (gap := _gap(segments, limit)):
            end = "up" if gap[1] == math.inf else f"to {show_hz(gap[1])}"
            return (
                f"the mask has no {side} from {show_hz(gap[0])} {end}, so points there would go "
                "unjudged. Add a segment; if that is meant, give it unlimited = true."
            )
    if quantity is None or not limit.judges:
        return None
    needed = {"lower": "max", "higher": "min"}.get(quantity.better)
    if needed and all(edge.side != needed for edge in limit.edges):
        return f"{quantity.better} is better, so the worst radio would pass. Give {needed}."
    try:
        for x_hz in limit.corners_hz:
            low, high = limit.at(quantity.unit, x_hz, _nominal_reference_dbm(limit))
            if low is not None and high is not None and low > high:
                return f"min {low:g} is above max {high:g}. Correct one."
            if low is not None and low < -1 and _is_positive(limit.quantity):
                return f"min comes out at {low:.3g} dB, which any radio meets. Check the signs."
    except InputError as error:
        return str(error)
    return None


def _gap(segments: list[Segment], limit: Limit) -> tuple[float, float] | None:
    """The first stretch for which no segment answers."""
    ends = min(s.lowest for s in segments), max(s.to for s in segments)
    reached, top = _SPANS.get(limit.quantity, ends)
    if limit.quantity == "tx.emission_mask":
        reached = min(ends[0], limit.channel.spacing_hz / 2)
    for segment in sorted(segments, key=lambda s: s.lowest):
        if reached < min(segment.lowest, top):
            return reached, min(segment.lowest, top)
        reached = max(reached, segment.to)
    return (reached, top) if reached < top else None


def is_looser(limit: Limit, than: Limit) -> bool:
    """Whether `limit` lets through, at a corner of either, something that `than` does not."""
    if limit.quantity not in QUANTITIES or limit.edges == than.edges:
        return False
    unit, reference_dbm = QUANTITIES[limit.quantity].unit, _nominal_reference_dbm(limit)
    for x_hz in {*limit.corners_hz, *than.corners_hz}:
        (low, high), (old_low, old_high) = (x.at(unit, x_hz, reference_dbm) for x in (limit, than))
        if old_low is not None and (low is None or low < old_low - 1e-6):
            return True
        if old_high is not None and (high is None or high > old_high + 1e-6):
            return True
    return False


def _nominal_reference_dbm(limit: Limit) -> float:
    """Stands in for what will be measured: the carrier, or a usual sensitivity."""
    return limit.radio.power_dbm(limit.channel) if limit.quantity.startswith("tx.") else -119.0
