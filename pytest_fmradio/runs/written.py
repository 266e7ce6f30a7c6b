"""What a test itself states: its limits, in a marker or a call, and the numbers that it gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import ANY_UNIT, EMF, Figure, parse
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.tables import validate
from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.standards.limits import OWN_CLAUSE, Limit, Rule
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.standard import Standard


def written_rule(quantity: object, keys: Mapping[str, object], test: str, call: str) -> Rule:
    """`keys` are min, max and clause. A bare number is in the unit of what is checked."""
    written = {key: value for key, value in keys.items() if value is not None}
    for key, value in written.items():
        if isinstance(value, Real) and not isinstance(value, bool):
            if math.isnan(value):
                raise InputError(f"{test}: {call}: {key} is not a number. Check where it is from.")
            written[key] = Figure(float(value), ANY_UNIT, str(value))
    return validate(Rule, {"quantity": quantity, **written}, Path(test), call)


def channel_for(quantity: str, channel: Channel, transmits: bool) -> Channel:
    """A transmitter's quantity is judged and recorded at the transmit frequency."""
    on_air = quantity.startswith("tx.") or (transmits and not quantity.startswith("rx."))
    return channel.transmitting if on_air else channel


def limit_for(
    quantity: str, rules: Sequence[Rule], standard: Standard, radio: RadioFile, channel: Channel
) -> Limit:
    """The result bears the standard's name, so the test's own rules can only tighten its limit."""
    rules = [rule for rule in rules if rule.quantity == quantity]
    own = Limit(quantity, (), radio, channel).overlaid(rules, OWN_CLAUSE)
    theirs = standard.limit(quantity, radio, channel)
    return replace(own, edges=own.edges + (theirs.edges if theirs else ()))


def as_measurement(given: object, unit: str, limit: Limit) -> Measurement:
    """A measurement, or a number in `unit`, in the base unit in which `limit` can judge it."""
    measurement = _in_base_unit(given, unit, limit)
    expected = QUANTITIES.get(limit.quantity)
    if expected and not measurement.quantity and expected.unit != measurement.unit:
        raise InputError(
            f"{limit.quantity} is in {expected.unit}, not {measurement.unit!r}. "
            "Check the measurement that belongs to it."
        )
    return measurement


def _in_base_unit(given: object, unit: str, limit: Limit) -> Measurement:
    bare_limit = any(form.value and form.value.unit == ANY_UNIT for form in limit.forms)
    if isinstance(given, Measurement):
        if not bare_limit and (base := _base_unit(given.unit)) != given.unit:
            raise InputError(
                f"A Measurement cannot be in {given.unit}. Give it in {base}, or call "
                f"limit.check(number, {given.unit!r})."
            )
        return given
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputError(f"limit.check takes a measurement or a number, not {given!r}.")
    if not unit or not math.isfinite(given):
        return Measurement(float(given), _base_unit(unit))
    figure = parse(f"{float(given)!r} {unit}")
    if bare_limit and (figure.unit == EMF or parse(f"1 {unit}").value != 1):
        raise InputError(
            f"The test's limit is a bare number, which may or may not be in {unit}. "
            f'Write it with its unit, like "100 {unit}".'
        )
    if figure.unit == EMF:
        return Measurement(figure.to("dBm", limit.radio.antenna_ohms), "dBm")
    return Measurement(figure.value, figure.unit)


def _base_unit(unit: str) -> str:
    try:
        base = parse(f"1 {unit}").unit
    except InputError:
        return unit
    return "dBm" if base == EMF else base
